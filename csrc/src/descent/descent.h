/* Descends to a local optimum of a problem on one Taylor map, by the augmented Lagrangian method.
 *
 * Each step minimises a convex quadratic model of the merit within a trust region. Once the steps
 * have settled, the multipliers are updated. Find runs this on one map after another, and the proof
 * runs it on each box to get multipliers for its bound. */
#ifndef GDN_DESCENT_DESCENT_H
#define GDN_DESCENT_DESCENT_H

#include "descent/merit.h"

/* Outside terms and rules are checked with no tolerance, so a plan aims this far clear of them, as
 * a share of their own size. By default the descent meets constraints to a fraction of that. */
#define GDN_CLEARANCE 1e-10
/* An outside term's row is cleared by this many times the integrator's tolerance as well. */
#define GDN_INTEGRATION_CLEARANCE 20.0

typedef enum gdn_descent_event {
    GDN_DESCENT_STEPPED,
    GDN_DESCENT_UPDATED, /* The multipliers are new. Go on. */
    GDN_DESCENT_CONVERGED,
    GDN_DESCENT_INFEASIBLE, /* `point` breaks the constraints, and no step nearby helps. */
    GDN_DESCENT_LEFT_MAP,   /* `point` is as far as the map can be trusted. */
    GDN_DESCENT_STALLED     /* at the limit on steps */
} gdn_descent_event;

static inline bool gdn_descent_goes_on(gdn_descent_event event)
{
    return event == GDN_DESCENT_STEPPED || event == GDN_DESCENT_UPDATED;
}

typedef struct gdn_descent_options {
    /* The range of every coordinate of the point is from -reach to reach. */
    double reach;
    /* Whether to stop where the map's top degree grows large. */
    bool watches_trust;
    /* The start is near a plan, so constraints are firm from the first. Soft ones reach further. */
    bool warm;
    /* A gain below this share of the merit ends the steps. */
    double negligible;
    /* To which constraints are met, as a share of their own size. */
    double tolerance;
    size_t max_steps;
    /* The size of a large burn. Where meeting the constraints would cost far more, it gives up. */
    double speed;
} gdn_descent_options;

/* What one slice of a step leaves to the next. */
typedef struct gdn_descent_progress {
    double step[GDN_MAX_DECISIONS], trial[GDN_MAX_DECISIONS];
    /* The merit at the point, and the first step's gain and size. */
    double before, promised, length;
    double radius; /* of the next correction */
    size_t active; /* constraints, at the point */
    /* Of the model's minimisation. */
    double gain, soonest;
    size_t joined[GDN_MAX_DECISIONS], met;
    gdn_descent_event event;
    bool settled; /* The multipliers are to be updated. */
} gdn_descent_progress;

typedef struct gdn_descent {
    gdn_merit merit; /* The caller may set its clearance, convex_only and off. */
    gdn_descent_options options;
    double point[GDN_MAX_DECISIONS];
    double radius;
    /* The largest change of a shift at the last update, over the constraint's own size. */
    double violation;
    double *changes;               /* of each constraint's shift, at the last update */
    double largest[GDN_MAX_BURNS]; /* of each burn, so far */
    size_t steps;
    bool at_edge; /* A longer step would have left the map. */
    double *work;
    gdn_slicer *slicer; /* NULL where a whole step is short */
    bool restarting;    /* The first penalties are yet to be chosen. */
    gdn_descent_progress progress;
} gdn_descent;

/* To full accuracy, on a map whose unit is the orbit's speed. */
gdn_descent_options gdn_descent_defaults(double speed);

/* What a descent on maps of this many coefficients takes of the shared memory. */
size_t gdn_descent_bytes(const gdn_problem_size *size, size_t series_size);

/* Places one in what is left of an arena. */
gdn_descent *gdn_descent_place(gdn_arena arena, const gdn_shared *shared, const gdn_map *map,
                               const double *slack);

/* Places one where it lasts through flights, but not through a polynomial problem. */
static inline gdn_descent *gdn_descent_open(const gdn_shared *shared, const gdn_map *map,
                                            const double *slack)
{
    return gdn_descent_place(shared->past_flights, shared, map, slack);
}

/* Starts from the map's centre. */
void gdn_descent_start(gdn_descent *descent, const gdn_descent_options *options);

/* Starts again from `point`, with no multipliers, after the constraints have changed. */
void gdn_descent_restart(gdn_descent *descent);

/* Goes on with the same multipliers, on a map that is now centred on the point. */
void gdn_descent_recenter(gdn_descent *descent);

gdn_descent_event gdn_descent_iterate(gdn_descent *descent);

/* The burns at the point. */
void gdn_descent_decisions(const gdn_descent *descent, double *decisions);

/* The most slices from a start until the limit on steps, on maps like this. Only its basis's sizes
 * are read. */
double gdn_descent_most_slices(const gdn_problem_size *size, const gdn_map *map);

#endif
