/* Finds a first burn from linear maps.
 *
 * On an unstable orbit the path without a burn is far from the targets by the time that it gets
 * there, and a map about it says nothing of them. So the scout starts on the reference, and brings
 * the deviation in by strides short enough that the linear map keeps its shape. For an
 * ellipsoid, the path that arrives at its centre serves as the reference. Later burns stay zero. */
#include "targeting/solver.h"

#define MAX_WALKS 64
#define MAX_CHANGE 0.5

static double *latest(const gdn_targeting *solver)
{
    return solver->linear + GDN_LINEAR_SIZE * solver->room.rows;
}

static gdn_status walk(gdn_targeting *solver)
{
    return gdn_walk_linear(solver, solver->center, solver->scout.fraction + solver->scout.stride,
                           latest(solver));
}

gdn_status gdn_scout_begin(gdn_targeting *solver)
{
    /* A thrust arc needs only a rough impulse, which one walk gives. */
    const gdn_targeting_problem *problem = &solver->problem;
    const bool strides = problem->reference != NULL && !gdn_has_engine(problem);
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->center);
    solver->scout = (gdn_scout){.backward = gdn_has_ellipsoid(problem)};
    gdn_copy(6, strides ? problem->reference : problem->state, solver->scout.origin);
    return solver->scout.backward ? gdn_walk_back(solver) : walk(solver);
}

static bool keeps_shape(const gdn_targeting *solver)
{
    double change = 0.0;
    double size = 0.0;
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        const double *before = solver->linear + row * GDN_LINEAR_SIZE + 1;
        const double distance = gdn_distance(3, before, latest(solver) + row * GDN_LINEAR_SIZE + 1);
        change += distance * distance;
        size += gdn_dot(3, before, before);
    }
    return change <= MAX_CHANGE * MAX_CHANGE * size;
}

/* Improves `center` by the accepted walk, for a fraction further on by `stride`. */
static void correct(gdn_targeting *solver, double stride, double radius)
{
    gdn_squares cost = gdn_squares_zero(3, gdn_squares_room(solver, 1));
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        const double *series = solver->linear + row * GDN_LINEAR_SIZE;
        gdn_squares_add(&cost, series + 1, series[0] + stride * series[4]);
    }
    double step[3] = {0.0};
    gdn_scale(3, 1.0 / solver->speed, solver->center);
    gdn_squares_add_burn(&cost, solver->problem.dv_weight, solver->speed, 1.0, solver->center);
    gdn_squares_hold(&cost, step, radius / solver->speed);
    gdn_squares_solve(&cost, step);
    solver->kernels->combine(3, solver->speed, solver->center, solver->speed, step, solver->center);
}

/* Off the valley floor a linear map misleads in its soft directions, so only the first walk may
 * move freely, and one that came all the way at once. The others make small corrections, which the
 * parabola carries forward. */
static void accept(gdn_targeting *solver, bool first)
{
    gdn_scout *scout = &solver->scout;
    gdn_copy(GDN_LINEAR_SIZE * gdn_residual_count(&solver->problem), latest(solver),
             solver->linear);
    if (first) {
        correct(solver, 1.0, GDN_INFINITY);
        gdn_copy(3, solver->center, scout->slope);
        scout->stride = 1.0;
        return;
    }
    scout->fraction += scout->stride;
    correct(solver, 0.0, (scout->stride == 1.0 ? 1.0 : 0.02) * gdn_norm(3, solver->center));
    solver->kernels->combine(3, 1.0, solver->center, -scout->fraction, scout->slope, scout->bend);
    gdn_scale(3, 1.0 / (scout->fraction * scout->fraction), scout->bend);
    scout->stride = gdn_min(2.0 * scout->stride, 1.0 - scout->fraction);
}

/* Turns the impulse in `center` into the arc that gives it. */
static gdn_status to_arc(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    double frame[9];
    double impulse[3];
    gdn_copy(3, solver->center, impulse);
    const double speed = gdn_norm(3, impulse);
    const gdn_status status = gdn_burn_frame(solver, frame);
    for (size_t i = 0; i < 3; ++i) {
        solver->center[i] = speed > 0.0 ? gdn_dot(3, frame + 3 * i, impulse) / speed : 0.0;
    }
    const double longest = problem->engine.max_duration;
    solver->center[3] =
        gdn_max(1e-12 * longest, gdn_min(speed * problem->mass / problem->engine.thrust, longest));
    return status;
}

static gdn_status after_walk(gdn_targeting *solver, gdn_status walked)
{
    gdn_scout *scout = &solver->scout;
    const bool first = scout->walks++ == 0;
    if (walked == GDN_OK) {
        gdn_apply_factors(solver, GDN_LINEAR_SIZE, latest(solver));
    } else if (first) {
        return walked;
    }
    if (first || (walked == GDN_OK && keeps_shape(solver))) {
        accept(solver, first);
    } else {
        scout->stride *= 0.25;
    }
    if (gdn_has_engine(&solver->problem)) {
        return to_arc(solver);
    }
    const bool done = scout->stride == 0.0 || scout->walks == MAX_WALKS;
    const double next = done ? 1.0 : scout->fraction + scout->stride;
    solver->kernels->combine(3, next, scout->slope, next * next, scout->bend, solver->center);
    return done ? GDN_OK : walk(solver);
}

gdn_status gdn_scout_iterate(gdn_targeting *solver)
{
    if (!solver->scout.backward) {
        const gdn_status status = gdn_course_iterate(&solver->course);
        return status == GDN_IN_PROGRESS ? status : after_walk(solver, status);
    }
    const gdn_status status = gdn_flow_iterate(solver->course.flow);
    if (status != GDN_OK) {
        return status;
    }
    gdn_copy(6, gdn_flow_state(solver->course.flow), solver->scout.origin);
    solver->scout.backward = false;
    return walk(solver);
}
