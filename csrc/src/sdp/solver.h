/* The state of the interior point, shared by the files of this folder.
 *
 * The embedding looks for y, S >= 0, X >= 0 and tau = y[0], kappa >= 0 with
 *
 *     S = sum y_i F_i,    <F_i, X> = tau c_i,    kappa = -c'y - <F0, X>.
 *
 * At a solution, tau > 0 gives an optimum and kappa > 0 a proof that there is none.
 *
 * A "field" is one padded matrix for each block, end to end. */
#ifndef GDN_SDP_SOLVER_H
#define GDN_SDP_SOLVER_H

#include "base/number.h"
#include "kernels/kernels.h"

#include <guidance/sdp.h>

/* The numbers that predictor and corrector share. */
typedef struct gdn_newton {
    double gap;             /* <S, X> + tau kappa */
    double residual_energy; /* <R, H(R)> */
    double pivot;           /* of t, the relative step in tau */
    double t, kappa_step;
    double reach;   /* of the predictor */
    double damping; /* of the Schur matrix */
    /* What one slice leaves to the next. */
    double least;  /* eigenvalue, over the blocks so far */
    double energy; /* of the last refinement's error */
    double length; /* of the step */
} gdn_newton;

/* Instructions for each entry and term of a block, in a pass that applies or traces it. */
#define GDN_SDP_ENTRY_COST ((size_t)24)
#define GDN_SDP_TERM_COST ((size_t)14)

/* The pieces of an iteration. In a large problem, each takes several slices. */
typedef enum gdn_sdp_piece {
    GDN_SDP_FORM,
    GDN_SDP_FACTOR,
    GDN_SDP_PREDICT,
    GDN_SDP_CORRECT
} gdn_sdp_piece;

struct gdn_sdp {
    gdn_sdp_shape shape;
    const gdn_kernels *kernels;
    gdn_slicer *slicer; /* NULL where every piece is short */

    /* Fields. */
    double *slack, *dual;           /* S and X */
    double *slack_root, *dual_root; /* inverse Cholesky factors */
    double *slack_inverse;
    double *residual; /* R = sum y_i F_i - S */
    double *slack_step, *dual_step;
    double *aim; /* the part of the dual step that the step in y leaves */
    double *best_dual;
    double *block_work[3]; /* each the size of the largest block */
    double *row_work;
    uint32_t *row_slot;

    /* Vectors with one element for each variable, and one for the constant. */
    double *y, *y_step, *best_y;
    double *traces;       /* <F_i, X> */
    double *pulled;       /* <F_i, X R inverse(S)> */
    double *tau_response; /* how the step in y follows the step in tau */
    double *vector_work;
    double *unit; /* the size of each variable that balances the data */
    double *schur;

    double *row_unit; /* the same for each row of the blocks */

    gdn_sdp_problem problem;
    gdn_sdp_options options;
    size_t elements, rows; /* of this problem */
    double cost_unit, kappa;
    double best_error, best_progress;
    size_t idle; /* iterations since the last progress */
    gdn_sdp_piece piece;
    gdn_newton *newton;
    gdn_sdp_solution solution;
};

/* A 1 × 1 block is one number; the others are padded. */
static inline size_t gdn_block_stride(size_t size)
{
    return size == 1 ? 1 : gdn_stride(size);
}

static inline size_t gdn_block_elements(size_t size)
{
    return size * gdn_block_stride(size);
}

/* What multiplies the sum of an entry and its mirror image, which on the diagonal are one. */
static inline double gdn_entry_weight(gdn_sdp_entry entry)
{
    static const double SHARE[2] = {1.0, 0.5};
    return entry.value * SHARE[entry.row == entry.column];
}

/* Whether to run now a unit that passes over a field so many times. */
static inline bool gdn_sdp_admits_passes(const gdn_sdp *solver, size_t passes)
{
    return gdn_slice_admits(solver->slicer, passes * solver->elements * GDN_ELEMENT_COST);
}

/* problem.c */
/* The instructions of one pass over a block's data. */
size_t gdn_sdp_block_cost(const gdn_sdp_problem *problem, size_t block);
gdn_status gdn_sdp_validate(const gdn_sdp_problem *problem, const gdn_sdp_shape *limit);
/* field = sum y_i F_i. */
void gdn_sdp_apply(const gdn_sdp *solver, const double *y, double *field);
/* traces[i] = <F_i, field>. The blocks need not be symmetric. */
void gdn_sdp_trace(const gdn_sdp *solver, const double *field, double *traces);
/* Adds factor times one block's share of the traces. */
void gdn_sdp_trace_block(const gdn_sdp_problem *problem, size_t index, double factor, size_t stride,
                         const double *block, double *traces);

/* schur.c: schur[i][j] = <F_i, X F_j inverse(S)>, in the upper triangle. */
void gdn_sdp_form_schur(gdn_sdp *solver);

/* start.c: chooses the units and the first iterate. */
void gdn_sdp_initialise(gdn_sdp *solver);

/* step.c: units of one piece of moving the iterate, given its `residual` and `traces`. GDN_OK once
 * it has moved, and GDN_STALLED if it cannot. */
gdn_status gdn_sdp_step(gdn_sdp *solver);

/* solver.c: gdn_sdp_start, as units of a piece that the caller has opened. */
gdn_status gdn_sdp_begin(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options);
/* One slice of a piece of gdn_sdp_iterate. */
gdn_status gdn_sdp_advance(gdn_sdp *solver);

/* Places a solver in a larger object's arena. Returns NULL while measuring. All but the result goes
 * in `transient`, which others may use between solves. */
gdn_sdp *gdn_sdp_place(gdn_arena *arena, gdn_arena *transient, const gdn_sdp_shape *shape,
                       const gdn_kernels *kernels);

/* step.c: in one iteration. */
size_t gdn_sdp_most_pieces(void);

#endif
