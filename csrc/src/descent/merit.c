#include "descent/merit.h"

gdn_arena gdn_merit_layout(gdn_arena *arena, const gdn_problem_size *size, size_t series_size,
                           gdn_merit *merit)
{
    const size_t n = 3 * size->burns;
    const size_t variables = gdn_size_variables(size);
    merit->rules = GDN_RULE_CONES + size->cones;
    const size_t rules = size->burns * merit->rules;
    merit->shifts = GDN_TAKE(arena, double, size->rows + rules);
    merit->forces = GDN_TAKE(arena, double, size->rows + rules);
    merit->penalties = GDN_TAKE(arena, double, size->terms + rules);
    merit->model.rows = GDN_TAKE(arena, double, gdn_least_squares_size(n));
    merit->curvature = GDN_TAKE(arena, double, n *n);
    merit->monomials = GDN_TAKE(arena, double, series_size);
    merit->gradients = GDN_TAKE(arena, double, 6 * n);
    const gdn_arena scratch = *arena;
    merit->weighted = GDN_TAKE(arena, double, series_size);
    merit->hessian = GDN_TAKE(arena, double, variables *variables);
    return scratch;
}

size_t gdn_constraint_count(const gdn_merit *merit)
{
    return merit->map->problem->term_count + merit->map->problem->burn_count * merit->rules;
}

bool gdn_constraint_is_due(const gdn_merit *merit, const gdn_constraint *constraint,
                           size_t row_cost)
{
    return gdn_slice_admits(merit->slicer, constraint->term == NULL ? GDN_MODEL_ROW_COST
                                                                    : constraint->rows * row_cost);
}

static bool is_inside(const gdn_constraint *constraint)
{
    return constraint->term != NULL && constraint->term->role == GDN_ROLE_INSIDE;
}

static bool is_present(const gdn_merit *merit, size_t term)
{
    return isfinite(merit->slack[term]) &&
           !(merit->convex_only && merit->map->problem->terms[term].role == GDN_ROLE_OUTSIDE);
}

bool gdn_constraint_at(const gdn_merit *merit, size_t index, gdn_constraint *constraint)
{
    const gdn_problem *problem = merit->map->problem;
    if (index < problem->term_count) {
        const gdn_term *term = &problem->terms[index];
        constraint->term = term;
        constraint->first_row = term->first_row;
        constraint->rows = term->rows;
        return term->role != GDN_ROLE_COST && is_present(merit, index);
    }
    const size_t place = index - problem->term_count;
    const size_t number = place % merit->rules;
    constraint->term = NULL;
    constraint->first_row = gdn_row_count(problem) + place;
    constraint->rows = 1;
    constraint->burn = place / merit->rules;
    const bool exists = gdn_rule_of(&problem->burns[constraint->burn], number, &constraint->rule);
    constraint->rule.size -= merit->clearance;
    return exists && !merit->off[constraint->burn] &&
           (number == GDN_RULE_MOST || !merit->convex_only);
}

/* Writes a constraint's shifted rows. Returns their distance inside the allowed set, which is
 * negative outside it. */
static double shifted_margin(const gdn_merit *merit, size_t index, const gdn_constraint *constraint,
                             const double *decisions, double *rows)
{
    if (constraint->term == NULL) {
        *rows = gdn_rule_margin(&constraint->rule, decisions + 3 * constraint->burn);
    } else {
        gdn_map_values(merit->map, constraint->term, merit->monomials, rows);
    }
    for (size_t i = 0; i < constraint->rows; ++i) {
        rows[i] += merit->shifts[constraint->first_row + i];
    }
    if (is_inside(constraint)) {
        return 1.0 + merit->slack[index] - gdn_norm(constraint->rows, rows);
    }
    return constraint->term == NULL ? *rows : *rows + merit->slack[index];
}

/* Sets a constraint's forces to its offset from the allowed set, and returns the distance. */
static double offset_from_allowed(gdn_merit *merit, size_t index, const gdn_constraint *constraint,
                                  const double *decisions)
{
    double *offset = merit->forces + constraint->first_row;
    const double distance =
        gdn_max(0.0, -shifted_margin(merit, index, constraint, decisions, offset));
    if (is_inside(constraint)) {
        gdn_scale(constraint->rows,
                  distance > 0.0 ? distance / gdn_norm(constraint->rows, offset) : 0.0, offset);
    } else {
        *offset = -distance;
    }
    return distance;
}

