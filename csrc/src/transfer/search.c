/* The order of a solve:
 *
 *     start -> refine -> check -> (the next start) -> bound
 *
 * A plan counts only once it has passed the check. */
#include "base/linked.h"
#include "model/kepler.h"
#include "transfer/solver.h"

/* Costs within this share are the same. */
#define SAME_COST 1e-6
/* The search ends after a few starts if all of them have come to the best cost, and after many if
 * half have. With one valley found in 8, the expected number of valleys is below 1.5 (Boender and
 * Rinnooy Kan, 1987). */
#define FEW_STARTS ((size_t)8)
#define MANY_STARTS ((size_t)20)
/* It goes on regardless while it has done less work than this, since starts are then cheap. */
#define FEW_PIECES ((size_t)50000)
/* A problem is nearly linear if its burns are below this share of the orbit's speed, and either the
 * linearised problem foretold them to this share, or they move the path by less than this angle. */
#define SMALL_BURNS 0.02
#define FORETOLD 0.1
#define SMALL_ANGLE 0.3
/* With too few burns allowed, each further start is for this share of what more burns could save.
 */
#define WANTED_PER_START 0.01

/* The check flies a plan with other steps than the descent did, and allows a goal that excludes no
 * miss at all. So plans keep clear by a multiple of the integrator's noise: under a millimetre in a
 * low orbit. Where that proves too little, as with drag and shadows, it grows. */
#define FIRST_CLEARANCE 16.0
#define CLEARANCE_GROWTH 8.0
#define LAST_CLEARANCE 1e5

static gdn_sequence *draft_of(gdn_transfer *solver)
{
    return &solver->refinement.found.sequence;
}

static double best_total(const gdn_transfer *solver)
{
    return solver->has_plan ? solver->solution.total_dv : GDN_INFINITY;
}

static void start(gdn_transfer *solver, bool is_guess)
{
    gdn_transfer_start_next(&solver->starts, &solver->propagator, draft_of(solver), is_guess,
                            best_total(solver));
    solver->stage = GDN_TRANSFER_STARTING;
}

/* From the burns that the draft has, if any. */
static void start_from_draft(gdn_transfer *solver)
{
    gdn_sequence *guess = draft_of(solver);
    for (size_t k = 0; k < guess->count; ++k) {
        gdn_planned_burn *burn = &guess->burns[k];
        burn->size = gdn_min(burn->size, burn->most);
        if (solver->problem.burns.along_track != 0) { /* No descent would turn it. */
            double direction[3];
            (void)gdn_aim(&solver->problem.burns, burn->direction, direction);
            gdn_burn_point(burn, direction);
        }
    }
    for (size_t e = 0; e < solver->problem.event_count; ++e) {
        guess->events[e].time = gdn_expected_time(&solver->problem, &solver->problem.events[e]);
        gdn_sequence_place_event(&solver->problem, guess, e, guess->events[e].time);
    }
    gdn_sequence_tidy(&solver->problem, guess);
    start(solver, guess->count > 0);
}

void gdn_transfer_search_begin(gdn_transfer *solver)
{
    solver->failure = GDN_CONSTRAINTS_UNMET;
    solver->bounded_cost = GDN_INFINITY;
    solver->rows.clearance = FIRST_CLEARANCE;
    start_from_draft(solver);
}

/* Whether a goal can be met in ways that lie apart, as a ring or a choice of sides. */
static bool has_several_ways(const gdn_transfer *solver)
{
    const gdn_conditions *conditions = &solver->rows.conditions;
    bool several = false;
    for (size_t k = 0; k < conditions->count; ++k) {
        const gdn_condition *c = &conditions->each[k];
        several |= c->form == GDN_FORM_QUANTITY && c->quantity >= GDN_QUANTITY_ECCENTRICITY &&
                   c->quantity <= GDN_QUANTITY_ARGUMENT_OF_PERIAPSIS;
    }
    for (size_t e = 0; e < solver->problem.event_count; ++e) {
        const gdn_transfer_event *event = &solver->problem.events[e];
        several |= !gdn_is_fixed(event) &&
                   !(solver->best.sequence.events[e].tracked && event->near < GDN_NO_LIMIT);
    }
    return several;
}

static bool is_nearly_linear(const gdn_transfer *solver)
{
    const gdn_transfer_problem *problem = &solver->problem;
    const double total = solver->solution.total_dv;
    const gdn_orbit_scale orbit = gdn_orbit_scale_of(problem);
    double span = 0.0;
    for (size_t e = 0; e < problem->event_count; ++e) {
        span = gdn_max(span, solver->solution.event_times[e] - problem->time);
    }
    /* A burn along the track drifts three times as fast as its size. */
    const bool stays_near =
        gdn_central_mu(&problem->dynamics) > 0.0 && 3.0 * total * span < SMALL_ANGLE * orbit.size;
    return total < SMALL_BURNS * orbit.speed &&
           (stays_near || fabs(total - solver->starts.linear_cost) < FORETOLD * total);
}

