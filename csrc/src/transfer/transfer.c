/* The public solver of transfers: its memory, and the start of a solve. */
#include "transfer/solver.h"

#include "model/kepler.h"

#define DEFAULT_GAP 1e-4
/* A zone may be near on each stage, flown and drifting. Beyond this many, the farthest give way. */
#define MOST_WATCHES ((size_t)48)
#define WATCHES_OF_SURFACES ((size_t)8)

gdn_transfer_options gdn_transfer_default_options(void)
{
    return (gdn_transfer_options){.flow = {.tolerance = 1e-14, .max_steps = 20000},
                                  .proof = GDN_SCOPE_LOCAL,
                                  .max_starts = 48,
                                  .max_iterations = 150,
                                  .patience = 400000};
}

gdn_transfer_shape gdn_transfer_shape_of(const gdn_transfer_problem *problem,
                                         const gdn_transfer_limits *limits)
{
    gdn_conditions conditions = {0}; /* Those in elements are as many as they stand for. */
    gdn_conditions_from(problem, NULL, &conditions);
    size_t exclusions = 0;
    for (size_t g = 0; g < problem->goal_count; ++g) {
        exclusions += gdn_goal_excludes(problem, &problem->goals[g]);
    }
    const bool sampled =
        gdn_has_window(problem) || (gdn_has_thrust(problem) && !limits->local_only);
    return (gdn_transfer_shape){.burns = problem->burns.count,
                                .cones = problem->burns.cone_count,
                                .objects = problem->object_count,
                                .events = problem->event_count,
                                .conditions = conditions.count,
                                .exclusions = exclusions,
                                .zones = problem->zone_count,
                                .dynamics_scratch = problem->dynamics.scratch,
                                .samples = sampled ? limits->samples : 2 * problem->burns.count,
                                .window = gdn_has_window(problem),
                                .thrust = gdn_has_thrust(problem),
                                .proof = !limits->local_only,
                                .integrated = !gdn_is_keplerian(&problem->dynamics)};
}

static size_t most_watches(const gdn_transfer_shape *shape)
{
    /* A surface gets two for each stage that a burn can change. */
    const size_t surfaces =
        gdn_smaller(WATCHES_OF_SURFACES, (shape->thrust ? 4 : 2) * shape->burns);
    return gdn_smaller(MOST_WATCHES, surfaces + 3 * shape->zones * (shape->burns + 1));
}

size_t gdn_transfer_most_decisions(const gdn_transfer_shape *shape)
{
    return (shape->window || shape->thrust ? 4 : 3) * shape->burns + shape->events;
}

size_t gdn_transfer_most_rows(const gdn_transfer_shape *shape)
{
    return shape->conditions + most_watches(shape) + GDN_ROWS_PER_EVENT * shape->events +
           (shape->window || shape->thrust ? shape->burns + 1 : 0) + shape->burns * shape->cones;
}

/* Where every goal excludes, the bound is about the path with no burn, and needs only the planes.
 */
static bool has_planes_alone(const gdn_transfer_shape *shape)
{
    return shape->conditions == shape->exclusions && shape->exclusions > 0;
}

/* What both a descent and a bound use. */
static void place_conditions(gdn_arena *arena, const gdn_transfer_shape *shape, size_t longest,
                             gdn_rows *rows)
{
    rows->series = GDN_TAKE(arena, double, gdn_size_product(shape->conditions, longest));
    rows->conditions.each = GDN_TAKE(arena, gdn_condition, shape->conditions);
    if (GDN_HAS(AVOIDANCE) && shape->exclusions > 0) {
        rows->sides = gdn_sides_place(arena, shape->exclusions, longest);
    }
}

static void place_descent(gdn_arena *arena, const gdn_transfer_shape *shape,
                          const gdn_kernels *kernels, gdn_rows *rows, gdn_sqp *sqp)
{
    const size_t decisions = gdn_transfer_most_decisions(shape);
    const size_t count = gdn_transfer_most_rows(shape);
    rows->most_watches = most_watches(shape);
    rows->each = GDN_TAKE(arena, gdn_row, count);
    rows->slopes = GDN_TAKE(arena, double, gdn_size_product(count, gdn_stride(decisions)));
    rows->watches = GDN_TAKE(arena, gdn_watch, rows->most_watches);
    gdn_sqp_place(arena, decisions, count, shape->conditions + shape->zones, kernels, sqp);
}

