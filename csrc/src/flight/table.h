/* Reading a table, for the flight interface. */
#ifndef GDN_FLIGHT_TABLE_H
#define GDN_FLIGHT_TABLE_H

#include "base/linked.h"
#include "transfer/solver.h"

#include <guidance/table.h>

/* How much of each kind a table holds; for what belongs to a leg, the most that one has. */
typedef struct gdn_table_counts {
    size_t legs, targets, keep_outs, later_burns, cones, bodies, forces, guesses;
    size_t rows;         /* of the targets, or a transfer's conditions */
    size_t coefficients; /* of the forces, the cost map, and the segments that one leg can need */
} gdn_table_counts;

/* A table's content, with one leg as its problem. Of a transfer, that has only what the module
 * needs for any burn: its time, the nominal state, the mass, the engine and the dynamics. */
typedef struct gdn_contents {
    gdn_table table;
    gdn_cost_map map;
    gdn_ephemeris ephemeris;
    bool depends_on_time; /* whether the dynamics do */
    bool has_transfer;
    bool has_alert; /* whether the leg is not the table's own, but an alert's */
} gdn_contents;

/* For a table that this build can fly. With one planner linked, this is a constant. */
static inline bool gdn_holds_transfer(const gdn_contents *contents)
{
    return GDN_HAS(TRANSFER) && (!GDN_HAS(TARGETING) || contents->has_transfer);
}

static inline bool gdn_holds_alert(const gdn_contents *contents)
{
    return GDN_HAS(AVOIDANCE) && contents->has_alert;
}

/* Room for a table's arrays, and for the parts that few tables have. */
typedef struct gdn_table_room {
    gdn_table_counts counts;
    double *epochs; /* of every leg */
    union {
        gdn_target *targets; /* and then the keep-outs */
        gdn_stored_transfer *transfer;
    };
    gdn_cone *cones;
    gdn_third_body *bodies;
    gdn_perturbation *perturbation;
    gdn_force *forces;
    gdn_burn *guess;
    double *coefficients;
} gdn_table_room;

/* What the workspace and the work of a transfer depend on. */
typedef struct gdn_transfer_outline {
    gdn_transfer_shape shape;
    gdn_transfer_options options;
} gdn_transfer_outline;

/* What is learnt of a table without room for its arrays. The problem in `contents` is the first
 * leg. It points into this struct, and serves only to measure a workspace. */
typedef struct gdn_table_outline {
    gdn_contents contents;
    gdn_table_counts counts;
    union {
        gdn_target last; /* stands for all the targets */
        gdn_transfer_outline transfer;
    };
    gdn_cone cones[GDN_MAX_CONES];
    gdn_perturbation perturbation;            /* without its forces */
    size_t force_products, force_linear_cost; /* the sums of their traits */
} gdn_table_outline;

/* Validates everything, and drops the arrays. `records` may be NULL. */
gdn_status gdn_table_survey(const void *bytes, size_t length, gdn_table_outline *outline,
                            gdn_table_records *records);

/* Reads a table that passed the survey and is unchanged, and into `room` the arrays of one leg.
 * The ephemeris is that for the leg, or else for a burn at `*epoch`. */
gdn_status gdn_table_read(const void *bytes, size_t length, size_t leg, const double *epoch,
                          const gdn_table_room *room, gdn_contents *contents);

#endif
