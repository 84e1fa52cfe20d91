/* Steers a solve with constraints or several burns, from the optimum that ignores the constraints.
 *
 * The region grows until its polynomial problem has a point, and new maps follow that point until
 * it passes the check. It is then the best so far, and its cost bounds the region of the proof,
 * whose map is about it. That problem either confirms it, or shows a rival. A rival that is better
 * on the true dynamics takes its place; a spurious one shrinks the region.
 *
 * Constraints cut a hole around the free optimum, so the likeliest rival is on its far side. Where
 * the map about the best burn does not reach there, that side gets maps of its own.
 *
 * An arc starts from the scout's burn, and its region grows in duration. There is no map about no
 * arc, so the search is among burns, and the best is held against no burn at the end. */
#include "targeting/solver.h"

#define MAX_ROUNDS 100
#define MAX_MOVES 8
#define MAX_TIES 2
/* Of the cost, each time that a region is empty. */
#define GROWTH 4.0
/* The shrinks of a region that only repairs a point. */
#define NEARBY 2
/* Of the orbit's speed: no map reaches further. */
#define FURTHEST 0.5
/* Of the cost: an error of the map that could hide a rival. */
#define POOR 1e-3
/* Of an arc's duration: the longest rival that its region holds, and the shortest. */
#define LONGER 2.0
#define SHORTEST 1e-4

static const double *keep_out_map(const gdn_targeting *solver, size_t k)
{
    return solver->residuals +
           (gdn_residual_count(&solver->problem) + k) * solver->algebra->basis.count;
}

static bool is_about_best(const gdn_targeting *solver)
{
    return gdn_distance(GDN_MAX_CONTROLS, solver->center, solver->rivals.best) == 0.0;
}

static void begin_arc(gdn_targeting *solver)
{
    gdn_rivals *rivals = &solver->rivals;
    const double shortest = gdn_shortest_arc(&solver->problem);
    double *arc = rivals->free;
    arc[0] += gdn_max_abs(3, arc) == 0.0 ? 1.0 : 0.0;
    arc[3] = gdn_max(gdn_max(arc[3], shortest), SHORTEST * solver->problem.engine.max_duration);
    rivals->floor = gdn_max(shortest, SHORTEST * arc[3]);
    rivals->reach = LONGER * arc[3];
    rivals->budget = GDN_INFINITY;
}

gdn_status gdn_rivals_begin(gdn_targeting *solver, const double *control)
{
    solver->rivals = (gdn_rivals){.active = true,
                                  .fault = GDN_EXPANSION_LIMIT,
                                  .ending = GDN_IN_PROGRESS,
                                  .margin = 10.0 * solver->options.flow.tolerance,
                                  .best_cost = GDN_INFINITY};
    gdn_copy(GDN_MAX_CONTROLS, control, solver->rivals.free);
    if (gdn_has_engine(&solver->problem)) {
        begin_arc(solver);
    }
    return gdn_steering_expand(solver, solver->rivals.free);
}

/* A change of burn below which a keep-out's map cannot climb to 1; 0 if it is there already. */
static double escape(const gdn_targeting *solver, const double *map)
{
    const gdn_basis *basis = &solver->algebra->basis;
    double step = FURTHEST;
    for (int k = 0; k < 50 && map[0] < 1.0; ++k) {
        double rise = 0.0;
        for (size_t d = basis->degree; d > 0; --d) {
            rise = step *
                   (rise + gdn_norm(basis->start[d + 1] - basis->start[d], map + basis->start[d]));
        }
        if (map[0] + rise < 1.0) {
            break;
        }
        step *= 0.5;
    }
    return map[0] < 1.0 ? step * solver->speed : 0.0;
}

/* What the constraints might add to the cost. Too little only takes more rounds. */
static double first_budget(const gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    double change = problem->constraints.min_dv;
    for (size_t k = 0; k < problem->constraints.keep_out_count; ++k) {
        change = gdn_max(change, 2.0 * escape(solver, keep_out_map(solver, k)));
    }
    const double slope = gdn_has_ellipsoid(problem)
                             ? 0.0
                             : gdn_squares_steepness(&solver->predictor.stiffness) / solver->speed;
    double control[GDN_MAX_CONTROLS];
    return gdn_predicted_cost(solver, control) +
           gdn_max(gdn_least_weight(problem), 1e-6 * slope * slope) * change * change;
}

