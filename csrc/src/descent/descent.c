#include "descent/descent.h"

/* A first penalty is this many times the curvature of the cost along its constraint's gradient.
 * Each update of the multiplier then gains about two digits. */
#define FIRST_PENALTY 100.0
/* The penalty at the centre of a keep-out is at least this many times the cost, so that no start
 * gains by tunnelling through it. A warm start has such walls about its inside terms too. */
#define WALL 100.0
/* A penalty grows by the first factor if an update gained less than a digit, and by the second if
 * it did not even halve the violation. */
#define SLOW_GROWTH 10.0
#define FAST_GROWTH 100.0
/* Constraints are given up when their penalties come to this many times the cost. */
#define HOPELESS 1e4
/* A step must gain this share of what its model promised. With the second, the region widens. */
#define ENOUGH_GAIN 0.1
#define GOOD_GAIN 0.7
/* A step along a curved valley ends up its side. So many short ones may bring it back down. */
#define CORRECTIONS 4
#define FIRST_CORRECTION 0.25
#define NEXT_CORRECTION 0.1
/* A burn that has shrunk to this share of its largest is heading for the kink at zero. */
#define VANISHING 1e-6
/* Of a row's value, beside its constant term. */
#define ROUNDING (16.0 * DBL_EPSILON)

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
    gdn_merit_layout(arena, size, series_size, &merit);
    double *changes = GDN_TAKE(arena, double, size->terms + size->burns * merit.rules);
    double *work = GDN_TAKE(arena, double, 2 * n * gdn_stride(n));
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

gdn_descent *gdn_descent_open(const gdn_shared *shared, const gdn_map *map, const double *slack)
{
    gdn_arena arena = shared->past_flights;
    gdn_descent *descent = place(&arena, &shared->size, map->algebra->basis.count);
    descent->merit.map = map;
    descent->merit.slack = slack;
    return descent;
}

/* A penalty that no burn within reason would put up with. */
static double hopeless_penalty(const gdn_descent *descent)
{
    const gdn_problem *problem = descent->merit.map->problem;
    double penalty = HOPELESS * descent->merit.cost;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        const gdn_decision *burn = &problem->burns[k];
        penalty += gdn_least_cost(burn, gdn_min(burn->most, descent->options.speed));
    }
    return penalty;
}

/* Needs the model of the cost alone. A rule's gradient may yet turn any way. */
static double first_penalty(gdn_descent *descent, const gdn_constraint *constraint)
{
    gdn_merit *merit = &descent->merit;
    const size_t n = merit->model.n;
    const size_t rows = constraint->term == NULL ? 3 : constraint->rows;
    if (constraint->term == NULL) {
        gdn_fill(3 * n, 0.0, merit->gradients);
        for (size_t i = 0; i < 3; ++i) {
            gdn_copy(3, merit->map->axes[constraint->burn][i],
                     merit->gradients + i * n + 3 * constraint->burn);
        }
    } else {
        gdn_constraint_gradients(merit, constraint, descent->point);
    }
    gdn_least_squares slopes = gdn_least_squares_zero(n, descent->work);
    for (size_t i = 0; i < rows; ++i) {
        gdn_least_squares_whiten(&merit->model, merit->gradients + i * n);
        gdn_least_squares_add(&slopes, 1.0, merit->gradients + i * n, 0.0);
    }
    const double steepest = gdn_least_squares_steepness(&slopes);
    double penalty = FIRST_PENALTY / (steepest * steepest);
    if (constraint->term != NULL && constraint->term->role == GDN_ROLE_INSIDE) {
        /* Its soft directions must hold too, or a good start would slide out along them. */
        double softest = steepest;
        for (size_t i = 0; i < gdn_smaller(n, rows); ++i) {
            softest = gdn_min(softest, gdn_least_squares_row(&slopes, i)[i]);
        }
        penalty = gdn_max(penalty, gdn_min(FIRST_PENALTY / (softest * softest), merit->cost));
    }
    if (constraint->term != NULL &&
        (constraint->term->role == GDN_ROLE_OUTSIDE || descent->options.warm)) {
        penalty = gdn_max(penalty, WALL * merit->cost);
    }
    const double most = constraint->term == NULL ? GDN_INFINITY : hopeless_penalty(descent);
    penalty = most > 0.0 ? gdn_min(penalty, most) : penalty;
    return gdn_is_positive(penalty) ? penalty : 1.0;
}

