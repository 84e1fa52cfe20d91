/* The method auto. Find descends from each start, the best plan is certified, and then the proof
 * covers every other burn. The certificate and the proof may each meet a better burn. That goes
 * back to find, and if it leads to a better plan, the new plan is certified before the proof goes
 * on.
 *
 *     starts ──▶ find ──▶ certify ──▶ prove ──▶ end
 *                 ▲          │          │
 *                 └──────────┴──────────┘ */
#include "targeting/solver.h"

/* Of the cost: a plan must gain this much to replace the best. */
#define LEAST_GAIN 1e-9
/* Of its size: two plans this close are one optimum, and one map serves both. */
#define SAME_PLAN 1e-6
/* Each certificate that meets a better plan starts another. This bounds the chain. */
#define MAX_DESCENTS 10000

static gdn_status enter(gdn_targeting *solver, gdn_targeting_stage stage)
{
    solver->stage = stage;
    return GDN_IN_PROGRESS;
}

static bool has_plan(const gdn_automatic *automatic)
{
    return isfinite(automatic->best.cost);
}

static bool wants_global_proof(const gdn_targeting *solver)
{
    return GDN_HAS(GLOBAL_PROOF) && solver->options.proof == GDN_SCOPE_GLOBAL;
}

static bool has_surface_term(const gdn_problem *problem)
{
    return problem->terms[problem->term_count - 1].event == GDN_EVENT_LOWEST;
}

gdn_status gdn_automatic_begin(gdn_targeting *solver)
{
    gdn_automatic *automatic = solver->automatic;
    const gdn_plan *idle = &solver->check.baseline.idle;
    solver->map.algebra = automatic->algebra;
    automatic->find = (gdn_find){.certified_order = solver->limits.order,
                                 .check = &solver->check,
                                 .map = &solver->map,
                                 .slack = solver->slack,
                                 .max_expansions = solver->options.max_expansions};
    automatic->record = (gdn_search_record){.best_cost = GDN_INFINITY};
    automatic->certifier = (gdn_certifier){0};
    automatic->descents = 0;
    automatic->proving = false;
    automatic->map_is_at_best = false;
    automatic->best = *idle;
    automatic->best.cost = idle->verdict == GDN_OK ? idle->cost : GDN_INFINITY;
    automatic->nearest = *idle;
    automatic->nearest.verdict = GDN_OK;
    gdn_fill(solver->shared.size.terms, 0.0, automatic->best_slack);
    if (solver->options.guess != NULL) {
        gdn_decisions_of_guess(&solver->check, solver->given);
    }
    gdn_starts_begin(automatic->starts, &automatic->find,
                     solver->options.guess == NULL ? NULL : solver->given);
    return enter(solver, GDN_STAGE_START);
}

static gdn_status descend(gdn_targeting *solver, gdn_proposer proposer, const gdn_start *start)
{
    solver->automatic->proposer = proposer;
    gdn_find_start(&solver->automatic->find, start);
    return enter(solver, GDN_STAGE_FIND);
}

/* A burn that is exactly zero there was left out on purpose. */
static gdn_status descend_from(gdn_targeting *solver, gdn_proposer proposer,
                               const double *decisions)
{
    gdn_start start = {.warm = true};
    gdn_copy(gdn_decision_count(&solver->problem), decisions, start.decisions);
    for (size_t k = 0; k < solver->problem.burn_count; ++k) {
        start.off[k] =
            solver->problem.burns[k].least > 0.0 && gdn_max_abs(3, decisions + 3 * k) == 0.0;
    }
    return descend(solver, proposer, &start);
}

/* Without a plan: only a proof that covers everything says that there is none. */
static gdn_status end_without_plan(gdn_targeting *solver, bool proven)
{
    const gdn_plan *nearest = &solver->automatic->nearest;
    const gdn_status cause = nearest->verdict;
    if (proven) {
        const bool names_it =
            cause == GDN_OUT_OF_REACH || cause == GDN_BURN_TOO_LARGE || cause == GDN_BELOW_SURFACE;
        return gdn_report_end(solver, GDN_INFEASIBLE, names_it ? cause : GDN_CONSTRAINTS_UNMET,
                              nearest);
    }
    const bool refused = cause == GDN_BELOW_SURFACE || cause == GDN_MISSES_TARGET ||
                         cause == GDN_KEEP_OUT_ENTERED || cause == GDN_BURN_FORBIDDEN;
    return gdn_report_end(solver, refused ? GDN_REJECTED : GDN_FAILED, cause, nearest);
}

