/* Integrates dynamics over a time span, forward or backward, for plain numbers or series.
 *
 * The method is the adaptive Runge-Kutta pair 8(5,3) of Dormand and Prince. A state of series comes
 * out as the Taylor map of the flow. */
#ifndef GUIDANCE_FLOW_H
#define GUIDANCE_FLOW_H

#include <guidance/dynamics.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The largest problem that a workspace can hold. */
typedef struct gdn_flow_shape {
    size_t dimension;   /**< gdn_dynamics.dimension */
    size_t scratch;     /**< gdn_dynamics.scratch */
    size_t series_size; /**< gdn_algebra_size, or 1 for plain numbers only */
} gdn_flow_shape;

typedef struct gdn_flow_options {
    /** Error of one step, relative to gdn_dynamics.scale. Terms of degree d are held to 10^d times
     * this, relative to their own size, which suits a map used within a tenth of its radius of
     * convergence. At least 1e-16. */
    double tolerance;
    /** Steps to attempt, rejected ones included, before GDN_STEP_LIMIT. */
    size_t max_steps;
} gdn_flow_options;

typedef struct gdn_flow gdn_flow;

/** Tolerance 1e-13 and 100,000 steps. */
gdn_flow_options gdn_flow_default_options(void);

/** Bytes that gdn_flow_create needs; 0 if the shape is invalid. */
size_t gdn_flow_workspace_size(const gdn_flow_shape *shape);

gdn_status gdn_flow_create(const gdn_flow_shape *shape, gdn_path path, void *buffer, size_t bytes,
                           gdn_flow **flow);

/** Copies the dynamics and `state`: `dimension` series of `algebra`, or numbers if that is NULL.
 * `state` may be the last result. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_flow_start(gdn_flow *flow, const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                          const double *state, double start, double end,
                          const gdn_flow_options *options);

/** Attempts one step. Returns GDN_IN_PROGRESS until the end is reached or the flow fails. */
gdn_status gdn_flow_iterate(gdn_flow *flow);

/** Calls gdn_flow_iterate until it is final. */
gdn_status gdn_flow_run(gdn_flow *flow);

/** The state at gdn_flow_time, inside the workspace. NaN after a failure. */
const double *gdn_flow_state(const gdn_flow *flow);
double gdn_flow_time(const gdn_flow *flow);
/** Steps attempted since the start. */
size_t gdn_flow_steps(const gdn_flow *flow);

/** One Picard iteration towards the state after a further time of scale * x[variable], for
 * dynamics that do not depend on time. `start` must not depend on that variable. With `state` first
 * a copy of `start`, each call gains one order. `scratch` holds dimension + 1 series, and the
 * dynamics' own. */
gdn_status gdn_flow_picard(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                           size_t variable, double scale, const double *start, double *state,
                           double *scratch);

#ifdef __cplusplus
}
#endif
#endif