/* Checks the best burn once more, for the figures of the result, and ends. */
static gdn_status settle(gdn_targeting *solver, gdn_status status)
{
    gdn_rivals *rivals = &solver->rivals;
    rivals->ending = status;
    gdn_copy(GDN_MAX_CONTROLS, rivals->best, solver->candidate);
    solver->solution.predicted_cost = rivals->best_cost;
    solver->solution.lower_bound = gdn_min(solver->solution.lower_bound, rivals->best_cost);
    return gdn_steering_check(solver);
}

/* Ends with the burn just checked, or with none allowed. Either gives way to not burning. */
static gdn_status finish(gdn_targeting *solver, gdn_status status, gdn_status cause)
{
    gdn_targeting_solution *solution = &solver->solution;
    const bool empty = status == GDN_INFEASIBLE;
    if (!solver->may_idle || (!empty && solution->cost < solution->cost_without_burn)) {
        return gdn_steering_finish(solver, status, cause);
    }
    solver->may_idle = false;
    gdn_fill(GDN_MAX_CONTROLS, 0.0, solver->rivals.best);
    solver->rivals.best_cost = solution->cost_without_burn;
    solution->lower_bound = empty ? GDN_INFINITY : solution->lower_bound;
    return settle(solver, empty ? GDN_OK : status);
}

static gdn_status give_up(gdn_targeting *solver)
{
    if (isinf(solver->rivals.best_cost)) {
        return gdn_steering_finish(solver, GDN_FAILED, solver->rivals.fault);
    }
    solver->solution.lower_bound = GDN_NAN;
    solver->solution.region.complete = false;
    return settle(solver, GDN_UNCERTIFIED);
}

static gdn_status pose_again(gdn_targeting *solver, size_t shrinks)
{
    if (++solver->rivals.rounds > MAX_ROUNDS || shrinks > GDN_MAX_SHRINKS) {
        return give_up(solver);
    }
    solver->shrinks = shrinks;
    return gdn_steering_pose(solver);
}

static gdn_status expand(gdn_targeting *solver, const double *control, size_t shrinks)
{
    if (solver->solution.expansions >= solver->options.max_expansions) {
        return give_up(solver);
    }
    solver->shrinks = shrinks;
    return gdn_steering_expand(solver, control);
}

gdn_status gdn_rivals_after_expansion(gdn_targeting *solver)
{
    gdn_rivals *rivals = &solver->rivals;
    if (rivals->rounds == 0 && !gdn_has_engine(&solver->problem)) {
        bool clear = gdn_max_abs(GDN_MAX_CONTROLS, solver->center) == 0.0 && solver->on_target;
        for (size_t k = 0; k < solver->problem.constraints.keep_out_count; ++k) {
            clear &= keep_out_map(solver, k)[0] >= 1.0;
        }
        if (clear) { /* No cost is below zero. */
            rivals->best_cost = solver->solution.cost_without_burn;
            solver->solution.lower_bound = 0.0;
            solver->solution.certificate = GDN_CERTIFICATE_ATTAINED;
            solver->solution.region.complete = true;
            return settle(solver, GDN_OK);
        }
        rivals->budget = first_budget(solver);
    }
    rivals->proving = isfinite(rivals->best_cost) && is_about_best(solver);
    rivals->probing &= !rivals->proving;
    return pose_again(solver, solver->shrinks);
}

/* The rival came to nothing: proves the best burn on a smaller region. */
static gdn_status dismiss(gdn_targeting *solver)
{
    gdn_rivals *rivals = &solver->rivals;
    rivals->moves = 0;
    rivals->proof_shrinks += !rivals->probing;
    return rivals->proving ? pose_again(solver, rivals->proof_shrinks)
                           : expand(solver, rivals->best, rivals->proof_shrinks);
}

gdn_status gdn_rivals_after_failure(gdn_targeting *solver)
{
    solver->rivals.proving = false;
    return is_about_best(solver) ? give_up(solver) : dismiss(solver);
}

