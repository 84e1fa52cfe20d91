/* The paper's method: one expansion, one polynomial problem, and the check. An impulse is expanded
 * about no burn, unless a stored map serves. An arc is expanded about its linear estimate, in its
 * direction and its duration. */
#include "targeting/solver.h"

/* Enough for an estimate. */
#define COARSE_TOLERANCE 1e-11
/* Of the longest arc: the shortest to expand about, without obstacles and with them. */
#define SHORTEST_ARC 1e-12
#define SHORTEST_AMONG_OBSTACLES 1e-4
/* As in the paper, an arc's domain reaches to twice its estimate. */
#define LONGER 2.0
/* Obstacles can leave a domain empty. It then grows by this factor, in cost or in an arc's size, */
#define GROWTH 4.0
/* up to this share of the orbit's speed, which no map reaches. */
#define FURTHEST 0.5

static gdn_status enter(gdn_targeting *solver, gdn_targeting_stage stage)
{
    solver->stage = stage;
    return GDN_IN_PROGRESS;
}

static bool is_arc(const gdn_targeting *solver)
{
    return GDN_HAS(ARCS) && gdn_is_arc(&solver->problem.burns[0]);
}

/* With costs alone and one free impulse, the domain is every burn within the limit. */
static bool needs_prediction(const gdn_problem *problem)
{
    return problem->burn_count > 1 || gdn_has_obstacles(problem) ||
           gdn_count_terms(problem, GDN_ROLE_INSIDE) > 0;
}

static gdn_status check(gdn_targeting *solver, const double *decisions)
{
    gdn_check_start(&solver->check, decisions);
    return enter(solver, GDN_STAGE_CHECK);
}

static gdn_status relax(gdn_targeting *solver)
{
    gdn_polynomial_solver *polynomial = &solver->polynomial;
    const gdn_single *single = &solver->single;
    const gdn_decision *burn = &solver->problem.burns[0];
    bool complete = true;
    if (is_arc(solver)) {
        double *sizes = polynomial->domain.sizes[0];
        gdn_domain_set_ball(polynomial, 1.0);
        sizes[0] = gdn_has_obstacles(&solver->problem)
                       ? gdn_max(burn->least, SHORTEST_AMONG_OBSTACLES * solver->map.size_center[0])
                       : 0.0;
        sizes[1] = gdn_min(single->longest_arc, burn->most);
        complete = sizes[1] == burn->most;
    } else if (needs_prediction(&solver->problem)) {
        gdn_domain_focus focus = {.decisions = single->decisions,
                                  .cost = single->budget,
                                  .noise = solver->check.baseline.noise,
                                  .speed = solver->check.baseline.speed,
                                  .shrinks = !single->reachable};
        gdn_domain_fit(polynomial, NULL, &focus);
        complete = focus.shrinks == 0;
    } else {
        gdn_domain_set_ball(polynomial, burn->most);
    }
    gdn_report_domain(solver, complete);
    gdn_polynomial_start(polynomial);
    return enter(solver, GDN_STAGE_RELAX);
}

static gdn_status expand(gdn_targeting *solver)
{
    ++solver->solution.expansions;
    solver->single.trajectory = gdn_map_expand(&solver->map, &solver->shared,
                                               solver->check.baseline.state, &solver->options.flow);
    return enter(solver, GDN_STAGE_EXPAND);
}

static gdn_status evaluate_stored_map(gdn_targeting *solver)
{
    double deviation[6];
    solver->shared.kernels->combine(6, 1.0, solver->problem.state, -1.0, solver->problem.reference,
                                    deviation);
    gdn_cost_map_evaluate(solver->options.map, deviation, solver->map.rows,
                          gdn_polynomial_scratch(&solver->polynomial));
    solver->polynomial.stored_cost = solver->map.rows;
    return relax(solver);
}

/* Flies the linear map about no burn. */
static gdn_status estimate_arc(gdn_targeting *solver)
{
    gdn_flow_options options = solver->options.flow;
    options.tolerance = gdn_max(options.tolerance, COARSE_TOLERANCE);
    gdn_trajectory *trajectory =
        gdn_trajectory_open(&solver->shared, solver->map.algebra->basis.variables, 1);
    gdn_trajectory_set_state(trajectory, solver->check.baseline.state);
    gdn_map_write_control(&solver->map, trajectory->algebra, trajectory->control);
    trajectory->skips_outside_terms = true;
    gdn_trajectory_start(trajectory, &solver->problem, solver->problem.burns[0].time, &options,
                         solver->map.rows);
    solver->single.trajectory = trajectory;
    return enter(solver, GDN_STAGE_ESTIMATE);
}

