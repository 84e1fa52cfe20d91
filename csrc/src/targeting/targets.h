/* What the targeting layer needs to know of a problem. */
#ifndef GDN_TARGETING_TARGETS_H
#define GDN_TARGETING_TARGETS_H

#include "base/number.h"
#include "flow/flow.h"

#include <guidance/targets.h>

static inline bool gdn_has_engine(const gdn_targeting_problem *problem)
{
    return problem->engine.thrust > 0.0;
}

static inline bool gdn_has_ellipsoid(const gdn_targeting_problem *problem)
{
    return problem->targets[0].kind == GDN_TARGET_INSIDE;
}

/* Whether the burns must be sought among rivals: see rivals.c. */
bool gdn_is_constrained(const gdn_targeting_problem *problem);

static inline bool gdn_is_constrained_arc(const gdn_targeting_problem *problem)
{
    return gdn_has_engine(problem) && gdn_is_constrained(problem);
}

/* The components of all impulses, or of an arc's control vector. */
static inline size_t gdn_vector_count(const gdn_targeting_problem *problem)
{
    return 3 * (1 + problem->later_count);
}

/* Those, and an arc's duration. */
static inline size_t gdn_control_count(const gdn_targeting_problem *problem)
{
    return gdn_vector_count(problem) + gdn_has_engine(problem);
}

/* The length of all impulses together, if each is as large as it may be. */
static inline double gdn_longest_control(const gdn_targeting_problem *problem)
{
    return problem->max_dv * sqrt((double)(1 + problem->later_count));
}

static inline double gdn_least_weight(const gdn_targeting_problem *problem)
{
    return gdn_min(problem->dv_weight[0], gdn_min(problem->dv_weight[1], problem->dv_weight[2]));
}

static inline double gdn_burn_epoch(const gdn_targeting_problem *problem, size_t burn)
{
    return burn == 0 ? problem->burn_time : problem->later_times[burn - 1];
}

/* By when it is over, however long it is. */
static inline double gdn_burn_end(const gdn_targeting_problem *problem, size_t burn)
{
    return gdn_burn_epoch(problem, burn) +
           (gdn_has_engine(problem) ? problem->engine.max_duration : 0.0);
}

/* The duration that gives the minimum speed, rounded up. */
double gdn_shortest_arc(const gdn_targeting_problem *problem);

/* Whether the cost can be stored as a map. */
bool gdn_has_cost_map(const gdn_targeting_problem *problem);

size_t gdn_residual_count(const gdn_targeting_problem *problem);

/* One row of a target's residual, from a state of series with `size` coefficients. */
void gdn_target_residual(const gdn_target *target, size_t row, const gdn_kernels *kernels,
                         size_t size, const double *state, double *out);

/* out += weight * series², through `scratch`. */
void gdn_add_square(const gdn_algebra *algebra, double weight, const double *series, double *out,
                    double *scratch);

#endif
