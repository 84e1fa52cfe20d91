/* One moment relaxation of a model, as an SDP, and what can be read from its solution. */
#ifndef GDN_MOMENT_RELAXATION_H
#define GDN_MOMENT_RELAXATION_H

#include "kernels/kernels.h"
#include "moment/model.h"

/* The nonlinear equalities times every monomial that fits, solved for as many moments as they fix.
 * Those moments are no unknowns of the SDP, and their monomials leave its matrices. Otherwise the
 * matrices would be singular at every feasible point, with no interior to move in. */
typedef struct gdn_ideal {
    size_t moments, unknowns;
    size_t degree; /* of the moments that are being solved for */
    /* For each moment, its unknown (0 for the constant); or, from `moments` on, its row. */
    uint32_t *place;
    /* Each says that its own moment plus this combination of the free ones is zero. */
    double *rows;
    uint32_t *pivots;
} gdn_ideal;

/* The search for a multiple of the identity that makes a multiplier definite. */
typedef struct gdn_shifts {
    double latest;
    double best, corner, loss; /* the best so far, its least first entry, and what both cost */
} gdn_shifts;

typedef struct gdn_relaxation {
    size_t order;
    size_t patterns; /* so far, while it is built */
    gdn_shifts *shifts;
    gdn_ideal ideal;
    gdn_sdp_problem sdp;
    gdn_sdp_shape shape;         /* of the largest SDP */
    gdn_multiplier *multipliers; /* one for each block; the first is the moment matrix */

    /* What `sdp` and `multipliers` point at. */
    double *cost;
    uint32_t *block_size, *first_pattern, *first_entry, *first_term;
    gdn_sdp_entry *entries;
    gdn_sdp_term *terms;
    uint32_t *monomials;
    double *grams;

    double *moments;       /* all of them, once solved */
    double *product;       /* the polynomial of a block: 1, or a slab's two sides multiplied */
    double *sums, *powers; /* a number for each moment */
    uint32_t *tally;       /* a count for each moment */
    double *matrices[3];   /* each the size of the moment matrix */
    double *vectors;       /* 2 of its rows */
} gdn_relaxation;

/* ideal.c */
size_t gdn_ideal_rows(const gdn_pop_problem *problem, size_t free_count, size_t order);
/* GDN_INFEASIBLE if the equalities imply 1 = 0. */
gdn_status gdn_ideal_build(gdn_ideal *ideal, const gdn_model *model, size_t order);
/* Adds weight times a moment to `sums`, which has one number for each unknown. */
void gdn_ideal_add(const gdn_ideal *ideal, size_t moment, double weight, double *sums);
/* The most instructions of that. */
static inline size_t gdn_ideal_add_cost(const gdn_ideal *ideal)
{
    return (ideal->unknowns + 1 == ideal->moments ? 1 : ideal->moments) * GDN_ELEMENT_COST;
}
/* All the moments from the unknowns. */
void gdn_ideal_expand(const gdn_ideal *ideal, const double *y, double *moments);

static inline bool gdn_ideal_is_free(const gdn_ideal *ideal, size_t moment)
{
    return ideal->place[moment] < ideal->moments;
}

/* relaxation.c */
void gdn_relaxation_layout(gdn_arena *arena, gdn_arena *transient, const gdn_pop_problem *problem,
                           size_t free_count, size_t order, gdn_relaxation *relaxation);
gdn_status gdn_relaxation_build(gdn_relaxation *relaxation, const gdn_model *model, size_t order);

/* proof.c */
typedef struct gdn_bound {
    double value;  /* in the units of the model's objective; minus infinity for none */
    double defect; /* the coefficients of the remainder; with 0 the bound holds everywhere */
} gdn_bound;

/* Turns an approximate dual solution into multipliers, and returns the bound that they prove where
 * each free variable is within its `extent`. Without `with_cost` the objective is zero, so that a
 * positive bound proves infeasibility. */
gdn_bound gdn_relaxation_prove(gdn_relaxation *relaxation, const gdn_model *model,
                               const gdn_kernels *kernels, const double *dual, bool with_cost,
                               const double *extent);

/* The instructions to try one shift on a block, and how many a block can take. */
size_t gdn_factoring_cost(size_t size);
size_t gdn_proof_most_factorings(void);

/* atoms.c */
#define GDN_RANK_THRESHOLDS 4
#define GDN_STRICT_THRESHOLDS 2

/* The ranks of the moment matrix up to each degree, from the strictest threshold to the loosest. */
typedef struct gdn_ranks {
    uint16_t of[GDN_POP_MAX_ORDER + 1][GDN_RANK_THRESHOLDS];
} gdn_ranks;

/* The summed variances of the monomials up to a degree: 0 exactly when that matrix has rank one. */
double gdn_moment_spread(const gdn_relaxation *relaxation, const gdn_basis *basis, size_t degree);
void gdn_moment_ranks(gdn_relaxation *relaxation, const gdn_model *model, size_t degree,
                      gdn_ranks *ranks);
/* `count` points that explain the moment matrix up to `degree`, which is below the order. They are
 * its atoms if the next degree has the same rank. False if the matrix has fewer directions,
 * and in any slice but the last. */
bool gdn_moment_atoms(gdn_relaxation *relaxation, const gdn_model *model, size_t degree,
                      size_t count, double *points);

#endif