/* Until its end, `value` holds the penalties alone. */
static void add_up(gdn_merit *merit, const double *point)
{
    const gdn_problem *problem = merit->map->problem;
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_decisions(merit->map, point, decisions);
    const size_t row_cost = gdn_map_value_cost(merit->map);
    if (gdn_slice_admits(merit->slicer, 2 * row_cost)) {
        gdn_map_monomials(merit->map, point, merit->monomials);
        merit->cost = gdn_burn_cost(problem, decisions);
        merit->active = 0;
        merit->value = 0.0;
    }
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        const bool binds = gdn_constraint_at(merit, index, &constraint);
        double *forces = merit->forces + constraint.first_row;
        if (!gdn_constraint_is_due(merit, &constraint, row_cost)) {
            continue;
        }
        if (binds) {
            const double distance = offset_from_allowed(merit, index, &constraint, decisions);
            gdn_scale(constraint.rows, merit->penalties[index], forces);
            merit->value += merit->penalties[index] * distance * distance;
            merit->active += distance > 0.0;
        } else if (constraint.term != NULL && is_present(merit, index)) {
            gdn_map_values(merit->map, constraint.term, merit->monomials, forces);
            merit->cost += gdn_dot(constraint.rows, forces, forces);
        } else {
            gdn_fill(constraint.rows, 0.0, forces);
        }
    }
    if (gdn_slice_admits(merit->slicer, 0)) {
        merit->value += merit->cost;
    }
}

double gdn_merit_evaluate(gdn_merit *merit, const double *point)
{
    if (gdn_slice_enter(merit->slicer)) {
        add_up(merit, point);
        gdn_slice_leave(merit->slicer);
    }
    return merit->value;
}

/* Adds to `gradient` that of  along · u  for one burn. */
static void add_along(const gdn_map *map, size_t burn, double factor, const double *along,
                      double *gradient)
{
    for (size_t i = 0; i < 3; ++i) {
        for (size_t j = 0; j < 3; ++j) {
            gradient[3 * burn + j] += factor * along[i] * map->axes[burn][i][j];
        }
    }
}

/* Writes a burn's direction, which is zero for no burn, and returns its size. */
static double direction_of(const gdn_map *map, const double *point, size_t burn, double *direction)
{
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_decisions(map, point, decisions);
    const double size = gdn_norm(3, decisions + 3 * burn);
    gdn_copy(3, decisions + 3 * burn, direction);
    gdn_scale(3, size > 0.0 ? 1.0 / size : 0.0, direction);
    return size;
}

static bool has_size_variable(const gdn_map *map, size_t burn)
{
    return gdn_is_arc(&map->problem->burns[burn]) && map->size_unit[burn] > 0.0;
}

/* From a gradient in the map's variables to one in the point, which the arcs' sizes follow. */
static void chain(const gdn_map *map, const double *point, const double *slopes, double *gradient)
{
    gdn_copy(gdn_decision_count(map->problem), slopes, gradient);
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        if (has_size_variable(map, k)) {
            double direction[3];
            (void)direction_of(map, point, k, direction);
            add_along(map, k, slopes[gdn_size_variable(map->problem, k)] / map->size_unit[k],
                      direction, gradient);
        }
    }
}

void gdn_constraint_gradients(gdn_merit *merit, const gdn_constraint *constraint,
                              const double *point)
{
    const gdn_map *map = merit->map;
    const gdn_basis *basis = &map->algebra->basis;
    const size_t n = gdn_decision_count(map->problem);
    if (constraint->term == NULL) {
        double direction[3];
        (void)direction_of(map, point, constraint->burn, direction);
        gdn_fill(n, 0.0, merit->gradients);
        add_along(map, constraint->burn, constraint->rule.size, direction, merit->gradients);
        add_along(map, constraint->burn, 1.0, constraint->rule.along, merit->gradients);
        return;
    }
    for (size_t i = 0; i < constraint->rows; ++i) {
        double slopes[GDN_MAX_VARIABLES] = {0.0};
        (void)gdn_basis_evaluate(basis, basis->degree, gdn_map_row(map, constraint->first_row + i),
                                 merit->monomials, slopes, NULL);
        chain(map, point, slopes, merit->gradients + i * n);
    }
}

