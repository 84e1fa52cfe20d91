/* Decides what to do next, each time that a walk, a prediction or a polynomial solve ends. */
#include "targeting/solver.h"

#include "moment/convexity.h"

/* Of the orbit's speed: a burn beyond this may have rivals. */
#define FAR_BURN 0.01
/* The share of its duration that an arc keeps when the map would drop it. */
#define SHORTER 0.05

gdn_status gdn_steering_finish(gdn_targeting *solver, gdn_status status, gdn_status cause)
{
    gdn_targeting_solution *solution = &solver->solution;
    solution->status = status;
    solution->cause = cause;
    solution->burn = (gdn_burn){0};
    if (status == GDN_OK || status == GDN_UNCERTIFIED) {
        gdn_control_to_burn(solver, solver->candidate, &solution->burn);
    } else {
        solution->cost = GDN_NAN;
    }
    if (status != GDN_OK) {
        solution->certificate = GDN_CERTIFICATE_NONE;
    }
    return status;
}

/* Enters a stage whose work has just been started. A start that fails is the first result. */
static gdn_status enter(gdn_targeting *solver, gdn_targeting_stage stage, gdn_status started)
{
    solver->stage = stage;
    return started == GDN_IN_PROGRESS ? started : gdn_steering_finish(solver, GDN_FAILED, started);
}

gdn_status gdn_steering_begin(gdn_targeting *solver)
{
    solver->stage = GDN_STAGE_BASELINE;
    return enter(solver, GDN_STAGE_BASELINE, gdn_walk_plain(solver, solver->center));
}

/* Ends with no burn as the answer. */
static gdn_status stay(gdn_targeting *solver, gdn_status status)
{
    gdn_targeting_solution *solution = &solver->solution;
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->candidate);
    solution->cost = solution->cost_without_burn;
    solution->closest = solver->idle_closest;
    if (solution->closest < solver->problem.body_radius) {
        return gdn_steering_finish(solver, GDN_REJECTED, GDN_BELOW_SURFACE);
    }
    return gdn_steering_finish(solver, status, status);
}

static gdn_status expand(gdn_targeting *solver)
{
    if (solver->solution.expansions - solver->attempt_from >= solver->options.max_expansions) {
        return gdn_steering_finish(solver, GDN_FAILED, GDN_EXPANSION_LIMIT);
    }
    ++solver->solution.expansions;
    return enter(solver, GDN_STAGE_EXPAND, gdn_walk_series(solver));
}

gdn_status gdn_steering_expand(gdn_targeting *solver, const double *control)
{
    gdn_copy(GDN_MAX_CONTROLS, solver->center, solver->last_center);
    gdn_copy(GDN_MAX_CONTROLS, control, solver->center);
    return expand(solver);
}

gdn_status gdn_steering_pose(gdn_targeting *solver)
{
    gdn_branches_begin(solver);
    return enter(solver, GDN_STAGE_POSE, GDN_IN_PROGRESS);
}

gdn_status gdn_steering_check(gdn_targeting *solver)
{
    /* The cost without a burn is known exactly. A stored map has its own, and then the error in its
     * constant cancels. */
    const double origin =
        solver->from_map ? solver->expansion[0] : solver->solution.cost_without_burn;
    solver->predicted_gain = isfinite(origin) ? origin - solver->solution.predicted_cost : GDN_NAN;
    return enter(solver, GDN_STAGE_CHECK, gdn_walk_plain(solver, solver->candidate));
}

/* Takes the polynomial problem's answer on: to its next case, or to the check. */
static gdn_status propose(gdn_targeting *solver, const double *point, double value, double bound)
{
    if (solver->rivals.active) {
        return gdn_branches_advance(solver, point, value, bound)
                   ? enter(solver, GDN_STAGE_POSE, GDN_IN_PROGRESS)
                   : gdn_rivals_after_solve(solver);
    }
    gdn_region_to_control(solver, point, solver->candidate);
    return gdn_steering_check(solver);
}

static void evaluate_map(gdn_targeting *solver)
{
    gdn_arena arena = solver->shared;
    double deviation[6];
    solver->kernels->combine(6, 1.0, solver->problem.state, -1.0, solver->problem.reference,
                             deviation);
    gdn_cost_map_evaluate(solver->options.map, deviation, solver->expansion,
                          gdn_polynomials_scratch(&arena, 3, solver->room.limits.order));
}

