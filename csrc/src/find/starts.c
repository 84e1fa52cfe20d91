#include "find/starts.h"

/* An arc of Lambert's hits the centre of a target, and the optimum near it may cost as little as
 * this share of it. */
#define LAMBERT_SAVING 0.5
/* Of the orbit's speed: how far to step aside where the burn so far gives no scale. */
#define SMALL_BURN 1e-4
/* Of the size of the orbit: a miss that is beyond a linear map. */
#define ASTRAY 0.01
#define OTHER_SIDES 6
/* Multiple shooting only has to find the neighbourhood, so its flights have a tolerance in this
 * range. Within that, it may be the share below of the deviation that is to be corrected. */
#define FINEST_SHOT 1e-11
#define COARSEST_SHOT 1e-8
#define SHOT_ERROR 1e-4

void gdn_starts_begin(gdn_starts *starts, gdn_find *find, const double *guess)
{
    memset(starts, 0, sizeof *starts);
    starts->find = find;
    starts->guess = guess;
}

static const gdn_check *check_of(const gdn_starts *starts)
{
    return starts->find->check;
}

/* The first term with a state to reach once all burns are made, or NULL. */
static const gdn_term *arrival_term(const gdn_problem *problem)
{
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        if (gdn_has_position_goal(term) && term->goal->time > problem->burns[0].time &&
            term->goal->time >= problem->burns[problem->burn_count - 1].time) {
            return term;
        }
    }
    return NULL;
}

/* Whether the path with no burn ends so far from its target that the path which arrives there is
 * the better one to start on. In two-body motion, Lambert's problem bridges any such distance. */
static bool goes_astray(const gdn_check *check)
{
    double scale[6];
    gdn_dynamics_scale(&check->problem->dynamics, check->baseline.state, scale);
    return arrival_term(check->problem) != NULL && !gdn_is_keplerian(&check->problem->dynamics) &&
           !(check->baseline.idle.position_miss < ASTRAY * scale[0]);
}

/* An error in the reference path grows as the deviation from it does. So where that stays small, a
 * small share of it does no harm. */
static double reference_tolerance(const gdn_check *check)
{
    const gdn_problem *problem = check->problem;
    if (arrival_term(problem) == NULL || goes_astray(check)) {
        return FINEST_SHOT;
    }
    double scale[6];
    double deviation = 0.0;
    gdn_dynamics_scale(&problem->dynamics, problem->state, scale);
    for (size_t i = 0; i < 6; ++i) {
        deviation = gdn_max(deviation, fabs(problem->state[i] - problem->reference[i]) / scale[i]);
    }
    return gdn_max(FINEST_SHOT, gdn_min(SHOT_ERROR * deviation, COARSEST_SHOT));
}

/* Each source returns GDN_OK with a start, GDN_IN_PROGRESS, or GDN_FAILED when it is used up. */

static gdn_status shoot(gdn_starts *starts, const double *state, double time, double tolerance)
{
    starts->shooting = gdn_shooting_start(starts->find, state, time, tolerance);
    return GDN_IN_PROGRESS;
}

static gdn_status fewer_burns(const gdn_starts *starts, const gdn_search_record *record,
                              gdn_start *start)
{
    const gdn_problem *problem = check_of(starts)->problem;
    const size_t choice = starts->count + 1; /* a bit for each burn that is left out */
    if (choice + 1 >= (size_t)1 << problem->burn_count) {
        return GDN_FAILED;
    }
    for (size_t k = 0; k < problem->burn_count; ++k) {
        start->off[k] = (choice >> k & 1U) != 0;
        if (!start->off[k]) {
            gdn_copy(3, record->nearest + 3 * k, start->decisions + 3 * k);
        } else if (problem->burns[k].least == 0.0) {
            return GDN_IN_PROGRESS;
        }
    }
    return GDN_OK;
}