/* Lets the constraints that follow be as firm as this one, however narrow it is. */
static void stiffen_model(gdn_descent *descent, const gdn_constraint *constraint, double penalty)
{
    gdn_merit *merit = &descent->merit;
    gdn_constraint_gradients(merit, constraint, descent->point);
    for (size_t i = 0; i < constraint->rows; ++i) {
        gdn_least_squares_add(&merit->model, sqrt(penalty) / FIRST_PENALTY,
                              merit->gradients + i * merit->model.n, 0.0);
    }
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
    gdn_merit *merit = &descent->merit;
    const gdn_problem *problem = merit->map->problem;
    gdn_fill(gdn_row_count(problem) + problem->burn_count * merit->rules, 0.0, merit->shifts);
    gdn_fill(gdn_constraint_count(merit), 0.0, merit->penalties);
    gdn_merit_linearise(merit, descent->point);
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        if (gdn_constraint_at(merit, index, &constraint)) {
            merit->penalties[index] = first_penalty(descent, &constraint);
            if (descent->options.warm && constraint.term != NULL &&
                constraint.term->role == GDN_ROLE_INSIDE) {
                stiffen_model(descent, &constraint, merit->penalties[index]);
            }
        }
    }
    forget_progress(descent);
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

/* The constraint without a force that a step would meet first, or the count if it meets none.
 * `barred` lists those to pass over. */
static size_t first_met(gdn_merit *merit, const double *from, const double *step,
                        const size_t *barred, size_t barred_count)
{
    size_t first = gdn_constraint_count(merit);
    double soonest = 1.0;
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        bool idle = gdn_constraint_at(merit, index, &constraint) &&
                    gdn_norm(constraint.rows, merit->forces + constraint.first_row) == 0.0;
        for (size_t k = 0; k < barred_count; ++k) {
            idle &= barred[k] != index;
        }
        if (idle) {
            const double margin = gdn_constraint_margin(merit, index, &constraint, from);
            const double approach = -gdn_dot(merit->model.n, merit->gradients, step);
            if (margin < soonest * approach) {
                soonest = margin / approach;
                first = index;
            }
        }
    }
    return first;
}

/* Minimises the merit's model about a point, at most `radius` from it in each coordinate, and
 * returns the gain. The constraints that the step runs into join the model one by one. Without
 * them, steps would zigzag along a constraint's edge. */
static double model_step(gdn_descent *descent, const double *from, double radius, double *step)
{
    gdn_merit *merit = &descent->merit;
    double low[GDN_MAX_DECISIONS];
    double high[GDN_MAX_DECISIONS];
    for (size_t i = 0; i < merit->model.n; ++i) {
        const double width = merit->off[i / 3] ? 0.0 : radius;
        low[i] = gdn_min(0.0, gdn_max(-width, -descent->options.reach - from[i]));
        high[i] = gdn_max(0.0, gdn_min(width, descent->options.reach - from[i]));
    }
    size_t joined[GDN_MAX_DECISIONS];
    gdn_fill(merit->model.n, 0.0, step);
    double gain = 0.0;
    for (size_t count = 0; count <= merit->model.n; ++count) {
        /* The gain counts from the last step, where the new constraint's penalty is known. */
        gain -= gdn_least_squares_gain(&merit->model, step);
        gdn_least_squares_solve(&merit->model, low, high, step, descent->work);
        gain += gdn_least_squares_gain(&merit->model, step);
        gdn_constraint constraint;
        const size_t index = count < merit->model.n ? first_met(merit, from, step, joined, count)
                                                    : gdn_constraint_count(merit);
        if (index == gdn_constraint_count(merit) || !gdn_constraint_at(merit, index, &constraint)) {
            break;
        }
        joined[count] = index;
        const double margin = gdn_constraint_margin(merit, index, &constraint, from);
        const double depth = margin + gdn_dot(merit->model.n, merit->gradients, step);
        gain -= merit->penalties[index] * depth * depth;
        gdn_least_squares_add(&merit->model, sqrt(merit->penalties[index]), merit->gradients,
                              margin);
    }
    return gain;
}

static bool is_usable(gdn_descent *descent, const double *point)
{
    const gdn_merit *merit = &descent->merit;
    return !descent->options.watches_trust ||
           gdn_map_is_trusted(merit->map, point, !merit->convex_only, merit->monomials);
}

/* Moves a trial point back down the side of its valley until its merit is below `goal`. A step that
 * ran into a new constraint may have to come back all the way. Returns the merit reached. */
static double correct(gdn_descent *descent, double *trial, double length, double goal)
{
    gdn_merit *merit = &descent->merit;
    const size_t active = merit->active;
    double value = gdn_merit_evaluate(merit, trial);
    double radius = merit->active > active ? length : FIRST_CORRECTION * length;
    for (int k = 0; k < CORRECTIONS && value > goal; ++k) {
        double step[GDN_MAX_DECISIONS] = {0.0};
        gdn_merit_linearise(merit, trial);
        (void)model_step(descent, trial, radius, step);
        merit->map->algebra->kernels->combine(merit->model.n, 1.0, trial, 1.0, step, trial);
        value = gdn_merit_evaluate(merit, trial);
        radius *= NEXT_CORRECTION;
    }
    return value;
}