double gdn_constraint_margin(gdn_merit *merit, size_t index, const gdn_constraint *constraint,
                             const double *point)
{
    const size_t n = merit->model.n;
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    double rows[6] = {0.0};
    gdn_map_decisions(merit->map, point, decisions);
    const double margin = shifted_margin(merit, index, constraint, decisions, rows);
    gdn_constraint_gradients(merit, constraint, point);
    if (is_inside(constraint)) {
        const double length = gdn_norm(constraint->rows, rows);
        gdn_scale(constraint->rows, length > 0.0 ? -1.0 / length : 0.0, rows);
        gdn_scale(n, rows[0], merit->gradients);
        for (size_t i = 1; i < constraint->rows; ++i) {
            merit->map->algebra->kernels->combine(n, rows[i], merit->gradients + i * n, 1.0,
                                                  merit->gradients, merit->gradients);
        }
    }
    return margin;
}

/* Outside a ball, the squared distance from it curves fully along the radius, and less across it.
 */
static void flatten_across_radius(gdn_merit *merit, size_t index, const gdn_constraint *constraint)
{
    const size_t n = merit->model.n;
    const double *forces = merit->forces + constraint->first_row;
    const double force = gdn_norm(constraint->rows, forces);
    const double distance = force / merit->penalties[index];
    const double across = sqrt(distance / (distance + 1.0 + merit->slack[index]));
    for (size_t j = 0; j < n; ++j) {
        double radial = 0.0;
        for (size_t i = 0; i < constraint->rows; ++i) {
            radial += forces[i] / force * merit->gradients[i * n + j];
        }
        for (size_t i = 0; i < constraint->rows; ++i) {
            double *slope = &merit->gradients[i * n + j];
            *slope = across * *slope + (1.0 - across) * forces[i] / force * radial;
        }
    }
}

/* A size |u| is modelled by |u|² / (2 |u0|), which has its gradient and lies above it. */
static void linearise_burn_costs(gdn_merit *merit, const double *point)
{
    const gdn_map *map = merit->map;
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        const gdn_decision *burn = &map->problem->burns[k];
        double direction[3];
        const double size = direction_of(map, point, k, direction);
        const double of_size = size > 0.0 ? 0.5 * burn->size_weight / size : 0.0;
        for (size_t i = 0; i < 3; ++i) {
            double slopes[GDN_MAX_DECISIONS] = {0.0};
            gdn_copy(3, map->axes[k][i], slopes + 3 * k);
            gdn_least_squares_add(&merit->model, sqrt(burn->square_weight[i] + of_size), slopes,
                                  size * direction[i]);
        }
    }
}

static void build_model(gdn_merit *merit, const double *point)
{
    const size_t n = gdn_decision_count(merit->map->problem);
    const size_t row_cost = gdn_map_gradient_cost(merit->map);
    if (gdn_slice_admits(merit->slicer, n * GDN_MODEL_ROW_COST)) {
        merit->model = gdn_least_squares_zero(n, merit->model.rows);
        linearise_burn_costs(merit, point);
    }
    for (size_t index = 0; index < gdn_constraint_count(merit); ++index) {
        gdn_constraint constraint;
        const bool binds = gdn_constraint_at(merit, index, &constraint);
        const double *forces = merit->forces + constraint.first_row;
        if (binds ? gdn_norm(constraint.rows, forces) == 0.0
                  : constraint.term == NULL || !is_present(merit, index)) {
            continue;
        }
        if (!gdn_constraint_is_due(merit, &constraint, row_cost)) {
            continue;
        }
        gdn_constraint_gradients(merit, &constraint, point);
        if (is_inside(&constraint)) {
            flatten_across_radius(merit, index, &constraint);
        }
        const double penalty = binds ? merit->penalties[index] : 1.0;
        for (size_t i = 0; i < constraint.rows; ++i) {
            gdn_least_squares_add(&merit->model, sqrt(penalty), merit->gradients + i * n,
                                  forces[i] / penalty);
        }
    }
    if (gdn_slice_admits(merit->slicer, n * GDN_MODEL_ROW_COST)) {
        gdn_least_squares_regularise(&merit->model);
    }
}

