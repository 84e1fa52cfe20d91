#include "targeting/solver.h"

gdn_targeting_options gdn_targeting_default_options(void)
{
    return (gdn_targeting_options){.method = GDN_METHOD_AUTO,
                                   .flow = {.tolerance = 1e-14, .max_steps = 20000},
                                   .max_expansions = 60,
                                   .gain_tolerance = 0.1,
                                   .shortcut = true};
}

/* The gap of a global proof, where the options give none. */
#define DEFAULT_GAP 1e-4

/* Low orders make many short steps of a long way. A workspace for the global proof has the memory
 * for that proof's order, so find uses it too. */
static size_t find_order(const gdn_targeting_limits *limits)
{
    return gdn_larger(limits->order, limits->boxes > 0 ? GDN_PROOF_ORDER : 0);
}

/* The most of the shared memory that a polynomial problem takes. */
static size_t polynomial_bytes(const gdn_problem_size *size, const gdn_targeting_limits *limits)
{
    if (limits->stored_map_only) {
        return gdn_polynomial_stored_bytes(limits->order, limits->relaxation_order);
    }
    const size_t bytes =
        gdn_polynomial_bytes(size, limits->order, GDN_DOMAIN_ELLIPSOID, limits->relaxation_order);
    return limits->boxes == 0
               ? bytes
               : gdn_larger(bytes, gdn_polynomial_bytes(size, GDN_PROOF_ORDER, GDN_DOMAIN_BOX,
                                                        GDN_PROOF_RELAXATION_ORDER));
}

/* What lies in the shared memory beside a flight. */
typedef struct neighbours {
    double *check_rows;
    gdn_starts *starts;
} neighbours;

/* First come a flight and a descent, or multiple shooting in their place. A polynomial problem
 * takes the place of everything. */
static neighbours lay_out_shared(gdn_arena *layout, const gdn_targeting_limits *limits,
                                 gdn_shared *shared)
{
    const gdn_problem_size *size = &shared->size;
    const bool expands = !limits->stored_map_only;
    const size_t count =
        expands ? gdn_monomial_count(gdn_size_variables(size), find_order(limits)) : 1;
    neighbours placed = {0};
    (void)gdn_arena_take(layout, gdn_trajectory_bytes(size, count), 1);
    shared->past_flights = *layout;
    if (expands) {
        (void)gdn_arena_take(layout, gdn_descent_bytes(size, count), 1);
    }
    if (GDN_HAS(FIND) && expands) {
        layout->used = gdn_larger(layout->used, gdn_shooting_bytes(size));
        placed.starts = GDN_TAKE(layout, gdn_starts, 1);
    }
    placed.check_rows = GDN_TAKE(layout, double, size->rows);
    return placed;
}

static neighbours place_shared(gdn_arena *arena, const gdn_targeting_limits *limits,
                               gdn_shared *shared)
{
    gdn_arena layout = {0};
    (void)lay_out_shared(&layout, limits, shared);
    shared->bytes = gdn_larger(layout.used, polynomial_bytes(&shared->size, limits));
    shared->arena.base = GDN_TAKE(arena, unsigned char, shared->bytes);
    layout = shared->arena;
    return lay_out_shared(&layout, limits, shared);
}

static gdn_automatic *place_automatic(gdn_arena *arena, const gdn_shared *shared, size_t boxes)
{
    const bool proves = GDN_HAS(GLOBAL_PROOF) && boxes > 0;
    gdn_automatic *automatic = GDN_TAKE(arena, gdn_automatic, 1);
    double *slack = GDN_TAKE(arena, double, shared->size.terms);
    gdn_target *surface = proves ? GDN_TAKE(arena, gdn_target, 1) : NULL;
    gdn_prover *prover =
        proves ? gdn_prover_place(arena, &shared->size, boxes, shared->kernels) : NULL;
    if (automatic != NULL) {
        memset(automatic, 0, sizeof *automatic);
        automatic->best_slack = slack;
        automatic->surface = surface;
        automatic->prover = prover;
    }
    return automatic;
}

