#include "moment/polish.h"

#include "linalg/linalg.h"

#define MAX_STEPS 400
#define MAX_RESTORING_STEPS 150
#define MAX_STEPS_IN_ROUND 150
#define MAX_ROUNDS 20
#define MAX_HALVINGS 50
#define MAX_STIFFNESS 1e10
/* Instructions for each coefficient: to evaluate it with its monomial, and for each derivative. */
#define VALUE_COST ((size_t)24)
#define DERIVATIVE_COST ((size_t)14)

void gdn_polish_layout(gdn_arena *arena, const gdn_pop_problem *problem, gdn_polish *polish)
{
    const size_t n = problem->variables;
    double **vectors[] = {&polish->point,      &polish->trial,    &polish->step,
                          &polish->curvatures, &polish->gradient, &polish->own_gradient};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; ++i) {
        *vectors[i] = GDN_TAKE(arena, double, n);
    }
    polish->axes = GDN_TAKE(arena, double, n *n);
    polish->hessian = GDN_TAKE(arena, double, n *n);
    polish->own_hessian = GDN_TAKE(arena, double, n *n);
    polish->monomials = GDN_TAKE(arena, double, gdn_monomial_count(n, gdn_pop_degree(problem)));
    const size_t count = 1 + problem->inequality_count + problem->equality_count;
    polish->multipliers = GDN_TAKE(arena, double, count);
    polish->penalties = GDN_TAKE(arena, double, count);
}

size_t gdn_polish_cost(const gdn_model *model)
{
    /* A monomial has a slope in this many variables at most. */
    const size_t slopes = gdn_smaller(model->given.variables, model->given.degree);
    return model->coefficient_count * (VALUE_COST + slopes * slopes * DERIVATIVE_COST);
}

static void visit(gdn_polish *polish, const gdn_model *model, const double *point)
{
    gdn_monomial_values(model->free_count, gdn_pop_degree(&model->problem), point,
                        polish->monomials);
}

/* One function at the point last visited. With `derivatives` they go to the `own_` arrays. */
static double evaluate(gdn_polish *polish, const gdn_model *model, size_t index, bool derivatives)
{
    const gdn_function *function = &model->functions[index];
    return gdn_basis_evaluate(&model->basis, function->degree, function->coefficients,
                              polish->monomials, derivatives ? polish->own_gradient : NULL,
                              derivatives ? polish->own_hessian : NULL);
}

/* The terms of one function in absolute value: what its rounding is in proportion to. */
static double magnitude(const gdn_polish *polish, const gdn_model *model, size_t index)
{
    const gdn_function *function = &model->functions[index];
    double sum = 0.0;
    for (size_t k = 0; k < gdn_basis_count(&model->basis, function->degree); ++k) {
        sum += fabs(function->coefficients[k] * polish->monomials[k]);
    }
    return sum;
}

double gdn_polish_value(gdn_polish *polish, const gdn_model *model, const double *point)
{
    visit(polish, model, point);
    return evaluate(polish, model, 0, false);
}

double gdn_polish_rounding(const gdn_polish *polish, const gdn_model *model)
{
    return 64.0 * DBL_EPSILON * magnitude(polish, model, 0);
}

bool gdn_polish_feasible(gdn_polish *polish, const gdn_model *model, const double *point)
{
    visit(polish, model, point);
    bool feasible = gdn_all_finite(model->free_count, point);
    for (size_t i = 1; feasible && i < model->count; ++i) {
        const gdn_role role = model->functions[i].role;
        if (role != GDN_ROLE_UNUSED) {
            const double value = evaluate(polish, model, i, false);
            const double miss = role == GDN_ROLE_EQUALITY ? fabs(value) : -value;
            feasible = miss <= 1e-11 * magnitude(polish, model, i) + 1e-40;
        }
    }
    return feasible;
}

static double length_scale(const gdn_polish *polish, const gdn_model *model)
{
    return gdn_max(1.0, gdn_max_abs(model->free_count, polish->point));
}

/* Weighs each constraint so that leaving it by a distance costs `stiffness` times what the
 * objective can gain over that distance, whatever the scale of either. */
