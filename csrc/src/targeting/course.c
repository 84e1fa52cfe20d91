#include "targeting/course.h"

#define BURN_TIME 3
#define COAST_TIME 4

/* In `wide`: the start of a Picard expansion, its state, the control, and then scratch. */
#define WIDE_STATE 7
#define WIDE_CONTROL 14
#define WIDE_SCRATCH 17

/* In `aside`: a state with its time, then these. */
#define ASIDE_RATE 7
#define ASIDE_SCRATCH 8
#define ASIDE_SERIES 9
/* How long to wait for a closest approach, in times that the path needs to cover its distance. */
#define PATIENCE 100.0

void gdn_course_place(gdn_arena *arena, const gdn_targeting_problem *problem, size_t variables,
                      size_t order, bool arc, const gdn_kernels *kernels, gdn_course *course)
{
    const size_t size = gdn_monomial_count(variables, order);
    *course = (gdn_course){.problem = problem};
    course->arc = (gdn_thrust_arc){problem->dynamics, problem->engine.thrust,
                                   problem->engine.exhaust_speed, NULL};
    course->approach.ballistic = &problem->dynamics;
    const bool keeps_out = problem->constraints.keep_out_count > 0;
    const gdn_dynamics coasting =
        keeps_out ? gdn_approaching(&course->approach) : problem->dynamics;
    const gdn_dynamics widest = arc ? gdn_thrusting(&course->arc) : coasting;
    course->algebra = gdn_algebra_place(arena, variables, order, kernels);
    course->flow =
        gdn_flow_place(arena, &(gdn_flow_shape){widest.dimension, widest.scratch, size}, kernels);
    course->state = GDN_TAKE(arena, double, widest.dimension *size);
    course->control = GDN_TAKE(arena, double, gdn_vector_count(problem) * size);
    course->aside = GDN_TAKE(arena, double, keeps_out ? ASIDE_SERIES * size : 0);
    if (arc && order > 0) {
        const size_t scratch = gdn_size_sum(WIDE_SCRATCH + widest.dimension + 1, widest.scratch);
        course->timed = gdn_algebra_place(arena, COAST_TIME + 1, order, kernels);
        course->wide = GDN_TAKE(
            arena, double, gdn_size_product(scratch, gdn_monomial_count(COAST_TIME + 1, order)));
    }
}

/* Tracks the least distance from the body. Between two steps, the square of the distance is the
 * cubic with their values and rates. */
static void watch_surface(gdn_course *course, bool first)
{
    const double *state = gdn_flow_state(course->flow);
    double now[3] = {gdn_flow_time(course->flow), 0.0, 0.0};
    for (size_t i = 0; i < 3; ++i) {
        const double offset = state[i] - course->problem->dynamics.body[i];
        now[1] += offset * offset;
        now[2] += 2.0 * offset * state[3 + i];
    }
    double least = now[1];
    const double *before = course->watched;
    if (!first && before[2] < 0.0 && now[2] > 0.0) {
        const double from = before[2] * (now[0] - before[0]);
        const double to = now[2] * (now[0] - before[0]);
        const double square = 3.0 * (now[1] - before[1]) - 2.0 * from - to;
        const double cube = 2.0 * (before[1] - now[1]) + from + to;
        const double s = -from / (square + sqrt(gdn_max(0.0, square * square - 3.0 * cube * from)));
        const double inside = before[1] + s * (from + s * (square + s * cube));
        least = inside < least ? gdn_max(inside, 0.0) : least;
    }
    if (least < course->closest * course->closest) {
        course->closest = sqrt(least);
    }
    gdn_copy(3, now, course->watched);
}

static gdn_status start_leg(gdn_course *course, gdn_leg leg, const double *state, double from,
                            double to)
{
    const gdn_dynamics dynamics =
        leg == GDN_LEG_THRUST ? gdn_thrusting(&course->arc) : course->problem->dynamics;
    course->leg = leg;
    const gdn_status status =
        gdn_flow_start(course->flow, &dynamics, course->algebra, state, from, to, &course->options);
    if (course->algebra->basis.degree == 0) {
        watch_surface(course, true);
    }
    return status;
}

