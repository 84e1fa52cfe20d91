#include "targeting/solver.h"

gdn_targeting_options gdn_targeting_default_options(void)
{
    return (gdn_targeting_options){.method = GDN_METHOD_AUTO,
                                   .flow = {.tolerance = 1e-14, .max_steps = 20000},
                                   .max_expansions = 60,
                                   .gain_tolerance = 0.1,
                                   .shortcut = true};
}

/* The most that any one use of the shared memory takes. */
static size_t shared_size(const gdn_targeting_problem *problem, const gdn_targeting_limits *limits)
{
    gdn_arena arena = {0};
    (void)gdn_polynomials_scratch(&arena, gdn_control_count(problem), limits->order);
    size_t size = arena.used;
    const size_t orders[] = {0, 1, limits->order};
    for (size_t k = 0; k < (limits->stored_map_only ? 1U : 3U); ++k) {
        gdn_course course;
        arena = (gdn_arena){0};
        gdn_walk_place(&arena, problem, orders[k], NULL, &course);
        size = gdn_larger(size, arena.used);
    }
    return gdn_larger(size, gdn_polynomials_bytes(problem, limits));
}

gdn_targeting *gdn_targeting_place(gdn_arena *arena, const gdn_targeting_problem *problem,
                                   size_t rows, const gdn_targeting_limits *limits,
                                   const gdn_kernels *kernels)
{
    const size_t size = gdn_monomial_count(gdn_control_count(problem), limits->order);
    const size_t n = gdn_vector_count(problem);
    const size_t keep_outs = problem->constraints.keep_out_count;
    const size_t constraints = gdn_polynomials_most(problem);
    const size_t expanded_rows = limits->stored_map_only ? 0 : rows;
    gdn_targeting *solver = GDN_TAKE(arena, gdn_targeting, 1);
    gdn_targeting_memory memory = {.limits = *limits,
                                   .targets = problem->target_count,
                                   .rows = rows,
                                   .dynamics_scratch = problem->dynamics.scratch,
                                   .later_count = problem->later_count,
                                   .keep_outs = keep_outs,
                                   .cones = problem->constraints.cone_count,
                                   .shared_bytes = shared_size(problem, limits),
                                   .constrained = gdn_is_constrained(problem),
                                   .engine = gdn_has_engine(problem),
                                   .ellipsoid = gdn_has_ellipsoid(problem)};
    const gdn_algebra *algebra =
        gdn_algebra_place(arena, gdn_control_count(problem), limits->order, kernels);
    double *residuals = GDN_TAKE(arena, double, (expanded_rows + keep_outs) * size);
    double *linear = GDN_TAKE(arena, double, expanded_rows * 2 * GDN_LINEAR_SIZE);
    double *misses = GDN_TAKE(arena, double, rows + keep_outs);
    double *factors = GDN_TAKE(arena, double, problem->target_count);
    double *series = GDN_TAKE(arena, double, (3 + constraints) * size);
    double *region = GDN_TAKE(arena, double, n + n * n);
    double *squares =
        GDN_TAKE(arena, double, limits->stored_map_only ? 0 : 4 * gdn_squares_size(n));
    gdn_polynomial *list = GDN_TAKE(arena, gdn_polynomial, constraints);
    unsigned char *shared = GDN_TAKE(arena, unsigned char, memory.shared_bytes);
    if (solver != NULL) {
        memset(solver, 0, sizeof *solver);
        solver->room = memory;
        solver->kernels = kernels;
        solver->algebra = algebra;
        solver->residuals = residuals;
        solver->linear = linear;
        solver->misses = misses;
        solver->factors = factors;
        solver->expansion = series;
        solver->scratch = series + size;
        solver->polynomials = series + 2 * size;
        solver->middle = region;
        solver->axes = region + n;
        solver->squares = squares;
        solver->constraints = list;
        solver->shared.base = shared;
        solver->solution.status = GDN_INVALID_ARGUMENT;
        solver->solution.cause = GDN_INVALID_ARGUMENT;
    }
    return solver;
}