static void choose_penalties(gdn_polish *polish, const gdn_model *model)
{
    const size_t n = model->free_count;
    const double length = length_scale(polish, model);
    visit(polish, model, polish->point);
    (void)evaluate(polish, model, 0, true);
    const double pull =
        gdn_norm(n, polish->own_gradient) / length + gdn_norm(n * n, polish->own_hessian);
    for (size_t i = 1; i < model->count; ++i) {
        if (model->functions[i].role != GDN_ROLE_UNUSED) {
            const double value = evaluate(polish, model, i, true);
            const double steepness = gdn_dot(n, polish->own_gradient, polish->own_gradient) +
                                     fabs(value) * gdn_norm(n * n, polish->own_hessian) +
                                     1e-4 * value * value / (length * length);
            polish->penalties[i] = polish->stiffness * (pull > 0.0 ? pull : 1.0) /
                                   (steepness > 1e-200 ? steepness : 1.0);
        }
    }
}

void gdn_polish_start(gdn_polish *polish, const gdn_model *model, const double *point, bool trusted)
{
    gdn_copy(model->free_count, point, polish->point);
    gdn_fill(model->count, 0.0, polish->multipliers);
    polish->stiffness = trusted ? 1e4 : 1e2;
    polish->violation = GDN_INFINITY;
    polish->objective_weight = 1.0;
    polish->steps = 0;
    polish->steps_in_round = 0;
    polish->rounds = 0;
    choose_penalties(polish, model);
}

/* The estimate of a constraint's multiplier where it has this value. */
static double force(const gdn_polish *polish, const gdn_model *model, size_t index, double value)
{
    const double estimate = polish->multipliers[index] - polish->penalties[index] * value;
    return model->functions[index].role == GDN_ROLE_EQUALITY ? estimate : gdn_max(estimate, 0.0);
}

/* The augmented Lagrangian, up to a constant. With `noise` it also sets the gradient and Hessian,
 * and gives the size of its own rounding. */
static double lagrangian(gdn_polish *polish, const gdn_model *model, const double *point,
                         double *noise)
{
    const size_t n = model->free_count;
    visit(polish, model, point);
    double sum = polish->objective_weight * evaluate(polish, model, 0, noise != NULL);
    if (noise != NULL) {
        *noise = polish->objective_weight * magnitude(polish, model, 0);
        gdn_copy(n, polish->own_gradient, polish->gradient);
        gdn_copy(n * n, polish->own_hessian, polish->hessian);
        gdn_scale(n, polish->objective_weight, polish->gradient);
        gdn_scale(n * n, polish->objective_weight, polish->hessian);
    }
    for (size_t i = 1; i < model->count; ++i) {
        const gdn_role role = model->functions[i].role;
        if (role == GDN_ROLE_UNUSED) {
            continue;
        }
        const double pushed = force(polish, model, i, evaluate(polish, model, i, false));
        sum += 0.5 * pushed * pushed / polish->penalties[i];
        if (noise == NULL || (pushed == 0.0 && role != GDN_ROLE_EQUALITY)) {
            continue;
        }
        (void)evaluate(polish, model, i, true);
        *noise += fabs(pushed) * magnitude(polish, model, i);
        for (size_t v = 0; v < n; ++v) {
            polish->gradient[v] -= pushed * polish->own_gradient[v];
            for (size_t w = 0; w < n; ++w) {
                polish->hessian[v * n + w] +=
                    polish->penalties[i] * (polish->own_gradient[v] * polish->own_gradient[w]) -
                    pushed * polish->own_hessian[v * n + w];
            }
        }
    }
    if (noise != NULL) {
        *noise = 8.0 * DBL_EPSILON * (*noise + fabs(sum));
    }
    return sum;
}

/* Newton's step along each axis of the Hessian, downhill and no longer than the point's own size.
 * Along an axis that curves down it is never zero: the mean of several minimisers is often a
 * saddle. Returns the decrease that the quadratic model expects. */
static double choose_step(gdn_polish *polish, const gdn_model *model)
{
    const size_t n = model->free_count;
    const double length = length_scale(polish, model);
    const double flat = 1e-9 * gdn_max_abs(n, polish->curvatures);
    gdn_fill(n, 0.0, polish->step);
    double decrease = 0.0;
    for (size_t k = 0; k < n; ++k) {
        const double curvature = polish->curvatures[k];
        const double slope = gdn_dot(n, polish->axes + k * n, polish->gradient);
        double move = slope == 0.0 ? 0.0 : gdn_min(length, fabs(slope / curvature));
        if (curvature < -flat) {
            move = gdn_max(move, 1e-2 * length);
        }
        decrease += move * (fabs(slope) - 0.5 * curvature * move);
        for (size_t v = 0; v < n; ++v) {
            polish->step[v] += (slope > 0.0 ? -move : move) * polish->axes[k * n + v];
        }
    }
    return decrease;
}