gdn_status gdn_course_start(gdn_course *course, double time, const gdn_flow_options *options,
                            double *residuals)
{
    course->options = *options;
    course->residuals = residuals;
    course->clearances =
        residuals + gdn_residual_count(course->problem) * course->algebra->basis.count;
    course->burns = 1;
    course->target = 0;
    course->keep_out = course->keeping_out ? 0 : course->problem->constraints.keep_out_count;
    course->closest = GDN_INFINITY;
    return start_leg(course, GDN_LEG_TO_BURN, course->state, time, course->problem->burn_time);
}

/* When the next of each comes, or infinity. */
typedef struct agenda {
    double burn, target, keep_out;
} agenda;

static agenda next_events(const gdn_course *course)
{
    const gdn_targeting_problem *p = course->problem;
    const gdn_constraints *c = &p->constraints;
    return (agenda){
        course->burns <= p->later_count ? gdn_burn_epoch(p, course->burns) : GDN_INFINITY,
        course->target < p->target_count ? p->targets[course->target].time : GDN_INFINITY,
        course->keep_out < c->keep_out_count ? c->keep_outs[course->keep_out].time : GDN_INFINITY};
}

/* Coasts to the next event. GDN_OK if there is none. */
static gdn_status coast(gdn_course *course, const double *state, double from)
{
    const agenda next = next_events(course);
    const double to = gdn_min(next.burn, gdn_min(next.target, next.keep_out));
    return isinf(to) ? GDN_OK : start_leg(course, GDN_LEG_COAST, state, from, to);
}

static gdn_status kick(gdn_course *course, size_t burn)
{
    const size_t size = course->algebra->basis.count;
    double *velocity = course->state + 3 * size;
    course->algebra->kernels->combine(3 * size, 1.0, velocity, 1.0,
                                      course->control + 3 * burn * size, velocity);
    return coast(course, course->state, gdn_burn_epoch(course->problem, burn));
}

static gdn_status ignite(gdn_course *course)
{
    const gdn_targeting_problem *problem = course->problem;
    const size_t size = course->algebra->basis.count;
    gdn_copy(6 * size, gdn_flow_state(course->flow), course->state);
    for (size_t i = 0; i < 6; ++i) {
        course->at_burn[i] = course->state[i * size];
    }
    course->closest_before_burn = course->closest;
    if (course->duration == 0.0) {
        return kick(course, 0);
    }
    gdn_series_constant(course->algebra, problem->mass, course->state + 6 * size);
    course->arc.control = course->control;
    return start_leg(course, GDN_LEG_THRUST, course->state, problem->burn_time,
                     problem->burn_time + course->duration);
}

/* Copies series into the algebra with the coast time. Monomials without it keep their order. */
static void widen(const gdn_course *course, size_t count, const double *from, double *to)
{
    const gdn_basis *basis = &course->timed->basis;
    for (size_t k = 0; k < count * basis->count; ++k) {
        to[k] = gdn_basis_exponents(basis, k % basis->count)[COAST_TIME] == 0 ? *from++ : 0.0;
    }
}

/* The targets' epochs are fixed, so the coast loses what the burn gains. A linear substitution
 * keeps the degree of each term, so this is exact. */
static void eliminate_coast(gdn_course *course)
{
    const gdn_basis *basis = &course->timed->basis;
    const size_t size = course->algebra->basis.count;
    gdn_fill(6 * size, 0.0, course->state);
    for (size_t k = 0; k < basis->count; ++k) {
        uint8_t exponents[COAST_TIME + 1];
        memcpy(exponents, gdn_basis_exponents(basis, k), sizeof exponents);
        exponents[BURN_TIME] = (uint8_t)(exponents[BURN_TIME] + exponents[COAST_TIME]);
        const size_t index = gdn_monomial_index(COAST_TIME, exponents);
        const double sign = exponents[COAST_TIME] % 2 == 0 ? 1.0 : -1.0;
        for (size_t i = 0; i < 6; ++i) {
            course->state[i * size + index] +=
                sign * course->wide[(WIDE_STATE + i) * basis->count + k];
        }
    }
}