/* The polynomial problem had no point. */
static gdn_status widen(gdn_targeting *solver)
{
    gdn_rivals *rivals = &solver->rivals;
    rivals->widened = true;
    if (solver->shrinks >= NEARBY && !rivals->proving) {
        return pose_again(solver, solver->shrinks - 1);
    }
    if (isfinite(rivals->best_cost)) {
        return dismiss(solver);
    }
    const double radius = gdn_region_radius(solver, rivals->budget);
    rivals->budget *= GROWTH;
    const bool widest = gdn_has_engine(&solver->problem)
                            ? rivals->reach >= solver->problem.engine.max_duration
                            : radius >= FURTHEST * solver->speed ||
                                  gdn_region_radius(solver, rivals->budget) == radius;
    rivals->reach *= GROWTH;
    /* A flattened region about stiff costs still grows in width. */
    if (widest && (solver->shrinks == 0 || gdn_has_ellipsoid(&solver->problem))) {
        solver->solution.region.complete = false; /* no burn vouches for the map out there */
        return solver->branches.bound == GDN_INFINITY
                   ? finish(solver, GDN_INFEASIBLE, GDN_CONSTRAINTS_UNMET)
                   : gdn_steering_finish(solver, GDN_FAILED, GDN_BOUND_ONLY);
    }
    return pose_again(solver, 0);
}

static double tolerance(const gdn_targeting *solver, double cost)
{
    return GDN_COST_TOLERANCE * cost +
           (gdn_has_ellipsoid(&solver->problem) ? 0.0 : gdn_cost_noise(solver, cost));
}

/* Whether the bound of the proof's region confirms the best burn. */
static bool is_confirmed(const gdn_targeting *solver)
{
    const double cost = solver->rivals.best_cost;
    return solver->rivals.proving && solver->solution.lower_bound >= cost - tolerance(solver, cost);
}

gdn_status gdn_rivals_after_solve(gdn_targeting *solver)
{
    const gdn_branches *found = &solver->branches;
    gdn_targeting_solution *solution = &solver->solution;
    if (solver->rivals.proving) {
        solver->rivals.proof_shrinks = solver->shrinks;
    }
    solution->lower_bound = isfinite(found->bound) ? found->bound : GDN_NAN;
    solution->predicted_cost = isfinite(found->value) ? found->value : GDN_NAN;
    solution->relaxation_order = found->order;
    solution->certificate =
        found->certificate == GDN_CERTIFICATE_NONE ? GDN_CERTIFICATE_ATTAINED : found->certificate;
    if (isinf(found->value)) {
        return is_confirmed(solver) ? settle(solver, GDN_OK) : widen(solver);
    }
    if (!gdn_is_automatic(solver) && found->value > solver->rivals.budget) {
        solver->rivals.budget = 1.01 * found->value; /* so that the region holds any better burn */
        return pose_again(solver, 0);
    }
    return gdn_steering_check(solver);
}

static gdn_status conclude(gdn_targeting *solver, gdn_status checked, gdn_status status)
{
    return checked == GDN_OK ? finish(solver, status, status)
                             : gdn_steering_finish(solver, GDN_REJECTED, checked);
}

/* The candidate is no better burn than the best so far, or is none at all. */
static gdn_status pursue(gdn_targeting *solver, gdn_status checked, bool exact)
{
    gdn_rivals *rivals = &solver->rivals;
    if (exact && solver->violation > 0.0 && solver->violation < 0.1 &&
        solver->retries++ < GDN_MAX_RETRIES) {
        /* Integration error shows. Aim that much further clear. */
        double *margin = checked == GDN_MISSES_TARGET ? &solver->margin : &rivals->margin;
        *margin = gdn_min(0.5, 2.0 * (*margin + solver->violation));
        return pose_again(solver, solver->shrinks);
    }
    const bool first = isinf(rivals->best_cost);
    const bool arc = gdn_has_engine(&solver->problem);
    bool hopeful = !rivals->proving || solver->solution.cost < rivals->best_cost;
    if (arc && !hopeful && !exact && !rivals->mirrored) {
        /* A long arc's map is poor far away, so its first rival gets maps of its own. */
        hopeful = rivals->mirrored = rivals->probing = true;
    }
    if (!exact && hopeful && (first || rivals->moves++ < MAX_MOVES)) {
        return expand(solver, solver->candidate, arc ? 1 : NEARBY);
    }
    return first ? gdn_steering_finish(solver, GDN_REJECTED, checked) : dismiss(solver);
}

