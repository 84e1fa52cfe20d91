/* A plan is certified when the polynomial problem of the map about it has no lower value. The
 * widest domain is tried first. Where the polynomial is lower somewhere else, that is either a
 * rival, which goes to find, or an artefact of truncation, and then the domain shrinks. */
#include "targeting/solver.h"

/* By then the domain is 4e6 times narrower than the first. */
#define MAX_SHRINKS 12
/* Without obstacles, a narrower ellipsoid is far cheaper than a higher relaxation, and says about
 * as much. So many get the lowest order alone. */
#define THRIFTY_SHRINKS 4
/* Rivals to follow for one plan. */
#define MAX_RIVALS 2
/* Of the cost: a polynomial that is this far above the plan has lost sight of it. */
#define AGREEMENT 1e-3
/* A rival that the rows put this far outside an inside term is an artefact. */
#define FAR_OUTSIDE 2.0

static double tolerance_at(const gdn_targeting *solver, double cost)
{
    return GDN_COST_TOLERANCE * cost + gdn_cost_noise(&solver->check.baseline, cost);
}

/* Whether the map can be trusted at the ends of the ball's axes. */
static bool is_trusted_on_ball(const gdn_targeting *solver)
{
    const size_t n = gdn_decision_count(&solver->problem);
    bool trusted = solver->polynomial.domain.shape == GDN_DOMAIN_BALL;
    for (size_t end = 0; end < 2 * n && trusted; ++end) {
        if (!gdn_slice_admits(solver->shared.slicer, gdn_map_pass_cost(&solver->map))) {
            continue;
        }
        double decisions[GDN_MAX_DECISIONS] = {0.0};
        double point[GDN_MAX_DECISIONS] = {0.0};
        decisions[end / 2] = solver->polynomial.domain.axes[0] * (end % 2 == 0 ? 1.0 : -1.0);
        gdn_map_point(&solver->map, decisions, point);
        trusted = gdn_map_is_trusted(&solver->map, point, true,
                                     gdn_polynomial_scratch(&solver->polynomial));
    }
    return trusted;
}

/* The cost that the map's rows give, from the monomials at these decisions. It is infinite far
 * outside an inside term. */
static double cost_on_map(const gdn_targeting *solver, const double *decisions,
                          const double *monomials)
{
    const gdn_problem *problem = &solver->problem;
    double cost = gdn_burn_cost(problem, decisions);
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        double values[6];
        gdn_map_values(&solver->map, term, monomials, values);
        const double length = gdn_norm(term->rows, values);
        if (term->role == GDN_ROLE_INSIDE && !(length < FAR_OUTSIDE)) {
            return GDN_INFINITY;
        }
        cost += term->role == GDN_ROLE_COST ? length * length : 0.0;
    }
    return cost;
}

/* The best plan's cost on the map, which is what the polynomial must reach. On an unstable orbit,
 * integration error parts it from the check's by more than a certificate's gap. NaN if by far more.
 */
