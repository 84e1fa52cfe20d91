/* The state of one pass over a table, shared by the files that read its parts. */
#ifndef GDN_FLIGHT_READER_H
#define GDN_FLIGHT_READER_H

#include "flight/fields.h"
#include "flight/table.h"
#include "force/force.h"

typedef struct gdn_reader {
    gdn_cursor c;
    gdn_status refusal; /* why the table is refused, once the cursor is not sound */

    /* Where the table goes. Without `room` this is a survey, and the rest are its outline's. */
    const gdn_table_room *room;
    gdn_contents *contents;
    gdn_table_counts *counts;
    union {
        gdn_target *last;
        gdn_transfer_outline *transfer;
    };
    gdn_cone *cones;
    gdn_perturbation *perturbation;

    const double *epoch; /* as in gdn_table_read */
    gdn_table_records records;
    double from, longest; /* when the wanted leg's planning can begin; the most that one looks at */
    double first_needed, last_event, last_burn; /* the dynamics must be known for all of these */
    gdn_force_traits forces; /* of all together; the ephemeris narrows their span too */
    gdn_cursor quantities;   /* the part of that record whose targets are still to come */
    size_t targets_read;     /* with the keep-outs, over all legs */
} gdn_reader;

/* Refuses the table for a reason other than a bad field, unless it is refused already. */
void gdn_reader_refuse(gdn_reader *r, gdn_status reason);

/* Reads `count` numbers, and keeps `kept` of them from `first` on. Returns where they are. */
const double *gdn_read_coefficients(gdn_reader *r, size_t count, size_t first, size_t kept);

/* legs.c: the legs of a targeting problem, and its guess. */
void gdn_read_legs(gdn_reader *r, size_t wanted);

#endif
