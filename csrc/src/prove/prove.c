#include "prove/prove.h"

/* The cutoff leaves this share of the gap open, so that rounding cannot widen it past the whole. */
#define GAP_USED 0.99
/* A start must promise to gain this share of the gap. */
#define GAP_WORTH_A_START 0.5
/* Each futile start doubles the boxes that must pass before the next, up to this power of two. */
#define MOST_PATIENCE ((size_t)10)
/* A start takes about as much work as this many flights of a map. */
#define MAPS_PER_START 50.0
/* A box's bound is as sharp as it can be once the box is narrower than the gap, and a split would
 * cure less than this share of it.
 */
#define RESOLVED 0.01
#define FIRST_CREDIT 4
/* The integrator's tolerance for a box: this share of the gap times its narrowest side, beside the
 * orbit's speed. Its noise is then a small part of the gap. */
#define TOLERANCE_PER_GAP 1e-3
#define COARSEST_TOLERANCE 1e-9
/* The descent in a box only has to give fair multipliers. */
#define MAX_STEPS 40
#define MAX_UPDATES 8
#define NEGLIGIBLE 1e-8
#define TOLERANCE 1e-6
/* A box whose bound falls short by this many times what a split would cure is split at its widest.
 */
#define UNEXPLAINED 10.0
/* The default limit on work, in coefficients times pieces. It is some seconds on a desktop. */
#define MOST_WORK 2.5e8
/* A piece of the integrator counts as much again as it takes. Where its maps have not closed a
 * proof in some seconds, the paths are chaotic, and many more would not. */
#define INTEGRATOR_PIECE 2.0
/* A piece of work in closed form, or of a descent. */
#define LARGER_PIECE 5.0
/* A piece of a relaxation takes this times the square of the coefficients. */
#define RELAXATION_PIECE 0.3

gdn_prover *gdn_prover_place(gdn_arena *arena, const gdn_problem_size *size, size_t boxes,
                             const gdn_kernels *kernels)
{
    const size_t variables = gdn_size_variables(size);
    const size_t count = gdn_monomial_count(variables, GDN_PROOF_ORDER);
    gdn_prover *prover = GDN_TAKE(arena, gdn_prover, 1);
    gdn_polynomial_solver polynomial = {.highest_order = GDN_PROOF_RELAXATION_ORDER};
    gdn_polynomial_layout(arena, size, GDN_PROOF_ORDER, GDN_DOMAIN_BOX, &polynomial);
    const gdn_algebra *algebra = gdn_algebra_place(arena, variables, GDN_PROOF_ORDER, kernels);
    double *series = GDN_TAKE(arena, double, (1 + size->rows) * count);
    double *errors = GDN_TAKE(arena, double, 2 * size->rows);
    double *slack = GDN_TAKE(arena, double, size->terms);
    gdn_least_weights *least_weights = GDN_TAKE(arena, gdn_least_weights, size->terms);
    double *matrices =
        GDN_TAKE(arena, double, gdn_larger(GDN_CONICS_MEMORY, gdn_lagrangian_memory(variables)));
    double *records = GDN_TAKE(arena, double, boxes *gdn_queue_record(3 * size->burns));
    if (prover != NULL) {
        memset(prover, 0, sizeof *prover);
        prover->queue =
            (gdn_queue){.coordinates = 3 * size->burns, .capacity = boxes, .memory = records};
        prover->map.algebra = algebra;
        prover->map.rows = series + count;
        prover->series = series;
        prover->errors = errors;
        prover->noises = errors + size->rows;
        prover->slack = slack;
        prover->least_weights = least_weights;
        prover->matrices = matrices;
        prover->polynomial = polynomial;
        prover->polynomial.algebra = algebra;
        prover->polynomial.map = &prover->map;
        prover->polynomial.slack = slack;
    }
    return prover;
}

static void set_incumbent(gdn_prover *prover, double incumbent)
{
    prover->incumbent = incumbent;
    prover->cutoff = incumbent * (1.0 - GAP_USED * prover->gap);
}

void gdn_prover_start(gdn_prover *prover, const gdn_check *check, const gdn_map *guide,
                      double incumbent)
{
    prover->check = check;
    prover->map.problem = check->problem;
    prover->polynomial.shared = check->shared;
    prover->maps = 0;
    prover->work = 0.0;
    prover->futile_starts = 0;
    prover->boxes_until_start = 0;
    prover->relaxation_credit = FIRST_CREDIT;
    prover->stage = GDN_PROOF_PICK;
    set_incumbent(prover, incumbent);
    gdn_conics_begin(prover);
    gdn_boxes_begin(prover, guide);
}

