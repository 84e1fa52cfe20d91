#include "descent/penalties.h"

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

void gdn_choose_penalties(gdn_descent *descent)
{
    gdn_merit *merit = &descent->merit;
    const gdn_problem *problem = merit->map->problem;
    if (gdn_slice_admits(merit->slicer, 0)) {
        gdn_fill(gdn_row_count(problem) + problem->burn_count * merit->rules, 0.0, merit->shifts);
        gdn_fill(gdn_constraint_count(merit), 0.0, merit->penalties);
    }
    gdn_merit_linearise(merit, descent->point);
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        if (!gdn_constraint_at(merit, index, &constraint)) {
            continue;
        }
        const size_t row_cost = gdn_map_gradient_cost(merit->map);
        if (gdn_constraint_is_due(merit, &constraint, row_cost)) {
            merit->penalties[index] = first_penalty(descent, &constraint);
        }
        if (descent->options.warm && constraint.term != NULL &&
            constraint.term->role == GDN_ROLE_INSIDE &&
            gdn_constraint_is_due(merit, &constraint, row_cost)) {
            stiffen_model(descent, &constraint, merit->penalties[index]);
        }
    }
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
        *rounding = GDN_ROW_ROUNDING * gdn_norm(3, map->center + 3 * constraint->burn);
        return gdn_norm(3, decisions + 3 * constraint->burn);
    }
    double sum = 0.0;
    for (size_t i = 0; i < constraint->rows; ++i) {
        for (size_t k = 0; k < count; ++k) {
            sum +=
                fabs(gdn_map_row(map, constraint->first_row + i)[k] * descent->merit.monomials[k]);
        }
    }
    *rounding = GDN_ROW_ROUNDING * sum;
    return constraint->term->role == GDN_ROLE_INSIDE ? 1.0
                                                     : gdn_map_outside_scale(map, constraint->term);
}

gdn_descent_event gdn_update_multipliers(gdn_descent *descent)
{
    gdn_merit *merit = &descent->merit;
    bool met = true;
    double stuck_penalty = 0.0;
    (void)gdn_merit_evaluate(merit, descent->point);
    if (!gdn_is_pass_due(merit)) {
        return GDN_DESCENT_STEPPED;
    }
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
