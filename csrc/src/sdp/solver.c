/* The life of a solve: workspace, start, progress and verdict. */
#include "sdp/solver.h"

#define MAX_VARIABLES 1000000
/* An error that is still worth reporting as GDN_INACCURATE. */
#define LOOSE_TOLERANCE 1e-3
/* A proof of infeasibility must hold for all points this many times the size of the data. */
#define RAY_TOLERANCE 1e-8
/* Objectives that merely cross are no optimum: <S, X> times this must meet the tolerance too. */
#define CROSSING_GUARD 1e-2
#define MAX_IDLE_ITERATIONS 6
/* Measuring an iterate and keeping it take as long as so many passes over a field. */
#define ASSESSMENT_PASSES 6
/* The corrector takes as long as so many products of two blocks. */
#define CORRECTOR_PRODUCTS 30.0

gdn_sdp_options gdn_sdp_default_options(void)
{
    return (gdn_sdp_options){.tolerance = 1e-8, .max_iterations = 100, .dual_bias = 1.0};
}

/* Whether the Schur matrix and the corrector together fit in a slice. A relaxation has at most
 * about as many terms as its rows times its variables, and each adds to a row of that matrix. */
static bool is_small(const gdn_sdp_shape *shape, uint32_t allowance)
{
    const double n = (double)shape->variables;
    const double schur = n * n * (n + (double)(shape->rows * GDN_ELEMENT_COST));
    const double product =
        (double)shape->elements * (double)(shape->largest_block * GDN_MULTIPLY_ADD_COST);
    return schur + CORRECTOR_PRODUCTS * product <= (double)allowance;
}

gdn_sdp *gdn_sdp_place(gdn_arena *arena, gdn_arena *transient, const gdn_sdp_shape *shape,
                       const gdn_kernels *kernels)
{
    const size_t width = gdn_stride(shape->variables + 1);
    gdn_sdp *solver = GDN_TAKE(arena, gdn_sdp, 1);
    gdn_sdp s = {.shape = *shape, .kernels = kernels, .solution.status = GDN_INVALID_ARGUMENT};
    s.best_dual = GDN_TAKE(arena, double, shape->elements);
    s.best_y = GDN_TAKE(arena, double, width);
    double **fields[] = {&s.slack,    &s.dual,       &s.slack_root, &s.dual_root, &s.slack_inverse,
                         &s.residual, &s.slack_step, &s.dual_step,  &s.aim};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; ++i) {
        *fields[i] = GDN_TAKE(transient, double, shape->elements);
    }
    const size_t block = gdn_size_product(shape->largest_block, gdn_stride(shape->largest_block));
    for (size_t i = 0; i < sizeof s.block_work / sizeof *s.block_work; ++i) {
        s.block_work[i] = GDN_TAKE(transient, double, block);
    }
    s.row_work = GDN_TAKE(transient, double, 4 * gdn_stride(shape->largest_block));
    s.row_slot = GDN_TAKE(transient, uint32_t, shape->largest_block);
    s.row_unit = GDN_TAKE(transient, double, shape->rows);
    double **vectors[] = {&s.y,           &s.y_step, &s.traces, &s.pulled, &s.tau_response,
                          &s.vector_work, &s.unit};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; ++i) {
        *vectors[i] = GDN_TAKE(transient, double, width);
    }
    s.schur = GDN_TAKE(transient, double, gdn_size_product(shape->variables + 1, width));
    s.newton = GDN_TAKE(transient, gdn_newton, 1);
    /* No path has a smaller allowance, and the size of a workspace is the same on all. */
    gdn_slicer *slicer =
        GDN_TAKE(arena, gdn_slicer, is_small(shape, GDN_SLICE_INSTRUCTIONS) ? 0 : 1);
    if (solver != NULL) {
        if (!is_small(shape, kernels->slice_allowance)) {
            *slicer = (gdn_slicer){.allowance = kernels->slice_allowance};
            s.slicer = slicer;
        }
        *solver = s;
    }
    return solver;
}

