#include "targeting/solver.h"

void gdn_walk_place(gdn_arena *arena, const gdn_targeting_problem *problem, size_t order,
                    const gdn_kernels *kernels, gdn_course *course)
{
    gdn_course_place(arena, problem, order == 1 ? GDN_LINEAR_SIZE - 1 : gdn_control_count(problem),
                     order, order != 1 && gdn_has_engine(problem), kernels, course);
}

static gdn_course *open_course(gdn_targeting *solver, size_t order)
{
    gdn_arena arena = solver->shared;
    gdn_walk_place(&arena, &solver->problem, order, solver->kernels, &solver->course);
    return &solver->course;
}

gdn_status gdn_walk_plain(gdn_targeting *solver, const double *control)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const bool first = solver->stage == GDN_STAGE_BASELINE;
    gdn_course *course = open_course(solver, 0);
    gdn_copy(6, first ? problem->state : solver->at_burn, course->state);
    gdn_copy(gdn_vector_count(problem), control, course->control);
    course->duration = gdn_has_engine(problem) ? control[3] : 0.0;
    course->keeping_out = !first || gdn_has_engine(problem);
    if (gdn_has_engine(problem) && control[3] == 0.0) {
        gdn_fill(3, 0.0, course->control);
    }
    return gdn_course_start(course, first ? problem->time : problem->burn_time,
                            &solver->options.flow, solver->misses);
}

gdn_status gdn_walk_linear(gdn_targeting *solver, const double *burn, double fraction,
                           double *residuals)
{
    const gdn_targeting_problem *problem = &solver->problem;

    gdn_course *course = open_course(solver, 1);
    const size_t size = course->algebra->basis.count;
    for (size_t i = 0; i < 6; ++i) {
        const double deviation = problem->state[i] - solver->scout.origin[i];
        (void)gdn_series_variable(course->algebra, 3,
                                  problem->state[i] - (1.0 - fraction) * deviation, deviation,
                                  course->state + i * size);
    }
    gdn_fill(gdn_vector_count(problem) * size, 0.0, course->control);
    for (size_t i = 0; i < 3; ++i) {
        (void)gdn_series_variable(course->algebra, i, burn[i], solver->speed,
                                  course->control + i * size);
    }
    /* It only has to find the neighbourhood. */
    gdn_flow_options options = solver->options.flow;
    options.tolerance = gdn_max(options.tolerance, 1e-11);
    return gdn_course_start(course, problem->time, &options, residuals);
}

double gdn_unit(const gdn_targeting *solver, size_t variable)
{
    if (gdn_has_engine(&solver->problem)) {
        return variable == 3 ? solver->center[3] : 1.0;
    }
    return solver->from_map ? 1.0 : solver->speed;
}

gdn_status gdn_walk_series(gdn_targeting *solver)
{
    gdn_course *course = open_course(solver, solver->room.limits.order);
    const size_t size = course->algebra->basis.count;
    const bool arc = gdn_has_engine(&solver->problem);
    course->duration = arc ? solver->center[3] : 0.0;
    course->keeping_out = solver->rivals.active;
    for (size_t i = 0; i < 6; ++i) {
        gdn_series_constant(course->algebra, solver->at_burn[i], course->state + i * size);
    }
    for (size_t i = 0; i < gdn_vector_count(&solver->problem); ++i) {
        (void)gdn_series_variable(course->algebra, i, solver->center[i], gdn_unit(solver, i),
                                  course->control + i * size);
    }
    return gdn_course_start(course, solver->problem.burn_time, &solver->options.flow,
                            solver->residuals);
}

gdn_flow *gdn_walk_borrow(gdn_targeting *solver, const gdn_targeting_problem *problem)
{
    gdn_arena arena = solver->shared;
    gdn_walk_place(&arena, problem, 0, solver->kernels, &solver->course);
    return solver->course.flow;
}

gdn_status gdn_walk_back(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    return gdn_flow_start(gdn_walk_borrow(solver, problem), &problem->dynamics, NULL,
                          problem->targets[0].state, problem->targets[0].time, problem->time,
                          &solver->options.flow);
}

void gdn_apply_factors(const gdn_targeting *solver, size_t size, double *residuals)
{
    for (size_t k = 0; k < solver->problem.target_count; ++k) {
        const size_t count = solver->problem.targets[k].rows * size;
        gdn_scale(count, solver->factors[k], residuals);
        residuals += count;
    }
}
