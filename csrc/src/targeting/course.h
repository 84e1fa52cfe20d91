/* Flies a problem's path once, through each burn, target and keep-out, in plain numbers or in
 * series. The check and every expansion are this one walk. */
#ifndef GDN_TARGETING_COURSE_H
#define GDN_TARGETING_COURSE_H

#include "targeting/targets.h"

typedef enum gdn_leg {
    GDN_LEG_TO_BURN,
    GDN_LEG_THRUST,
    GDN_LEG_LONGER_THRUST, /* Picard expansions, for series alone */
    GDN_LEG_SHORTER_COAST,
    GDN_LEG_COAST,
    GDN_LEG_PAST_APPROACH, /* a side trip: until the distance from the body has turned, */
    GDN_LEG_TO_APPROACH    /* and then back to the turn */
} gdn_leg;

typedef struct gdn_course {
    /* The caller fills these in after gdn_course_place. */
    double *state;   /* 6 series, at the start */
    double *control; /* series: each impulse, or the arc's control vector */
    double duration; /* of the arc; 0 for an impulse. A series has it times 1 + x[3] */

    bool keeping_out; /* whether to visit the keep-outs */

    /* Results. */
    double at_burn[6];
    double closest, closest_before_burn; /* to the body, in plain numbers alone */
    double position_miss;                /* at the last target */

    const gdn_targeting_problem *problem;
    const gdn_algebra *algebra;
    const gdn_algebra *timed; /* with the coast time as a fifth variable */
    gdn_flow *flow;
    gdn_flow_options options;
    gdn_thrust_arc arc;
    double *wide; /* series of `timed` */
    gdn_approach approach;
    double *aside; /* with keep-outs: 7 series of state, and 2 more */
    double *residuals, *clearances;
    gdn_leg leg;
    size_t burns, target, keep_out; /* how many are behind */
    size_t passes;
    double watched[3]; /* time, squared distance from the body, and its rate */
} gdn_course;

/* Makes room for a walk in series of this order and number of variables, and with `arc` for a
 * thrust arc in them. */
void gdn_course_place(gdn_arena *arena, const gdn_targeting_problem *problem, size_t variables,
                      size_t order, bool arc, const gdn_kernels *kernels, gdn_course *course);

/* Starts at `time`. Each row of each target will leave one series in `residuals`, and after them
 * each keep-out its |r|². */
gdn_status gdn_course_start(gdn_course *course, double time, const gdn_flow_options *options,
                            double *residuals);

gdn_status gdn_course_iterate(gdn_course *course);

#endif