void gdn_prover_resume(gdn_prover *prover, double incumbent)
{
    const bool gained =
        incumbent < prover->incumbent * (1.0 - 0.5 * GAP_WORTH_A_START * prover->gap);
    prover->futile_starts = gained ? 0 : gdn_smaller(prover->futile_starts + 1, MOST_PATIENCE);
    prover->boxes_until_start = ((size_t)1 << prover->futile_starts) - 1;
    prover->work += MAPS_PER_START * prover->flight_work;
    set_incumbent(prover, incumbent);
    if (gained || !prover->findings.resolved) {
        gdn_box_requeue(prover);
    } else { /* Its parts would only offer the same start again. */
        gdn_queue_abandon(&prover->queue, prover->box.bound);
    }
    prover->stage = GDN_PROOF_PICK;
}

double gdn_prover_bound(const gdn_prover *prover)
{
    const double in_hand = prover->stage == GDN_PROOF_PICK ? GDN_INFINITY : prover->box.bound;
    return gdn_min(gdn_min(prover->cutoff, in_hand), gdn_queue_bound(&prover->queue));
}

static gdn_proof_event next_box(gdn_prover *prover)
{
    prover->stage = GDN_PROOF_PICK;
    return GDN_PROOF_WORKING;
}

static gdn_proof_event requeue(gdn_prover *prover)
{
    gdn_box_requeue(prover);
    return next_box(prover);
}

static double box_tolerance(const gdn_prover *prover)
{
    double tolerance = COARSEST_TOLERANCE;
    for (size_t i = 0; i < prover->queue.coordinates; ++i) {
        const double side = prover->box.half[i] / prover->check->baseline.speed;
        tolerance =
            side > 0.0 ? gdn_min(tolerance, TOLERANCE_PER_GAP * prover->gap * side) : tolerance;
    }
    return gdn_max(tolerance, prover->check->options->tolerance);
}

static gdn_proof_event pick(gdn_prover *prover)
{
    const gdn_check *check = prover->check;
    const bool spent =
        prover->max_maps > 0 ? prover->maps >= prover->max_maps : prover->work > MOST_WORK;
    if (!gdn_queue_pop(&prover->queue, &prover->box)) {
        return GDN_PROOF_ENDED;
    }
    if (gdn_box_test_burns(prover)) {
        return GDN_PROOF_WORKING;
    }
    if (spent) {
        gdn_queue_abandon(&prover->queue, prover->box.bound);
        return GDN_PROOF_ENDED;
    }
    gdn_flow_options options = *check->options;
    options.tolerance = box_tolerance(prover);
    gdn_box_set_map(prover);
    gdn_fill(check->problem->term_count, GDN_INFINITY, prover->slack);
    prover->trajectory =
        gdn_map_expand(&prover->map, check->shared, check->baseline.state, &options);
    prover->trajectory->errors = prover->errors;
    ++prover->maps;
    prover->flight_work = 0.0;
    prover->stage = GDN_PROOF_FLY;
    return GDN_PROOF_WORKING;
}

static gdn_proof_event descend(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const gdn_descent_options options = {.reach = 1.0,
                                         .negligible = NEGLIGIBLE,
                                         .tolerance = TOLERANCE,
                                         .max_steps = MAX_STEPS,
                                         .speed = prover->check->baseline.speed};
    prover->descent = gdn_descent_open(prover->check->shared, &prover->map, prover->slack);
    for (size_t k = 0; k < problem->burn_count; ++k) {
        prover->descent->merit.off[k] = gdn_box_sizes(&prover->box, k).high == 0.0;
    }
    gdn_descent_start(prover->descent, &options);
    prover->findings.updates = 0;
    prover->stage = GDN_PROOF_DESCEND;
    return GDN_PROOF_WORKING;
}

static bool has_flown_all(const gdn_prover *prover)
{
    return prover->findings.screened == prover->check->problem->term_count;
}

static bool has_usable_goal(const gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    bool usable = false;
    for (size_t k = 0; k < problem->term_count; ++k) {
        usable |= problem->terms[k].role != GDN_ROLE_OUTSIDE && isfinite(prover->slack[k]);
    }
    return usable;
}

static gdn_proof_event fly(gdn_prover *prover)
{
    gdn_findings *findings = &prover->findings;
    const gdn_status status = gdn_trajectory_iterate(prover->trajectory);
    if (status != GDN_IN_PROGRESS) { /* as at a collision: smaller boxes may pass beside it */
        return requeue(prover);
    }
    if (prover->trajectory->terms == findings->screened) {
        return GDN_PROOF_WORKING;
    }
    if (gdn_screen_term(prover, findings->screened++)) {
        return next_box(prover);
    }
    if (has_flown_all(prover)) {
        return has_usable_goal(prover) ? descend(prover) : requeue(prover);
    }
    if (prover->trajectory->closed_form) {
        return GDN_PROOF_WORKING;
    }
    /* The integrator is dear, so the terms so far are tried together each time their count doubles.
     */
    if (findings->diverged) {
        return requeue(prover);
    }
    return (findings->screened & (findings->screened - 1)) == 0 && has_usable_goal(prover)
               ? descend(prover)
               : GDN_PROOF_WORKING;
}

