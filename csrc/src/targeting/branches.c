/* A rule gives a burn a choice: it is at least the minimum, or zero; it is beside a cone, or behind
 * its apex. Each side is a polynomial constraint, so the cases are searched by branch and bound.
 * A rule stays open until an answer breaks it, and the least bound of the cases is the proof.
 * An arc has no cases: its direction is a unit vector, so each cone is one plane. */
#include "targeting/solver.h"

void gdn_branches_begin(gdn_targeting *solver)
{
    solver->branches = (gdn_branches){.value = GDN_INFINITY, .bound = GDN_INFINITY};
}

bool gdn_is_off(const gdn_targeting *solver, size_t burn)
{
    return solver->branches.sides[burn * GDN_RULES_PER_BURN] == GDN_SIDE_SECOND;
}

double gdn_rule_violation(const gdn_targeting_problem *problem, size_t rule, const double *control)
{
    const gdn_constraints *constraints = &problem->constraints;
    const double *impulse = control + 3 * (rule / GDN_RULES_PER_BURN);
    const size_t which = rule % GDN_RULES_PER_BURN;
    if (which > constraints->cone_count || (which == 0 && constraints->min_dv == 0.0) ||
        gdn_max_abs(3, impulse) == 0.0) {
        return 0.0;
    }
    const double length = gdn_norm(3, impulse);
    if (which == 0) {
        return 1.0 - (gdn_has_engine(problem) ? control[3] / gdn_shortest_arc(problem)
                                              : length / constraints->min_dv);
    }
    const gdn_cone *cone = &constraints->cones[which - 1];
    return gdn_dot(3, cone->axis, impulse) / length - cone->cosine;
}

/* Takes the first side of an open rule that the control breaks, if there is one. */
static bool split(gdn_targeting *solver, const double *control)
{
    gdn_branches *b = &solver->branches;
    for (size_t rule = 0; rule < GDN_RULES_PER_BURN * (1 + solver->problem.later_count); ++rule) {
        if (b->sides[rule] == GDN_SIDE_OPEN &&
            gdn_rule_violation(&solver->problem, rule, control) > 0.0) {
            const size_t which = rule % GDN_RULES_PER_BURN;
            const bool behind =
                which > 0 && gdn_is_half_space(&solver->problem.constraints.cones[which - 1]);
            b->sides[rule] = behind ? GDN_SIDE_SECOND : GDN_SIDE_FIRST;
            b->taken[b->depth++] = (uint8_t)rule;
            return true;
        }
    }
    return false;
}

bool gdn_branches_advance(gdn_targeting *solver, const double *point, double value, double bound)
{
    gdn_branches *b = &solver->branches;
    if (point != NULL && bound < b->value) {
        double control[GDN_MAX_CONTROLS];
        gdn_region_to_control(solver, point, control);
        if (split(solver, control)) {
            return true;
        }
        if (value < b->value) {
            b->value = value;
            b->certificate = solver->solution.certificate;
            gdn_copy(GDN_MAX_CONTROLS, control, solver->candidate);
        }
    }
    b->bound = gdn_min(b->bound, bound);
    b->order = gdn_larger(b->order, solver->solution.relaxation_order);
    while (b->depth > 0 && b->sides[b->taken[b->depth - 1]] == GDN_SIDE_SECOND) {
        b->sides[b->taken[--b->depth]] = GDN_SIDE_OPEN;
    }
    if (b->depth > 0) {
        b->sides[b->taken[b->depth - 1]] = GDN_SIDE_SECOND;
    }
    return b->depth > 0;
}
