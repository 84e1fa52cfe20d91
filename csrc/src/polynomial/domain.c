/* The first choice is a ball about zero that holds every burn that could be better. A truncated sum
 * of squares can dip below zero far from its expansion, and stiff terms leave nothing that the
 * relaxation could resolve in a ball. The later choices are therefore ever smaller ellipsoids about
 * the expected optimum, flattened along the stiff directions. */
#include "linalg/least_squares.h"
#include "linalg/linalg.h"
#include "polynomial/polynomial.h"

#define SHRINK 0.25
/* So that the optimum lies well inside the ball. */
#define ROOM 1.25
/* Of the orbit's speed: a ball for a burn that costs nothing. */
#define SMALLEST_BALL 1e-14
/* An ellipsoid lets the residuals move by this many times their own length. */
#define WIDTH 3.0
/* Beyond this ratio of a ball to that width, the ball is not tried. */
#define MAX_STIFFNESS 300.0
/* Of the domain: a burn this small is rounding. So is the second share of an arc's range. */
#define NO_IMPULSE 1e-12
#define NO_ARC 1e-9

bool gdn_limits_matter(const gdn_problem *problem)
{
    return problem->burn_count > 1 || gdn_has_obstacles(problem) ||
           gdn_count_terms(problem, GDN_ROLE_COST) > 0;
}

double gdn_domain_radius(const gdn_problem *problem, double cost, double speed)
{
    double affordable = SMALLEST_BALL * speed;
    double longest = 0.0;
    for (size_t k = 0; k < gdn_burn_count(problem); ++k) {
        affordable = gdn_max(affordable, ROOM * gdn_affordable_size(&problem->burns[k], cost));
        longest += problem->burns[k].most * problem->burns[k].most;
    }
    return gdn_limits_matter(problem) ? gdn_min(affordable, sqrt(longest)) : affordable;
}

static void set_sizes(gdn_polynomial_solver *solver, size_t burn, double low, double high)
{
    const gdn_decision *decision = &solver->map->problem->burns[burn];
    solver->domain.sizes[burn][0] = gdn_max(low, decision->least);
    solver->domain.sizes[burn][1] = gdn_min(high, decision->most);
}

void gdn_domain_set_ball(gdn_polynomial_solver *solver, double radius)
{
    const gdn_problem *problem = solver->map->problem;
    const size_t n = gdn_decision_count(problem);
    solver->domain.shape = GDN_DOMAIN_BALL;
    gdn_fill(n, 0.0, solver->domain.center);
    gdn_identity(n, n, solver->domain.axes);
    gdn_scale(n * n, radius, solver->domain.axes);
    for (size_t k = 0; k < gdn_burn_count(problem); ++k) {
        set_sizes(solver, k, 0.0, radius);
    }
}

/* How the costs and inside terms move with the burns, each beside its width. */
static gdn_least_squares stiffness_at(const gdn_polynomial_solver *solver, gdn_slicer *slicer,
                                      const gdn_domain_focus *focus, double *memory)
{
    const gdn_map *map = solver->map;
    const gdn_basis *basis = &map->algebra->basis;
    double *monomials = memory;
    double point[GDN_MAX_DECISIONS] = {0.0};
    gdn_least_squares sum = {gdn_decision_count(map->problem), memory + basis->count};
    if (gdn_slice_admits(slicer, gdn_map_value_cost(map))) {
        sum = gdn_least_squares_zero(sum.n, sum.rows);
        gdn_map_point(map, focus->decisions, point);
        gdn_map_monomials(map, point, monomials);
    }
    const size_t row_cost = gdn_map_gradient_cost(map);
    for (size_t k = 0; k < map->problem->term_count; ++k) {
        const gdn_term *term = &map->problem->terms[k];
        if (term->role == GDN_ROLE_OUTSIDE || !gdn_slice_admits(slicer, term->rows * row_cost)) {
            continue;
        }
        double width = sqrt(focus->cost) + focus->noise;
        if (term->role == GDN_ROLE_INSIDE) {
            double values[6];
            gdn_map_values(map, term, monomials, values);
            width = gdn_max(1.0, gdn_norm(term->rows, values));
        }
        for (size_t row = 0; row < term->rows; ++row) {
            double slopes[GDN_MAX_VARIABLES] = {0.0};
            (void)gdn_basis_evaluate(basis, basis->degree, gdn_map_row(map, term->first_row + row),
                                     monomials, slopes, NULL);
            gdn_least_squares_add(&sum, 1.0 / (WIDTH * width * focus->speed), slopes, 0.0);
        }
    }
    return sum;
}

/* The sizes that one burn has in the ellipsoid, which reaches at most `radius` from its centre. */
static void fit_sizes(gdn_polynomial_solver *solver, size_t burn, double radius)
{
    const size_t n = gdn_decision_count(solver->map->problem);
    const double *center = solver->domain.center + 3 * burn;
    const double size = gdn_norm(3, center);
    double along[GDN_MAX_DECISIONS] = {0.0};
    for (size_t i = 0; i < 3 && size > 0.0; ++i) {
        solver->shared->kernels->combine(
            n, center[i] / size, solver->domain.axes + (3 * burn + i) * n, 1.0, along, along);
    }
    radius = gdn_min(radius, gdn_norm(3 * n, solver->domain.axes + 3 * burn * n));
    const double radial = gdn_norm(n, along);
    set_sizes(solver, burn, size - radial,
              size + gdn_min(radius, radial + 0.5 * radius * radius / size));
}