/* Whether further starts are unlikely to find better. A nearly linear problem is nearly convex. */
static bool is_settled(const gdn_transfer *solver)
{
    const gdn_local_optimum *best = &solver->best;
    if (!solver->has_plan || solver->solution.cost == 0.0) {
        return solver->has_plan;
    }
    return best->outcome.converged && !best->hemmed_in && !has_several_ways(solver) &&
           is_nearly_linear(solver) &&
           best->wanted < WANTED_PER_START * (double)solver->start_count;
}

/* Whether so many starts have come to the same cost that another valley is unlikely. */
static bool is_confirmed(const gdn_transfer *solver)
{
    const size_t starts = solver->start_count;
    const bool agree = (starts >= FEW_STARTS && solver->confirmations == starts) ||
                       (starts >= MANY_STARTS && 2 * solver->confirmations >= starts);
    return agree && solver->pieces > FEW_PIECES;
}

/* Whether the best sides need far more than the burns may give. Other starts would not mend that.
 */
static bool is_out_of_reach(const gdn_transfer *solver)
{
    const gdn_burn_rules *rules = &solver->problem.burns;
    return gdn_has_exclusions(solver->rows.sides) && solver->has_attempt && !solver->has_plan &&
           rules->max_dv > 0.0 &&
           (1.0 - FORETOLD) * solver->starts.linear_cost > (double)rules->count * rules->max_dv &&
           solver->starts.linear_cost < SMALL_BURNS * gdn_orbit_scale_of(&solver->problem).speed;
}

static bool is_spent(const gdn_transfer *solver)
{
    const gdn_transfer_options *options = &solver->options;
    /* Some starts come to nothing before their descent, and do not count as one. */
    const bool tried = solver->starts.next / 2 > options->max_starts + 2;
    return solver->start_count >= options->max_starts || tried || is_out_of_reach(solver) ||
           (solver->has_plan && options->patience > 0 && solver->pieces > options->patience);
}

static void take_bound(gdn_transfer *solver)
{
    gdn_transfer_solution *solution = &solver->solution;
    gdn_proof *proof = &solution->proof;
    /* A bound above a checked plan is an estimate that has been shown wrong. */
    if (solver->has_plan && solver->least_cost <= (1.0 + 10.0 * SAME_COST) * solution->cost) {
        proof->basis = GDN_BASIS_ESTIMATED;
        proof->lower_bound = gdn_min(solver->least_cost, solution->cost);
        proof->gap = solution->cost > 0.0 ? 1.0 - proof->lower_bound / solution->cost : 0.0;
        proof->scope = proof->gap <= solver->options.gap ? GDN_SCOPE_GLOBAL : proof->scope;
    }
}

static gdn_status end(gdn_transfer *solver)
{
    solver->solution.starts = solver->start_count;
    solver->solution.iterations = solver->iterations;
    solver->solution.proof.maps += solver->maps;
    solver->stage = GDN_TRANSFER_ENDED;
    return solver->solution.status;
}

/* Fuel that no cheaper plan exceeds. */
static double fuel_within(const gdn_transfer_problem *problem, double cost)
{
    return problem->cost == GDN_COST_ENERGY ? sqrt((double)problem->burns.count * cost) : cost;
}

static gdn_status begin_bound(gdn_transfer *solver)
{
    gdn_bound_start(solver->bound, &solver->bound_room, &solver->propagator, &solver->best.sequence,
                    &solver->solution, fuel_within(&solver->problem, solver->solution.cost),
                    solver->options.gap);
    solver->bounded_cost = solver->solution.cost;
    solver->starts.has_grid = false; /* The bound takes its memory. */
    solver->stage = GDN_TRANSFER_BOUNDING;
    return GDN_IN_PROGRESS;
}

/* After a start, a check or a bound. The first plan is bounded at once, which may end the search,
 * and so is the last. */