static gdn_status shut_down(gdn_course *course)
{
    const double *state = gdn_flow_state(course->flow);
    if (course->timed == NULL) {
        return coast(course, state, gdn_flow_time(course->flow));
    }
    const size_t size = course->timed->basis.count;
    widen(course, 7, state, course->wide);
    widen(course, 7, state, course->wide + WIDE_STATE * size);
    widen(course, 3, course->control, course->wide + WIDE_CONTROL * size);
    course->arc.control = course->wide + WIDE_CONTROL * size;
    course->leg = GDN_LEG_LONGER_THRUST;
    course->passes = 0;
    return GDN_IN_PROGRESS;
}

/* The coast's time can be varied at its start as well as at its end, since the dynamics depend
 * on time little or not at all. Doing it here lets the long coast run in 4 variables. */
static gdn_status expand_in_time(gdn_course *course)
{
    const bool thrusting = course->leg == GDN_LEG_LONGER_THRUST;
    const gdn_dynamics dynamics =
        thrusting ? gdn_thrusting(&course->arc) : course->problem->dynamics;
    const size_t size = course->timed->basis.count;
    double *state = course->wide + WIDE_STATE * size;
    const gdn_status status = gdn_flow_picard_at(
        &dynamics, course->timed, gdn_flow_time(course->flow), thrusting ? BURN_TIME : COAST_TIME,
        course->duration, course->wide, state, course->wide + WIDE_SCRATCH * size);
    if (status != GDN_OK || ++course->passes < course->timed->basis.degree) {
        return status == GDN_OK ? GDN_IN_PROGRESS : status;
    }
    if (thrusting) {
        gdn_copy(6 * size, state, course->wide);
        course->leg = GDN_LEG_SHORTER_COAST;
        course->passes = 0;
        return GDN_IN_PROGRESS;
    }
    eliminate_coast(course);
    return coast(course, course->state, gdn_flow_time(course->flow));
}

static gdn_status meet_target(gdn_course *course)
{
    const gdn_target *target = &course->problem->targets[course->target++];
    const size_t size = course->algebra->basis.count;
    const double *state = gdn_flow_state(course->flow);
    for (size_t row = 0; row < target->rows; ++row) {
        gdn_target_residual(target, row, course->algebra->kernels, size, state, course->residuals);
        if (!gdn_all_finite(size, course->residuals)) {
            return GDN_NOT_FINITE;
        }
        course->residuals += size;
    }
    course->position_miss = size == 1 ? gdn_distance(3, state, target->state) : GDN_NAN;
    return coast(course, state, target->time);
}

static const gdn_target *next_keep_out(const gdn_course *course)
{
    return &course->problem->constraints.keep_outs[course->keep_out];
}

/* Measures the keep-out where the integrator stands, and goes on from the state that was kept. */
static gdn_status clear_keep_out(gdn_course *course)
{
    const gdn_target *zone = next_keep_out(course);
    const size_t size = course->algebra->basis.count;
    double *square = course->clearances + course->keep_out++ * size;
    gdn_fill(size, 0.0, square);
    for (size_t row = 0; row < zone->rows; ++row) {
        gdn_target_residual(zone, row, course->algebra->kernels, size, gdn_flow_state(course->flow),
                            course->aside);
        gdn_add_square(course->algebra, 1.0, course->aside, square, course->aside + size);
    }
    return gdn_all_finite(size, square) ? coast(course, course->state, zone->time) : GDN_NOT_FINITE;
}