static gdn_status end(gdn_targeting *solver)
{
    const gdn_automatic *automatic = solver->automatic;
    gdn_targeting_solution *solution = &solver->solution;
    gdn_proof *proof = &solution->proof;
    const double cost = automatic->best.cost;
    bool closed = false;
    if (GDN_HAS(GLOBAL_PROOF) && automatic->proving) {
        const double bound = gdn_prover_bound(automatic->prover);
        closed = bound >= cost * (1.0 - automatic->prover->gap);
        *proof = (gdn_proof){.scope = closed ? GDN_SCOPE_GLOBAL : GDN_SCOPE_NONE,
                             .basis = GDN_BASIS_ESTIMATED,
                             .lower_bound = isfinite(bound) ? bound : GDN_NAN,
                             .gap = has_plan(automatic) ? 1.0 - bound / cost : GDN_NAN,
                             .maps = automatic->prover->maps};
    }
    if (!has_plan(automatic)) {
        return end_without_plan(solver, closed);
    }
    if (closed && !automatic->certifier.certified) {
        /* The proof says more than a certificate would, and takes its place. */
        solution->lower_bound = proof->lower_bound;
        solution->predicted_cost = cost;
        solution->certificate = GDN_CERTIFICATE_ATTAINED;
        solution->region = (gdn_region){.complete = true};
    }
    const gdn_status status = closed || automatic->certifier.certified ? GDN_OK : GDN_UNCERTIFIED;
    return gdn_report_end(solver, status, status, &automatic->best);
}

static gdn_status prove(gdn_targeting *solver)
{
    gdn_automatic *automatic = solver->automatic;
    if (!wants_global_proof(solver)) {
        return end(solver);
    }
    if (automatic->proving) {
        gdn_prover_resume(automatic->prover, automatic->best.cost);
    } else {
        automatic->prover->gap = solver->options.gap;
        automatic->prover->max_maps = solver->options.max_maps;
        gdn_prover_start(automatic->prover, &solver->check,
                         automatic->find.has_map ? &solver->map : NULL, automatic->best.cost);
    }
    automatic->proving = true;
    return enter(solver, GDN_STAGE_PROVE);
}

static gdn_status certify(gdn_targeting *solver)
{
    gdn_automatic *automatic = solver->automatic;
    const double noise = solver->check.baseline.noise;
    if (!has_plan(automatic)) {
        return prove(solver);
    }
    if (automatic->best.cost <= noise * noise && !solver->check.baseline.on_target &&
        !solver->problem.terms[0].relative) {
        return gdn_report_free_plan(solver, &automatic->best);
    }
    if (!automatic->map_is_at_best) {
        gdn_find_start_map(&automatic->find, automatic->best.decisions);
        return enter(solver, GDN_STAGE_RECENTER);
    }
    gdn_certify_start(solver);
    return enter(solver, GDN_STAGE_CERTIFY);
}

/* Takes in a plan that passed the check. Returns whether it is the new best. */
static bool keep(gdn_targeting *solver, const gdn_plan *plan)
{
    gdn_automatic *automatic = solver->automatic;
    const size_t n = gdn_decision_count(&solver->problem);
    const bool better = plan->cost < automatic->best.cost * (1.0 - LEAST_GAIN);
    if (plan->cost < automatic->record.best_cost) {
        automatic->record.best_cost = plan->cost;
        gdn_copy(n, plan->decisions, automatic->record.nearest);
    }
    if (better) {
        automatic->best = *plan;
        automatic->certifier = (gdn_certifier){0};
        gdn_copy(solver->problem.term_count, solver->slack, automatic->best_slack);
    }
    automatic->map_is_at_best = gdn_distance(n, plan->decisions, automatic->best.decisions) <=
                                SAME_PLAN * gdn_norm(n, plan->decisions);
    return better;
}

/* Keeps the failure that says most. That is the first, which began nearest the nominal path, unless
 * that only missed and a later one came nearer. */
