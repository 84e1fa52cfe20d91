/* The workspace of the polynomial solver, and the validation of what goes into it. */
#include "moment/hierarchy.h"

#include "sdp/solver.h"

gdn_pop_options gdn_pop_default_options(void)
{
    return (gdn_pop_options){.tolerance = 1e-6, .exhaustive = true};
}

static bool has_valid_counts(const gdn_pop_problem *problem)
{
    return problem != NULL && problem->variables > 0 &&
           problem->variables <= GDN_POP_MAX_VARIABLES &&
           problem->inequality_count <= GDN_POP_MAX_CONSTRAINTS &&
           problem->equality_count <= GDN_POP_MAX_CONSTRAINTS &&
           (problem->inequality_count == 0 || problem->inequalities != NULL) &&
           (problem->equality_count == 0 || problem->equalities != NULL);
}

size_t gdn_pop_first_order(const gdn_pop_problem *problem)
{
    const size_t degree = has_valid_counts(problem) ? gdn_pop_degree(problem) : 0;
    return degree / 2 + degree % 2;
}

/* The SDP's iterates and its Schur matrix are the largest arrays, and are dead between SDPs. So
 * they share `transient` with all that is dead during one. */
static void lay_out_parts(gdn_arena *arena, gdn_arena *transient, const gdn_pop_problem *problem,
                          gdn_pop *pop)
{
    const size_t n = problem->variables;
    const size_t free_count = n - pop->limits.eliminated;
    gdn_arena during_sdp = *transient;
    gdn_model_layout(arena, transient, problem, free_count, pop->limits.order, &pop->model);
    gdn_relaxation_layout(arena, transient, problem, free_count, pop->limits.order,
                          &pop->relaxation);
    gdn_polish_layout(transient, problem, &pop->polish);
    pop->search.starts = GDN_TAKE(transient, double, gdn_size_product(pop->limits.minimizers, n));
    pop->search.work = GDN_TAKE(transient, double, 2 * n);
    pop->free_extent = GDN_TAKE(transient, double, n);
    if (!pop->limits.external) {
        pop->sdp = gdn_sdp_place(arena, &during_sdp, &pop->relaxation.shape, pop->kernels);
    }
    transient->used = gdn_larger(transient->used, during_sdp.used);
}

gdn_pop *gdn_pop_place(gdn_arena *arena, const gdn_pop_problem *problem,
                       const gdn_pop_limits *limits, const gdn_kernels *kernels)
{
    const size_t n = problem->variables;
    gdn_pop *placed = GDN_TAKE(arena, gdn_pop, 1);
    gdn_pop pop = {.limits = *limits, .kernels = kernels, .solution.status = GDN_INVALID_ARGUMENT};

    gdn_arena transient = {0};
    lay_out_parts(&(gdn_arena){0}, &transient, problem, &pop);
    void *shared = gdn_arena_take(arena, transient.used, 1);
    lay_out_parts(arena, &(gdn_arena){shared, 0}, problem, &pop);
    pop.search.points = GDN_TAKE(arena, double, gdn_size_product(limits->minimizers, n));
    pop.search.values = GDN_TAKE(arena, double, limits->minimizers);
    double **vectors[] = {&pop.search.reach, &pop.region_center, &pop.region_radius, &pop.extent};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; ++i) {
        *vectors[i] = GDN_TAKE(arena, double, n);
    }
    if (placed != NULL) {
        pop.model.slicer = limits->external ? NULL : pop.sdp->slicer;
        *placed = pop;
    }
    return placed;
}

size_t gdn_pop_workspace_size(const gdn_pop_problem *problem, const gdn_pop_limits *limits)
{
    if (!has_valid_counts(problem) || limits == NULL || limits->minimizers == 0 ||
        limits->order < gdn_pop_first_order(problem) || limits->order > GDN_POP_MAX_ORDER ||
        limits->eliminated > gdn_smaller(problem->variables, problem->equality_count) ||
        gdn_monomial_count(problem->variables - limits->eliminated, 2 * limits->order) == 0) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)gdn_pop_place(&arena, problem, limits, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_pop_create(const gdn_pop_problem *problem, const gdn_pop_limits *limits,
                          gdn_path path, void *buffer, size_t bytes, gdn_pop **solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status = gdn_open_workspace(
        buffer, bytes, gdn_pop_workspace_size(problem, limits), path, &arena, &kernels);
    *solver = status == GDN_OK ? gdn_pop_place(&arena, problem, limits, kernels) : NULL;
    if (*solver != NULL) {
        static const gdn_unboxed UNBOXED = {gdn_model_choose_frame, gdn_model_escapes};
        (*solver)->unboxed = &UNBOXED;
    }
    return status;
}

static gdn_status validate(const gdn_pop *solver, const gdn_pop_problem *problem)
{
    const gdn_model *model = &solver->model;
    const gdn_pop_options *options = &solver->options;
    if (!has_valid_counts(problem) || problem->variables != model->problem.variables ||
        problem->inequality_count != model->problem.inequality_count ||
        problem->equality_count != model->problem.equality_count ||
        options->first_order > solver->limits.order ||
        !(options->tolerance > 0.0 && options->tolerance < 1.0) ||
        !(options->absolute_tolerance >= 0.0 && isfinite(options->absolute_tolerance))) {
        return GDN_INVALID_ARGUMENT;
    }
    for (size_t i = 0; i < model->count; ++i) {
        const gdn_polynomial *polynomial = gdn_pop_polynomial(problem, i);
        if (polynomial->degree != model->functions[i].degree || polynomial->coefficients == NULL) {
            return GDN_INVALID_ARGUMENT;
        }
        if (!gdn_all_finite(gdn_basis_count(&model->given, polynomial->degree),
                            polynomial->coefficients)) {
            return GDN_NOT_FINITE;
        }
    }
    return GDN_IN_PROGRESS;
}

gdn_status gdn_pop_start(gdn_pop *solver, const gdn_pop_problem *problem,
                         const gdn_pop_options *options)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    solver->options = options == NULL ? gdn_pop_default_options() : *options;
    solver->solution = (gdn_pop_solution){
        .status = validate(solver, problem), .value = GDN_INFINITY, .lower_bound = -GDN_INFINITY};
    solver->proof = (gdn_pop_proof){.lower_bound = -GDN_INFINITY};
    if (solver->solution.status == GDN_IN_PROGRESS) {
        solver->model.problem = *problem;
        solver->solution.order =
            gdn_larger(solver->options.first_order, gdn_pop_first_order(problem));
        gdn_slice_abandon(solver->model.slicer);
        solver->stage = GDN_POP_FRAME;
        solver->reframings = 0;
        solver->reframed = false;
        solver->certified_order = 0;
        solver->proven = -GDN_INFINITY;
        solver->regional = -GDN_INFINITY;
        solver->search.count = 0;
        solver->search.probed = false;
    }
    return solver->solution.status;
}

gdn_status gdn_pop_solve(gdn_pop *solver, const gdn_pop_problem *problem,
                         const gdn_pop_options *options)
{
    gdn_status status = gdn_pop_start(solver, problem, options);
    while (status == GDN_IN_PROGRESS) { /* bounded by the orders, frames and starts */
        status = gdn_pop_iterate(solver);
    }
    return status;
}

const gdn_pop_solution *gdn_pop_result(const gdn_pop *solver)
{
    return &solver->solution;
}

const gdn_pop_proof *gdn_pop_latest_proof(const gdn_pop *solver)
{
    return &solver->proof;
}