/* r · v where the integrator stands. The series stays in `aside`. */
static double range_rate(gdn_course *course)
{
    const size_t size = course->algebra->basis.count;
    const double *state = gdn_flow_state(course->flow);
    double *rate = course->aside + ASIDE_RATE * size;
    gdn_range_rate(course->algebra, course->problem->dynamics.body, state, state + 3 * size, rate,
                   course->aside + ASIDE_SCRATCH * size);
    course->approach.range_rate = rate;
    return rate[0];
}

/* Goes ahead if the path is falling, and otherwise back, at most to the end of the last burn. */
static gdn_status seek_approach(gdn_course *course)
{
    const gdn_dynamics *dynamics = &course->problem->dynamics;
    const double now = gdn_flow_time(course->flow);
    double state[6];
    double scale[6];
    for (size_t i = 0; i < 6; ++i) {
        state[i] = course->state[i * course->algebra->basis.count];
    }
    gdn_dynamics_scale(dynamics, state, scale);
    const double end = range_rate(course) < 0.0 ? now + PATIENCE * scale[0] / scale[3]
                                                : gdn_burn_end(course->problem, course->burns - 1);
    course->leg = GDN_LEG_PAST_APPROACH;
    return gdn_flow_start(course->flow, dynamics, course->algebra, course->state, now, end,
                          &course->options);
}

/* After each step of that search. Where it ends with no turn, its end is the closest point. */
static gdn_status watch_approach(gdn_course *course, gdn_status status)
{
    const size_t size = course->algebra->basis.count;
    const double now = gdn_flow_time(course->flow);
    const double gone = now - next_keep_out(course)->time;
    if (!(gone * range_rate(course) > 0.0)) {
        return status == GDN_OK ? clear_keep_out(course) : status;
    }
    const gdn_dynamics dynamics = gdn_approaching(&course->approach);
    gdn_copy(6 * size, gdn_flow_state(course->flow), course->aside);
    gdn_series_constant(course->algebra, now, course->aside + 6 * size);
    course->leg = GDN_LEG_TO_APPROACH;
    /* On a round orbit r · v is mostly rounding, which a finer tolerance would chase. */
    gdn_flow_options options = course->options;
    options.tolerance = gdn_max(options.tolerance, 1e-11);
    return gdn_flow_start(course->flow, &dynamics, course->algebra, course->aside, 0.0, 1.0,
                          &options);
}

static gdn_status arrive(gdn_course *course)
{
    const agenda next = next_events(course);
    const double now = gdn_flow_time(course->flow);
    if (next.burn != now && next.target == now) {
        return meet_target(course);
    }
    gdn_copy(6 * course->algebra->basis.count, gdn_flow_state(course->flow), course->state);
    if (next.burn == now) {
        return kick(course, course->burns++);
    }
    return next_keep_out(course)->kind == GDN_TARGET_OUTSIDE ? clear_keep_out(course)
                                                             : seek_approach(course);
}

gdn_status gdn_course_iterate(gdn_course *course)
{
    if (course->leg == GDN_LEG_LONGER_THRUST || course->leg == GDN_LEG_SHORTER_COAST) {
        return expand_in_time(course);
    }
    const size_t order = course->algebra->basis.degree;
    const double before = course->leg == GDN_LEG_PAST_APPROACH ? gdn_flow_time(course->flow) : 0.0;
    const gdn_status status =
        order > 1 ? gdn_flow_advance(course->flow) : gdn_flow_iterate(course->flow);
    if (course->leg == GDN_LEG_PAST_APPROACH) {
        const bool moved = status == GDN_OK || gdn_flow_time(course->flow) != before;
        return moved ? watch_approach(course, status) : status;
    }
    if (order == 0 && course->leg != GDN_LEG_TO_APPROACH) {
        watch_surface(course, false);
    }
    if (status != GDN_OK) {
        return status;
    }
    switch (course->leg) {
    case GDN_LEG_TO_BURN:
        return ignite(course);
    case GDN_LEG_THRUST:
        return shut_down(course);
    case GDN_LEG_TO_APPROACH:
        return clear_keep_out(course);
    default:
        return arrive(course);
    }
}
