/* Reading a table, for the flight interface. */
#ifndef GDN_FLIGHT_TABLE_H
#define GDN_FLIGHT_TABLE_H

#include <guidance/table.h>

/* How much of each kind a table holds; for what belongs to a leg, the most that one has. */
typedef struct gdn_table_counts {
    size_t legs, targets, rows, keep_outs, later_burns, bodies;
    size_t coefficients; /* of the cost map, and of the segments that one leg can need */
} gdn_table_counts;

/* A table's content, with one leg as its problem. */
typedef struct gdn_contents {
    gdn_table table;
    gdn_cost_map map;
    gdn_cone cones[GDN_MAX_CONES];
    gdn_ephemeris ephemeris;
    gdn_table_counts counts;
    gdn_target last; /* stands for all the targets when they are not stored */
} gdn_contents;

/* Room for a table's arrays. */
typedef struct gdn_table_room {
    gdn_table_counts counts;
    double *epochs;      /* of every leg */
    gdn_target *targets; /* and then the keep-outs */
    gdn_third_body *bodies;
    double *coefficients;
} gdn_table_room;

/* Reads a table, and into `room` the arrays of one leg. With no `room` it validates everything and
 * drops the arrays. With one, it relies on that for the other legs. */
gdn_status gdn_table_read(const void *bytes, size_t length, size_t leg, const gdn_table_room *room,
                          gdn_contents *contents);

/* The magic, version, length and CRC alone. */
gdn_status gdn_table_check_frame(const void *bytes, size_t length);

#endif
