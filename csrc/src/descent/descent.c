#include "descent/descent.h"

#include "descent/penalties.h"

/* A step must gain this share of what its model promised. With the second, the region widens. */
#define ENOUGH_GAIN 0.1
#define GOOD_GAIN 0.7
/* A step along a curved valley ends up its side. So many short ones may bring it back down. */
#define CORRECTIONS 4
#define FIRST_CORRECTION 0.25
#define NEXT_CORRECTION 0.1
/* A burn that has shrunk to this share of its largest is heading for the kink at zero. */
#define VANISHING 1e-6

/* Instructions for each element of the model's triangle, to solve it within its bounds. */
#define SOLVING_COST ((size_t)2500)

gdn_descent_options gdn_descent_defaults(double speed)
{
    return (gdn_descent_options){
        .reach = 0.25, /* A burn of a quarter of the orbit's speed is beyond any map. */
        .watches_trust = true,
        .negligible = 1e-13, /* about the least gain that rounding lets a step show */
        .tolerance = 0.2 * GDN_CLEARANCE,
        .max_steps = 300,
        .speed = speed};
}

static gdn_descent *place(gdn_arena *arena, const gdn_problem_size *size, size_t series_size)
{
    const size_t n = 3 * size->burns;
    gdn_descent *descent = GDN_TAKE(arena, gdn_descent, 1);
    gdn_merit merit = {0};
    gdn_arena scratch = gdn_merit_layout(arena, size, series_size, &merit);
    double *work = GDN_TAKE(&scratch, double, 2 * n * gdn_stride(n));
    arena->used = gdn_larger(arena->used, scratch.used);
    double *changes = GDN_TAKE(arena, double, size->terms + size->burns * merit.rules);
    if (descent != NULL) {
        memset(descent, 0, sizeof *descent);
        descent->merit = merit;
        descent->changes = changes;
        descent->work = work;
    }
    return descent;
}

size_t gdn_descent_bytes(const gdn_problem_size *size, size_t series_size)
{
    gdn_arena arena = {0};
    (void)place(&arena, size, series_size);
    return arena.used;
}

gdn_descent *gdn_descent_place(gdn_arena arena, const gdn_shared *shared, const gdn_map *map,
                               const double *slack)
{
    gdn_descent *descent = place(&arena, &shared->size, map->algebra->basis.count);
    descent->merit.map = map;
    descent->merit.slack = slack;
    /* A step linearises the rows once, and again for each correction. */
    const size_t step_cost = (2 + CORRECTIONS) * shared->size.rows * gdn_map_gradient_cost(map);
    descent->slicer = step_cost > shared->slicer->allowance ? shared->slicer : NULL;
    return descent;
}

static void forget_progress(gdn_descent *descent)
{
    gdn_fill(gdn_constraint_count(&descent->merit), GDN_INFINITY, descent->changes);
    descent->violation = GDN_INFINITY;
    descent->radius = 2.0 * descent->options.reach;
    descent->steps = 0;
    descent->at_edge = false;
}

void gdn_descent_restart(gdn_descent *descent)
{
    forget_progress(descent);
    descent->restarting = descent->slicer != NULL;
    if (descent->restarting) {
        gdn_slice_postpone(descent->slicer);
    } else {
        gdn_choose_penalties(descent);
    }
}

void gdn_descent_start(gdn_descent *descent, const gdn_descent_options *options)
{
    descent->options = *options;
    gdn_fill(GDN_MAX_DECISIONS, 0.0, descent->point);
    gdn_fill(GDN_MAX_BURNS, 0.0, descent->largest);
    gdn_descent_restart(descent);
}

void gdn_descent_recenter(gdn_descent *descent)
{
    gdn_fill(GDN_MAX_DECISIONS, 0.0, descent->point);
    forget_progress(descent);
}

/* Sets `met` to the constraint without a force that the step would meet first, or to the count if
 * it meets none. Those that have joined the model are passed over. */
