/* From one start to a local optimum: descends, watches each zone where the path comes near it, adds
 * a burn where the primer vector asks for one, and drops those that vanish. */
#ifndef GDN_TRANSFER_REFINE_H
#define GDN_TRANSFER_REFINE_H

#include "transfer/primer.h"

/* Of one start, beside two for each burn, to add it and to round it. */
#define GDN_MAX_DESCENTS 16

/* What stood in the way of a descent that was not feasible, as in gdn_transfer_solution. */
typedef struct gdn_obstacles {
    uint64_t goals;
    uint32_t events, zones;
    bool rules;
} gdn_obstacles;

typedef struct gdn_local_optimum {
    gdn_sequence sequence;
    gdn_descent_outcome outcome;
    gdn_obstacles obstacles;
    /* The share by which a further burn would gain more than it costs, where there is no room. */
    double wanted;
    /* Whether a zone, a cone or a minimum size binds. Other optima are then likely. */
    bool hemmed_in;
} gdn_local_optimum;

typedef enum gdn_survey_purpose {
    GDN_SURVEY_BEFORE,
    GDN_SURVEY_AFTER,
    GDN_SURVEY_LAST
} gdn_survey_purpose;

typedef struct gdn_refinement {
    gdn_sqp sqp;
    gdn_local_optimum found, before; /* the second is that before the last burn was added */
    union {
        gdn_survey survey;
        gdn_peak_search peaks;
    };
    size_t max_iterations;
    double to_beat, rounding;

    enum { GDN_REFINE_SURVEY, GDN_REFINE_DESCENT, GDN_REFINE_PRIMER } phase;
    gdn_survey_purpose survey_is;
    bool guarded; /* whether descents have watches */
    bool broken;  /* whether the survey found a zone broken where there was no watch */
    bool adding, on_trial, has_descended;
    size_t descents, fruitless, retreats, iterations;
} gdn_refinement;

/* From `found.sequence`. A burn under the minimum size is raised to it if it is above the share
 * `rounding` of it, and is otherwise dropped. Without `adding`, the burns stay those that it has.
 */
void gdn_refinement_start(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p,
                          size_t max_iterations, double to_beat, double rounding, bool adding);

/* GDN_OK with `found`, feasible or not. A failure means that the start could not be flown. */
gdn_status gdn_refinement_advance(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p);

#endif