gdn_status gdn_single_begin(gdn_targeting *solver)
{
    gdn_single *single = &solver->single;
    single->fault = GDN_OK;
    if (solver->checking_only) {
        return check(solver, solver->given);
    }
    solver->map.algebra = solver->polynomial.algebra;
    gdn_fill(GDN_MAX_DECISIONS, 0.0, single->decisions);
    gdn_map_center_on(&solver->map, single->decisions,
                      solver->from_stored_map ? 1.0 : solver->check.baseline.speed);
    solver->polynomial.highest_order = solver->limits.relaxation_order;
    solver->polynomial.clearance = GDN_POLYNOMIAL_CLEARANCE;
    solver->polynomial.slack = solver->from_stored_map ? NULL : solver->slack;
    if (solver->from_stored_map) {
        return evaluate_stored_map(solver);
    }
    for (size_t k = 0; k < solver->problem.term_count; ++k) {
        solver->slack[k] = solver->problem.terms[k].role == GDN_ROLE_OUTSIDE
                               ? -GDN_INTEGRATION_CLEARANCE * solver->options.flow.tolerance
                               : 0.0;
    }
    return is_arc(solver) ? estimate_arc(solver) : expand(solver);
}

/* The least-squares burn of the linear map, leaving out the cost of its duration. */
static gdn_status expand_about_estimate(gdn_targeting *solver)
{
    const gdn_decision *burn = &solver->problem.burns[0];
    const size_t count = solver->single.trajectory->algebra->basis.count;
    const double speed = solver->check.baseline.speed;
    double memory[12];
    gdn_least_squares cost = gdn_least_squares_zero(3, memory);
    for (size_t row = 0; row < gdn_row_count(&solver->problem); ++row) {
        gdn_least_squares_add(&cost, 1.0, solver->map.rows + row * count + 1,
                              solver->map.rows[row * count]);
    }
    double direction[GDN_MAX_DECISIONS] = {0.0};
    for (size_t i = 0; i < 3; ++i) {
        gdn_least_squares_add(&cost, sqrt(burn->square_weight[i]), solver->map.axes[0][i], 0.0);
    }
    gdn_least_squares_regularise(&cost);
    for (size_t i = 0; i < 3; ++i) {
        direction[i] = -gdn_least_squares_row(&cost, i)[3];
    }
    gdn_least_squares_unwhiten(&cost, direction);
    const double length = gdn_norm(3, direction);
    gdn_scale(3, length > 0.0 ? 1.0 / length : 0.0, direction);
    direction[0] += length > 0.0 ? 0.0 : 1.0;
    const double shortest = gdn_has_obstacles(&solver->problem)
                                ? gdn_max(burn->least, SHORTEST_AMONG_OBSTACLES * burn->most)
                                : SHORTEST_ARC * burn->most;
    const double size = gdn_max(shortest, gdn_min(length * speed, burn->most));
    gdn_map_center_on(&solver->map, direction, 1.0);
    solver->map.by_direction = true;
    solver->map.size_center[0] = size;
    solver->map.size_unit[0] = size;
    solver->single.longest_arc = LONGER * size;
    return expand(solver);
}

/* A descent on the map says which burns the domain must hold. */
static gdn_status predict(gdn_targeting *solver)
{
    const gdn_descent_options options = gdn_descent_defaults(solver->check.baseline.speed);
    solver->single.descent = gdn_descent_open(&solver->shared, &solver->map, solver->slack);
    gdn_descent_start(solver->single.descent, &options);
    return enter(solver, GDN_STAGE_PREDICT);
}

static gdn_status after_prediction(gdn_targeting *solver, gdn_descent_event event)
{
    gdn_single *single = &solver->single;
    gdn_descent_decisions(single->descent, single->decisions);
    (void)gdn_merit_evaluate(&single->descent->merit, single->descent->point);
    single->budget = single->descent->merit.cost;
    for (size_t k = 0; k < solver->problem.burn_count; ++k) {
        const gdn_decision *burn = &solver->problem.burns[k];
        single->budget = gdn_max(single->budget, gdn_least_cost(burn, burn->least));
    }
    single->reachable = event != GDN_DESCENT_INFEASIBLE || gdn_has_obstacles(&solver->problem);
    return relax(solver);
}

/* Returns whether the domain could still grow. */
static bool widen(gdn_targeting *solver)
{
    gdn_single *single = &solver->single;
    const double speed = solver->check.baseline.speed;
    if (!gdn_has_obstacles(&solver->problem)) {
        return false;
    }
    if (is_arc(solver)) {
        const bool was_short = single->longest_arc < solver->problem.burns[0].most;
        single->longest_arc *= GROWTH;
        return was_short;
    }
    const double radius = gdn_domain_radius(&solver->problem, single->budget, speed);
    single->budget *= GROWTH;
    return radius < FURTHEST * speed &&
           gdn_domain_radius(&solver->problem, single->budget, speed) > radius;
}