static void note_failure(gdn_automatic *automatic, const gdn_plan *plan, gdn_status cause)
{
    gdn_plan *nearest = &automatic->nearest;
    const bool only_missed = nearest->verdict == GDN_OUT_OF_REACH ||
                             nearest->verdict == GDN_EXPANSION_LIMIT ||
                             nearest->verdict == GDN_STALLED;
    if (nearest->verdict == GDN_OK || (only_missed && plan->miss < nearest->miss)) {
        *nearest = *plan;
        nearest->verdict = cause;
    }
}

static gdn_status after_find(gdn_targeting *solver, gdn_status found)
{
    gdn_automatic *automatic = solver->automatic;
    const gdn_plan *plan = &solver->check.plan;
    const size_t n = gdn_decision_count(&solver->problem);
    const bool far = gdn_norm(n, plan->decisions) > GDN_FAR_BURN * solver->check.baseline.speed;
    solver->solution.expansions += automatic->find.expansions;
    automatic->map_is_at_best = false;
    if (automatic->descents++ == 0) {
        automatic->record.far = far || automatic->find.strayed;
        gdn_copy(n, plan->decisions, automatic->record.nearest);
        /* A correction whose optimum is under the ground needs a margin that only the user can set.
         * Trimmed to graze the surface, it would be no plan to fly. */
        if (found == GDN_BELOW_SURFACE && !far) {
            return gdn_report_end(solver, GDN_REJECTED, found, plan);
        }
    }
    const bool improved = found == GDN_OK && keep(solver, plan);
    if (found != GDN_OK) {
        note_failure(automatic, plan, found);
    }
    if (found == GDN_BELOW_SURFACE && wants_global_proof(solver) &&
        !has_surface_term(&solver->problem) && solver->problem.body_radius > 0.0) {
        /* Among transfers, the surface decides which are allowed, so the proof must know of it. */
        gdn_add_surface_term(&solver->problem, automatic->surface);
        if (automatic->proving) {
            gdn_conics_begin(automatic->prover);
        }
        return descend_from(solver, automatic->proposer, plan->decisions);
    }
    if (automatic->proposer == GDN_BY_STARTS) {
        return enter(solver, GDN_STAGE_START);
    }
    if (automatic->descents >= MAX_DESCENTS) {
        return end(solver);
    }
    if (automatic->proposer == GDN_BY_CERTIFICATE) {
        return improved && gdn_certify_rival(solver) ? prove(solver) : certify(solver);
    }
    return improved ? certify(solver) : prove(solver);
}

gdn_status gdn_automatic_iterate(gdn_targeting *solver)
{
    gdn_automatic *automatic = solver->automatic;
    if (solver->stage == GDN_STAGE_START) {
        gdn_start start;
        const gdn_status status = gdn_starts_iterate(automatic->starts, &automatic->record, &start);
        automatic->map_is_at_best &= automatic->find.has_map;
        if (status == GDN_IN_PROGRESS) {
            return status;
        }
        return status == GDN_OK ? descend(solver, GDN_BY_STARTS, &start) : certify(solver);
    }
    if (solver->stage == GDN_STAGE_CERTIFY) {
        const gdn_certificate_event event = gdn_certify_iterate(solver);
        if (event == GDN_CERTIFICATE_HAS_RIVAL) {
            return descend_from(solver, GDN_BY_CERTIFICATE, solver->polynomial.result.decisions);
        }
        return event == GDN_CERTIFICATE_ENDED ? prove(solver) : GDN_IN_PROGRESS;
    }
    if (GDN_HAS(GLOBAL_PROOF) && solver->stage == GDN_STAGE_PROVE) {
        const gdn_proof_event event = gdn_prover_iterate(automatic->prover);
        if (event == GDN_PROOF_HAS_START) {
            return descend_from(solver, GDN_BY_PROOF, automatic->prover->start);
        }
        return event == GDN_PROOF_ENDED ? end(solver) : GDN_IN_PROGRESS;
    }
    const gdn_status status = gdn_find_iterate(&automatic->find);
    if (status == GDN_IN_PROGRESS || solver->stage == GDN_STAGE_FIND) {
        return status == GDN_IN_PROGRESS ? status : after_find(solver, status);
    }
    ++solver->solution.expansions;
    automatic->map_is_at_best = status == GDN_OK;
    return status == GDN_OK ? certify(solver) : prove(solver);
}

size_t gdn_automatic_most_descents(void)
{
    return MAX_DESCENTS;
}