static void find_first_met(gdn_descent *descent, const double *from, size_t joined_count)
{
    gdn_merit *merit = &descent->merit;
    gdn_descent_progress *progress = &descent->progress;
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        bool idle = gdn_constraint_at(merit, index, &constraint) &&
                    gdn_norm(constraint.rows, merit->forces + constraint.first_row) == 0.0;
        for (size_t k = 0; k < joined_count; ++k) {
            idle &= progress->joined[k] != index;
        }
        if (idle && gdn_constraint_is_due(merit, &constraint, gdn_map_gradient_cost(merit->map))) {
            const double margin = gdn_constraint_margin(merit, index, &constraint, from);
            const double approach = -gdn_dot(merit->model.n, merit->gradients, progress->step);
            if (margin < progress->soonest * approach) {
                progress->soonest = margin / approach;
                progress->met = index;
            }
        }
    }
}

/* Minimises the model as it stands. Returns false if no further constraint joins it. */
static bool solve_and_join(gdn_descent *descent, const double *from, double radius,
                           size_t joined_count)
{
    gdn_merit *merit = &descent->merit;
    gdn_descent_progress *progress = &descent->progress;
    const size_t n = merit->model.n;
    if (gdn_slice_admits(merit->slicer, n * n * SOLVING_COST)) {
        double low[GDN_MAX_DECISIONS];
        double high[GDN_MAX_DECISIONS];
        for (size_t i = 0; i < n; ++i) {
            const double width = merit->off[i / 3] ? 0.0 : radius;
            low[i] = gdn_min(0.0, gdn_max(-width, -descent->options.reach - from[i]));
            high[i] = gdn_max(0.0, gdn_min(width, descent->options.reach - from[i]));
        }
        if (joined_count == 0) {
            gdn_fill(n, 0.0, progress->step);
            progress->gain = 0.0;
        }
        /* The gain counts from the last step, where the new constraint's penalty is known. */
        progress->gain -= gdn_least_squares_gain(&merit->model, progress->step);
        gdn_least_squares_solve(&merit->model, low, high, progress->step, descent->work);
        progress->gain += gdn_least_squares_gain(&merit->model, progress->step);
        progress->met = gdn_constraint_count(merit);
        progress->soonest = 1.0;
    }
    if (joined_count < n) {
        find_first_met(descent, from, joined_count);
    }
    const size_t index = progress->met;
    gdn_constraint constraint;
    if (index == gdn_constraint_count(merit) || gdn_slice_is_paused(merit->slicer) ||
        !gdn_constraint_at(merit, index, &constraint) ||
        !gdn_constraint_is_due(merit, &constraint, gdn_map_gradient_cost(merit->map))) {
        return false;
    }
    progress->joined[joined_count] = index;
    const double margin = gdn_constraint_margin(merit, index, &constraint, from);
    const double depth = margin + gdn_dot(n, merit->gradients, progress->step);
    progress->gain -= merit->penalties[index] * depth * depth;
    gdn_least_squares_add(&merit->model, sqrt(merit->penalties[index]), merit->gradients, margin);
    return true;
}

/* Minimises the merit's model about a point, at most `radius` from it in each coordinate, and
 * leaves the `step` and its `gain`. The constraints that the step runs into join the model one by
 * one. Without them, steps would zigzag along a constraint's edge. */
static void model_step(gdn_descent *descent, const double *from, double radius)
{
    gdn_slicer *slicer = descent->merit.slicer;
    if (!gdn_slice_enter(slicer)) {
        return;
    }
    bool joined = true;
    for (size_t count = 0; count <= descent->merit.model.n && joined; ++count) {
        if (gdn_slice_enter(slicer)) {
            joined = solve_and_join(descent, from, radius, count);
            gdn_slice_leave(slicer);
        }
    }
    gdn_slice_leave(slicer);
}

