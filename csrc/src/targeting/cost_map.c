/* The map is found in two legs of 6 variables, to the burn and on from it, and composed into 9 at
 * the end. At order 4 that integrates 210 coefficients in place of 715. */
#include <guidance/cost_map.h>

#include "flow/operations.h"
#include "problem/problem.h"
#include "targeting/targets.h"

struct gdn_mapper {
    const gdn_algebra *six, *nine;
    gdn_flow *flow;
    double *at_burn; /* the state there, in the deviation */
    double *state, *cost;
    double *arguments, *composed, *scratch; /* in 9 variables */
    double *coefficients;

    gdn_targeting_problem problem;
    gdn_flow_options options;
    size_t leg;
    gdn_cost_map map;
    gdn_status status;
};

void gdn_cost_map_evaluate(const gdn_cost_map *map, const double *deviation, double *cost,
                           double *scratch)
{
    gdn_monomial_values(6, map->order, deviation, scratch);
    const double *coefficients = map->coefficients;
    for (size_t degree = 0; degree <= map->order; ++degree) {
        const size_t length = gdn_monomial_count(6, map->order - degree);
        for (size_t k = 0; k < (degree + 1) * (degree + 2) / 2; ++k) {
            *cost++ = gdn_dot(length, coefficients, scratch);
            coefficients += length;
        }
    }
}

static gdn_mapper *place(gdn_arena *arena, const gdn_dynamics *dynamics, size_t order,
                         const gdn_kernels *kernels)
{
    const size_t small = gdn_monomial_count(6, order);
    const size_t large = gdn_monomial_count(9, order);
    gdn_mapper *mapper = GDN_TAKE(arena, gdn_mapper, 1);
    gdn_mapper m = {.status = GDN_INVALID_ARGUMENT};
    m.six = gdn_algebra_place(arena, 6, order, kernels);
    m.nine = gdn_algebra_place(arena, 9, order, kernels);
    m.flow = gdn_flow_place(arena, &(gdn_flow_shape){6, dynamics->scratch, small}, kernels);
    m.at_burn = GDN_TAKE(arena, double, 6 * small);
    m.state = GDN_TAKE(arena, double, 6 * small);
    m.cost = GDN_TAKE(arena, double, small);
    m.arguments = GDN_TAKE(arena, double, 6 * large);
    m.composed = GDN_TAKE(arena, double, large);
    m.scratch = GDN_TAKE(arena, double, (order + 1) * large);
    m.coefficients = GDN_TAKE(arena, double, large);
    m.map = (gdn_cost_map){order, m.coefficients};
    if (mapper != NULL) {
        *mapper = m;
    }
    return mapper;
}

