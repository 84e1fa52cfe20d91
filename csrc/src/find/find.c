#include "find/find.h"

#include "base/elementary.h"

/* A map is exact when expanding again would move the burn by less than this share of itself, and
 * change no inside term's square by more than the second. */
#define EXACT_BURN 1e-9
#define EXACT_SQUARE 1e-8
/* A coarse integrator leaves a burn this many times its tolerance off in any case. */
#define BURN_PER_TOLERANCE 1e5
/* Times to halve a step whose map cannot be flown, or to aim further inside a bound. */
#define MAX_RETREATS 8
#define MAX_RETRIES 8
/* A bound that the check finds broken by more than this is no matter of integration error. */
#define SLIGHT 0.2
/* Constraints that a new map brings no closer than this share are out of reach. */
#define NO_PROGRESS 0.999

static void expand(gdn_find *find, const double *decisions)
{
    const gdn_check *check = find->check;
    gdn_map_center_on(find->map, decisions, check->baseline.speed);
    find->trajectory =
        gdn_map_expand(find->map, check->shared, check->baseline.state, check->options);
    find->stage = GDN_FIND_EXPAND;
    find->has_map = false;
    ++find->expansions;
}

void gdn_find_start(gdn_find *find, const gdn_start *start)
{
    find->descent = gdn_descent_open(find->check->shared, find->map, find->slack);
    gdn_merit *merit = &find->descent->merit;
    merit->clearance = GDN_CLEARANCE;
    merit->convex_only = !start->warm && gdn_has_obstacles(find->map->problem);
    memcpy(merit->off, start->off, sizeof merit->off);
    gdn_fill(find->map->problem->term_count, 0.0, find->slack);
    gdn_fill(GDN_MAX_DECISIONS, 0.0, find->last_center);
    find->last_violation = GDN_INFINITY;
    find->expansions = 0;
    find->retreats = 0;
    find->retries = 0;
    find->strayed = false;
    find->warm = start->warm;
    find->resumes = false;
    find->expand_only = false;
    expand(find, start->decisions);
}

void gdn_find_start_map(gdn_find *find, const double *decisions)
{
    find->expansions = 0;
    find->expand_only = true;
    expand(find, decisions);
}

static gdn_status check_plan(gdn_find *find, const double *decisions, gdn_status outcome)
{
    find->outcome = outcome;
    find->stage = GDN_FIND_CHECK;
    gdn_check_start(find->check, decisions);
    return GDN_IN_PROGRESS;
}

/* Aims clear of each outside term, by more than the map and the integrator can be off. */
static void aim_clear(gdn_find *find)
{
    const gdn_problem *problem = find->map->problem;
    for (size_t k = 0; k < problem->term_count && find->retries == 0; ++k) {
        if (problem->terms[k].role == GDN_ROLE_OUTSIDE) {
            find->slack[k] =
                -2.0 * GDN_CLEARANCE * gdn_map_outside_scale(find->map, &problem->terms[k]) -
                GDN_INTEGRATION_CLEARANCE * find->check->options->tolerance;
        }
    }
}

static gdn_status after_expansion(gdn_find *find, gdn_status flown)
{
    const size_t n = gdn_decision_count(find->map->problem);
    find->has_map = flown == GDN_OK;
    if (find->expand_only) {
        return flown;
    }
    if (flown != GDN_OK) {
        if (flown == GDN_STEP_LIMIT && !find->resumes) {
            return flown;
        }
        if (find->retreats++ == MAX_RETREATS ||
            gdn_distance(n, find->map->center, find->last_center) == 0.0) {
            return flown;
        }
        double halfway[GDN_MAX_DECISIONS] = {0.0};
        find->map->algebra->kernels->combine(n, 0.5, find->map->center, 0.5, find->last_center,
                                             halfway);
        expand(find, halfway);
        return GDN_IN_PROGRESS;
    }
    gdn_copy(n, find->map->center, find->last_center);
    aim_clear(find);
    if (find->resumes) {
        gdn_descent_recenter(find->descent);
    } else {
        gdn_descent_options options = gdn_descent_defaults(find->check->baseline.speed);
        options.warm = find->warm;
        gdn_descent_start(find->descent, &options);
    }
    find->resumes = true;
    find->stage = GDN_FIND_DESCEND;
    return GDN_IN_PROGRESS;
}