/* Whether the descent's point seems better than the plan in hand, by more than the map's errors. */
static bool is_promising(const gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const gdn_merit *merit = &prover->descent->merit;
    double cost = merit->cost + prover->findings.noise_loss;
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        const double error = prover->slack[k];
        const double force = gdn_norm(term->rows, merit->forces + term->first_row);
        if (term->role == GDN_ROLE_COST) {
            cost += error * (2.0 * force + error);
        } else if (term->role == GDN_ROLE_INSIDE) {
            cost += error < 1.0 ? 4.0 * force * error : GDN_INFINITY;
        } else if (force > 0.0) {
            cost += 4.0 * force * error;
        }
    }
    return cost < prover->incumbent * (1.0 - GAP_WORTH_A_START * prover->gap);
}

/* The multipliers have done what they can. */
static gdn_proof_event settle(gdn_prover *prover, gdn_descent_event event)
{
    gdn_findings *findings = &prover->findings;
    if (!has_flown_all(prover)) {
        prover->stage = GDN_PROOF_FLY;
        return GDN_PROOF_WORKING;
    }
    const bool feasible = event == GDN_DESCENT_CONVERGED;
    const double cost = prover->descent->merit.cost;
    const size_t n = prover->queue.coordinates;
    findings->resolved =
        findings->curable_loss < RESOLVED * prover->gap * cost &&
        gdn_max_abs(n, prover->box.half) < prover->gap * gdn_norm(n, prover->box.center);
    if (feasible && is_promising(prover)) {
        if (findings->resolved || prover->boxes_until_start == 0) {
            gdn_descent_decisions(prover->descent, prover->start);
            return GDN_PROOF_HAS_START;
        }
        --prover->boxes_until_start;
    }
    if (findings->diverged) {
        return requeue(prover);
    }
    const double deficit = prover->cutoff - prover->box.bound;
    if (feasible && findings->noise_loss > UNEXPLAINED * findings->curable_loss &&
        deficit < 2.0 * findings->noise_loss &&
        prover->trajectory->options.tolerance == prover->check->options->tolerance) {
        gdn_queue_abandon(&prover->queue, prover->box.bound); /* No split would close it. */
        return next_box(prover);
    }
    if (isfinite(deficit) && deficit > UNEXPLAINED * findings->curable_loss) {
        gdn_fill(GDN_MAX_VARIABLES, 0.0, findings->shares);
    }
    if (gdn_relaxation_begin(prover, event == GDN_DESCENT_INFEASIBLE ? GDN_INFINITY : cost)) {
        prover->stage = GDN_PROOF_RELAX;
        return GDN_PROOF_WORKING;
    }
    return requeue(prover);
}

static gdn_proof_event improve_multipliers(gdn_prover *prover)
{
    const gdn_descent_event event = gdn_descent_iterate(prover->descent);
    if (event == GDN_DESCENT_STEPPED) {
        return GDN_PROOF_WORKING;
    }
    if (gdn_lagrangian_test(prover)) {
        return next_box(prover);
    }
    return event == GDN_DESCENT_UPDATED && ++prover->findings.updates < MAX_UPDATES
               ? GDN_PROOF_WORKING
               : settle(prover, event);
}

gdn_proof_event gdn_prover_iterate(gdn_prover *prover)
{
    /* A piece counts once, however many slices it takes. */
    const bool resumes =
        gdn_slice_is_paused(prover->check->shared->slicer) ||
        (prover->stage == GDN_PROOF_RELAX && gdn_polynomial_is_paused(&prover->polynomial));
    const double size = resumes ? 0.0 : (double)prover->map.algebra->basis.count;
    if (prover->stage == GDN_PROOF_FLY) {
        const double piece =
            prover->trajectory->closed_form ? LARGER_PIECE * size : INTEGRATOR_PIECE * size;
        prover->work += piece;
        prover->flight_work += piece;
        return fly(prover);
    }
    prover->work +=
        prover->stage == GDN_PROOF_RELAX ? RELAXATION_PIECE * size * size : LARGER_PIECE * size;
    if (prover->stage == GDN_PROOF_PICK) {
        return pick(prover);
    }
    if (prover->stage == GDN_PROOF_DESCEND) {
        return improve_multipliers(prover);
    }
    if (!gdn_polynomial_iterate(&prover->polynomial)) {
        return GDN_PROOF_WORKING;
    }
    return gdn_relaxation_end(prover) ? next_box(prover) : requeue(prover);
}

double gdn_prover_most_maps(size_t max_maps, size_t coefficients)
{
    /* Picking a box is a larger piece. */
    return max_maps > 0 ? (double)max_maps
                        : 1.0 + MOST_WORK / (LARGER_PIECE * (double)coefficients);
}