size_t gdn_sdp_workspace_size(const gdn_sdp_shape *shape)
{
    if (shape == NULL || shape->variables > MAX_VARIABLES || shape->largest_block == 0 ||
        shape->largest_block > UINT16_MAX || shape->elements < shape->rows) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)gdn_sdp_place(&arena, &arena, shape, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_sdp_create(const gdn_sdp_shape *shape, gdn_path path, void *buffer, size_t bytes,
                          gdn_sdp **solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status =
        gdn_open_workspace(buffer, bytes, gdn_sdp_workspace_size(shape), path, &arena, &kernels);
    *solver = status == GDN_OK ? gdn_sdp_place(&arena, &arena, shape, kernels) : NULL;
    return status;
}

/* Keeps the iterate, divided by `divisor`, with the padding dropped. */
static void keep(gdn_sdp *solver, double divisor)
{
    const gdn_sdp_problem *problem = &solver->problem;
    for (size_t i = 0; i <= problem->variables; ++i) {
        solver->best_y[i] = solver->y[i] / divisor;
    }
    const double factor = 1.0 / divisor;
    const double *from = solver->dual;
    double *to = solver->best_dual;
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        for (size_t i = 0; i < size; ++i) {
            solver->kernels->combine(size, factor, from, 0.0, from, to);
            from += gdn_block_stride(size);
            to += size;
        }
    }
}

static gdn_status conclude(gdn_sdp *solver, gdn_status status)
{
    if (status == GDN_STALLED || status == GDN_ITERATION_LIMIT) {
        status = solver->best_error <= LOOSE_TOLERANCE ? GDN_INACCURATE : status;
    }
    if (status == GDN_INFEASIBLE || status == GDN_UNBOUNDED) {
        solver->best_y[0] = 0.0;
        solver->solution.objective = GDN_NAN;
        solver->solution.dual_objective = GDN_NAN;
    }
    solver->solution.status = status;
    solver->solution.y = solver->best_y;
    solver->solution.dual = solver->best_dual;
    return status;
}

/* The largest entry of a field, in balanced units. */
static double field_size(const gdn_sdp *solver, const double *field)
{
    const double *unit = solver->row_unit;
    double largest = 0.0;
    for (size_t k = 0; k < solver->problem.blocks; ++k) {
        const size_t size = solver->problem.block_size[k];
        for (size_t i = 0; i < size; ++i) {
            for (size_t j = i; j < size; ++j) {
                const double entry = fabs(field[j]);
                if (!(entry <= largest * unit[i] * unit[j])) {
                    largest = gdn_max(largest, entry / (unit[i] * unit[j]));
                }
            }
            field += gdn_block_stride(size);
        }
        unit += size;
    }
    return largest;
}

/* Measures the iterate, keeps it if it is the best so far, and decides whether the solve is over.
 */
static gdn_status assess(gdn_sdp *solver)
{
    const gdn_sdp_problem *problem = &solver->problem;
    gdn_sdp_apply(solver, solver->y, solver->residual);
    gdn_sdp_trace(solver, solver->dual, solver->traces);
    if (!gdn_sdp_admits_passes(solver, ASSESSMENT_PASSES)) {
        return GDN_IN_PROGRESS;
    }
    solver->kernels->combine(solver->elements, 1.0, solver->residual, -1.0, solver->slack,
                             solver->residual);

    const double tau = solver->y[0];
    double dual_defect = 0.0;
    double dual_size = 0.0;
    for (size_t i = 1; i <= problem->variables; ++i) {
        const double defect = tau * problem->cost[i] - solver->traces[i];
        dual_defect = gdn_max(dual_defect, fabs(defect) * solver->unit[i]);
        dual_size = gdn_max(dual_size, fabs(solver->traces[i]) * solver->unit[i]);
    }
    const double defect = field_size(solver, solver->residual);
    const double cost = solver->kernels->dot(problem->variables, problem->cost + 1, solver->y + 1);
    const double bound = -solver->traces[0];
    const double slackness = solver->kernels->dot(solver->elements, solver->slack, solver->dual);

    /* The gap is relative to the optimum, unless that is next to nothing beside the data. */
    const double weight = tau / solver->unit[0];
    const double size =
        gdn_max(gdn_min(fabs(cost), fabs(bound)), 1e-2 * weight * solver->cost_unit);
    const double residual = defect / weight;
    const double dual_residual = dual_defect / (tau * solver->cost_unit);
    const double gap = gdn_max(fabs(cost - bound), CROSSING_GUARD * slackness / tau) / size;
    const double error = gdn_max(gap, gdn_max(residual, dual_residual));
    if (error < solver->best_error || solver->solution.iterations == 0) {
        solver->best_error = error;
        solver->solution.objective = problem->cost[0] + cost / tau;
        solver->solution.dual_objective = problem->cost[0] + bound / tau;
        solver->solution.residual = residual;
        solver->solution.dual_residual = dual_residual;
        solver->solution.gap = gap;
        keep(solver, tau);
    }
    if (error <= solver->options.tolerance) {
        return GDN_OK;
    }

    const double infeasible = bound > 0.0 ? dual_size / (bound * solver->unit[0]) : GDN_INFINITY;
    const double unbounded =
        cost < 0.0 ? (defect + weight) * solver->cost_unit / -cost : GDN_INFINITY;
    const bool diverging = solver->kappa > gdn_max(fabs(cost), fabs(bound)) * 0.1;
    if (diverging && gdn_min(infeasible, unbounded) <= RAY_TOLERANCE) {
        keep(solver, infeasible <= RAY_TOLERANCE ? bound : -cost);
        return infeasible <= RAY_TOLERANCE ? GDN_INFEASIBLE : GDN_UNBOUNDED;
    }
    const double progress = gdn_max(defect, dual_defect / (solver->unit[0] * solver->cost_unit));
    const bool closer = progress < 0.8 * solver->best_progress;
    solver->idle = closer || error == solver->best_error ? 0 : solver->idle + 1;
    solver->best_progress = closer ? progress : solver->best_progress;
    if (solver->idle >= MAX_IDLE_ITERATIONS || isnan(error)) {
        return GDN_STALLED;
    }
    return solver->solution.iterations >= solver->options.max_iterations ? GDN_ITERATION_LIMIT
                                                                         : GDN_IN_PROGRESS;
}