/* With several burns, the last one joins the path that coasts on to the target. */
static bool pose_lambert(gdn_starts *starts, const gdn_algebra *numbers)
{
    const gdn_problem *problem = check_of(starts)->problem;
    const gdn_term *term = arrival_term(problem);
    const double mu = gdn_central_mu(&problem->dynamics);
    if (term == NULL || mu == 0.0 || gdn_is_arc(&problem->burns[0])) {
        return false;
    }
    const double end =
        problem->burn_count > 1 ? problem->burns[problem->burn_count - 1].time : term->goal->time;
    double memory[GDN_ORBIT_SERIES];
    double arrival[6];
    gdn_orbit orbit;
    if (gdn_orbit_through(numbers, numbers, mu, term->goal->state, memory, &orbit) != GDN_OK ||
        gdn_orbit_coast(&orbit, end - term->goal->time, arrival) != GDN_OK) {
        return false;
    }
    starts->lambert = (gdn_lambert){.mu = mu, .duration = end - problem->burns[0].time};
    gdn_copy(6, check_of(starts)->baseline.state, starts->lambert.from);
    gdn_copy(3, arrival, starts->lambert.to);
    gdn_copy(3, arrival + 3, starts->arrival_velocity);
    for (size_t k = 0; k < GDN_LAMBERT_STARTS; ++k) {
        starts->cheapest[k].cost = GDN_INFINITY;
    }
    return true;
}

static void write_lambert(const gdn_problem *problem, const gdn_lambert_start *arc,
                          double *decisions)
{
    gdn_copy(3, arc->last, decisions + 3 * (problem->burn_count - 1));
    gdn_copy(3, arc->first, decisions);
}

static void rank_branch(gdn_starts *starts, const gdn_algebra *numbers, size_t branch)
{
    const gdn_problem *problem = check_of(starts)->problem;
    gdn_lambert_start arc;
    if (!gdn_lambert_solve(&starts->lambert, numbers, branch, arc.first, arc.last)) {
        return;
    }
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    numbers->kernels->combine(3, 1.0, arc.first, -1.0, starts->lambert.from + 3, arc.first);
    numbers->kernels->combine(3, 1.0, starts->arrival_velocity, -1.0, arc.last, arc.last);
    write_lambert(problem, &arc, decisions);
    arc.cost = gdn_burn_cost(problem, decisions);
    /* Where burns are free, the smallest are still the likeliest to be allowed. */
    arc.cost += DBL_MIN * gdn_norm(GDN_MAX_DECISIONS, decisions);
    for (size_t k = 0; k < GDN_LAMBERT_STARTS; ++k) {
        if (arc.cost < starts->cheapest[k].cost) {
            const gdn_lambert_start displaced = starts->cheapest[k];
            starts->cheapest[k] = arc;
            arc = displaced;
        }
    }
}

/* Ranks one branch in each piece of work, and then hands out the cheapest. */
static gdn_status lambert(gdn_starts *starts, const gdn_search_record *record, gdn_start *start)
{
    const gdn_algebra *numbers = gdn_trajectory_open(check_of(starts)->shared, 1, 0)->algebra;
    if (starts->count == 0 && !pose_lambert(starts, numbers)) {
        return GDN_FAILED;
    }
    const size_t branches = gdn_lambert_branches(&starts->lambert);
    if (starts->count < branches) {
        rank_branch(starts, numbers, starts->count);
        return GDN_IN_PROGRESS;
    }
    const size_t rank = starts->count - branches;
    if (rank == GDN_LAMBERT_STARTS ||
        !(LAMBERT_SAVING * starts->cheapest[rank].cost < record->best_cost)) {
        return GDN_FAILED;
    }
    write_lambert(check_of(starts)->problem, &starts->cheapest[rank], start->decisions);
    return GDN_OK;
}