size_t gdn_mapper_workspace_size(const gdn_dynamics *dynamics, size_t order)
{
    if (dynamics == NULL || order < 2 || order > GDN_COST_MAP_MAX_ORDER) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)place(&arena, dynamics, order, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_mapper_create(const gdn_dynamics *dynamics, size_t order, gdn_path path,
                             void *buffer, size_t bytes, gdn_mapper **mapper)
{
    if (mapper == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status = gdn_open_workspace(
        buffer, bytes, gdn_mapper_workspace_size(dynamics, order), path, &arena, &kernels);
    *mapper = status == GDN_OK ? place(&arena, dynamics, order, kernels) : NULL;
    return status;
}

/* Starts a leg from the identity map about a state, whose components lie `spacing` apart. */
static gdn_status start_fresh(gdn_mapper *m, const double *center, size_t spacing, double from,
                              double to)
{
    for (size_t i = 0; i < 6; ++i) {
        (void)gdn_series_variable(m->six, i, center[i * spacing], 1.0,
                                  m->state + i * m->six->basis.count);
    }
    return gdn_flow_start(m->flow, &m->problem.dynamics, m->six, m->state, from, to, &m->options);
}

gdn_status gdn_mapper_start(gdn_mapper *mapper, const gdn_targeting_problem *problem,
                            const gdn_flow_options *options)
{
    if (mapper == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    mapper->status = gdn_targeting_validate(problem);
    if (mapper->status == GDN_OK && !gdn_has_cost_map(problem)) {
        mapper->status = GDN_INVALID_ARGUMENT;
    }
    if (mapper->status == GDN_OK) {
        mapper->problem = *problem;
        mapper->options = options == NULL ? gdn_flow_default_options() : *options;
        mapper->leg = 0;
        gdn_series_constant(mapper->six, 0.0, mapper->cost);
        mapper->status =
            start_fresh(mapper, problem->reference, 1, problem->time, problem->burn_time);
    }
    return mapper->status;
}

/* The position in 9 variables of a monomial of the deviation times one of the burn. */
static size_t joint_index(const gdn_mapper *m, size_t deviation, const uint8_t *burn)
{
    uint8_t exponents[9];
    memcpy(exponents, gdn_basis_exponents(&m->six->basis, deviation), 6);
    memcpy(exponents + 6, burn, 3);
    return gdn_monomial_index(9, exponents);
}

static gdn_status finish(gdn_mapper *m)
{
    const size_t small = m->six->basis.count;
    const size_t large = m->nine->basis.count;
    uint8_t burn[3] = {0};
    gdn_fill(6 * large, 0.0, m->arguments);
    for (size_t k = 1; k < small; ++k) {
        const size_t index = joint_index(m, k, burn);
        for (size_t i = 0; i < 6; ++i) {
            m->arguments[i * large + index] = m->at_burn[i * small + k];
        }
    }
    for (size_t i = 0; i < 3; ++i) {
        m->arguments[(3 + i) * large + 7 + i] = 1.0;
    }
    gdn_series_compose(m->six, 1, m->cost, m->nine, m->arguments, m->composed, m->scratch);
    for (size_t i = 0; i < 3; ++i) {
        m->composed[gdn_basis_raise(&m->nine->basis, 7 + i, 6 + i)] += m->problem.dv_weight[i];
    }
    for (size_t next = 0; next < large; gdn_monomial_next(3, burn)) {
        const size_t left = m->map.order - burn[0] - burn[1] - burn[2];
        for (size_t k = 0; k < gdn_basis_count(&m->six->basis, left); ++k) {
            m->coefficients[next++] = m->composed[joint_index(m, k, burn)];
        }
    }
    return gdn_all_finite(large, m->coefficients) ? GDN_OK : GDN_NOT_FINITE;
}

static gdn_status next_leg(gdn_mapper *m)
{
    const gdn_targeting_problem *problem = &m->problem;
    const size_t size = m->six->basis.count;
    const double *state = gdn_flow_state(m->flow);
    if (m->leg++ == 0) {
        gdn_copy(6 * size, state, m->at_burn);
        return start_fresh(m, m->at_burn, size, problem->burn_time, problem->targets[0].time);
    }
    const gdn_target *target = &problem->targets[m->leg - 2];
    const gdn_term term = {.goal = target, .factor = 1.0, .rows = (uint8_t)target->rows};
    double *spare = gdn_flow_spare(m->flow);
    const gdn_status status =
        gdn_term_rows(&problem->dynamics, m->six, &term, state, m->state, spare);
    if (status != GDN_OK) {
        return status;
    }
    for (size_t row = 0; row < target->rows; ++row) {
        op_add_square(m->six, m->state + row * size, m->cost, spare);
    }
    if (m->leg > problem->target_count) {
        return finish(m);
    }
    return gdn_flow_start(m->flow, &problem->dynamics, m->six, state, target->time, target[1].time,
                          &m->options);
}

gdn_status gdn_mapper_iterate(gdn_mapper *mapper)
{
    if (mapper == NULL || mapper->status != GDN_IN_PROGRESS) {
        return mapper == NULL ? GDN_INVALID_ARGUMENT : mapper->status;
    }
    const gdn_status status = gdn_flow_iterate(mapper->flow);
    mapper->status = status == GDN_OK ? next_leg(mapper) : status;
    return mapper->status;
}

const gdn_cost_map *gdn_mapper_result(const gdn_mapper *mapper)
{
    return mapper != NULL && mapper->status == GDN_OK ? &mapper->map : NULL;
}