static bool is_usable(gdn_descent *descent, const double *point)
{
    const gdn_merit *merit = &descent->merit;
    return !descent->options.watches_trust ||
           gdn_map_is_trusted(merit->map, point, !merit->convex_only, merit->monomials);
}

/* Moves the trial point back down the side of its valley until its merit is below `goal`. A step
 * that ran into a new constraint may have to come back all the way. */
static void correct(gdn_descent *descent, double goal)
{
    gdn_merit *merit = &descent->merit;
    gdn_descent_progress *progress = &descent->progress;
    double *trial = progress->trial;
    for (int k = 0; k <= CORRECTIONS; ++k) {
        const double value = gdn_merit_evaluate(merit, trial);
        if (gdn_slice_admits(merit->slicer, 0)) {
            if (k == CORRECTIONS || !(value > goal)) {
                return;
            }
            const double first = merit->active > progress->active
                                     ? progress->length
                                     : FIRST_CORRECTION * progress->length;
            progress->radius = k == 0 ? first : NEXT_CORRECTION * progress->radius;
        }
        gdn_merit_linearise(merit, trial);
        model_step(descent, trial, progress->radius);
        if (gdn_slice_admits(merit->slicer, 0)) {
            merit->map->algebra->kernels->combine(merit->model.n, 1.0, trial, 1.0, progress->step,
                                                  trial);
        }
    }
}

/* Newton's method cannot settle on the kink that a size cost or a cone has at zero. */
static void drop_vanishing_burns(gdn_descent *descent)
{
    const gdn_map *map = descent->merit.map;
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_decisions(map, descent->point, decisions);
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        const gdn_decision *burn = &map->problem->burns[k];
        const double size = gdn_norm(3, decisions + 3 * k);
        descent->largest[k] = gdn_max(descent->largest[k], size);
        if ((burn->size_weight > 0.0 || (burn->cone_count > 0 && !descent->merit.convex_only)) &&
            size < VANISHING * descent->largest[k]) {
            descent->merit.off[k] = true;
        }
    }
}

static bool is_at_reach(const gdn_descent *descent)
{
    return gdn_max_abs(descent->merit.model.n, descent->point) >= descent->options.reach * 0.999;
}

/* Returns GDN_DESCENT_UPDATED where the steps have settled, and leaves that update to the caller.
 */
static gdn_descent_event take_step(gdn_descent *descent)
{
    gdn_merit *merit = &descent->merit;
    gdn_descent_progress *progress = &descent->progress;
    const gdn_kernels *kernels = merit->map->algebra->kernels;
    const size_t n = gdn_decision_count(merit->map->problem);
    double *trial = progress->trial;
    gdn_merit_linearise(merit, descent->point);
    if (gdn_slice_admits(merit->slicer, 0) &&
        (++descent->steps > descent->options.max_steps || !isfinite(merit->value))) {
        return GDN_DESCENT_STALLED;
    }
    gdn_merit_curve(merit, descent->point);
    if (gdn_slice_admits(merit->slicer, n * n * SOLVING_COST)) {
        gdn_least_squares_bend_upward(&merit->model, kernels, merit->curvature, descent->work);
    }
    model_step(descent, descent->point, descent->radius);
    if (gdn_is_pass_due(merit)) {
        gdn_fill(GDN_MAX_DECISIONS, 0.0, trial);
        kernels->combine(n, 1.0, descent->point, 1.0, progress->step, trial);
        const double promised = progress->gain;
        const double length = gdn_max_abs(n, progress->step);
        const double negligible = descent->options.negligible * merit->value;
        if (!isfinite(promised)) {
            return GDN_DESCENT_STALLED;
        }
        if (promised < -negligible) { /* The joined constraints clash. */
            descent->radius = 0.25 * length;
            return GDN_DESCENT_STEPPED;
        }
        if (!is_usable(descent, trial)) {
            descent->radius = 0.5 * length;
            descent->at_edge = true;
            return promised > negligible ? GDN_DESCENT_STEPPED : GDN_DESCENT_UPDATED;
        }
        /* Rounding would decide the test of so small a gain, and the model is as good as exact. */
        if (promised <= negligible || length <= GDN_ROW_ROUNDING * gdn_max_abs(n, descent->point)) {
            gdn_copy(n, trial, descent->point);
            return GDN_DESCENT_UPDATED;
        }
        progress->before = merit->value;
        progress->promised = promised;
        progress->length = length;
        progress->active = merit->active;
    }
    const double goal = progress->before - ENOUGH_GAIN * progress->promised;
    if (gdn_slice_enter(merit->slicer)) {
        correct(descent, goal);
        gdn_slice_leave(merit->slicer);
    }
    if (!gdn_is_pass_due(merit)) {
        return GDN_DESCENT_STEPPED;
    }
    if (!(merit->value <= goal) || !is_usable(descent, trial)) {
        descent->radius = 0.25 * progress->length;
        return GDN_DESCENT_STEPPED;
    }
    gdn_copy(n, trial, descent->point);
    const bool good = merit->value < progress->before - GOOD_GAIN * progress->promised;
    descent->radius = gdn_max(descent->radius, good ? 3.0 * progress->length : 0.0);
    drop_vanishing_burns(descent);
    const bool left = descent->options.watches_trust && (descent->at_edge || is_at_reach(descent));
    return left ? GDN_DESCENT_LEFT_MAP : GDN_DESCENT_STEPPED;
}

