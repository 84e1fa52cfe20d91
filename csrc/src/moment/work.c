/* The worst case of a solve's work, from the shape of its largest relaxation. */
#include "linalg/linalg.h"
#include "moment/hierarchy.h"
#include "sdp/solver.h"

/* Pieces of a relaxation beside its SDP and its search: frame, build, absorb, and decide twice. */
#define OTHER_PIECES 5.0
/* Passes that an iteration or a start can make over a block's data or its products, with room for
 * every refinement and retreat. */
#define PASSES_IN_A_PIECE 100.0

typedef struct extent {
    double moments, block, blocks, elements;
    double equations; /* of the ideal */
    double terms;     /* of the block that has most */
} extent;

static extent extent_of(const gdn_pop_problem *problem, size_t order, const gdn_sdp_shape *shape)
{
    const size_t n = problem->variables;
    extent e = {.moments = (double)(shape->variables + 1),
                .block = (double)shape->largest_block,
                .blocks = (double)(1 + problem->inequality_count),
                .elements = (double)shape->elements,
                .equations = (double)gdn_ideal_rows(problem, n, order)};
    /* An equality can spread a pattern over all the unknowns. */
    const double unknowns = e.moments - e.equations;
    e.terms = e.equations > 0.0 ? e.equations * gdn_max(unknowns, 1.0) + e.moments : e.moments;
    for (size_t k = 0; k < problem->inequality_count; ++k) {
        const size_t degree = problem->inequalities[k].degree;
        const double patterns = (double)gdn_monomial_count(n, 2 * (order - (degree + 1) / 2));
        const double spread =
            e.equations > 0.0 ? gdn_max(unknowns, 1.0) : (double)gdn_monomial_count(n, degree);
        e.terms = gdn_max(e.terms, patterns * spread);
    }
    return e;
}

/* Of one pass over the data of a block. */
static double block_cost(const extent *e)
{
    return 0.5 * e->block * (e->block + 1.0) * GDN_SDP_ENTRY_COST + e->terms * GDN_SDP_TERM_COST;
}

static double longest_unit(const gdn_model *model, size_t order, const extent *e)
{
    const double below = (double)gdn_monomial_count(model->problem.variables, order - 1);
    const double units[] = {
        (double)gdn_factoring_cost((size_t)e->block), /* and a sandwich, or a block's sorting */
        3.0 * below * below * GDN_MONOMIAL_COST, /* the matrix whose eigenvalues are the atoms */
        2.0 * e->equations * e->moments * GDN_ELEMENT_COST, /* eliminating one moment */
        4.0 * block_cost(e),                                /* balancing a block */
        0.5 * e->blocks * e->terms * GDN_SDP_TERM_COST,     /* validating all of them */
        6.0 * e->elements * GDN_ELEMENT_COST,               /* assessing an iterate */
        (double)model->coefficient_count * GDN_MONOMIAL_COST,
        (double)gdn_polish_cost(model)};
    return gdn_max_abs(sizeof units / sizeof *units, units);
}

/* No less than any piece but a Newton step takes. */
static double piece_cost(const gdn_model *model, const extent *e)
{
    const double product = e->block * e->block * e->block * GDN_MULTIPLY_ADD_COST;
    const double factoring = (double)gdn_factoring_cost((size_t)e->block);
    /* For each moment: its rows of the Schur matrix and of the ideal, and its substitution. */
    const double per_moment =
        product + block_cost(e) + e->terms * GDN_ELEMENT_COST +
        e->moments * (e->moments * GDN_ELEMENT_COST + 2.0 * GDN_MONOMIAL_COST);
    return (double)model->count *
               (e->moments * per_moment + PASSES_IN_A_PIECE * (product + block_cost(e)) +
                (double)gdn_proof_most_factorings() * factoring) +
           gdn_eigen_cost((size_t)e->block) + 2.0 * GDN_SLICE_INSTRUCTIONS;
}

gdn_work gdn_pop_work(const gdn_pop_problem *problem, const gdn_pop_limits *limits)
{
    const size_t n = problem->variables;
    gdn_arena measuring = {0};
    gdn_model model = {.given = {.variables = n, .degree = gdn_pop_degree(problem)}};
    gdn_relaxation relaxation;
    gdn_model_layout(&measuring, &measuring, problem, n, limits->order, &model);
    gdn_relaxation_layout(&measuring, &measuring, problem, n, limits->order, &relaxation);
    const extent e = extent_of(problem, limits->order, &relaxation.shape);

    const double attempts = (double)gdn_search_most_attempts(n, limits->order);
    const double pieces =
        OTHER_PIECES + attempts + GDN_POP_SDP_ITERATIONS * (double)gdn_sdp_most_pieces();
    const double starts = attempts * (double)limits->minimizers;
    const double per_start =
        1.0 + (double)gdn_polish_most_steps() * gdn_most_slices(gdn_polish_step_cost(&model));
    /* The unit box is never reframed, so each order has one relaxation. */
    const double relaxations = (double)(limits->order + 1 - gdn_pop_first_order(problem));
    return (gdn_work){relaxations *
                          (pieces * gdn_most_slices(piece_cost(&model, &e)) + starts * per_start),
                      longest_unit(&model, limits->order, &e)};
}
