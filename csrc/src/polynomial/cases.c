/* A rule gives an impulse a choice: it is at least the minimum, or zero; it is beside a cone, or
 * behind its apex. Each side is a polynomial constraint, so the cases are searched by branch and
 * bound. A rule stays open until an answer breaks it, and the least bound of the cases is the
 * proof. An arc has no cases, since its rules are linear in its vector and its size. */
#include "moment/convexity.h"
#include "moment/hierarchy.h"
#include "polynomial/polynomial.h"

/* Instructions for each coefficient of a polynomial. */
#define OPENING_COST ((size_t)3000)

void gdn_polynomial_start(gdn_polynomial_solver *solver)
{
    const gdn_map *map = solver->map;
    solver->result = (gdn_polynomial_result){
        .value = GDN_INFINITY, .bound = GDN_INFINITY, .certified = true, .fault = GDN_INFEASIBLE};
    memset(solver->sides, GDN_SIDE_OPEN, sizeof solver->sides);
    solver->depth = 0;
    solver->pop = NULL;
    /* Boxes that leave a burn out are separate ones, which have no width there. */
    for (size_t k = 0; k < gdn_burn_count(map->problem) && solver->domain.shape == GDN_DOMAIN_BOX;
         ++k) {
        if (map->problem->burns[k].least > 0.0 &&
            gdn_max_abs(9, (const double *)map->axes[k]) > 0.0) {
            solver->sides[k * GDN_MAX_RULES + GDN_RULE_LEAST] = GDN_SIDE_FIRST;
        }
    }
}

/* Takes the first side of an open rule that the decisions break, if there is one. */
static bool branch(gdn_polynomial_solver *solver, const double *decisions)
{
    const gdn_problem *problem = solver->map->problem;
    for (size_t index = 0; index < problem->burn_count * GDN_MAX_RULES; ++index) {
        const gdn_decision *burn = &problem->burns[index / GDN_MAX_RULES];
        const double *vector = decisions + 3 * (index / GDN_MAX_RULES);
        const size_t number = index % GDN_MAX_RULES;
        gdn_rule rule;
        if (number != GDN_RULE_MOST && solver->sides[index] == GDN_SIDE_OPEN && !gdn_is_arc(burn) &&
            gdn_rule_of(burn, number, &rule) && gdn_max_abs(3, vector) > 0.0 &&
            gdn_rule_margin(&rule, vector) < 0.0) {
            const bool behind = number >= GDN_RULE_CONES &&
                                gdn_is_half_space(&burn->cones[number - GDN_RULE_CONES]);
            solver->sides[index] = behind ? GDN_SIDE_SECOND : GDN_SIDE_FIRST;
            solver->taken[solver->depth++] = (uint8_t)index;
            return true;
        }
    }
    return false;
}

/* Takes in the solution of the case in hand. Returns whether that was the last. */
static bool close_case(gdn_polynomial_solver *solver, const gdn_pop_solution *found)
{
    gdn_polynomial_result *result = &solver->result;
    const double bound = found->status == GDN_INFEASIBLE ? GDN_INFINITY : found->lower_bound;
    solver->pop = NULL;
    result->iterations += found->iterations;
    if (found->count > 0 && bound < result->value) {
        double decisions[GDN_MAX_DECISIONS];
        gdn_domain_decisions(solver, found->minimizers, decisions);
        if (branch(solver, decisions)) {
            return false;
        }
        if (found->value < result->value) {
            result->value = found->value;
            result->certificate = found->certificate;
            gdn_copy(GDN_MAX_DECISIONS, decisions, result->decisions);
        }
    }
    if (found->count == 0 && found->status != GDN_INFEASIBLE) {
        result->fault = found->sdp_status == GDN_OK ? found->status : found->sdp_status;
    }
    result->certified &= found->status == GDN_OK || bound >= result->value;
    result->bound = gdn_min(result->bound, bound);
    result->order = gdn_larger(result->order, found->order);
    while (solver->depth > 0 &&
           solver->sides[solver->taken[solver->depth - 1]] == GDN_SIDE_SECOND) {
        solver->sides[solver->taken[--solver->depth]] = GDN_SIDE_OPEN;
    }
    if (solver->depth > 0) {
        solver->sides[solver->taken[solver->depth - 1]] = GDN_SIDE_SECOND;
    }
    return solver->depth == 0;
}

static bool open_case(gdn_polynomial_solver *solver)
{
    const gdn_pop_problem *posed = &solver->posed;
    gdn_slicer *slicer = solver->shared->slicer;
    gdn_slice_open(slicer);
    gdn_polynomial_pose(solver);
    /* The shortcut, or laying out the relaxation. */
    if (!gdn_slice_admits(slicer, solver->algebra->basis.count * OPENING_COST)) {
        return false;
    }
    gdn_ball_minimum minimum;
    if (solver->shortcut && posed->inequality_count == 1 && posed->equality_count == 0 &&
        posed->variables == GDN_BALL_VARIABLES &&
        gdn_minimise_convex(&solver->algebra->basis, solver->shared->kernels, solver->polynomials,
                            gdn_polynomial_scratch(solver), &minimum)) {
        return close_case(solver, &(gdn_pop_solution){.status = GDN_OK,
                                                      .certificate = GDN_CERTIFICATE_CONVEXITY,
                                                      .value = minimum.value,
                                                      .lower_bound = minimum.lower_bound,
                                                      .count = 1,
                                                      .minimizers = minimum.point});
    }
    const gdn_status status = gdn_polynomial_relax(solver);
    return status != GDN_IN_PROGRESS &&
           close_case(solver, &(gdn_pop_solution){.status = status, .lower_bound = -GDN_INFINITY});
}

bool gdn_polynomial_iterate(gdn_polynomial_solver *solver)
{
    if (solver->pop == NULL) {
        return open_case(solver);
    }
    return gdn_pop_iterate(solver->pop) != GDN_IN_PROGRESS &&
           close_case(solver, gdn_pop_result(solver->pop));
}

bool gdn_polynomial_is_paused(const gdn_polynomial_solver *solver)
{
    return solver->pop != NULL && gdn_slice_is_paused(solver->pop->model.slicer);
}