/* Ends with no burn as the answer. */
static gdn_status stay(gdn_targeting *solver, gdn_status status)
{
    const gdn_plan *idle = &solver->check.baseline.idle;
    solver->solution.lower_bound = gdn_min(solver->solution.lower_bound, idle->cost);
    return idle->verdict == GDN_OK ? gdn_report_end(solver, status, status, idle)
                                   : gdn_report_end(solver, GDN_REJECTED, idle->verdict, idle);
}

static gdn_status after_relaxation(gdn_targeting *solver)
{
    const gdn_polynomial_result *result = &solver->polynomial.result;
    const gdn_plan *idle = &solver->check.baseline.idle;
    gdn_single *single = &solver->single;
    gdn_report_polynomial(solver);
    if (isinf(result->value) && widen(solver)) {
        return relax(solver);
    }
    /* The domain of an arc among obstacles leaves out no burn. */
    if (is_arc(solver) && gdn_has_obstacles(&solver->problem) && idle->verdict == GDN_OK &&
        result->value >= idle->cost) {
        solver->solution.predicted_cost = idle->cost;
        solver->solution.lower_bound = result->bound;
        return stay(solver,
                    result->certified || result->bound >= idle->cost ? GDN_OK : GDN_UNCERTIFIED);
    }
    if (isinf(result->value)) { /* The check still measures how near the prediction comes. */
        const gdn_status empty =
            gdn_has_obstacles(&solver->problem) ? GDN_CONSTRAINTS_UNMET : GDN_OUT_OF_REACH;
        solver->solution.region.complete = false;
        single->fault = result->fault == GDN_INFEASIBLE ? empty : result->fault;
        return check(solver, single->decisions);
    }
    /* The cost without a burn is known exactly. A stored map has its own, and then the error in its
     * constant cancels. */
    single->predicted_gain =
        (solver->from_stored_map ? solver->map.rows[0] : idle->cost) - result->value;
    return check(solver, result->decisions);
}

static gdn_status after_check(gdn_targeting *solver)
{
    const gdn_plan *plan = &solver->check.plan;
    const gdn_baseline *baseline = &solver->check.baseline;
    const double gain = solver->single.predicted_gain;
    if (solver->single.fault != GDN_OK) {
        return gdn_report_end(solver, GDN_FAILED, solver->single.fault, plan);
    }
    const gdn_status verdict = gdn_check_gain(&solver->check, gain, solver->options.gain_tolerance);
    const gdn_status status =
        !solver->checking_only && solver->polynomial.result.certified ? GDN_OK : GDN_UNCERTIFIED;
    /* Where the map promises next to nothing, not burning is the answer that it stands for. */
    if ((verdict == GDN_WORSE_THAN_NO_BURN || verdict == GDN_GAIN_MISMATCH) &&
        fabs(gain) <=
            GDN_COST_TOLERANCE * plan->cost + gdn_cost_noise(baseline, baseline->idle.cost)) {
        return stay(solver, status);
    }
    return verdict == GDN_OK ? gdn_report_end(solver, status, status, plan)
                             : gdn_report_end(solver, GDN_REJECTED, verdict, plan);
}

static gdn_status after_flight(gdn_targeting *solver, gdn_status flown)
{
    if (flown != GDN_OK) {
        return gdn_report_end(solver, GDN_FAILED, flown, NULL);
    }
    if (GDN_HAS(ARCS) && solver->stage == GDN_STAGE_ESTIMATE) {
        return expand_about_estimate(solver);
    }
    return !is_arc(solver) && needs_prediction(&solver->problem) ? predict(solver) : relax(solver);
}

gdn_status gdn_single_iterate(gdn_targeting *solver)
{
    if (solver->stage == GDN_STAGE_RELAX) {
        return gdn_polynomial_iterate(&solver->polynomial) ? after_relaxation(solver)
                                                           : GDN_IN_PROGRESS;
    }
    if (solver->stage == GDN_STAGE_CHECK) {
        return gdn_check_iterate(&solver->check) ? after_check(solver) : GDN_IN_PROGRESS;
    }
    if (solver->stage == GDN_STAGE_PREDICT) {
        const gdn_descent_event event = gdn_descent_iterate(solver->single.descent);
        return gdn_descent_goes_on(event) ? GDN_IN_PROGRESS : after_prediction(solver, event);
    }
    const gdn_status flown = gdn_trajectory_iterate(solver->single.trajectory);
    return flown == GDN_IN_PROGRESS ? flown : after_flight(solver, flown);
}

size_t gdn_single_most_domains(void)
{
    /* A domain's cost grows until its radius stops, at the latest when that cost overflows. */
    size_t domains = 1;
    double cost = DBL_TRUE_MIN;
    while (isfinite(cost)) {
        cost *= GROWTH;
        ++domains;
    }
    return domains;
}