static gdn_descent_event step_and_update(gdn_descent *descent)
{
    gdn_slicer *slicer = descent->slicer;
    gdn_descent_event *event = &descent->progress.event;
    if (gdn_slice_enter(slicer)) {
        *event = take_step(descent);
        descent->progress.settled = *event == GDN_DESCENT_UPDATED;
        gdn_slice_leave(slicer);
    }
    if (descent->progress.settled && gdn_slice_enter(slicer)) {
        *event = gdn_update_multipliers(descent);
        gdn_slice_leave(slicer);
    }
    /* What the caller does about any other event gets a slice to itself. */
    return *event == GDN_DESCENT_STEPPED || !gdn_slice_admits(slicer, SIZE_MAX)
               ? GDN_DESCENT_STEPPED
               : *event;
}

gdn_descent_event gdn_descent_iterate(gdn_descent *descent)
{
    gdn_descent_event event = GDN_DESCENT_STEPPED;
    gdn_slice_open(descent->slicer);
    descent->merit.slicer = descent->slicer;
    if (descent->restarting) {
        gdn_choose_penalties(descent);
        descent->restarting = gdn_slice_is_paused(descent->slicer);
    } else {
        event = step_and_update(descent);
    }
    descent->merit.slicer = NULL;
    return event;
}

void gdn_descent_decisions(const gdn_descent *descent, double *decisions)
{
    gdn_map_decisions(descent->merit.map, descent->point, decisions);
    for (size_t k = 0; k < descent->merit.map->problem->burn_count; ++k) {
        if (descent->merit.off[k]) {
            gdn_fill(3, 0.0, decisions + 3 * k);
        }
    }
}

double gdn_descent_most_slices(const gdn_problem_size *size, const gdn_map *map)
{
    const double n = 3.0 * (double)size->burns;
    const double rows = (double)(size->rows + size->burns * GDN_MAX_RULES) + 2.0 * n;
    const double pass = rows * (double)gdn_map_gradient_cost(map);
    /* A model takes three passes to build, and two more for each constraint that joins it. */
    const double model = 3.0 * pass + (n + 1.0) * (2.0 * pass + n * n * SOLVING_COST);
    const double step = (2.0 + CORRECTIONS) * model + GDN_SLICE_INSTRUCTIONS;
    return ((double)gdn_descent_defaults(1.0).max_steps + 2.0) * gdn_most_slices(step);
}
