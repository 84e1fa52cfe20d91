#include "trajectory/map.h"

/* Instructions for each coefficient and each variable in its monomial, in a gradient. */
#define DERIVATIVE_COST ((size_t)16)
/* Instructions that a row's value takes, whatever the map's size. */
#define ROW_COST ((size_t)150)

/* A map is trusted while its top degree is at most this share of the largest below it. */
#define TRUST 0.05

void gdn_map_center_on(gdn_map *map, const double *decisions, double unit)
{
    gdn_copy(gdn_decision_count(map->problem), decisions, map->center);
    map->by_direction = false;
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        for (size_t i = 0; i < 3; ++i) {
            gdn_fill(3, 0.0, map->axes[k][i]);
            map->axes[k][i][i] = unit;
        }
        map->size_center[k] = gdn_norm(3, map->center + 3 * k);
        map->size_unit[k] = unit;
    }
}

void gdn_map_write_control(const gdn_map *map, const gdn_algebra *algebra, double *control)
{
    const gdn_problem *problem = map->problem;
    const size_t n = algebra->basis.count;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        for (size_t i = 0; i < 3; ++i) {
            double *component = control + (3 * k + i) * n;
            gdn_series_constant(algebra, map->center[3 * k + i], component);
            gdn_copy(3, map->axes[k][i], component + 1 + 3 * k);
        }
        if (!gdn_is_arc(&problem->burns[k])) {
            continue;
        }
        const size_t variable = gdn_size_variable(problem, k);
        double *size = control + variable * n;
        for (size_t i = 0; i < 3 && map->by_direction; ++i) {
            /* Both factors are linear, so the product is written out. */
            double *component = control + (3 * k + i) * n;
            for (size_t m = 0; m <= gdn_decision_count(problem); ++m) {
                component[gdn_basis_raise(&algebra->basis, m, variable)] =
                    component[m] * map->size_unit[k];
                component[m] *= map->size_center[k];
            }
        }
        (void)gdn_series_variable(algebra, variable, map->size_center[k], map->size_unit[k], size);
    }
}

gdn_trajectory *gdn_map_expand(const gdn_map *map, const gdn_shared *shared, const double *state,
                               const gdn_flow_options *options)
{
    gdn_arena arena = shared->arena;
    gdn_trajectory *trajectory =
        gdn_trajectory_place(&arena, &shared->size, map->algebra->basis.count, map->algebra);
    trajectory->slicer = shared->slicer;
    gdn_trajectory_set_state(trajectory, state);
    gdn_map_write_control(map, trajectory->algebra, trajectory->control);
    gdn_trajectory_start(trajectory, map->problem, map->problem->burns[0].time, options, map->rows);
    return trajectory;
}

void gdn_map_decisions(const gdn_map *map, const double *point, double *decisions)
{
    for (size_t i = 0; i < gdn_decision_count(map->problem); ++i) {
        decisions[i] = map->center[i] + gdn_dot(3, map->axes[i / 3][i % 3], point + i - i % 3);
    }
}

void gdn_map_monomials(const gdn_map *map, const double *point, double *monomials)
{
    const gdn_problem *problem = map->problem;
    double variables[GDN_MAX_VARIABLES] = {0.0};
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_copy(gdn_decision_count(problem), point, variables);
    gdn_map_decisions(map, point, decisions);
    for (size_t k = 0; k < gdn_burn_count(problem); ++k) {
        if (gdn_is_arc(&problem->burns[k]) && map->size_unit[k] > 0.0) {
            variables[gdn_size_variable(problem, k)] =
                (gdn_norm(3, decisions + 3 * k) - map->size_center[k]) / map->size_unit[k];
        }
    }
    gdn_monomial_values(map->algebra->basis.variables, map->algebra->basis.degree, variables,
                        monomials);
}

void gdn_map_values(const gdn_map *map, const gdn_term *term, const double *monomials,
                    double *values)
{
    const size_t count = map->algebra->basis.count;
    for (size_t row = 0; row < term->rows; ++row) {
        /* The constant goes in last, so that it is rounded once. */
        const double *series = gdn_map_row(map, term->first_row + row);
        values[row] = map->algebra->kernels->dot(count - 1, series + 1, monomials + 1) + series[0];
    }
}

void gdn_map_degree_sizes(const gdn_map *map, const gdn_term *term, const double *monomials,
                          double *sizes)
{
    const gdn_basis *basis = &map->algebra->basis;
    for (size_t d = 0; d <= basis->degree; ++d) {
        const size_t first = basis->start[d];
        double sum = 0.0;
        for (size_t row = 0; row < term->rows; ++row) {
            const double part =
                gdn_dot(basis->start[d + 1] - first,
                        gdn_map_row(map, term->first_row + row) + first, monomials + first);
            sum += part * part;
        }
        sizes[d] = sqrt(sum);
    }
}

bool gdn_map_is_trusted(const gdn_map *map, const double *point, bool with_outside_terms,
                        double *monomials)
{
    const gdn_problem *problem = map->problem;
    const size_t order = map->algebra->basis.degree;
    double top = 0.0;
    double lower = 0.0;
    bool trusted = true;
    gdn_map_monomials(map, point, monomials);
    for (size_t k = 0; k < problem->term_count; ++k) {
        double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
        gdn_map_degree_sizes(map, &problem->terms[k], monomials, sizes);
        const double largest = gdn_max_abs(order, sizes);
        if (problem->terms[k].role == GDN_ROLE_COST) { /* Costs share a unit. */
            top += sizes[order] * sizes[order];
            lower += largest * largest;
        } else if (with_outside_terms || problem->terms[k].role == GDN_ROLE_INSIDE) {
            trusted &= sizes[order] <= TRUST * largest;
        }
    }
    return trusted && top <= TRUST * TRUST * lower;
}

void gdn_map_point(const gdn_map *map, const double *decisions, double *point)
{
    for (size_t i = 0; i < gdn_decision_count(map->problem); ++i) {
        point[i] = (decisions[i] - map->center[i]) / map->axes[i / 3][i % 3][i % 3];
    }
}

double gdn_map_outside_scale(const gdn_map *map, const gdn_term *term)
{
    const double *row = gdn_map_row(map, term->first_row);
    double change = fabs(row[0]);
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        const double unit = gdn_max_abs(9, (const double *)map->axes[k]);
        change += unit > 0.0
                      ? gdn_norm(3, row + 1 + 3 * k) * gdn_norm(3, map->center + 3 * k) / unit
                      : 0.0;
    }
    return gdn_min(change, 1.0);
}

size_t gdn_map_value_cost(const gdn_map *map)
{
    return ROW_COST + map->algebra->basis.count * GDN_ELEMENT_COST;
}

size_t gdn_map_gradient_cost(const gdn_map *map)
{
    const gdn_basis *basis = &map->algebra->basis;
    return GDN_MODEL_ROW_COST +
           basis->count * (gdn_smaller(basis->variables, basis->degree) + 1) * DERIVATIVE_COST;
}

size_t gdn_map_pass_cost(const gdn_map *map)
{
    return (gdn_row_count(map->problem) + 2) * gdn_map_value_cost(map);
}
