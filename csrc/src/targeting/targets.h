/* Questions about a public problem, for its validation, its translation and its table. */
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

/* Whether there are several burns, or constraints beside the targets. */
bool gdn_is_constrained(const gdn_targeting_problem *problem);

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

#endif