/* While measuring there is no solver, so each part is placed beside it and then copied in. */
GDN_NOINLINE static void place_search(gdn_arena *arena, const gdn_transfer_shape *shape,
                                      size_t longest, const gdn_kernels *kernels,
                                      gdn_transfer *solver)
{
    gdn_rows rows = {0};
    place_conditions(arena, shape, longest, &rows);
    const size_t stages = shape->proof ? shape->burns + 1 : 1;
    const gdn_linear linear = gdn_linear_place(arena, shape->conditions + shape->events, stages);
    gdn_sample *samples = GDN_TAKE(arena, gdn_sample, shape->samples);
    const bool proves = GDN_HAS(TRANSFER_PROOF) && shape->proof;
    const gdn_algebra *quadratic =
        proves ? gdn_algebra_place(arena, GDN_COAST_VARIABLES, 2, kernels) : NULL;

    /* A descent and a bound are never alive together. */
    gdn_arena beside = *arena;
    place_descent(arena, shape, kernels, &rows, solver == NULL ? NULL : &solver->refinement.sqp);
    gdn_bound *bound = GDN_TAKE(&beside, gdn_bound, proves);
    double *worths = GDN_TAKE(&beside, double, proves *(shape->events + 1) * longest);
    arena->used = gdn_larger(arena->used, beside.used);
    if (solver != NULL) {
        solver->rows = rows;
        solver->starts.linear = linear;
        solver->starts.grid = (gdn_grid){.samples = samples, .capacity = shape->samples};
        solver->bound = proves ? bound : NULL;
        solver->bound_room = (gdn_bound_room){.quadratic = quadratic,
                                              .worths = worths,
                                              .grid = &solver->starts.grid,
                                              .linear = &solver->starts.linear,
                                              .conditions = &solver->rows.conditions,
                                              .series = rows.series,
                                              .sides = rows.sides,
                                              .draft = &solver->refinement.found.sequence};
    }
}

gdn_transfer *gdn_transfer_place(gdn_arena *arena, const gdn_transfer_shape *shape,
                                 const gdn_kernels *kernels)
{
    const size_t quadratic = shape->proof ? gdn_monomial_count(GDN_COAST_VARIABLES, 2) : 0;
    gdn_transfer *solver = GDN_TAKE(arena, gdn_transfer, 1);
    if (solver != NULL) {
        memset(solver, 0, sizeof *solver);
        solver->shape = *shape;
        solver->stage = GDN_TRANSFER_ENDED;
        gdn_transfer_solution_clear(&solver->solution, GDN_INVALID_ARGUMENT, GDN_INVALID_ARGUMENT);
    }
    const bool planes_alone = has_planes_alone(shape);
    const gdn_propagator_shape path = {
        .burns = shape->burns,
        .objects = shape->objects,
        .dynamics_scratch = shape->dynamics_scratch,
        .thrust = shape->thrust,
        .other_series = quadratic,
        .other_scratch = planes_alone ? GDN_SITE_SERIES + GDN_ENCOUNTER_SCRATCH : GDN_PATH_SCRATCH,
        .other_burns = planes_alone ? 0 : shape->burns,
        .other_in_closed_form = !shape->integrated};
    gdn_propagator_place(arena, &path, kernels, solver == NULL ? NULL : &solver->propagator);
    place_search(arena, shape, gdn_larger(1 + GDN_ARC_VARIABLES, quadratic), kernels, solver);
    return solver;
}

gdn_flow *gdn_transfer_borrow_flow(gdn_transfer *solver)
{
    return solver->propagator.flow;
}