static gdn_status pose(gdn_targeting *solver)
{
    if (solver->from_map) {
        evaluate_map(solver);
    }
    gdn_region_choose(solver);
    gdn_polynomials_pose(solver);
    gdn_ball_minimum minimum;
    if (solver->options.shortcut && solver->polynomial.inequality_count == 1 &&
        solver->polynomial.equality_count == 0 &&
        solver->polynomial.variables == GDN_BALL_VARIABLES &&
        gdn_minimise_convex(&solver->algebra->basis, solver->kernels, solver->polynomials,
                            solver->scratch, &minimum)) {
        solver->solution.certificate = GDN_CERTIFICATE_CONVEXITY;
        solver->solution.relaxation_order = 0;
        solver->solution.predicted_cost = minimum.value;
        solver->solution.lower_bound = minimum.lower_bound;
        solver->verdict = GDN_OK;
        return propose(solver, minimum.point, minimum.value, minimum.lower_bound);
    }
    return enter(solver, GDN_STAGE_SOLVE, gdn_polynomials_start(solver));
}

/* After an answer that cannot be used: tries a smaller region, if the method allows. */
static gdn_status shrink(gdn_targeting *solver, gdn_status status, gdn_status cause)
{
    if (!gdn_is_automatic(solver) || solver->shrinks == GDN_MAX_SHRINKS) {
        return gdn_steering_finish(solver, status, cause);
    }
    ++solver->shrinks;
    return gdn_steering_pose(solver);
}

static gdn_status after_baseline(gdn_targeting *solver, gdn_status walked)
{
    const gdn_targeting_problem *problem = &solver->problem;
    /* A coast that ends in a collision may still be saved by the burn, if the burn comes first and
     * the cost does not need that coast for its scale. */
    bool fatal = walked != GDN_OK && solver->course.leg == GDN_LEG_TO_BURN;
    for (size_t k = 0; k < problem->target_count; ++k) {
        fatal |= walked != GDN_OK && problem->targets[k].kind == GDN_TARGET_RELATIVE_COST;
    }
    if (fatal) {
        return gdn_steering_finish(solver, GDN_FAILED, walked);
    }
    solver->on_target = gdn_check_baseline(solver, walked);
    if (solver->checking_only) {
        solver->stage = GDN_STAGE_CHECK;
        return enter(solver, GDN_STAGE_CHECK, gdn_walk_plain(solver, solver->candidate));
    }
    /* Here no burn is the optimum without the constraints, or the only expansion's centre. */
    const bool constrained = gdn_is_constrained(problem);
    if (constrained && !gdn_has_engine(problem) &&
        (solver->on_target || !gdn_is_automatic(solver))) {
        return gdn_rivals_begin(solver, solver->center);
    }
    if (solver->on_target && (!constrained || solver->may_idle)) {
        /* No cost is below zero. What is left of a relative one is noise over noise. */
        solver->solution.cost_without_burn = 0.0;
        solver->solution.lower_bound = 0.0;
        solver->solution.predicted_cost = 0.0;
        solver->solution.certificate = GDN_CERTIFICATE_ATTAINED;
        solver->solution.region.complete = true;
        return stay(solver, GDN_OK);
    }
    if (solver->from_map) {
        return gdn_steering_pose(solver);
    }
    if (gdn_has_engine(problem) ||
        (gdn_is_automatic(solver) && problem->reference != NULL && !gdn_has_ellipsoid(problem))) {
        return enter(solver, GDN_STAGE_SCOUT, gdn_scout_begin(solver));
    }
    return expand(solver);
}

static gdn_status after_scout(gdn_targeting *solver)
{
    return gdn_is_constrained_arc(&solver->problem) ? gdn_rivals_begin(solver, solver->center)
                                                    : expand(solver);
}

static gdn_status after_expansion(gdn_targeting *solver, gdn_status walked)
{
    const gdn_algebra *algebra = solver->algebra;
    const size_t size = algebra->basis.count;
    const size_t n = gdn_vector_count(&solver->problem);
    if (walked != GDN_OK && solver->rivals.active && isfinite(solver->rivals.best_cost)) {
        return gdn_rivals_after_failure(solver);
    }
    if (walked != GDN_OK) {
        if (!gdn_is_automatic(solver) || gdn_has_engine(&solver->problem) ||
            gdn_distance(n, solver->center, solver->last_center) == 0.0 ||
            solver->retries++ >= GDN_MAX_RETRIES) {
            return gdn_steering_finish(solver, GDN_FAILED, walked);
        }
        solver->kernels->combine(n, 0.5, solver->center, 0.5, solver->last_center, solver->center);
        return expand(solver);
    }
    gdn_apply_factors(solver, size, solver->residuals);
    gdn_series_constant(algebra, 0.0, solver->expansion);
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        gdn_add_square(algebra, 1.0, solver->residuals + row * size, solver->expansion,
                       solver->scratch);
    }
    if (gdn_has_engine(&solver->problem) && solver->rivals.active) {
        return gdn_rivals_after_expansion(solver);
    }
    if (gdn_has_engine(&solver->problem) ||
        (!gdn_is_automatic(solver) && !gdn_has_ellipsoid(&solver->problem) &&
         !solver->rivals.active)) {
        return gdn_steering_pose(solver);
    }
    gdn_predictor_begin(solver);
    if (solver->rivals.active && gdn_is_automatic(solver)) {
        return gdn_rivals_after_expansion(solver);
    }
    if (solver->solution.expansions == 1) {
        gdn_squares_stiffest(&solver->predictor.stiffness, solver->stiffest);
    }
    return enter(solver, GDN_STAGE_PREDICT, GDN_IN_PROGRESS);
}