/* Returns whether there is more to gain at these multipliers. */
static bool descend(gdn_polish *polish, const gdn_model *model)
{
    const size_t n = model->free_count;
    if (gdn_slice_admits(model->slicer, gdn_polish_cost(model))) {
        polish->before = lagrangian(polish, model, polish->point, &polish->noise);
    }
    gdn_sliced_eigen(model->slicer, n, n, polish->hessian, polish->curvatures, polish->axes);
    if (gdn_slice_admits(model->slicer, 0)) {
        polish->expected = choose_step(polish, model);
    }
    const double expected = polish->expected;
    double fraction = 1.0;
    for (int k = 0; k < MAX_HALVINGS && isfinite(expected); ++k) {
        if (gdn_slice_admits(model->slicer, model->coefficient_count * VALUE_COST)) {
            for (size_t v = 0; v < n; ++v) {
                polish->trial[v] = polish->point[v] + fraction * polish->step[v];
            }
            const double after = lagrangian(polish, model, polish->trial, NULL);
            if (after <= polish->before - 1e-4 * fraction * fraction * expected + polish->noise) {
                gdn_copy(n, polish->trial, polish->point);
                return fraction * expected > polish->noise && expected > 1e-100;
            }
        }
        fraction *= 0.5;
    }
    return false;
}

/* Updates the multipliers. Returns whether they still have to settle. */
static bool next_round(gdn_polish *polish, const gdn_model *model)
{
    visit(polish, model, polish->point);
    double violation = 0.0;
    bool settled = true;
    for (size_t i = 1; i < model->count; ++i) {
        if (model->functions[i].role != GDN_ROLE_UNUSED) {
            const double pushed = force(polish, model, i, evaluate(polish, model, i, false));
            const double change = fabs(pushed - polish->multipliers[i]) / polish->penalties[i];
            settled &= change <= 1e-14 * magnitude(polish, model, i) + 1e-30;
            violation = gdn_max(violation, change);
            polish->multipliers[i] = pushed;
        }
    }
    if (!settled && violation > 0.01 * polish->violation) {
        polish->stiffness = gdn_min(30.0 * polish->stiffness, MAX_STIFFNESS);
    }
    if (!settled) {
        choose_penalties(polish, model);
    }
    polish->violation = violation;
    polish->steps_in_round = 0;
    return !settled && ++polish->rounds < MAX_ROUNDS;
}

bool gdn_polish_iterate(gdn_polish *polish, const gdn_model *model)
{
    if (gdn_slice_enter(model->slicer)) {
        polish->descending = descend(polish, model);
        gdn_slice_leave(model->slicer);
    }
    if (!gdn_slice_admits(model->slicer, gdn_polish_cost(model))) {
        return true;
    }
    const bool descending = polish->descending;
    ++polish->steps;
    if (!(length_scale(polish, model) < GDN_FAR)) {
        return false;
    }
    if (polish->objective_weight == 0.0) {
        return descending && polish->steps < MAX_RESTORING_STEPS &&
               !gdn_polish_feasible(polish, model, polish->point);
    }
    if (polish->steps < MAX_STEPS &&
        ((descending && ++polish->steps_in_round < MAX_STEPS_IN_ROUND) ||
         next_round(polish, model))) {
        return true;
    }
    if (gdn_polish_feasible(polish, model, polish->point)) {
        return false;
    }
    /* Where constraints have no multipliers, as at a cusp, only this gets onto them. */
    gdn_fill(model->count, 0.0, polish->multipliers);
    polish->objective_weight = 0.0;
    polish->steps = 0;
    return true;
}

size_t gdn_polish_most_steps(void)
{
    return MAX_STEPS + MAX_RESTORING_STEPS;
}

double gdn_polish_step_cost(const gdn_model *model)
{
    return 3.0 * (double)gdn_polish_cost(model) + gdn_eigen_cost(model->given.variables) +
           MAX_HALVINGS * (double)(model->coefficient_count * VALUE_COST);
}