static void take_problem(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options)
{
    solver->options = options == NULL ? gdn_sdp_default_options() : *options;
    const bool sound = gdn_is_positive(solver->options.tolerance) &&
                       gdn_is_positive(solver->options.dual_bias) &&
                       solver->options.dual_bias >= 1.0;
    const gdn_status status =
        sound ? gdn_sdp_validate(problem, &solver->shape) : GDN_INVALID_ARGUMENT;
    solver->solution = (gdn_sdp_solution){.status = status == GDN_OK ? GDN_IN_PROGRESS : status,
                                          .objective = GDN_NAN,
                                          .dual_objective = GDN_NAN,
                                          .residual = GDN_INFINITY,
                                          .dual_residual = GDN_INFINITY,
                                          .gap = GDN_INFINITY};
    if (status == GDN_OK) {
        const gdn_sdp_shape shape = gdn_sdp_shape_of(problem);
        solver->problem = *problem;
        solver->elements = shape.elements;
        solver->rows = shape.rows;
        solver->best_error = GDN_INFINITY;
        solver->best_progress = GDN_INFINITY;
        solver->idle = 0;
        solver->piece = GDN_SDP_FORM;
        solver->newton->damping = 0.0;
    }
}

gdn_status gdn_sdp_begin(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options)
{
    /* The data are not known to be valid, so their cost is not: they get a slice to themselves. */
    if (gdn_slice_admits(solver->slicer, SIZE_MAX)) {
        take_problem(solver, problem, options);
    }
    if (gdn_slice_is_paused(solver->slicer)) {
        return GDN_IN_PROGRESS;
    }
    if (solver->solution.status == GDN_IN_PROGRESS) {
        gdn_sdp_initialise(solver);
        /* Even a first iterate that is optimal gets its one iteration. */
        (void)assess(solver);
    }
    return solver->solution.status;
}

gdn_status gdn_sdp_start(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_slicer *slicer = solver->slicer;
    gdn_slice_abandon(slicer);
    solver->slicer = NULL;
    const gdn_status status = gdn_sdp_begin(solver, problem, options);
    solver->slicer = slicer;
    return status;
}

gdn_status gdn_sdp_advance(gdn_sdp *solver)
{
    gdn_slice_open(solver->slicer);
    gdn_status status = GDN_OK; /* A piece goes on after its step only if that has moved. */
    if (gdn_slice_enter(solver->slicer)) {
        status = gdn_sdp_step(solver);
        solver->solution.iterations += status != GDN_IN_PROGRESS;
        gdn_slice_leave(solver->slicer);
    }
    status = status == GDN_OK ? assess(solver) : status;
    return status == GDN_IN_PROGRESS ? status : conclude(solver, status);
}

gdn_status gdn_sdp_iterate(gdn_sdp *solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    const size_t done = solver->solution.iterations;
    while (solver->solution.status == GDN_IN_PROGRESS &&
           (solver->solution.iterations == done || gdn_slice_is_paused(solver->slicer))) {
        (void)gdn_sdp_advance(solver);
    }
    return solver->solution.status;
}

gdn_status gdn_sdp_solve(gdn_sdp *solver, const gdn_sdp_problem *problem,
                         const gdn_sdp_options *options)
{
    gdn_status status = gdn_sdp_start(solver, problem, options);
    while (status == GDN_IN_PROGRESS) { /* bounded by max_iterations */
        status = gdn_sdp_iterate(solver);
    }
    return status;
}

const gdn_sdp_solution *gdn_sdp_result(const gdn_sdp *solver)
{
    return &solver->solution;
}
