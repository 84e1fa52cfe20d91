/* Far from no burn, the way to an ellipsoid can end in a local minimum of the miss or of the burn.
 * So when the first attempt leaves the reach of its map, more start from elsewhere, and the best
 * result stands. One comes from the target's end. The others lie along the burn that moves the
 * arrival most, since that sets the phase on the orbit, which is what has several minima. */
#include "targeting/solver.h"

/* In units of the orbit's speed. */
static const double STARTS[] = {0.01, -0.01, 0.02, -0.02, 0.035, -0.035, 0.05, -0.05, 0.08, -0.08};

/* Lower is better: a burn, then a burn that was refused, then a proof that there is none. */
static int standing(const gdn_targeting_solution *solution)
{
    if (solution->status == GDN_OK || solution->status == GDN_UNCERTIFIED) {
        return 0;
    }
    if (solution->cause == GDN_BURN_TOO_LARGE || solution->cause == GDN_BELOW_SURFACE) {
        return 1;
    }
    return solution->status == GDN_INFEASIBLE ? 2 : 3;
}

static bool is_better(const gdn_targeting_solution *a, const gdn_targeting_solution *b)
{
    if (standing(a) != standing(b)) {
        return standing(a) < standing(b);
    }
    return standing(a) == 0 ? a->cost < (1.0 - 1e-7) * b->cost : a->miss < b->miss;
}

/* Keeps the attempt that has just ended if it is the best, and begins the next that could help. */
static gdn_status next_attempt(gdn_targeting *solver)
{
    gdn_targeting_solution *solution = &solver->solution;
    gdn_targeting_solution *best = &solver->best_attempt;
    if (solver->attempts == 0 || is_better(solution, best)) {
        *best = *solution;
    }
    while (solver->attempts <= sizeof STARTS / sizeof *STARTS) {
        const size_t attempt = solver->attempts++;
        const double size = attempt == 0 ? 0.0 : STARTS[attempt - 1] * solver->speed;
        double impulse[3];
        gdn_copy(3, solver->stiffest, impulse);
        gdn_scale(3, size, impulse);
        if ((standing(best) > 0 || fabs(size) < gdn_norm(3, best->burn.dv)) &&
            gdn_steering_restart(solver, attempt == 0 ? NULL : impulse) == GDN_IN_PROGRESS) {
            return GDN_IN_PROGRESS;
        }
    }
    best->expansions = solution->expansions;
    best->iterations = solution->iterations;
    *solution = *best;
    return solution->status;
}

gdn_status gdn_targeting_iterate(gdn_targeting *solver)
{
    if (solver == NULL || solver->solution.status != GDN_IN_PROGRESS) {
        return solver == NULL ? GDN_INVALID_ARGUMENT : solver->solution.status;
    }
    const gdn_status status = gdn_steering_iterate(solver);
    const bool doubtful = solver->strayed && solver->options.method == GDN_METHOD_AUTO &&
                          gdn_has_ellipsoid(&solver->problem) &&
                          !gdn_is_constrained(&solver->problem);
    return status != GDN_IN_PROGRESS && doubtful ? next_attempt(solver) : status;
}