size_t gdn_targeting_workspace_size(const gdn_targeting_problem *problem,
                                    const gdn_targeting_limits *limits)
{
    if (gdn_targeting_validate(problem) != GDN_OK || limits == NULL || limits->order < 2 ||
        limits->order > GDN_COST_MAP_MAX_ORDER ||
        limits->relaxation_order < (limits->order + 1) / 2 ||
        limits->relaxation_order > GDN_MAX_RELAXATION_ORDER ||
        (limits->stored_map_only &&
         (gdn_has_engine(problem) || gdn_has_ellipsoid(problem) || gdn_is_constrained(problem)))) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)gdn_targeting_place(&arena, problem, gdn_residual_count(problem), limits, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_targeting_create(const gdn_targeting_problem *problem,
                                const gdn_targeting_limits *limits, gdn_path path, void *buffer,
                                size_t bytes, gdn_targeting **solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status = gdn_open_workspace(
        buffer, bytes, gdn_targeting_workspace_size(problem, limits), path, &arena, &kernels);
    *solver = status == GDN_OK ? gdn_targeting_place(&arena, problem, gdn_residual_count(problem),
                                                     limits, kernels)
                               : NULL;
    return status;
}

static gdn_status validate(const gdn_targeting *solver, const gdn_targeting_problem *problem)
{
    const gdn_targeting_memory *room = &solver->room;
    const gdn_targeting_options *options = &solver->options;
    const gdn_status status = gdn_targeting_validate(problem);
    if (status != GDN_OK) {
        return status;
    }
    if (problem->target_count > room->targets || gdn_residual_count(problem) > room->rows ||
        problem->dynamics.scratch > room->dynamics_scratch ||
        problem->later_count != room->later_count ||
        problem->constraints.keep_out_count > room->keep_outs ||
        problem->constraints.cone_count > room->cones ||
        (gdn_is_constrained(problem) && !room->constrained) ||
        gdn_has_engine(problem) != room->engine || gdn_has_ellipsoid(problem) != room->ellipsoid ||
        (room->limits.stored_map_only && !solver->from_map && !solver->checking_only)) {
        return GDN_BUFFER_TOO_SMALL;
    }
    const bool sound_map =
        !solver->from_map || (options->map->order == room->limits.order &&
                              options->map->coefficients != NULL && gdn_has_cost_map(problem));
    const bool sound =
        (options->method == GDN_METHOD_AUTO || options->method == GDN_METHOD_MOMENT) &&
        options->flow.tolerance >= 1e-16 && options->flow.tolerance < 1.0 &&
        gdn_is_positive(options->gain_tolerance) && sound_map;
    return sound ? GDN_OK : GDN_INVALID_ARGUMENT;
}

/* Forgets the last solve and validates the next. */
static gdn_status reset(gdn_targeting *solver, const gdn_targeting_problem *problem,
                        const gdn_targeting_options *options, bool checking_only)
{
    solver->options = options == NULL ? gdn_targeting_default_options() : *options;
    solver->checking_only = checking_only;
    solver->from_map = !checking_only && solver->options.method == GDN_METHOD_MOMENT &&
                       solver->options.map != NULL;
    solver->solution = (gdn_targeting_solution){.status = GDN_IN_PROGRESS,
                                                .cause = GDN_IN_PROGRESS,
                                                .cost = GDN_NAN,
                                                .cost_without_burn = GDN_NAN,
                                                .miss = GDN_NAN,
                                                .position_miss = GDN_NAN,
                                                .closest = GDN_NAN,
                                                .clearance = GDN_NAN,
                                                .predicted_cost = GDN_NAN,
                                                .lower_bound = GDN_NAN};
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->center);
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->last_center);
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->candidate);
    solver->rivals = (gdn_rivals){0};
    solver->branches = (gdn_branches){0};
    solver->margin = 0.0;
    solver->shrinks = 0;
    solver->retries = 0;
    solver->strayed = false;
    solver->attempts = 0;
    solver->attempt_from = 0;
    solver->verdict = GDN_UNCERTIFIED;
    const gdn_status status = validate(solver, problem);
    if (status != GDN_OK) {
        return gdn_steering_finish(solver, status, status);
    }
    solver->problem = *problem;
    return GDN_OK;
}