static gdn_status go_on(gdn_transfer *solver)
{
    const bool over = is_spent(solver) || solver->solution.proof.scope == GDN_SCOPE_GLOBAL ||
                      is_settled(solver) || is_confirmed(solver);
    const bool proves = GDN_HAS(TRANSFER_PROOF) && solver->options.proof == GDN_SCOPE_GLOBAL &&
                        solver->has_plan && solver->solution.proof.scope != GDN_SCOPE_GLOBAL;
    if (proves &&
        (isinf(solver->bounded_cost) || (over && solver->solution.cost < solver->bounded_cost))) {
        return begin_bound(solver);
    }
    if (!over) {
        start(solver, false);
        return GDN_IN_PROGRESS;
    }
    if (!solver->has_plan && solver->has_attempt) {
        gdn_transfer_check_start(&solver->check, &solver->propagator, &solver->best.sequence);
        solver->stage = GDN_TRANSFER_EXPLAINING;
        return GDN_IN_PROGRESS;
    }
    if (!solver->has_plan) {
        gdn_transfer_solution_clear(&solver->solution, GDN_FAILED, solver->failure);
    }
    return end(solver);
}

static gdn_status after_bounding(gdn_transfer *solver)
{
    const gdn_transfer_problem *problem = &solver->problem;
    /* Where some fuel is needed, so is the least burn. */
    const double fuel = solver->bound->fuel > 0.0
                            ? gdn_max(solver->bound->fuel, problem->burns.min_dv)
                            : solver->bound->fuel;
    const double cost =
        problem->cost == GDN_COST_ENERGY ? fuel * fuel / (double)problem->burns.count : fuel;
    solver->propagator.problem = problem;
    solver->maps += solver->bound->maps;
    if (isnan(solver->least_cost) || (cost > solver->least_cost && cost <= solver->solution.cost)) {
        solver->least_cost = cost;
    }
    take_bound(solver);
    if (solver->bound->has_draft && solver->solution.proof.scope != GDN_SCOPE_GLOBAL &&
        !is_spent(solver)) {
        start_from_draft(solver);
        return GDN_IN_PROGRESS;
    }
    return go_on(solver);
}

static gdn_status refine(gdn_transfer *solver)
{
    /* The first start rounds a small burn to the nearer of zero and its minimum. Later ones vary.
     */
    const double share = ++solver->start_count == 1 ? 0.5 : gdn_random(&solver->starts.random);
    gdn_refinement_start(
        &solver->refinement, &solver->rows, &solver->propagator, solver->options.max_iterations,
        solver->has_plan ? solver->solution.cost : GDN_INFINITY, 2.0 * share * share, true);
    solver->stage = GDN_TRANSFER_REFINING;
    return GDN_IN_PROGRESS;
}

static bool is_better(const gdn_transfer *solver, const gdn_local_optimum *found)
{
    const gdn_local_optimum *best = &solver->best;
    /* At much the same cost, a converged plan is better, and then one with fewer burns. */
    const bool preferred =
        found->outcome.converged &&
        (!best->outcome.converged || found->sequence.count < best->sequence.count);
    return !solver->has_plan ||
           found->outcome.cost <
               best->outcome.cost * (preferred ? 1.0 + SAME_COST : 1.0 - SAME_COST);
}

static void note_attempt(gdn_transfer *solver)
{
    const gdn_descent_outcome *found = &solver->refinement.found.outcome;
    const gdn_descent_outcome *best = &solver->best.outcome;
    const bool closer = found->shortfall < best->shortfall ||
                        (found->shortfall == best->shortfall && found->cost < best->cost);
    if (!solver->has_plan && (!solver->has_attempt || closer)) {
        solver->best = solver->refinement.found;
        solver->has_attempt = true;
    }
}

static gdn_status after_refining(gdn_transfer *solver, gdn_status status)
{
    const gdn_descent_outcome *found = &solver->refinement.found.outcome;
    solver->iterations += solver->refinement.iterations;
    if (status != GDN_OK) {
        solver->failure = status;
        return go_on(solver);
    }
    if (solver->has_plan && found->feasible &&
        fabs(found->cost - solver->best.outcome.cost) <= 10.0 * SAME_COST * found->cost) {
        ++solver->confirmations;
    }
    if (!found->feasible || !is_better(solver, &solver->refinement.found)) {
        note_attempt(solver);
        return go_on(solver);
    }
    gdn_transfer_check_start(&solver->check, &solver->propagator, draft_of(solver));
    solver->stage = GDN_TRANSFER_CHECKING;
    return GDN_IN_PROGRESS;
}

static void take_plan(gdn_transfer *solver, const gdn_local_optimum *found)
{
    gdn_transfer_solution *solution = &solver->solution;
    if (!solver->has_plan ||
        found->outcome.cost < (1.0 - 10.0 * SAME_COST) * solver->best.outcome.cost) {
        solver->confirmations = 1;
    }
    solver->best = *found;
    solver->has_plan = true;
    *solution = solver->check.report;
    if (found->outcome.converged) {
        solution->lower_bound = gdn_min(found->outcome.least, solution->cost);
        solution->proof.scope = GDN_SCOPE_LOCAL;
        solution->proof.basis = GDN_BASIS_POLYNOMIAL;
        solution->proof.maps = 1;
    } else {
        solution->status = GDN_UNCERTIFIED;
        solution->cause = GDN_ITERATION_LIMIT;
    }
    if (solution->cost == 0.0 && solver->options.proof == GDN_SCOPE_GLOBAL) {
        solver->least_cost = 0.0;
    }
    take_bound(solver);
}