static void keep(gdn_targeting *solver, gdn_status checked)
{
    gdn_rivals *rivals = &solver->rivals;
    gdn_copy(GDN_MAX_CONTROLS, solver->candidate, rivals->best);
    rivals->best_cost = solver->solution.cost;
    if (checked == GDN_WORSE_THAN_NO_BURN) {
        gdn_fill(GDN_MAX_CONTROLS, 0.0, rivals->best);
        rivals->best_cost = solver->solution.cost_without_burn;
    }
    rivals->budget = rivals->best_cost;
    rivals->reach = LONGER * gdn_max(rivals->best[3], rivals->free[3]);
    rivals->moves = 0;
}

/* The best burn has its proof. Ends, unless the map is poor at its mirror image. */
static gdn_status certify(gdn_targeting *solver, bool just_checked)
{
    gdn_rivals *rivals = &solver->rivals;
    const double unit = 1.0 / solver->speed;
    double mirror[GDN_MAX_CONTROLS];
    double step[GDN_MAX_CONTROLS];
    solver->kernels->combine(GDN_MAX_CONTROLS, 2.0, rivals->free, -1.0, rivals->best, mirror);
    solver->kernels->combine(GDN_MAX_CONTROLS, unit, mirror, -unit, solver->center, step);
    const double scale = gdn_has_ellipsoid(&solver->problem) ? 1.0 : rivals->best_cost;
    if (!rivals->mirrored && !gdn_has_engine(&solver->problem) &&
        gdn_truncation_error(solver, step) > POOR * scale) {
        rivals->mirrored = true;
        rivals->probing = true;
        return expand(solver, mirror, NEARBY);
    }
    return just_checked ? finish(solver, GDN_OK, GDN_OK) : settle(solver, GDN_OK);
}

gdn_status gdn_rivals_after_check(gdn_targeting *solver, gdn_status checked)
{
    gdn_rivals *rivals = &solver->rivals;
    const gdn_targeting_solution *solution = &solver->solution;
    if (rivals->ending != GDN_IN_PROGRESS) {
        return conclude(solver, checked, rivals->ending);
    }
    const double cost = solution->cost;
    const double slack = tolerance(solver, cost);
    const bool sharp = solution->predicted_cost - solution->lower_bound <= slack;
    if (!gdn_is_automatic(solver)) {
        return conclude(solver, checked, sharp ? GDN_OK : GDN_UNCERTIFIED);
    }
    const bool absurd = !(fabs(cost - solution->predicted_cost) <= 0.5 * cost + slack);
    const bool widened = rivals->widened;
    rivals->widened = false;
    rivals->fault = checked == GDN_OK ? rivals->fault : checked;
    if (absurd && !rivals->proving && (!widened || isnan(cost))) {
        return pose_again(solver, solver->shrinks + 1);
    }
    const bool exact = isfinite(cost) && gdn_is_exact_at_candidate(solver);
    const bool gains = cost < rivals->best_cost - slack;
    /* A gain in a part of the region may be at its edge, with more beyond. */
    const bool final =
        solution->region.complete ? cost <= rivals->budget + slack : rivals->proving && !gains;
    if (checked == GDN_OK && exact && sharp && final && cost <= rivals->best_cost + slack) {
        keep(solver, checked);
        return certify(solver, true);
    }
    /* A burn that merely passes is first refined, but equal rivals must not trade places for ever.
     */
    const bool better = solver->admissible && cost < rivals->best_cost;
    if (is_confirmed(solver) && (!better || rivals->ties++ >= MAX_TIES)) {
        return certify(solver, false);
    }
    if (!better || (exact && rivals->proving && !gains)) {
        return pursue(solver, checked, exact);
    }
    rivals->proof_shrinks -= gains && rivals->proof_shrinks > 0;
    keep(solver, checked);
    return expand(solver, rivals->best, rivals->proof_shrinks);
}