/* Whether expanding about the descent's point would change nothing. */
static bool is_exact(const gdn_find *find, const double *decisions)
{
    const gdn_problem *problem = find->map->problem;
    const gdn_merit *merit = &find->descent->merit;
    const size_t n = gdn_decision_count(problem);
    const size_t order = find->certified_order;
    const double burn = gdn_norm(n, decisions) / find->check->baseline.speed;
    const double step = gdn_norm(n, find->descent->point);
    const double tolerance = find->check->options->tolerance;
    if (step <= EXACT_BURN * burn + tolerance) {
        return true;
    }
    bool exact = true;
    gdn_map_monomials(find->map, find->descent->point, merit->monomials);
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
        gdn_map_degree_sizes(find->map, term, merit->monomials, sizes);
        if (term->role == GDN_ROLE_OUTSIDE) {
            /* Its row is a square already. One that is far from its bound need not be exact. */
            double value;
            gdn_map_values(find->map, term, merit->monomials, &value);
            const double error = sizes[order] * gdn_min(1.0, sizes[order] / sizes[order - 1]);
            exact &= sizes[order] == 0.0 || error <= gdn_max(-0.25 * find->slack[k], 0.1 * value);
        } else if (sizes[order] + sizes[2] > 0.0) {
            /* The relative error of the gradient of its truncated square. */
            const double error =
                gdn_max(sizes[order] / sizes[1], gdn_pow(sizes[2] / sizes[1], (double)(order - 1)));
            exact &= error * step <= gdn_max(EXACT_BURN, BURN_PER_TOLERANCE * tolerance) * burn &&
                     (term->role == GDN_ROLE_COST || error * sizes[1] * sizes[1] <= EXACT_SQUARE);
        }
    }
    return exact;
}

static gdn_status why_infeasible(const gdn_find *find)
{
    const gdn_problem *problem = find->map->problem;
    const gdn_merit *merit = &find->descent->merit;
    if (gdn_has_obstacles(problem) || problem->burn_count > 1) {
        return GDN_CONSTRAINTS_UNMET;
    }
    return merit->forces[gdn_row_count(problem) + GDN_RULE_MOST] != 0.0 ? GDN_BURN_TOO_LARGE
                                                                        : GDN_OUT_OF_REACH;
}

static gdn_status after_descent(gdn_find *find, gdn_descent_event event)
{
    gdn_descent *descent = find->descent;
    if (event == GDN_DESCENT_CONVERGED && descent->merit.convex_only) {
        descent->merit.convex_only = false;
        gdn_descent_restart(descent);
        return GDN_IN_PROGRESS;
    }
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_descent_decisions(descent, decisions);
    const bool exact = event != GDN_DESCENT_LEFT_MAP && is_exact(find, decisions);
    find->strayed |= event != GDN_DESCENT_CONVERGED;
    if (event == GDN_DESCENT_INFEASIBLE) {
        if (exact || descent->violation > NO_PROGRESS * find->last_violation) {
            return check_plan(find, decisions, why_infeasible(find));
        }
        find->last_violation = descent->violation;
    } else if (exact) {
        return check_plan(find, decisions, event == GDN_DESCENT_STALLED ? GDN_STALLED : GDN_OK);
    }
    if (find->expansions >= find->max_expansions) {
        return check_plan(find, decisions, GDN_EXPANSION_LIMIT);
    }
    expand(find, decisions);
    return GDN_IN_PROGRESS;
}

/* Where integration error shows, aims further inside each bound that the check found broken.
 * Returns whether there was one, and each only slightly. */
static bool tighten(gdn_find *find)
{
    const gdn_problem *problem = find->map->problem;
    bool broken = false;
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        const double *rows = find->check->rows + term->first_row;
        const double excess =
            term->role == GDN_ROLE_INSIDE ? gdn_norm(term->rows, rows) - 1.0 : -*rows;
        if (term->role != GDN_ROLE_COST && excess > 0.0) {
            find->slack[k] = 2.0 * (find->slack[k] - excess);
            broken = true;
        }
        if (find->slack[k] < -2.0 * SLIGHT) {
            return false;
        }
    }
    return broken;
}

static gdn_status after_check(gdn_find *find)
{
    const gdn_plan *plan = &find->check->plan;
    if (plan->verdict == GDN_OK) {
        return GDN_OK; /* Even short of the optimum, it is a plan. */
    }
    if (find->outcome == GDN_OK && isfinite(plan->cost) && find->retries++ < MAX_RETRIES &&
        tighten(find)) {
        find->descent->steps = 0;
        find->stage = GDN_FIND_DESCEND;
        return GDN_IN_PROGRESS;
    }
    return find->outcome == GDN_OK ? plan->verdict : find->outcome;
}

gdn_status gdn_find_iterate(gdn_find *find)
{
    if (find->stage == GDN_FIND_EXPAND) {
        const gdn_status flown = gdn_trajectory_iterate(find->trajectory);
        return flown == GDN_IN_PROGRESS ? flown : after_expansion(find, flown);
    }
    if (find->stage == GDN_FIND_DESCEND) {
        const gdn_descent_event event = gdn_descent_iterate(find->descent);
        return gdn_descent_goes_on(event) ? GDN_IN_PROGRESS : after_descent(find, event);
    }
    return gdn_check_iterate(find->check) ? after_check(find) : GDN_IN_PROGRESS;
}

double gdn_find_most_slices(const gdn_search_work *each, size_t max_expansions)
{
    /* Each retry may expand once more, and the first map may have two descents. */
    const double retries = MAX_RETRIES + 1.0;
    const double maps = (double)max_expansions + MAX_RETREATS + retries;
    return maps * each->expansion + (maps + retries + 1.0) * each->descent + retries * each->check;
}