/* What a plan that failed the check has reached stays in the solution, but none of its burns. */
static gdn_status end_rejected(gdn_transfer *solver, gdn_status status)
{
    gdn_transfer_solution *solution = &solver->solution;
    *solution = solver->check.report;
    solution->status = status;
    solution->burn_count = 0;
    memset(solution->burns, 0, sizeof solution->burns);
    solution->cost = solution->total_dv = GDN_NAN;
    return end(solver);
}

static gdn_status explain(gdn_transfer *solver)
{
    const gdn_obstacles *obstacles = &solver->best.obstacles;
    gdn_transfer_solution *report = &solver->check.report;
    if (report->status == GDN_OK) { /* It was nearer than the descent asks, and near enough. */
        solver->best.outcome.converged = false;
        take_plan(solver, &solver->best);
        return go_on(solver);
    }
    report->opposing_goals = obstacles->goals & ~report->unmet_goals;
    report->opposing_zones =
        obstacles->zones & ~report->unmet_zones & ((1U << solver->problem.zone_count) - 1U);
    report->opposing_rules |= obstacles->rules;
    return end_rejected(solver, solver->best.outcome.feasible ? GDN_REJECTED : GDN_FAILED);
}

/* Whether the check has refused a plan only for goals that exclude, which the descent had met. */
static bool lacks_clearance(const gdn_transfer *solver)
{
    const gdn_transfer_solution *report = &solver->check.report;
    bool lacks = GDN_HAS(AVOIDANCE) && report->cause == GDN_MISSES_TARGET &&
                 solver->rows.clearance < LAST_CLEARANCE;
    for (size_t g = 0; lacks && g < solver->problem.goal_count; ++g) {
        lacks = (report->unmet_goals >> g & 1U) == 0 ||
                gdn_goal_excludes(&solver->problem, &solver->problem.goals[g]);
    }
    return lacks;
}

static gdn_status after_checking(gdn_transfer *solver)
{
    const bool passed = solver->check.report.status == GDN_OK;
    if (solver->stage == GDN_TRANSFER_EXPLAINING) {
        return explain(solver);
    }
    if (solver->stage == GDN_TRANSFER_ONLY_CHECKING) {
        if (!passed) {
            return end_rejected(solver, GDN_REJECTED);
        }
        solver->refinement.found.outcome = (gdn_descent_outcome){0};
        solver->options.proof = GDN_SCOPE_NONE;
        take_plan(solver, &solver->refinement.found);
        solver->solution.cause = GDN_UNCERTIFIED;
        return end(solver);
    }
    if (passed) {
        take_plan(solver, &solver->refinement.found);
    } else if (lacks_clearance(solver)) {
        solver->rows.clearance *= CLEARANCE_GROWTH;
        --solver->start_count;
        return refine(solver);
    } else {
        note_attempt(solver);
    }
    return go_on(solver);
}

gdn_status gdn_transfer_search_advance(gdn_transfer *solver)
{
    gdn_propagator *p = &solver->propagator;
    gdn_status status;
    solver->pieces += solver->pieces < SIZE_MAX;
    switch (solver->stage) {
    case GDN_TRANSFER_STARTING:
    case GDN_TRANSFER_PLACING:
        status = gdn_transfer_start_advance(&solver->starts, &solver->rows, p);
        if (status == GDN_OK && solver->stage == GDN_TRANSFER_PLACING) {
            gdn_transfer_check_start(&solver->check, p, draft_of(solver));
            solver->stage = GDN_TRANSFER_ONLY_CHECKING;
            return GDN_IN_PROGRESS;
        }
        return status == GDN_IN_PROGRESS ? status
                                         : (status == GDN_OK ? refine(solver) : go_on(solver));
    case GDN_TRANSFER_REFINING:
        status = gdn_refinement_advance(&solver->refinement, &solver->rows, p);
        return status == GDN_IN_PROGRESS ? status : after_refining(solver, status);
    case GDN_TRANSFER_BOUNDING:
        status = GDN_HAS(TRANSFER_PROOF) ? gdn_bound_advance(solver->bound, p) : GDN_OK;
        return status == GDN_OK ? after_bounding(solver) : status;
    default:
        status = gdn_transfer_check_advance(&solver->check, p);
        return status == GDN_OK ? after_checking(solver) : status;
    }
}
