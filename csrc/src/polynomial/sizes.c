/* The memory and the work of the largest polynomial problem, and the solver's place in that memory.
 */
#include "moment/hierarchy.h"
#include "polynomial/polynomial.h"

/* Points that the polynomial solver may try at once. */
#define STARTS 4
/* A box's sides, an inside term, each keep-out and the surface with their outlines, and the rules.
 */
#define MOST_INEQUALITIES                                                                          \
    (GDN_MAX_VARIABLES + 2 * ((size_t)2 + GDN_MAX_KEEP_OUTS) + GDN_MAX_BURNS * GDN_MAX_RULES)

/* The most constraints of each sort that any case has. */
typedef struct census {
    size_t mapped;     /* of the map's degree */
    size_t quadratics; /* inequalities */
    size_t links;      /* quadratic equalities: an arc's size is the length of its vector */
    size_t zeros;      /* linear equalities, for burns that are left out */
} census;

static census take_census(const gdn_problem_size *size, gdn_domain_shape shape)
{
    const bool has_costs = size->terms > size->inside_terms + size->outside_terms;
    census most = {.mapped = size->inside_terms + size->outside_terms,
                   .links = size->obstacles ? size->arcs : 0};
    most.quadratics = (shape == GDN_DOMAIN_BOX ? 3 * size->burns : 1) + size->arcs;
    if (size->obstacles || size->burns > 1) {
        most.quadratics += size->outside_terms > 0 ? most.mapped : 0;
        most.quadratics += (size->burns - size->arcs) * GDN_RULE_CONES + size->burns * size->cones;
        most.zeros = 3 * (size->burns - size->arcs);
    } else if (has_costs) {
        most.quadratics += size->burns; /* an impulse's limit, or an arc's link */
    }
    return most;
}

void gdn_polynomial_layout(gdn_arena *arena, const gdn_problem_size *size, size_t order,
                           gdn_domain_shape shape, gdn_polynomial_solver *solver)
{
    const size_t n = 3 * size->burns;
    const census most = take_census(size, shape);
    const size_t constraints = most.mapped + most.quadratics + most.links + most.zeros;
    solver->domain.center = GDN_TAKE(arena, double, n + n * n);
    solver->domain.axes = solver->domain.center == NULL ? NULL : solver->domain.center + n;
    solver->polynomials = GDN_TAKE(
        arena, double, (1 + constraints) * gdn_monomial_count(gdn_size_variables(size), order));
    solver->constraints = GDN_TAKE(arena, gdn_polynomial, constraints);
}

static gdn_pop *place(gdn_arena *arena, const gdn_pop_problem *shape, size_t order,
                      const gdn_kernels *kernels)
{
    gdn_pop_limits limits = {.order = order, .minimizers = STARTS};
    for (size_t k = 0; k < shape->equality_count; ++k) {
        limits.eliminated += shape->equalities[k].degree == 1;
    }
    return gdn_pop_place(arena, shape, &limits, kernels);
}

static size_t measure(const gdn_pop_problem *shape, size_t order)
{
    gdn_arena arena = {0};
    (void)place(&arena, shape, order, NULL);
    return arena.used;
}

/* The control, the map's variables, a draft's spare series, and a composition's scratch. */
static double *place_scratch(gdn_arena *arena, size_t variables, size_t order)
{
    const size_t series = (2 * variables + order + 4) * gdn_monomial_count(variables, order);
    return GDN_TAKE(arena, double, gdn_larger(series, gdn_monomial_count(6, order)));
}

double *gdn_polynomial_scratch(const gdn_polynomial_solver *solver)
{
    gdn_arena arena = solver->shared->arena;
    const gdn_basis *basis = &solver->algebra->basis;
    return place_scratch(&arena, basis->variables, basis->degree);
}

/* The degrees of the largest case, in `list`. One that leaves a burn out has three variables fewer,
 * and is far smaller. */
GDN_INLINE gdn_pop_problem largest_case(size_t variables, size_t order, size_t objective_degree,
                                        const census *most, gdn_polynomial *list)
{
    for (size_t k = 0; k < most->quadratics + most->mapped; ++k) {
        list[k] = (gdn_polynomial){k < most->quadratics ? 2 : order, NULL};
    }
    return (gdn_pop_problem){.variables = variables,
                             .objective.degree = objective_degree,
                             .inequality_count = most->quadratics + most->mapped,
                             .inequalities = list,
                             .equality_count = most->links,
                             .equalities = list,
                             .in_unit_box = true};
}

static size_t bytes_for(size_t variables, size_t order, size_t objective_degree, const census *most,
                        size_t relaxation_order)
{
    gdn_polynomial list[MOST_INEQUALITIES];
    const gdn_pop_problem shape = largest_case(variables, order, objective_degree, most, list);
    gdn_arena arena = {0};
    (void)place_scratch(&arena, variables, order);
    return gdn_larger(arena.used, measure(&shape, relaxation_order));
}

size_t gdn_polynomial_bytes(const gdn_problem_size *size, size_t order, gdn_domain_shape shape,
                            size_t relaxation_order)
{
    const census most = take_census(size, shape);
    return bytes_for(gdn_size_variables(size), order, size->terms > most.mapped ? order : 2, &most,
                     relaxation_order);
}

size_t gdn_polynomial_stored_bytes(size_t order, size_t relaxation_order)
{
    return bytes_for(3, order, order, &(census){.quadratics = 1}, relaxation_order);
}

gdn_work gdn_polynomial_work(const gdn_problem_size *size, size_t order, gdn_domain_shape shape,
                             size_t relaxation_order)
{
    const size_t variables = gdn_size_variables(size);
    const census most = take_census(size, shape);
    gdn_polynomial list[MOST_INEQUALITIES];
    const gdn_pop_problem largest = largest_case(variables, order, order, &most, list);
    gdn_work work =
        gdn_pop_work(&largest, &(gdn_pop_limits){.order = relaxation_order, .minimizers = STARTS});
    /* A composition takes a product for each monomial, and a quadratic takes at most four. */
    const size_t products = (1 + most.mapped) * gdn_monomial_count(variables, order) + size->rows +
                            4 * (most.quadratics + 4);
    work.slices += gdn_most_slices((double)products * (double)gdn_product_cost(variables, order) +
                                   GDN_SLICE_INSTRUCTIONS);
    /* The cases form a binary tree, with a level for each rule that gives an impulse a choice. */
    const size_t choices = size->obstacles ? (size->burns - size->arcs) * (1 + size->cones) : 0;
    work.slices *= (double)(((size_t)2 << choices) - 1);
    return work;
}

gdn_status gdn_polynomial_relax(gdn_polynomial_solver *solver)
{
    if (solver->posed.equality_count > 0 &&
        measure(&solver->posed, solver->highest_order) > solver->shared->bytes) {
        return GDN_BUFFER_TOO_SMALL;
    }
    gdn_arena arena = solver->shared->arena;
    solver->pop = place(&arena, &solver->posed, solver->highest_order, solver->shared->kernels);
    gdn_pop_options options = gdn_pop_default_options();
    options.exhaustive = false;
    return gdn_pop_start(solver->pop, &solver->posed, &options);
}
