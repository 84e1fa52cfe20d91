#include "targeting/solver.h"

void gdn_report_clear(gdn_targeting_solution *solution)
{
    *solution = (gdn_targeting_solution){.status = GDN_IN_PROGRESS,
                                         .cause = GDN_IN_PROGRESS,
                                         .cost = GDN_NAN,
                                         .cost_without_burn = GDN_NAN,
                                         .miss = GDN_NAN,
                                         .position_miss = GDN_NAN,
                                         .closest = GDN_NAN,
                                         .clearance = GDN_NAN,
                                         .predicted_cost = GDN_NAN,
                                         .lower_bound = GDN_NAN,
                                         .proof = {.lower_bound = GDN_NAN, .gap = GDN_NAN}};
}

/* A region of arcs is one of directions and durations. That of an ellipsoid of vectors is a part of
 * it: half its least width serves for each. */
static void report_arcs(const gdn_targeting *solver, gdn_region *region)
{
    const gdn_domain *domain = &solver->polynomial.domain;
    double sizes[2] = {domain->sizes[0][0], domain->sizes[0][1]};
    const double size = gdn_norm(3, domain->center);
    if (!solver->map.by_direction) {
        double width = GDN_INFINITY;
        for (size_t i = 0; i < 3; ++i) {
            width = gdn_min(width, 0.25 * region->axes[i][i]);
        }
        const bool turns_freely = size <= width;
        const double spread = turns_freely ? 1.0 : width / (size + width);
        for (size_t i = 0; i < 3; ++i) {
            region->center[i] = turns_freely ? 0.0 : domain->center[i] / size;
            gdn_fill(3, 0.0, region->axes[i]);
            region->axes[i][i] = spread;
        }
        if (domain->shape != GDN_DOMAIN_BALL) {
            sizes[0] = gdn_max(sizes[0], size - width);
            sizes[1] = gdn_min(sizes[1], size + width);
        }
    }
    for (size_t end = 0; end < 2; ++end) {
        region->duration[end] =
            gdn_min(sizes[end] / solver->problem.burns[0].acceleration, solver->longest_duration);
    }
}

void gdn_report_domain(gdn_targeting *solver, bool complete)
{
    const gdn_domain *domain = &solver->polynomial.domain;
    gdn_region *region = &solver->solution.region;
    /* The axes are upper triangular, so their first block is the first burn's slice. */
    for (size_t i = 0; i < 3; ++i) {
        region->center[i] = domain->center[i];
        gdn_copy(3, domain->axes + i * gdn_decision_count(&solver->problem), region->axes[i]);
    }
    if (gdn_is_arc(&solver->problem.burns[0])) {
        report_arcs(solver, region);
    }
    region->complete = complete;
}

void gdn_report_polynomial(gdn_targeting *solver)
{
    const gdn_polynomial_result *result = &solver->polynomial.result;
    gdn_targeting_solution *solution = &solver->solution;
    solution->iterations += result->iterations;
    solution->relaxation_order = result->order;
    solution->certificate = result->certificate;
    solution->lower_bound = isfinite(result->bound) ? result->bound : GDN_NAN;
    solution->predicted_cost = isfinite(result->value) ? result->value : GDN_NAN;
}

gdn_status gdn_report_end(gdn_targeting *solver, gdn_status status, gdn_status cause,
                          const gdn_plan *plan)
{
    gdn_targeting_solution *solution = &solver->solution;
    solution->status = status;
    solution->cause = cause;
    if (plan != NULL) {
        solution->miss = plan->miss;
        solution->closest = plan->closest;
        solution->position_miss = plan->position_miss;
        solution->clearance = plan->clearance;
    }
    if (plan != NULL && (status == GDN_OK || status == GDN_UNCERTIFIED)) {
        solution->cost = plan->cost;
        gdn_burn_of_decisions(&solver->check, plan->decisions, solver->longest_duration,
                              &solution->burn);
    }
    if (status != GDN_OK) {
        solution->certificate = GDN_CERTIFICATE_NONE;
    } else if (solution->certificate == GDN_CERTIFICATE_NONE) {
        solution->certificate = GDN_CERTIFICATE_ATTAINED;
    }
    if (status == GDN_OK && solution->proof.scope == GDN_SCOPE_NONE) {
        solution->proof.scope = GDN_SCOPE_LOCAL;
    }
    if (status == GDN_OK && solution->proof.basis == GDN_BASIS_NONE) {
        solution->proof.basis = GDN_BASIS_POLYNOMIAL;
        solution->proof.maps = 1;
    }
    return status;
}

gdn_status gdn_report_free_plan(gdn_targeting *solver, const gdn_plan *plan)
{
    gdn_targeting_solution *solution = &solver->solution;
    solution->lower_bound = 0.0;
    solution->predicted_cost = 0.0;
    solution->certificate = GDN_CERTIFICATE_ATTAINED;
    solution->region = (gdn_region){.complete = true};
    solution->proof = (gdn_proof){.scope = GDN_SCOPE_GLOBAL, .basis = GDN_BASIS_ESTIMATED};
    return gdn_report_end(solver, GDN_OK, GDN_OK, plan);
}