static gdn_status after_prediction(gdn_targeting *solver)
{
    const gdn_predictor *predictor = &solver->predictor;
    solver->strayed |=
        predictor->cut_short || !predictor->reachable || gdn_norm(3, predictor->step) > FAR_BURN;
    /* Where the target is out of reach, it is enough that the closest approach has settled. */
    const double gain = fabs(sqrt(solver->expansion[0]) - predictor->length);
    const bool settled =
        !predictor->reachable && !predictor->cut_short && gain <= 1e-6 * (predictor->length - 1.0);
    if (solver->rivals.active) {
        return gdn_rivals_after_expansion(solver);
    }
    double next[GDN_MAX_CONTROLS];
    (void)gdn_predicted_cost(solver, next);
    if (gdn_is_automatic(solver) && !settled && !gdn_is_converged(solver, predictor->step)) {
        return gdn_steering_expand(solver, next);
    }
    return gdn_is_constrained(&solver->problem) && predictor->reachable
               ? gdn_rivals_begin(solver, next)
               : gdn_steering_pose(solver);
}

static gdn_status after_solve(gdn_targeting *solver, gdn_status verdict)
{
    const gdn_pop_solution *found = gdn_pop_result(solver->pop);
    gdn_targeting_solution *solution = &solver->solution;
    const bool ellipsoid = gdn_has_ellipsoid(&solver->problem);
    solution->iterations += found->iterations;
    solution->relaxation_order = found->order;
    solution->certificate = found->certificate;
    solution->lower_bound = isfinite(found->lower_bound) ? found->lower_bound : GDN_NAN;
    solution->predicted_cost = found->count > 0 ? found->value : GDN_NAN;
    solver->verdict = verdict;
    if (solver->rivals.active) {
        return propose(solver, found->count > 0 ? found->minimizers : NULL, found->value,
                       verdict == GDN_INFEASIBLE ? GDN_INFINITY : found->lower_bound);
    }
    if (verdict == GDN_INFEASIBLE && ellipsoid &&
        (!solver->predictor.reachable || !gdn_is_automatic(solver))) {
        solution->miss = solver->predictor.length;
        solution->region.complete = false;
        return gdn_steering_finish(solver, GDN_INFEASIBLE, GDN_OUT_OF_REACH);
    }
    if (found->count == 0) {
        return shrink(solver, GDN_FAILED,
                      found->sdp_status == GDN_OK ? verdict : found->sdp_status);
    }
    return propose(solver, found->minimizers, found->value, found->lower_bound);
}

/* Whether expanding about the candidate would give the same answer. */
static bool agrees(gdn_targeting *solver)
{
    const gdn_targeting_solution *solution = &solver->solution;
    if (!gdn_has_engine(&solver->problem)) {
        return gdn_is_exact_at_candidate(solver);
    }
    const double *range = solution->region.duration;
    const double duration = solver->candidate[3];
    const bool at_edge =
        (duration > 0.999 * range[1] && range[1] < solver->problem.engine.max_duration) ||
        (solver->shrinks > 0 &&
         (duration < 1.001 * range[0] ||
          gdn_distance(3, solver->candidate, solver->center) > 0.99 * solution->region.axes[0][0]));
    return !at_edge &&
           fabs(solution->cost - solution->predicted_cost) <=
               GDN_COST_TOLERANCE * solution->cost + gdn_cost_noise(solver, solution->cost);
}

