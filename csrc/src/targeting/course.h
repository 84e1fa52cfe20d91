/* Flies a problem's path once, through the burn to each target, in plain numbers or in series.
 * The check and every expansion are this one walk. */
#ifndef GDN_TARGETING_COURSE_H
#define GDN_TARGETING_COURSE_H

#include "targeting/targets.h"

typedef enum gdn_leg {
    GDN_LEG_TO_BURN,
    GDN_LEG_THRUST,
    GDN_LEG_LONGER_THRUST, /* Picard expansions, for series alone */
    GDN_LEG_SHORTER_COAST,
    GDN_LEG_TO_TARGET
} gdn_leg;

typedef struct gdn_course {
    /* The caller fills these in after gdn_course_place. */
    double *state;   /* 6 series, at the start */
    double *control; /* 3 series: the impulse, or the arc's control vector */
    double duration; /* of the arc; 0 for an impulse. A series has it times 1 + x[3] */

    /* Results. */
    double at_burn[6];
    double closest, closest_before_burn; /* to the body, in plain numbers alone */

    const gdn_targeting_problem *problem;
    const gdn_algebra *algebra;
    const gdn_algebra *timed; /* with the coast time as a fifth variable */
    gdn_flow *flow;
    gdn_flow_options options;
    gdn_thrust_arc arc;
    double *wide; /* series of `timed` */
    double *residuals;
    gdn_leg leg;
    size_t target, passes;
    double watched[3]; /* time, squared distance from the body, and its rate */
} gdn_course;

/* Makes room for a walk in series of this order and number of variables, and with `arc` for a
 * thrust arc in them. */
void gdn_course_place(gdn_arena *arena, const gdn_targeting_problem *problem, size_t variables,
                      size_t order, bool arc, const gdn_kernels *kernels, gdn_course *course);

/* Starts at `time`. Each row of each target will leave one series in `residuals`. */
gdn_status gdn_course_start(gdn_course *course, double time, const gdn_flow_options *options,
                            double *residuals);

gdn_status gdn_course_iterate(gdn_course *course);

#endif
