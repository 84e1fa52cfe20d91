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

/* Of the burn: an impulse, or a control vector and a duration. */
static inline size_t gdn_control_count(const gdn_targeting_problem *problem)
{
    return gdn_has_engine(problem) ? 4 : 3;
}

/* Whether the cost can be stored as a map. */
bool gdn_has_cost_map(const gdn_targeting_problem *problem);

size_t gdn_residual_count(const gdn_targeting_problem *problem);

/* One row of a target's residual, from a state of series with `size` coefficients. */
void gdn_target_residual(const gdn_target *target, size_t row, const gdn_kernels *kernels,
                         size_t size, const double *state, double *out);

#endif
