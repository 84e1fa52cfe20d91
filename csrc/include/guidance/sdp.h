/* Dense block SDP:  minimise c'y  subject to  F0 + sum_i y_i F_i >= 0.
 * Its dual:         maximise -<F0, X>  subject to  <F_i, X> = c_i,  X >= 0.
 *
 * Each diagonal block is given as a sum of fixed sparse patterns, each times an affine function of
 * y. A general problem has one pattern for each F_i. A moment or localising matrix has one for each
 * monomial, however many moments the constraint spreads it over, and the solver's work follows
 * that structure.
 *
 * The method is a predictor-corrector interior point on the homogeneous self-dual embedding, so it
 * needs no feasible start and proves infeasibility. Data need no scaling. */
#ifndef GUIDANCE_SDP_H
#define GUIDANCE_SDP_H

#include <guidance/platform.h>
#include <guidance/status.h>

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An entry of a symmetric pattern, counted from 0, with row <= column. */
typedef struct gdn_sdp_entry {
    uint16_t row, column;
    double value;
} gdn_sdp_entry;

/** weight * y[variable], where y[0] is the constant 1 and the unknowns count from 1. */
typedef struct gdn_sdp_term {
    uint32_t variable;
    double weight;
} gdn_sdp_term;

/** The `first_` arrays have one more element than there are blocks or patterns: the total. */
typedef struct gdn_sdp_problem {
    size_t variables;
    /** variables + 1 numbers. The first is a constant added to the objective. */
    const double *cost;
    size_t blocks;
    const uint32_t *block_size;
    const uint32_t *first_pattern; /**< of each block */
    const uint32_t *first_entry;   /**< of each pattern */
    const gdn_sdp_entry *entries;
    const uint32_t *first_term; /**< of each pattern */
    const gdn_sdp_term *terms;
} gdn_sdp_problem;

/** The largest problem that a workspace can hold. Start from zeros and add each block. */
typedef struct gdn_sdp_shape {
    size_t variables;
    size_t largest_block;
    size_t rows;     /**< of all blocks together */
    size_t elements; /**< of all blocks together, as stored */
} gdn_sdp_shape;

typedef struct gdn_sdp_options {
    /** On the relative residuals and gap. */
    double tolerance;
    size_t max_iterations;
    /** At least 1. Larger values reach dual feasibility sooner, for a few more iterations. */
    double dual_bias;
} gdn_sdp_options;

/** The pointers lead into the workspace and hold until the next start. */
typedef struct gdn_sdp_solution {
    /** GDN_OK; GDN_INACCURATE (within 1e-3); GDN_INFEASIBLE, with X a proof; GDN_UNBOUNDED (the
     * dual is infeasible), with y a ray; GDN_STALLED or GDN_ITERATION_LIMIT, with the best
     * iterate. */
    gdn_status status;
    size_t iterations;
    /** NaN for an infeasible or unbounded problem. */
    double objective, dual_objective;
    /** Relative, and infinite before the first iteration. */
    double residual, dual_residual, gap;
    /** variables + 1 numbers. The first is 1, or 0 for a ray. */
    const double *y;
    /** The blocks of X one after another, each as a full square. */
    const double *dual;
} gdn_sdp_solution;

typedef struct gdn_sdp gdn_sdp;

/** Tolerance 1e-8, 100 iterations, no bias. */
gdn_sdp_options gdn_sdp_default_options(void);

void gdn_sdp_shape_add_block(gdn_sdp_shape *shape, size_t size);
gdn_sdp_shape gdn_sdp_shape_of(const gdn_sdp_problem *problem);

/** Bytes of workspace that gdn_sdp_create needs for this shape; 0 if the shape is invalid. */
size_t gdn_sdp_workspace_size(const gdn_sdp_shape *shape);

gdn_status gdn_sdp_create(const gdn_sdp_shape *shape, gdn_path path, void *buffer, size_t bytes,
                          gdn_sdp **solver);

/** Validates the problem, whose arrays must stay in place until the solve ends, and forgets any
 * earlier one. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_sdp_start(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options);

/** One predictor-corrector iteration. Returns GDN_IN_PROGRESS until a final status is reached. */
gdn_status gdn_sdp_iterate(gdn_sdp *solver);

/** Starts, and iterates until the status is final. */
gdn_status gdn_sdp_solve(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options);

/** `y` and `dual` are NULL until the status is final, and after a start that failed. */
const gdn_sdp_solution *gdn_sdp_result(const gdn_sdp *solver);

#ifdef __cplusplus
}
#endif
#endif