void gdn_merit_linearise(gdn_merit *merit, const double *point)
{
    (void)gdn_merit_evaluate(merit, point);
    if (gdn_slice_enter(merit->slicer)) {
        build_model(merit, point);
        gdn_slice_leave(merit->slicer);
    }
}

/* curvature += factor * gradient gradient'. */
static void add_outer(gdn_merit *merit, double factor, const double *gradient)
{
    const size_t n = merit->model.n;
    for (size_t i = 0; i < n; ++i) {
        merit->map->algebra->kernels->combine(n, factor * gradient[i], gradient, 1.0,
                                              merit->curvature + i * n, merit->curvature + i * n);
    }
}

/* The curvature of one burn's size, with the `force` that the rows put on it. */
static void curve_size(gdn_merit *merit, const double *point, size_t burn, double force)
{
    const gdn_map *map = merit->map;
    const gdn_problem *problem = map->problem;
    double direction[3];
    const double size = direction_of(map, point, burn, direction);
    for (size_t number = 0; number < merit->rules; ++number) {
        gdn_constraint constraint = {0};
        if (gdn_constraint_at(merit, problem->term_count + burn * merit->rules + number,
                              &constraint)) {
            force += merit->forces[constraint.first_row] * constraint.rule.size;
        }
    }
    if (size == 0.0 || (force == 0.0 && problem->burns[burn].size_weight == 0.0)) {
        return;
    }
    double gradient[GDN_MAX_DECISIONS] = {0.0};
    add_along(map, burn, 1.0, direction, gradient);
    add_outer(merit, -(force + 0.5 * problem->burns[burn].size_weight) / size, gradient);
    for (size_t i = 0; i < 3; ++i) {
        gdn_copy(3, map->axes[burn][i], gradient + 3 * burn);
        add_outer(merit, force / size, gradient);
    }
}

void gdn_merit_curve(gdn_merit *merit, const double *point)
{
    const gdn_map *map = merit->map;
    const gdn_basis *basis = &map->algebra->basis;
    const size_t n = merit->model.n;
    const size_t variables = gdn_size_variable(map->problem, map->problem->burn_count);
    double slopes[GDN_MAX_VARIABLES] = {0.0};
    if (gdn_slice_admits(merit->slicer, 0)) {
        gdn_fill(basis->count, 0.0, merit->weighted);
    }
    const gdn_span rows =
        gdn_slice_span(merit->slicer, gdn_row_count(map->problem), gdn_map_value_cost(merit->map));
    for (size_t row = rows.first; row < rows.end; ++row) {
        if (merit->forces[row] != 0.0) {
            gdn_series_combine(map->algebra, merit->forces[row], gdn_map_row(map, row), 1.0,
                               merit->weighted, merit->weighted);
        }
    }
    if (!gdn_slice_admits(merit->slicer, gdn_smaller(variables, basis->degree) *
                                             gdn_map_gradient_cost(merit->map))) {
        return;
    }
    /* A linear map may have a further variable, for which the Hessian has no room. */
    gdn_fill(variables * variables, 0.0, merit->hessian);
    (void)gdn_basis_evaluate(basis, basis->degree, merit->weighted, merit->monomials, slopes,
                             basis->degree > 1 ? merit->hessian : NULL);
    for (size_t v = 0; v < variables; ++v) {
        chain(map, point, merit->hessian + v * variables, merit->hessian + v * variables);
    }
    for (size_t j = 0; j < n; ++j) {
        double column[GDN_MAX_VARIABLES] = {0.0};
        for (size_t v = 0; v < variables; ++v) {
            column[v] = merit->hessian[v * variables + j];
        }
        chain(map, point, column, merit->curvature + j * n);
    }
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        curve_size(merit, point, k,
                   has_size_variable(map, k)
                       ? slopes[gdn_size_variable(map->problem, k)] / map->size_unit[k]
                       : 0.0);
    }
}