/* The size that a constraint's violation is measured against, and the rounding in its rows. */
static double own_size(const gdn_descent *descent, const gdn_constraint *constraint,
                       double *rounding)
{
    const gdn_map *map = descent->merit.map;
    const size_t count = map->algebra->basis.count;
    if (constraint->term == NULL) {
        double decisions[GDN_MAX_DECISIONS] = {0.0};
        gdn_map_decisions(map, descent->point, decisions);
        *rounding = ROUNDING * gdn_norm(3, map->center + 3 * constraint->burn);
        return gdn_norm(3, decisions + 3 * constraint->burn);
    }
    double sum = 0.0;
    for (size_t i = 0; i < constraint->rows; ++i) {
        for (size_t k = 0; k < count; ++k) {
            sum +=
                fabs(gdn_map_row(map, constraint->first_row + i)[k] * descent->merit.monomials[k]);
        }
    }
    *rounding = ROUNDING * sum;
    return constraint->term->role == GDN_ROLE_INSIDE ? 1.0
                                                     : gdn_map_outside_scale(map, constraint->term);
}

static gdn_descent_event update_multipliers(gdn_descent *descent)
{
    gdn_merit *merit = &descent->merit;
    bool met = true;
    double stuck_penalty = 0.0;
    (void)gdn_merit_evaluate(merit, descent->point);
    descent->violation = 0.0;
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        if (!gdn_constraint_at(merit, index, &constraint)) {
            continue;
        }
        double *shifts = merit->shifts + constraint.first_row;
        double *penalty = &merit->penalties[index];
        double next[6];
        gdn_copy(constraint.rows, merit->forces + constraint.first_row, next);
        gdn_scale(constraint.rows, 1.0 / *penalty, next);
        const double change = gdn_distance(constraint.rows, next, shifts);
        double rounding;
        const double size = own_size(descent, &constraint, &rounding);
        if (change > descent->options.tolerance * size + rounding) {
            met = false;
            descent->violation = gdn_max(descent->violation, change / size);
            const double progress = change / descent->changes[index];
            stuck_penalty += progress > 0.5 ? *penalty * change * change : 0.0;
            *penalty *= progress > 0.5 ? FAST_GROWTH : (progress > 0.1 ? SLOW_GROWTH : 1.0);
        }
        descent->changes[index] = change;
        gdn_copy(constraint.rows, merit->forces + constraint.first_row, shifts);
        gdn_scale(constraint.rows, 1.0 / *penalty, shifts);
    }
    descent->radius = 2.0 * descent->options.reach;
    if (met) {
        return GDN_DESCENT_CONVERGED;
    }
    return stuck_penalty > hopeless_penalty(descent) ? GDN_DESCENT_INFEASIBLE : GDN_DESCENT_UPDATED;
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

gdn_descent_event gdn_descent_iterate(gdn_descent *descent)
{
    gdn_merit *merit = &descent->merit;
    const gdn_kernels *kernels = merit->map->algebra->kernels;
    const size_t n = gdn_decision_count(merit->map->problem);
    gdn_merit_linearise(merit, descent->point);
    if (++descent->steps > descent->options.max_steps || !isfinite(merit->value)) {
        return GDN_DESCENT_STALLED;
    }
    gdn_merit_curve(merit, descent->point);
    gdn_least_squares_bend_upward(&merit->model, kernels, merit->curvature, descent->work);

    double step[GDN_MAX_DECISIONS] = {0.0};
    double trial[GDN_MAX_DECISIONS] = {0.0};
    const double promised = model_step(descent, descent->point, descent->radius, step);
    kernels->combine(n, 1.0, descent->point, 1.0, step, trial);
    const double length = gdn_max_abs(n, step);
    const double before = merit->value;
    if (!isfinite(promised)) {
        return GDN_DESCENT_STALLED;
    }
    if (promised < -descent->options.negligible * before) { /* The joined constraints clash. */
        descent->radius = 0.25 * length;
        return GDN_DESCENT_STEPPED;
    }
    if (!is_usable(descent, trial)) {
        descent->radius = 0.5 * length;
        descent->at_edge = true;
        return promised > descent->options.negligible * before ? GDN_DESCENT_STEPPED
                                                               : update_multipliers(descent);
    }
    /* Rounding would decide the test of so small a gain, and the model is as good as exact. */
    if (promised <= descent->options.negligible * before ||
        length <= ROUNDING * gdn_max_abs(n, descent->point)) {
        gdn_copy(n, trial, descent->point);
        return update_multipliers(descent);
    }
    const double after = correct(descent, trial, length, before - ENOUGH_GAIN * promised);
    if (!(after <= before - ENOUGH_GAIN * promised) || !is_usable(descent, trial)) {
        descent->radius = 0.25 * length;
        return GDN_DESCENT_STEPPED;
    }
    gdn_copy(n, trial, descent->point);
    descent->radius =
        gdn_max(descent->radius, after < before - GOOD_GAIN * promised ? 3.0 * length : 0.0);
    drop_vanishing_burns(descent);
    const bool left = descent->options.watches_trust && (descent->at_edge || is_at_reach(descent));
    return left ? GDN_DESCENT_LEFT_MAP : GDN_DESCENT_STEPPED;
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