size_t gdn_transfer_workspace_size(const gdn_transfer_problem *problem,
                                   const gdn_transfer_limits *limits)
{
    if (gdn_transfer_validate(problem) != GDN_OK || limits == NULL ||
        limits->samples < GDN_TRANSFER_MIN_SAMPLES || limits->samples > GDN_TRANSFER_MAX_SAMPLES) {
        return 0;
    }
    const gdn_transfer_shape shape = gdn_transfer_shape_of(problem, limits);
    gdn_arena arena = {0};
    (void)gdn_transfer_place(&arena, &shape, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_transfer_create(const gdn_transfer_problem *problem,
                               const gdn_transfer_limits *limits, gdn_path path, void *buffer,
                               size_t bytes, gdn_transfer **solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status = gdn_open_workspace(
        buffer, bytes, gdn_transfer_workspace_size(problem, limits), path, &arena, &kernels);
    *solver = NULL;
    if (status == GDN_OK) {
        const gdn_transfer_shape shape = gdn_transfer_shape_of(problem, limits);
        *solver = gdn_transfer_place(&arena, &shape, kernels);
    }
    return status;
}

static bool fits(const gdn_transfer_shape *room, const gdn_transfer_problem *problem,
                 const gdn_transfer_options *options)
{
    const gdn_transfer_limits limits = {GDN_TRANSFER_MIN_SAMPLES,
                                        options->proof != GDN_SCOPE_GLOBAL};
    const gdn_transfer_shape need = gdn_transfer_shape_of(problem, &limits);
    return need.burns <= room->burns && need.cones <= room->cones &&
           need.objects <= room->objects && need.events <= room->events &&
           need.conditions <= room->conditions && need.exclusions <= room->exclusions &&
           has_planes_alone(&need) >= has_planes_alone(room) && need.zones <= room->zones &&
           need.dynamics_scratch <= room->dynamics_scratch && need.samples <= room->samples &&
           need.window <= room->window && need.thrust <= room->thrust &&
           need.proof <= room->proof && (need.proof && need.integrated) <= room->integrated;
}

static bool are_sound(const gdn_transfer_options *options, const gdn_transfer_problem *problem,
                      bool reads_times)
{
    const size_t count = options->guess_count;
    bool sound =
        options->flow.tolerance >= 1e-16 && options->flow.tolerance < 1.0 &&
        options->proof <= GDN_SCOPE_GLOBAL && options->gap >= 0.0 && options->gap < 1.0 &&
        options->max_starts > 0 && options->max_iterations > 0 &&
        (count == 0 || options->guess != NULL) && count <= problem->burns.count &&
        (gdn_has_window(problem) || count == problem->burns.count || (count == 0 && !reads_times));
    double earlier = problem->time;
    for (size_t k = 0; sound && k < count; ++k) {
        const gdn_transfer_burn *burn = &options->guess[k];
        sound = gdn_all_finite(3, problem->burns.axes == GDN_AXES_RTN ? burn->dv_rtn : burn->dv) &&
                (!(reads_times || gdn_has_window(problem)) ||
                 (burn->time >= earlier && burn->time < GDN_NO_LIMIT));
        earlier = burn->time;
    }
    return sound;
}

/* Takes in a problem and its options, with any guess as the refinement's sequence. */
static gdn_status take(gdn_transfer *solver, const gdn_transfer_problem *problem,
                       const gdn_transfer_options *options, bool reads_times)
{
    solver->options = options == NULL ? gdn_transfer_default_options() : *options;
    solver->stage = GDN_TRANSFER_ENDED;
    solver->has_plan = solver->has_attempt = false;
    solver->pieces = solver->start_count = solver->confirmations = solver->iterations =
        solver->maps = 0;
    solver->least_cost = GDN_NAN;
    gdn_status status = gdn_transfer_validate(problem);
    if (status == GDN_OK && !are_sound(&solver->options, problem, reads_times)) {
        status = GDN_INVALID_ARGUMENT;
    }
    if (status == GDN_OK && !GDN_HAS(TRANSFER_PROOF) && solver->options.proof == GDN_SCOPE_GLOBAL) {
        status = GDN_NOT_LINKED;
    }
    if (status == GDN_OK && !fits(&solver->shape, problem, &solver->options)) {
        status = GDN_BUFFER_TOO_SMALL;
    }
    status = status == GDN_OK ? GDN_IN_PROGRESS : status;
    gdn_transfer_solution_clear(&solver->solution, status, status);
    if (status == GDN_IN_PROGRESS) {
        solver->problem = *problem;
        solver->options.gap = solver->options.gap > 0.0 ? solver->options.gap : DEFAULT_GAP;
        solver->propagator.problem = &solver->problem;
        solver->propagator.options = solver->options.flow;
        gdn_draft_guess(problem, solver->options.guess_count, solver->options.guess,
                        &solver->refinement.found.sequence);
        solver->options.guess = NULL;
        gdn_transfer_starts_open(&solver->starts, &solver->rows, &solver->propagator);
    }
    return status;
}

gdn_status gdn_transfer_start(gdn_transfer *solver, const gdn_transfer_problem *problem,
                              const gdn_transfer_options *options)
{
    const gdn_status status =
        solver == NULL ? GDN_INVALID_ARGUMENT : take(solver, problem, options, false);
    if (status == GDN_IN_PROGRESS) {
        gdn_transfer_search_begin(solver);
    }
    return status;
}

gdn_status gdn_transfer_start_check(gdn_transfer *solver, const gdn_transfer_problem *problem,
                                    const gdn_transfer_options *options)
{
    const gdn_status status =
        solver == NULL ? GDN_INVALID_ARGUMENT : take(solver, problem, options, true);
    if (status == GDN_IN_PROGRESS) {
        gdn_transfer_start_next(&solver->starts, &solver->propagator,
                                &solver->refinement.found.sequence, true, GDN_INFINITY);
        solver->stage = GDN_TRANSFER_PLACING;
    }
    return status;
}

gdn_status gdn_transfer_iterate(gdn_transfer *solver)
{
    if (solver == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    return solver->stage == GDN_TRANSFER_ENDED ? solver->solution.status
                                               : gdn_transfer_search_advance(solver);
}

gdn_status gdn_transfer_run(gdn_transfer *solver, size_t pieces)
{
    gdn_status status = GDN_IN_PROGRESS;
    for (size_t k = 0; k < pieces && status == GDN_IN_PROGRESS; ++k) {
        status = gdn_transfer_iterate(solver);
    }
    return status;
}

const gdn_transfer_solution *gdn_transfer_result(const gdn_transfer *solver)
{
    return &solver->solution;
}

gdn_phase gdn_transfer_phase(const gdn_transfer *solver)
{
    const gdn_refinement *refinement = &solver->refinement;
    switch (solver->stage) {
    case GDN_TRANSFER_REFINING:
        return refinement->phase == GDN_REFINE_DESCENT &&
                       (refinement->sqp.phase == GDN_SQP_POSING ||
                        refinement->sqp.phase == GDN_SQP_SOLVING)
                   ? GDN_PHASE_SOLVE
                   : GDN_PHASE_EXPAND;
    case GDN_TRANSFER_STARTING:
    case GDN_TRANSFER_BOUNDING:
        return GDN_PHASE_SOLVE;
    default:
        return GDN_PHASE_CHECK;
    }
}