gdn_targeting *gdn_targeting_place(gdn_arena *arena, const gdn_targeting_problem *problem,
                                   size_t rows, const gdn_targeting_limits *limits,
                                   const gdn_kernels *kernels)
{
    gdn_shared shared = {.kernels = kernels, .size = gdn_size_of(problem, rows, limits->boxes > 0)};
    const gdn_problem_size *size = &shared.size;
    const size_t variables = gdn_size_variables(size);
    const bool expands = !limits->stored_map_only;
    gdn_targeting *solver = GDN_TAKE(arena, gdn_targeting, 1);
    gdn_polynomial_solver polynomial = {0};
    gdn_polynomial_layout(arena, size, limits->order, GDN_DOMAIN_ELLIPSOID, &polynomial);
    const gdn_algebra *algebra = gdn_algebra_place(arena, variables, limits->order, kernels);
    const gdn_algebra *find_algebra =
        find_order(limits) == limits->order
            ? algebra
            : gdn_algebra_place(arena, variables, find_order(limits), kernels);
    double *series =
        GDN_TAKE(arena, double,
                 (expands ? size->rows : 1) * gdn_monomial_count(variables, find_order(limits)));
    gdn_term *terms = GDN_TAKE(arena, gdn_term, size->terms);
    double *slack = GDN_TAKE(arena, double, expands ? size->terms : 0);
    gdn_automatic *automatic =
        GDN_HAS(FIND) && expands ? place_automatic(arena, &shared, limits->boxes) : NULL;
    const neighbours placed = place_shared(arena, limits, &shared);
    if (solver == NULL || kernels == NULL) { /* Only the size was asked for. */
        return NULL;
    }
    memset(solver, 0, sizeof *solver);
    solver->limits = *limits;
    solver->shared = shared;
    solver->shared.slicer = &solver->slicer;
    solver->slicer.allowance = kernels->slice_allowance;
    solver->problem.terms = terms;
    solver->check.problem = &solver->problem;
    solver->check.shared = &solver->shared;
    solver->check.options = &solver->options.flow;
    solver->check.rows = placed.check_rows;
    solver->slack = slack;
    solver->map.problem = &solver->problem;
    solver->map.rows = series;
    solver->polynomial = polynomial;
    solver->polynomial.shared = &solver->shared;
    solver->polynomial.algebra = algebra;
    solver->polynomial.map = &solver->map;
    solver->automatic = automatic;
    if (automatic != NULL) {
        automatic->starts = placed.starts;
        automatic->algebra = find_algebra;
    }
    solver->solution.status = GDN_INVALID_ARGUMENT;
    solver->solution.cause = GDN_INVALID_ARGUMENT;
    return solver;
}

gdn_flow *gdn_targeting_borrow_flow(gdn_targeting *solver)
{
    return gdn_trajectory_open(&solver->shared, 1, 0)->flow;
}