/* Takes a candidate on which the map and the true dynamics agree, or the only one there will be. */
static gdn_status conclude(gdn_targeting *solver, gdn_status checked)
{
    const gdn_targeting_solution *solution = &solver->solution;
    const bool ellipsoid = gdn_has_ellipsoid(&solver->problem);
    const double noise = ellipsoid ? 0.0 : gdn_cost_noise(solver, solution->cost_without_burn);
    /* In a large region the relaxation's own tolerance could dwarf the cost. */
    const bool sharp = solution->predicted_cost - solution->lower_bound <=
                       GDN_COST_TOLERANCE * solution->cost + noise;
    const bool certified = solver->verdict == GDN_OK && (sharp || !gdn_is_automatic(solver));
    /* Where the map promises next to nothing, not burning is the answer that it stands for. */
    const bool pointless =
        fabs(solver->predicted_gain) <= GDN_COST_TOLERANCE * solution->cost + noise;
    if ((checked == GDN_WORSE_THAN_NO_BURN || checked == GDN_GAIN_MISMATCH) && pointless &&
        isfinite(noise)) {
        return stay(solver, certified ? GDN_OK : GDN_UNCERTIFIED);
    }
    if (checked == GDN_MISSES_TARGET && gdn_is_automatic(solver) && solution->miss < 1.1 &&
        solver->retries++ < GDN_MAX_RETRIES) {
        /* The ellipsoid is so small that integration error shows. Aim that much further inside. */
        solver->margin = gdn_min(0.5, 2.0 * (solver->margin + solution->miss - 1.0));
        gdn_predictor_begin(solver);
        return enter(solver, GDN_STAGE_PREDICT, GDN_IN_PROGRESS);
    }
    if (checked != GDN_OK) {
        const bool needs_more = checked == GDN_BURN_TOO_LARGE && certified;
        return gdn_steering_finish(solver, needs_more ? GDN_INFEASIBLE : GDN_REJECTED, checked);
    }
    if (!certified && gdn_is_automatic(solver) && solver->shrinks < GDN_MAX_SHRINKS / 2) {
        return shrink(solver, GDN_FAILED, GDN_UNCERTIFIED);
    }
    const gdn_status status = certified ? GDN_OK : GDN_UNCERTIFIED;
    return gdn_steering_finish(solver, status, status);
}

static gdn_status after_check(gdn_targeting *solver, gdn_status walked)
{
    const gdn_status checked = gdn_check_candidate(solver, walked);
    if (solver->rivals.active) {
        return gdn_rivals_after_check(solver, checked);
    }
    if (!gdn_is_automatic(solver) || agrees(solver)) {
        return conclude(solver, checked);
    }
    /* The polynomial has its minimum somewhere else. Follow it if it is really better there. */
    const double center_cost = gdn_control_cost(&solver->problem, solver->center) +
                               (gdn_has_ellipsoid(&solver->problem) ? 0.0 : solver->expansion[0]);
    const bool better = gdn_has_ellipsoid(&solver->problem)
                            ? checked == GDN_OK && solver->solution.cost < center_cost
                            : solver->solution.cost < center_cost;
    if (better && gdn_has_engine(&solver->problem) && solver->candidate[3] == 0.0) {
        solver->candidate[3] =
            SHORTER * solver->center[3]; /* There is no expanding about no arc. */
        gdn_copy(3, solver->center, solver->candidate);
    }
    if (better) {
        return gdn_steering_expand(solver, solver->candidate);
    }
    return shrink(solver, GDN_REJECTED, checked == GDN_OK ? GDN_GAIN_MISMATCH : checked);
}

gdn_status gdn_steering_iterate(gdn_targeting *solver)
{
    gdn_status status = GDN_IN_PROGRESS;
    switch (solver->stage) {
    case GDN_STAGE_SCOUT:
        status = gdn_scout_iterate(solver);
        return status == GDN_OK ? after_scout(solver) : enter(solver, GDN_STAGE_SCOUT, status);
    case GDN_STAGE_PREDICT:
        return gdn_predictor_iterate(solver) ? GDN_IN_PROGRESS : after_prediction(solver);
    case GDN_STAGE_POSE:
        return pose(solver);
    case GDN_STAGE_SOLVE:
        status = gdn_pop_iterate(solver->pop);
        return status == GDN_IN_PROGRESS ? status : after_solve(solver, status);
    case GDN_STAGE_BASELINE:
    case GDN_STAGE_EXPAND:
    case GDN_STAGE_CHECK:
        status = gdn_course_iterate(&solver->course);
        break;
    }
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    if (solver->stage == GDN_STAGE_BASELINE) {
        return after_baseline(solver, status);
    }
    return solver->stage == GDN_STAGE_EXPAND ? after_expansion(solver, status)
                                             : after_check(solver, status);
}

gdn_status gdn_steering_restart(gdn_targeting *solver, const double *impulse)
{
    solver->solution.status = GDN_IN_PROGRESS;
    solver->solution.burn = (gdn_burn){0};
    solver->attempt_from = solver->solution.expansions;
    solver->shrinks = 0;
    if (impulse == NULL) {
        return enter(solver, GDN_STAGE_SCOUT, gdn_scout_begin(solver));
    }
    gdn_copy(3, impulse, solver->center);
    gdn_fill(3, 0.0, solver->last_center);
    return expand(solver);
}
