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
    for (size_t i = 0; i < gdn_vector_count(problem); ++i) {
        cost += problem->dv_weight[i % 3] * control[i] * control[i];
    }
    return cost;
}

bool gdn_is_exact_at_candidate(gdn_targeting *solver)
{
    double step[GDN_MAX_CONTROLS];
    for (size_t i = 0; i < gdn_control_count(&solver->problem); ++i) {
        step[i] = (solver->candidate[i] - solver->center[i]) / gdn_unit(solver, i);
    }
    return gdn_is_converged(solver, step);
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
        for (size_t k = 0; k <= solver->problem.later_count; ++k) {
            gdn_copy(3, control + 3 * k, k == 0 ? burn->dv : burn->later[k - 1]);
        }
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
    solution->position_miss = solver->course.position_miss;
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

/* Keep-outs, cones and the minimum size hold with no tolerance. */
static gdn_status check_constraints(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const double *squares = solver->misses + gdn_residual_count(problem);
    double clearance = GDN_INFINITY;
    for (size_t k = 0; k < problem->constraints.keep_out_count; ++k) {
        clearance = gdn_min(clearance, sqrt(squares[k]));
        solver->solution.clearance = clearance;
    }
    double broken = 0.0;
    for (size_t rule = 0; rule < GDN_RULES_PER_BURN * (1 + problem->later_count); ++rule) {
        broken = gdn_max(broken, gdn_rule_violation(problem, rule, solver->candidate));
    }
    solver->violation = gdn_max(broken, 1.0 - clearance);
    if (!(clearance >= 1.0)) {
        return GDN_KEEP_OUT_ENTERED;
    }
    return broken <= 0.0 ? GDN_OK : GDN_BURN_FORBIDDEN;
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
    solver->may_idle = walked == GDN_OK && !gdn_has_ellipsoid(problem) &&
                       solver->idle_closest >= problem->body_radius &&
                       (problem->constraints.keep_out_count == 0 ||
                        (solver->course.keeping_out && check_constraints(solver) == GDN_OK));
    return on_target ||
           (walked == GDN_OK && problem->reference != NULL && !gdn_has_ellipsoid(problem) &&
            gdn_distance(6, problem->state, problem->reference) == 0.0);
}

static bool is_too_large(const gdn_targeting_problem *problem, const double *control)
{
    if (gdn_has_engine(problem)) {
        return control[3] > problem->engine.max_duration;
    }
    bool large = false;
    for (size_t k = 0; k <= problem->later_count; ++k) {
        large |= gdn_norm(3, control + 3 * k) > problem->max_dv * (1.0 + 1e-12);
    }
    return large && problem->max_dv > 0.0;
}

static gdn_status check_gain(const gdn_targeting *solver)
{
    const gdn_targeting_solution *solution = &solver->solution;
    const double gain = solution->cost_without_burn - solution->cost;
    /* Constraints can leave a burn that gains next to nothing, and keep-outs one that loses. */
    const double slack =
        gdn_is_constrained(&solver->problem) ? GDN_COST_TOLERANCE * solution->cost : 0.0;
    /* Rival arcs are held against no burn once the best is known. */
    const bool deferred = solver->rivals.active && gdn_has_engine(&solver->problem);
    if (!(gain >= -slack) && solver->problem.constraints.keep_out_count == 0 && !deferred) {
        return GDN_WORSE_THAN_NO_BURN;
    }
    const double allowed = solver->options.gain_tolerance * fabs(solver->predicted_gain) +
                           gdn_cost_noise(solver, solution->cost_without_burn) + slack;
    return fabs(gain - solver->predicted_gain) > allowed ? GDN_GAIN_MISMATCH : GDN_OK;
}

gdn_status gdn_check_candidate(gdn_targeting *solver, gdn_status walked)
{
    const gdn_targeting_problem *problem = &solver->problem;
    gdn_targeting_solution *solution = &solver->solution;
    solver->admissible = false;
    if (walked != GDN_OK) {
        solution->cost = GDN_NAN;
        solution->miss = GDN_NAN;
        solution->clearance = GDN_NAN;
        solution->closest = gdn_min(solver->course.closest, solver->coast_closest);
        return solution->closest < problem->body_radius ? GDN_BELOW_SURFACE : walked;
    }
    measure(solver, solver->candidate);
    gdn_status status = check_constraints(solver);
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    if (ellipsoid && !(solution->miss * solution->miss <= 1.0 + MISS_TOLERANCE)) {
        solver->violation = solution->miss - 1.0;
        return GDN_MISSES_TARGET;
    }
    if (status == GDN_OK && is_too_large(problem, solver->candidate)) {
        status = GDN_BURN_TOO_LARGE;
    }
    if (status == GDN_OK && solution->closest < problem->body_radius) {
        status = GDN_BELOW_SURFACE;
    }
    solver->admissible = status == GDN_OK;
    const gdn_status gained = ellipsoid ? GDN_OK : check_gain(solver);
    return gained == GDN_OK ? status : gained;
}
