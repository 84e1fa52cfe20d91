#include "targeting/solver.h"

#include "base/elementary.h"

/* An ellipsoid is met if |r|² is at most 1 plus this. */
#define MISS_TOLERANCE 1e-6
/* How much a path is taken to magnify the integrator's tolerance. */
#define ERROR_GROWTH 1e3

double gdn_control_cost(const gdn_targeting_problem *problem, const double *control)
{
    if (gdn_has_engine(problem)) {
        const double dv = control[3] * problem->engine.thrust / problem->mass;
        return problem->engine.duration_weight * control[3] + problem->dv_weight[0] * dv * dv;
    }
    double cost = 0.0;
    for (size_t i = 0; i < 3; ++i) {
        cost += problem->dv_weight[i] * control[i] * control[i];
    }
    return cost;
}

double gdn_cost_noise(const gdn_targeting *solver, double cost)
{
    return solver->noise * (2.0 * sqrt(fabs(cost)) + solver->noise);
}

gdn_status gdn_burn_frame(const gdn_targeting *solver, double *frame)
{
    double scratch[2];
    return gdn_rtn_frame(gdn_flow_numbers(solver->course.flow), solver->problem.dynamics.body,
                         solver->at_burn, frame, scratch);
}

void gdn_control_to_burn(const gdn_targeting *solver, const double *control, gdn_burn *burn)
{
    const gdn_engine *engine = &solver->problem.engine;
    double frame[9];
    *burn = (gdn_burn){0};
    if (!gdn_has_engine(&solver->problem)) {
        gdn_copy(3, control, burn->dv);
    } else if (control[3] > 0.0 && gdn_burn_frame(solver, frame) == GDN_OK) {
        const double spent =
            control[3] * engine->thrust / engine->exhaust_speed / solver->problem.mass;
        const double speed = engine->exhaust_speed *
                             (spent < 1e-5 ? spent * (1.0 + 0.5 * spent) : -gdn_log(1.0 - spent));
        for (size_t i = 0; i < 3; ++i) {
            burn->direction[i] = control[i];
            burn->dv[i] = speed * (control[0] * frame[i] + control[1] * frame[3 + i] +
                                   control[2] * frame[6 + i]);
        }
        burn->duration = control[3];
    }
}

/* Fills in the true cost, miss and closest approach of the walk that has just ended. */
static void measure(gdn_targeting *solver, const double *control)
{
    const gdn_targeting_problem *problem = &solver->problem;
    gdn_targeting_solution *solution = &solver->solution;
    gdn_apply_factors(solver, 1, solver->misses);
    const double length = gdn_norm(gdn_residual_count(problem), solver->misses);
    solution->miss = gdn_has_ellipsoid(problem) ? length : GDN_NAN;
    solution->position_miss = gdn_distance(3, gdn_flow_state(solver->course.flow),
                                           problem->targets[problem->target_count - 1].state);
    solution->cost =
        gdn_control_cost(problem, control) + (gdn_has_ellipsoid(problem) ? 0.0 : length * length);
    solution->closest = gdn_min(solver->course.closest, solver->coast_closest);
}

/* The error that integration may leave in a target's residual. */
static double target_noise(const gdn_targeting *solver, const gdn_target *target,
                           const double *scale)
{
    double sum = 0.0;
    for (size_t row = 0; row < target->rows; ++row) {
        for (size_t i = 0; i < 6; ++i) {
            sum += target->weight[row][i] * scale[i] * target->weight[row][i] * scale[i];
        }
    }
    return ERROR_GROWTH * solver->options.flow.tolerance * sqrt(sum);
}

bool gdn_check_baseline(gdn_targeting *solver, gdn_status walked)
{
    const gdn_targeting_problem *problem = &solver->problem;
    double scale[6];
    gdn_copy(6, solver->course.at_burn, solver->at_burn);
    gdn_dynamics_scale(&problem->dynamics, solver->at_burn, scale);
    solver->speed = gdn_max_abs(3, scale + 3);
    solver->coast_closest = solver->course.closest_before_burn;
    solver->noise = 0.0;
    bool on_target = walked == GDN_OK;
    const double *misses = solver->misses;
    for (size_t k = 0; k < problem->target_count; ++k) {
        const gdn_target *target = &problem->targets[k];
        const double noise = target_noise(solver, target, scale);
        const double miss = walked == GDN_OK ? gdn_norm(target->rows, misses) : GDN_INFINITY;
        solver->factors[k] = 1.0;
        if (target->kind == GDN_TARGET_RELATIVE_COST && walked == GDN_OK && noise > 0.0) {
            solver->factors[k] = sqrt(target->relative_weight) / gdn_max(miss, noise);
        }
        solver->noise += solver->factors[k] * noise;
        on_target &= miss <= (target->kind == GDN_TARGET_INSIDE ? 1.0 : noise);
        misses += target->rows;
    }
    solver->solution.cost_without_burn = GDN_INFINITY;
    if (walked == GDN_OK) {
        measure(solver, solver->center);
        solver->solution.cost_without_burn = solver->solution.cost;
        solver->idle_closest = solver->solution.closest;
    }
    return on_target ||
           (walked == GDN_OK && problem->reference != NULL && !gdn_has_ellipsoid(problem) &&
            gdn_distance(6, problem->state, problem->reference) == 0.0);
}

static bool is_too_large(const gdn_targeting_problem *problem, const double *control)
{
    if (gdn_has_engine(problem)) {
        return control[3] > problem->engine.max_duration;
    }
    return problem->max_dv > 0.0 && gdn_norm(3, control) > problem->max_dv * (1.0 + 1e-12);
}

gdn_status gdn_check_candidate(gdn_targeting *solver, gdn_status walked)
{
    const gdn_targeting_problem *problem = &solver->problem;
    gdn_targeting_solution *solution = &solver->solution;
    if (walked != GDN_OK) {
        solution->cost = GDN_NAN;
        solution->miss = GDN_NAN;
        solution->closest = gdn_min(solver->course.closest, solver->coast_closest);
        return solution->closest < problem->body_radius ? GDN_BELOW_SURFACE : walked;
    }
    measure(solver, solver->candidate);
    if (gdn_has_ellipsoid(problem)) {
        if (!(solution->miss * solution->miss <= 1.0 + MISS_TOLERANCE)) {
            return GDN_MISSES_TARGET;
        }
    } else {
        const double gain = solution->cost_without_burn - solution->cost;
        const double noise = gdn_cost_noise(solver, solution->cost_without_burn);
        if (!(gain >= 0.0)) {
            return GDN_WORSE_THAN_NO_BURN;
        }
        if (fabs(gain - solver->predicted_gain) >
            solver->options.gain_tolerance * fabs(solver->predicted_gain) + noise) {
            return GDN_GAIN_MISMATCH;
        }
    }
    if (is_too_large(problem, solver->candidate)) {
        return GDN_BURN_TOO_LARGE;
    }
    return solution->closest < problem->body_radius ? GDN_BELOW_SURFACE : GDN_OK;
}