size_t gdn_targeting_workspace_size(const gdn_targeting_problem *problem,
                                    const gdn_targeting_limits *limits)
{
    if (gdn_targeting_validate(problem) != GDN_OK || limits == NULL || limits->order < 2 ||
        limits->order > GDN_COST_MAP_MAX_ORDER ||
        limits->relaxation_order < (limits->order + 1) / 2 ||
        limits->relaxation_order > GDN_MAX_RELAXATION_ORDER ||
        (limits->boxes != 0 && (limits->boxes < GDN_MIN_BOXES || limits->boxes > GDN_MAX_BOXES)) ||
        (limits->stored_map_only && (gdn_has_engine(problem) || gdn_has_ellipsoid(problem) ||
                                     gdn_is_constrained(problem) || limits->boxes != 0))) {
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

static bool has_room_for(const gdn_targeting *solver, const gdn_targeting_problem *problem)
{
    const gdn_problem_size *room = &solver->shared.size;
    const gdn_problem_size size =
        gdn_size_of(problem, gdn_residual_count(problem), solver->limits.boxes > 0);
    return size.burns == room->burns && size.arcs == room->arcs &&
           size.inside_terms == room->inside_terms && size.terms <= room->terms &&
           size.rows <= room->rows && size.outside_terms <= room->outside_terms &&
           size.cones <= room->cones && size.dynamics_scratch <= room->dynamics_scratch &&
           (room->obstacles || !size.obstacles) &&
           (!solver->limits.stored_map_only || solver->from_stored_map || solver->checking_only) &&
           (solver->options.proof != GDN_SCOPE_GLOBAL || solver->checking_only ||
            solver->limits.boxes > 0);
}

static bool has_sound_options(const gdn_targeting *solver, const gdn_targeting_problem *problem)
{
    const gdn_targeting_options *options = &solver->options;
    const bool automatic = options->method == GDN_METHOD_AUTO;
    const bool sound_map = !solver->from_stored_map ||
                           (options->map->order == solver->limits.order &&
                            options->map->coefficients != NULL && gdn_has_cost_map(problem));
    return (automatic || options->method == GDN_METHOD_MOMENT) &&
           options->flow.tolerance >= 1e-16 && options->flow.tolerance < 1.0 &&
           gdn_is_positive(options->gain_tolerance) && sound_map && options->gap >= 0.0 &&
           options->gap < 1.0 && options->proof <= GDN_SCOPE_GLOBAL &&
           (automatic || solver->checking_only ||
            (options->proof != GDN_SCOPE_GLOBAL && options->guess == NULL));
}

static bool is_linked(const gdn_targeting *solver, const gdn_targeting_problem *problem)
{
    const bool finds = solver->options.method == GDN_METHOD_AUTO && !solver->checking_only;
    return (!gdn_has_engine(problem) || GDN_HAS(ARCS)) && (!finds || GDN_HAS(FIND)) &&
           (!finds || solver->options.proof != GDN_SCOPE_GLOBAL || GDN_HAS(GLOBAL_PROOF));
}

/* Forgets the last solve, and validates and translates the next. */
static gdn_status reset(gdn_targeting *solver, const gdn_targeting_problem *problem,
                        const gdn_targeting_options *options, bool checking_only)
{
    solver->options = options == NULL ? gdn_targeting_default_options() : *options;
    solver->checking_only = checking_only;
    solver->from_stored_map = !checking_only && solver->options.method == GDN_METHOD_MOMENT &&
                              solver->options.map != NULL;
    solver->polynomial.stored_cost = NULL;
    solver->polynomial.shortcut = solver->options.shortcut;
    solver->polynomial.pop = NULL;
    gdn_slice_abandon(&solver->slicer);
    gdn_report_clear(&solver->solution);
    gdn_status status = gdn_targeting_validate(problem);
    status = status == GDN_OK && !has_room_for(solver, problem) ? GDN_BUFFER_TOO_SMALL : status;
    status =
        status == GDN_OK && !has_sound_options(solver, problem) ? GDN_INVALID_ARGUMENT : status;
    status = status == GDN_OK && !is_linked(solver, problem) ? GDN_NOT_LINKED : status;
    if (status != GDN_OK) {
        return gdn_report_end(solver, status, status, NULL);
    }
    solver->options.gap = solver->options.gap > 0.0 ? solver->options.gap : DEFAULT_GAP;
    solver->longest_duration = problem->engine.max_duration;
    gdn_translate(problem, &solver->problem);
    return GDN_OK;
}

static gdn_status begin(gdn_targeting *solver)
{
    gdn_check_start_baseline(&solver->check);
    solver->stage = GDN_STAGE_BASELINE;
    return GDN_IN_PROGRESS;
}

gdn_status gdn_targeting_start(gdn_targeting *solver, const gdn_targeting_problem *problem,
                               const gdn_targeting_options *options)
{
    const gdn_status status =
        solver == NULL ? GDN_INVALID_ARGUMENT : reset(solver, problem, options, false);
    if (status != GDN_OK) {
        return status;
    }
    const gdn_burn *guess = solver->options.guess;
    gdn_fill(GDN_MAX_DECISIONS, 0.0, solver->given);
    for (size_t k = 0; guess != NULL && k < solver->problem.burn_count; ++k) {
        gdn_copy(3, k == 0 ? guess->dv : guess->later[k - 1], solver->given + 3 * k);
    }
    return gdn_all_finite(GDN_MAX_DECISIONS, solver->given)
               ? begin(solver)
               : gdn_report_end(solver, GDN_NOT_FINITE, GDN_NOT_FINITE, NULL);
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
    if (burn == NULL || !gdn_decisions_of_burn(&solver->problem, burn, solver->given)) {
        return gdn_report_end(solver, GDN_INVALID_ARGUMENT, GDN_INVALID_ARGUMENT, NULL);
    }
    solver->single.predicted_gain = predicted_gain;
    return begin(solver);
}

static gdn_status after_baseline(gdn_targeting *solver)
{
    const gdn_baseline *baseline = &solver->check.baseline;
    solver->solution.cost_without_burn =
        isnan(baseline->idle.cost) ? GDN_INFINITY : baseline->idle.cost;
    if (solver->checking_only) {
        return gdn_single_begin(solver);
    }
    if (baseline->closest < solver->problem.body_radius) { /* No burn comes in time. */
        return gdn_report_end(solver, GDN_REJECTED, GDN_BELOW_SURFACE, &baseline->idle);
    }
    if (baseline->on_target && baseline->idle.verdict == GDN_OK) {
        return gdn_report_free_plan(solver, &baseline->idle);
    }
    return GDN_HAS(FIND) && solver->options.method == GDN_METHOD_AUTO ? gdn_automatic_begin(solver)
                                                                      : gdn_single_begin(solver);
}

gdn_status gdn_targeting_iterate(gdn_targeting *solver)
{
    if (solver == NULL || solver->solution.status != GDN_IN_PROGRESS) {
        return solver == NULL ? GDN_INVALID_ARGUMENT : solver->solution.status;
    }
    if (solver->stage != GDN_STAGE_BASELINE) {
        return GDN_HAS(FIND) && solver->stage <= GDN_STAGE_PROVE ? gdn_automatic_iterate(solver)
                                                                 : gdn_single_iterate(solver);
    }
    const gdn_status flown = gdn_check_iterate_baseline(&solver->check);
    if (flown == GDN_OK) {
        return after_baseline(solver);
    }
    return flown == GDN_IN_PROGRESS ? flown : gdn_report_end(solver, GDN_FAILED, flown, NULL);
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

static gdn_phase phase_of_find(const gdn_find *find)
{
    if (find->stage == GDN_FIND_EXPAND) {
        return GDN_PHASE_EXPAND;
    }
    return find->stage == GDN_FIND_DESCEND ? GDN_PHASE_SOLVE : GDN_PHASE_CHECK;
}

gdn_phase gdn_targeting_phase(const gdn_targeting *solver)
{
    switch (solver->stage) {
    case GDN_STAGE_START:
    case GDN_STAGE_ESTIMATE:
    case GDN_STAGE_EXPAND:
        return GDN_PHASE_EXPAND;
    case GDN_STAGE_FIND:
    case GDN_STAGE_RECENTER:
        return phase_of_find(&solver->automatic->find);
    case GDN_STAGE_PROVE:
        return solver->automatic->prover->stage == GDN_PROOF_FLY ? GDN_PHASE_EXPAND
                                                                 : GDN_PHASE_SOLVE;
    case GDN_STAGE_CERTIFY:
    case GDN_STAGE_PREDICT:
    case GDN_STAGE_RELAX:
        return GDN_PHASE_SOLVE;
    default:
        return GDN_PHASE_CHECK;
    }
}

const gdn_pop_problem *gdn_targeting_polynomial(const gdn_targeting *solver)
{
    return solver != NULL && solver->solution.status == GDN_IN_PROGRESS &&
                   solver->polynomial.pop != NULL
               ? &solver->polynomial.posed
               : NULL;
}