gdn_status gdn_targeting_start(gdn_targeting *solver, const gdn_targeting_problem *problem,
                               const gdn_targeting_options *options)
{
    const gdn_status status =
        solver == NULL ? GDN_INVALID_ARGUMENT : reset(solver, problem, options, false);
    return status == GDN_OK ? gdn_steering_begin(solver) : status;
}

gdn_status gdn_targeting_start_check(gdn_targeting *solver, const gdn_targeting_problem *problem,
                                     const gdn_targeting_options *options, const gdn_burn *burn,
                                     double predicted_gain)
{
    const gdn_status status =
        solver == NULL ? GDN_INVALID_ARGUMENT : reset(solver, problem, options, true);
    if (status != GDN_OK) {
        return status;
    }
    const bool arc = gdn_has_engine(problem);
    if (burn == NULL ||
        (arc && burn->duration != 0.0 &&
         !(burn->duration > 0.0 && fabs(gdn_norm(3, burn->direction) - 1.0) <= 1e-9))) {
        return gdn_steering_finish(solver, GDN_INVALID_ARGUMENT, GDN_INVALID_ARGUMENT);
    }
    gdn_copy(3, arc ? burn->direction : burn->dv, solver->candidate);
    solver->candidate[3] = arc ? burn->duration : 0.0;
    for (size_t k = 0; k < problem->later_count; ++k) {
        gdn_copy(3, burn->later[k], solver->candidate + 3 * (k + 1));
    }
    solver->predicted_gain = predicted_gain;
    return gdn_steering_begin(solver);
}

gdn_status gdn_targeting_run(gdn_targeting *solver, size_t pieces)
{
    gdn_status status = solver == NULL ? GDN_INVALID_ARGUMENT : solver->solution.status;
    for (size_t k = 0; k < pieces && status == GDN_IN_PROGRESS; ++k) {
        status = gdn_targeting_iterate(solver);
    }
    return status;
}

gdn_status gdn_targeting_solve(gdn_targeting *solver, const gdn_targeting_problem *problem,
                               const gdn_targeting_options *options)
{
    const gdn_status status = gdn_targeting_start(solver, problem, options);
    return status == GDN_IN_PROGRESS ? gdn_targeting_run(solver, SIZE_MAX) : status;
}

gdn_status gdn_targeting_solve_each(gdn_targeting *solver, const gdn_targeting_problem *problem,
                                    const gdn_targeting_options *options, size_t count,
                                    const double *states, gdn_targeting_solution *solutions)
{
    if (solver == NULL || problem == NULL || (count > 0 && (states == NULL || solutions == NULL))) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_status first = GDN_OK;
    gdn_targeting_problem each = *problem;
    for (size_t k = 0; k < count; ++k) {
        gdn_copy(6, states + 6 * k, each.state);
        const gdn_status started = gdn_targeting_start(solver, &each, options);
        first = first == GDN_OK && started != GDN_IN_PROGRESS ? started : first;
        (void)gdn_targeting_run(solver, SIZE_MAX);
        solutions[k] = solver->solution;
    }
    return first;
}

const gdn_targeting_solution *gdn_targeting_result(const gdn_targeting *solver)
{
    return &solver->solution;
}

gdn_phase gdn_targeting_phase(const gdn_targeting *solver)
{
    switch (solver->stage) {
    case GDN_STAGE_SCOUT:
    case GDN_STAGE_EXPAND:
        return GDN_PHASE_EXPAND;
    case GDN_STAGE_PREDICT:
    case GDN_STAGE_POSE:
    case GDN_STAGE_SOLVE:
        return GDN_PHASE_SOLVE;
    default:
        return GDN_PHASE_CHECK;
    }
}

const gdn_pop_problem *gdn_targeting_polynomial(const gdn_targeting *solver)
{
    return solver != NULL && solver->solution.status == GDN_IN_PROGRESS &&
                   solver->stage == GDN_STAGE_SOLVE
               ? &solver->polynomial
               : NULL;
}