/* On the ball of an arc, the lowest relaxation leaves a gap more often than not. That is worth the
 * try only where obstacles may hide a rival, or no burn gives an ellipsoid its direction. */
static bool suits_ball(const gdn_problem *problem, const gdn_domain_focus *focus)
{
    return !gdn_is_arc(&problem->burns[0]) || gdn_has_obstacles(problem) ||
           gdn_max_abs(3, focus->decisions) == 0.0;
}

void gdn_domain_fit(gdn_polynomial_solver *solver, gdn_slicer *slicer, gdn_domain_focus *focus)
{
    const gdn_problem *problem = solver->map->problem;
    const size_t n = gdn_decision_count(problem);
    const double radius = gdn_domain_radius(problem, focus->cost, focus->speed);
    gdn_least_squares metric = stiffness_at(solver, slicer, focus, gdn_polynomial_scratch(solver));
    if (gdn_slice_is_paused(slicer)) {
        return;
    }
    if (focus->shrinks == 0 && suits_ball(problem, focus) &&
        gdn_least_squares_steepness(&metric) * radius <= MAX_STIFFNESS) {
        gdn_domain_set_ball(solver, radius);
        return;
    }
    focus->shrinks = gdn_larger(focus->shrinks, 1);
    double factor = 1.0;
    for (size_t k = 1; k < focus->shrinks; ++k) {
        factor *= SHRINK;
    }
    /* From a plan at its edge, twice the radius reaches across the ball. */
    for (size_t j = 0; j < n; ++j) {
        double axis[GDN_MAX_DECISIONS] = {0.0};
        axis[j] = 1.0;
        gdn_least_squares_add(&metric, 0.5 / radius, axis, 0.0);
    }
    solver->domain.shape = GDN_DOMAIN_ELLIPSOID;
    gdn_copy(n, focus->decisions, solver->domain.center);
    for (size_t j = 0; j < n; ++j) {
        double axis[GDN_MAX_DECISIONS] = {0.0};
        axis[j] = factor;
        gdn_least_squares_unwhiten(&metric, axis);
        for (size_t i = 0; i < n; ++i) {
            solver->domain.axes[i * n + j] = axis[i];
        }
    }
    for (size_t k = 0; k < gdn_burn_count(problem); ++k) {
        fit_sizes(solver, k, 2.0 * factor * radius);
    }
}

void gdn_domain_set_box(gdn_polynomial_solver *solver)
{
    const gdn_map *map = solver->map;
    const size_t n = gdn_decision_count(map->problem);
    solver->domain.shape = GDN_DOMAIN_BOX;
    gdn_copy(n, map->center, solver->domain.center);
    gdn_fill(n * n, 0.0, solver->domain.axes);
    for (size_t i = 0; i < n; ++i) {
        const size_t k = i / 3;
        gdn_copy(3, map->axes[k][i % 3], solver->domain.axes + i * n + 3 * k);
        solver->domain.sizes[k][0] = map->size_center[k] - map->size_unit[k];
        solver->domain.sizes[k][1] = map->size_center[k] + map->size_unit[k];
    }
}

/* The arc is flown at full thrust. A shorter direction stands for a shorter burn. */
static void scale_direction(const double *sizes, double along, double *vector)
{
    const double length = gdn_norm(3, vector);
    const double size = gdn_max(sizes[0], (sizes[0] + 0.5 * (1.0 + along) * (sizes[1] - sizes[0])) *
                                              gdn_min(length, 1.0));
    gdn_scale(3, size > NO_ARC * sizes[1] ? size * (1.0 + 4.0 * DBL_EPSILON) / length : 0.0,
              vector);
}

void gdn_domain_decisions(const gdn_polynomial_solver *solver, const double *point,
                          double *decisions)
{
    const gdn_problem *problem = solver->map->problem;
    const gdn_domain *domain = &solver->domain;
    const size_t n = gdn_decision_count(problem);
    gdn_fill(GDN_MAX_DECISIONS, 0.0, decisions);
    for (size_t i = 0; i < n; ++i) {
        decisions[i] = domain->center[i] + gdn_dot(n, domain->axes + i * n, point);
    }
    /* What these take away is rounding alone. */
    const double nothing = gdn_has_obstacles(problem) && !solver->map->by_direction
                               ? NO_IMPULSE * gdn_max_abs(n * n, domain->axes)
                               : 0.0;
    for (size_t k = 0; k < gdn_burn_count(problem); ++k) {
        double *vector = decisions + 3 * k;
        if (solver->map->by_direction) {
            scale_direction(domain->sizes[k], point[gdn_size_variable(problem, k)], vector);
        }
        const double length = gdn_norm(3, vector);
        if (gdn_is_left_out(solver, k) || length < nothing) {
            gdn_fill(3, 0.0, vector);
        } else if (length > problem->burns[k].most && gdn_limits_matter(problem)) {
            gdn_scale(3, problem->burns[k].most / length, vector);
        }
    }
}