static double level_of_best(const gdn_targeting *solver)
{
    const gdn_plan *best = &solver->automatic->best;
    double *monomials = gdn_polynomial_scratch(&solver->polynomial);
    double point[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_point(&solver->map, best->decisions, point);
    gdn_map_monomials(&solver->map, point, monomials);
    const double level = cost_on_map(solver, best->decisions, monomials);
    return fabs(level - best->cost) <=
                   solver->options.gain_tolerance * best->cost + tolerance_at(solver, best->cost)
               ? level
               : GDN_NAN;
}

void gdn_certify_start(gdn_targeting *solver)
{
    solver->automatic->certifier.fitting = true;
}

static void fit_domain(gdn_targeting *solver)
{
    gdn_slicer *slicer = solver->shared.slicer;
    gdn_automatic *automatic = solver->automatic;
    gdn_domain_focus focus = {.decisions = automatic->best.decisions,
                              .cost = automatic->best.cost,
                              .noise = solver->check.baseline.noise,
                              .speed = solver->check.baseline.speed,
                              .shrinks = automatic->certifier.shrinks};
    solver->polynomial.slack = automatic->best_slack;
    solver->polynomial.clearance = 0.0;
    gdn_slice_open(slicer);
    if (gdn_slice_admits(slicer, gdn_map_pass_cost(&solver->map))) {
        automatic->certifier.level = level_of_best(solver);
    }
    if (gdn_slice_enter(slicer)) {
        gdn_domain_fit(&solver->polynomial, slicer, &focus);
        gdn_slice_leave(slicer);
    }
    automatic->certifier.shrinks = focus.shrinks;
    const bool thrifty = focus.shrinks > 0 && focus.shrinks <= THRIFTY_SHRINKS &&
                         !gdn_has_obstacles(&solver->problem);
    solver->polynomial.highest_order =
        thrifty ? (solver->limits.order + 1) / 2 : solver->limits.relaxation_order;
    gdn_report_domain(solver, is_trusted_on_ball(solver));
    gdn_polynomial_start(&solver->polynomial);
    automatic->certifier.fitting = gdn_slice_is_paused(slicer);
}

/* The rows hold much further than their truncated squares. Obstacles part the allowed burns,
 * though, so there the first rival is followed whatever the rows say. */
static bool is_plausible(const gdn_targeting *solver, const double *decisions, double level)
{
    double *monomials = gdn_polynomial_scratch(&solver->polynomial);
    double point[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_point(&solver->map, decisions, point);
    if (!gdn_map_is_trusted(&solver->map, point, true, monomials)) {
        return gdn_has_obstacles(&solver->problem) && solver->automatic->certifier.rivals == 0;
    }
    return cost_on_map(solver, decisions, monomials) < level - tolerance_at(solver, level);
}

static void accept(gdn_targeting *solver)
{
    const gdn_polynomial_result *result = &solver->polynomial.result;
    const double cost = solver->automatic->best.cost;
    solver->automatic->certifier.certified = true;
    solver->solution.lower_bound = gdn_min(result->bound, cost);
    solver->solution.predicted_cost =
        gdn_max(solver->solution.lower_bound, gdn_min(result->value, cost));
}

bool gdn_certify_rival(gdn_targeting *solver)
{
    const gdn_polynomial_result *result = &solver->polynomial.result;
    const double cost = solver->automatic->best.cost;
    if (fabs(result->bound - cost) <= tolerance_at(solver, cost)) {
        accept(solver);
    }
    return solver->automatic->certifier.certified;
}

gdn_certificate_event gdn_certify_iterate(gdn_targeting *solver)
{
    gdn_certifier *certifier = &solver->automatic->certifier;
    const gdn_plan *best = &solver->automatic->best;
    const gdn_polynomial_result *result = &solver->polynomial.result;
    if (certifier->fitting) {
        fit_domain(solver);
        return GDN_CERTIFICATE_WORKING;
    }
    /* An arc's domain starts at its minimum size, which alone may cost more than not burning. */
    const bool idle = gdn_max_abs(GDN_MAX_DECISIONS, best->decisions) == 0.0;
    const double *sizes = solver->polynomial.domain.sizes[0];
    const bool empty = idle && gdn_is_arc(&solver->problem.burns[0]) && sizes[0] >= sizes[1];
    if (!empty && !gdn_polynomial_iterate(&solver->polynomial)) {
        return GDN_CERTIFICATE_WORKING;
    }
    gdn_report_polynomial(solver);
    const double level = certifier->level;
    const double tolerance = tolerance_at(solver, level);
    if (result->bound >= level - tolerance &&
        (idle || result->bound <= level * (1.0 + AGREEMENT) + tolerance)) {
        accept(solver);
        return GDN_CERTIFICATE_ENDED;
    }
    if (certifier->shrinks == MAX_SHRINKS || isnan(level)) {
        solver->solution.lower_bound = GDN_NAN;
        solver->solution.predicted_cost = GDN_NAN;
        return GDN_CERTIFICATE_ENDED;
    }
    ++certifier->shrinks;
    if (result->value < level - tolerance && certifier->rivals < MAX_RIVALS &&
        is_plausible(solver, result->decisions, level)) {
        ++certifier->rivals;
        return GDN_CERTIFICATE_HAS_RIVAL;
    }
    gdn_certify_start(solver);
    return GDN_CERTIFICATE_WORKING;
}

size_t gdn_certify_most_domains(void)
{
    return MAX_SHRINKS + 1;
}
