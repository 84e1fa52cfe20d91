/* Finds a first burn from linear maps.
 *
 * On an unstable orbit the path without a burn is far from the targets by the time that it gets
 * there, and a map about it says nothing of them. So the scout starts on the reference, and brings
 * the deviation in by strides short enough that the linear map keeps its shape. */
#include "targeting/solver.h"

#define MAX_WALKS 48
#define MAX_CHANGE 0.5

static double *latest(const gdn_targeting *solver)
{
    return solver->linear + GDN_LINEAR_SIZE * solver->room.rows;
}

gdn_status gdn_scout_begin(gdn_targeting *solver)
{
    /* A thrust arc needs only a rough impulse, and a short horizon has no need of strides. */
    const bool strides = solver->problem.reference != NULL && !gdn_has_engine(&solver->problem);
    solver->scout = (gdn_scout){.fraction = strides ? 0.0 : 1.0};
    return gdn_walk_linear(solver, solver->scout.burn, solver->scout.fraction, latest(solver));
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

/* The burn that the accepted walk suggests one stride further on. */
static void extrapolate(gdn_targeting *solver, double stride, double *burn)
{
    gdn_squares targets = {0};
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        const double *series = solver->linear + row * GDN_LINEAR_SIZE;
        gdn_squares_add(&targets, series + 1, series[0] + stride * series[4]);
    }
    double step[3];
    (void)gdn_solve_linear(solver, &targets, solver->scout.burn, (const double[3]){0.0}, step);
    for (size_t i = 0; i < 3; ++i) {
        burn[i] = solver->scout.burn[i] + solver->speed * step[i];
    }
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

gdn_status gdn_scout_continue(gdn_targeting *solver, gdn_status walked)
{
    gdn_scout *scout = &solver->scout;
    const bool first = scout->walks++ == 0;
    if (first && walked != GDN_OK) {
        return walked;
    }
    if (walked == GDN_OK) {
        gdn_apply_factors(solver, GDN_LINEAR_SIZE, latest(solver));
    }
    if (first || (walked == GDN_OK && keeps_shape(solver))) {
        gdn_copy(GDN_LINEAR_SIZE * gdn_residual_count(&solver->problem), latest(solver),
                 solver->linear);
        gdn_copy(3, solver->center, scout->burn);
        scout->fraction += scout->stride;
        scout->stride = gdn_min(first ? 1.0 : 2.0 * scout->stride, 1.0 - scout->fraction);
    } else {
        scout->stride *= 0.25;
    }
    const bool done = scout->stride == 0.0 || scout->walks == MAX_WALKS;
    extrapolate(solver, done ? 1.0 - scout->fraction : scout->stride, solver->center);
    if (done) {
        return gdn_has_engine(&solver->problem) ? to_arc(solver) : GDN_OK;
    }
    return gdn_walk_linear(solver, solver->center, scout->fraction + scout->stride, latest(solver));
}