/* Either way along each axis of the first burn, by twice its size. */
static gdn_status other_side(const gdn_starts *starts, const gdn_search_record *record,
                             gdn_start *start)
{
    const gdn_check *check = check_of(starts);
    if (starts->count == OTHER_SIDES || !gdn_has_obstacles(check->problem)) {
        return GDN_FAILED;
    }
    const gdn_decision *burn = &check->problem->burns[0];
    double size = gdn_max(gdn_norm(3, record->nearest), burn->least);
    size = gdn_min(burn->most, size > 0.0 ? 2.0 * size : SMALL_BURN * check->baseline.speed);
    gdn_copy(GDN_MAX_DECISIONS, record->nearest, start->decisions);
    start->decisions[starts->count / 2] += starts->count % 2 == 0 ? size : -size;
    start->warm = true;
    return GDN_OK;
}

static gdn_status propose(gdn_starts *starts, const gdn_search_record *record, gdn_start *start)
{
    const gdn_problem *problem = check_of(starts)->problem;
    const bool has_plan = isfinite(record->best_cost);
    const gdn_term *arrival = arrival_term(problem);
    switch (starts->source) {
    case GDN_STARTS_GUESS:
        if (starts->count > 0 && has_plan) {
            starts->source = GDN_STARTS_NONE;
        }
        if (starts->guess == NULL || starts->count > 0) {
            return GDN_FAILED;
        }
        gdn_copy(GDN_MAX_DECISIONS, starts->guess, start->decisions);
        start->warm = true;
        return GDN_OK;
    case GDN_STARTS_REFERENCE:
        if (starts->count > 0) {
            return GDN_FAILED;
        }
        if (problem->reference != NULL) {
            return shoot(starts, problem->reference, problem->time,
                         reference_tolerance(check_of(starts)));
        }
        return goes_astray(check_of(starts))
                   ? shoot(starts, arrival->goal->state, arrival->goal->time, FINEST_SHOT)
                   : GDN_OK;
    case GDN_STARTS_FEWER_BURNS:
        return fewer_burns(starts, record, start);
    case GDN_STARTS_LAMBERT:
        return record->far || !has_plan ? lambert(starts, record, start) : GDN_FAILED;
    case GDN_STARTS_OTHER_END:
        if (starts->count > 0 || (has_plan && !record->far) || problem->reference != NULL ||
            arrival == NULL) {
            return GDN_FAILED;
        }
        if (goes_astray(check_of(starts))) {
            return has_plan ? GDN_FAILED : GDN_OK;
        }
        return shoot(starts, arrival->goal->state, arrival->goal->time, FINEST_SHOT);
    default:
        return has_plan ? GDN_FAILED : other_side(starts, record, start);
    }
}

gdn_status gdn_starts_iterate(gdn_starts *starts, const gdn_search_record *record, gdn_start *start)
{
    *start = (gdn_start){0};
    if (starts->shooting != NULL) {
        if (!gdn_shooting_iterate(starts->shooting)) {
            return GDN_IN_PROGRESS;
        }
        gdn_copy(GDN_MAX_DECISIONS, starts->shooting->decisions, start->decisions);
        starts->shooting = NULL;
        return GDN_OK;
    }
    if (starts->source == GDN_STARTS_NONE) {
        return GDN_FAILED;
    }
    const gdn_status status = propose(starts, record, start);
    ++starts->count;
    if (status == GDN_FAILED && starts->source != GDN_STARTS_NONE) {
        starts->source = (gdn_source_of_starts)(starts->source + 1);
        starts->count = 0;
    }
    return status == GDN_OK ? status : GDN_IN_PROGRESS;
}

double gdn_starts_most_slices(const gdn_search_work *each)
{
    /* Each source takes a piece to open and one to close. Two of them shoot. */
    const size_t pieces = 2 * (size_t)GDN_STARTS_NONE + ((size_t)1 << GDN_MAX_BURNS) +
                          gdn_lambert_most_branches() + GDN_LAMBERT_STARTS + OTHER_SIDES;
    return (double)pieces + 2.0 * gdn_shooting_most_slices(each);
}
