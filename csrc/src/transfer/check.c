#include "transfer/check.h"

#include "transfer/conditions.h"

/* A goal is met if a change of this share in the state there could meet it: 12 cm in a low orbit.
 * Plans come far closer. An angle that has all but lost its meaning gets no more than the second.
 */
#define GOAL_TOLERANCE 1e-8
#define ANGLE_TOLERANCE 1e-6
/* Of the orbit's size, for a zone: 2 cm in a low orbit. Plans aim outside it. */
#define ZONE_TOLERANCE 3e-9
/* Radians of the orbit, for a time; and the share of a limit, for a size. */
#define TIME_TOLERANCE 1e-6
#define SIZE_TOLERANCE 1e-9
/* An event is sought this share beyond its times, so that one at their very end is bracketed. */
#define EVENT_SLACK 0.01

void gdn_transfer_solution_clear(gdn_transfer_solution *solution, gdn_status status,
                                 gdn_status cause)
{
    const gdn_clearance unknown = {GDN_NAN, GDN_NAN, 0};
    memset(solution, 0, sizeof *solution);
    solution->status = status;
    solution->cause = cause;
    solution->cost = solution->total_dv = solution->lower_bound = GDN_NAN;
    solution->proof.lower_bound = solution->proof.gap = GDN_NAN;
    gdn_fill(GDN_TRANSFER_MAX_EVENTS, GDN_NAN, solution->event_times);
    gdn_fill(GDN_TRANSFER_MAX_GOALS, GDN_NAN, solution->reached);
    for (size_t z = 0; z < GDN_TRANSFER_MAX_ZONES; ++z) {
        solution->clearance[z] = solution->passive_clearance[z] = unknown;
    }
    for (size_t k = 0; k < GDN_TRANSFER_MAX_OBJECTS; ++k) {
        solution->altitude[k] = unknown;
    }
}

void gdn_transfer_check_start(gdn_transfer_check *check, gdn_propagator *p,
                              const gdn_sequence *sequence)
{
    gdn_transfer_solution *report = &check->report;
    gdn_transfer_solution_clear(report, GDN_OK, GDN_OK);
    report->burn_count = sequence->count;
    report->cost = gdn_sequence_cost(p->problem, sequence);
    report->total_dv = gdn_sequence_total(sequence, sequence->count);
    check->sequence = sequence;
    check->phase = GDN_CHECK_BURNS;
    check->step = GDN_EVENT_NEW;
    check->next = 0;
    gdn_propagator_reset(p, sequence, p->numbers, false);
}

static void reject(gdn_transfer_check *check, gdn_status cause)
{
    gdn_transfer_solution *report = &check->report;
    report->cause = report->status == GDN_OK ? cause : report->cause;
    report->status = GDN_REJECTED;
}

/* Burns. */

static bool is_in_time(const gdn_propagator *p, size_t k)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_burn_rules *rules = &problem->burns;
    const double slack = TIME_TOLERANCE / gdn_pace(p);
    const double ignition = p->sequence->burns[k].time;
    const double cutoff = gdn_cutoff_of(problem, p->sequence, k);
    const double free_from = k == 0 ? problem->time : gdn_cutoff_of(problem, p->sequence, k - 1);
    if (!gdn_has_window(problem)) {
        const double anchor = gdn_ends_at_its_time(problem, k) ? cutoff : ignition;
        return fabs(anchor - rules->times[k]) <= slack && ignition >= free_from - slack;
    }
    return ignition >=
               gdn_max(rules->window[0], free_from + (k == 0 ? 0.0 : rules->spacing)) - slack &&
           cutoff <= rules->window[1] + slack;
}

static void judge_burn(gdn_transfer_check *check, const gdn_propagator *p, size_t k)
{
    const gdn_burn_rules *rules = &p->problem->burns;
    const gdn_planned_burn *burn = &check->sequence->burns[k];
    bool allowed = burn->size >= (1.0 - SIZE_TOLERANCE) * rules->min_dv &&
                   (rules->along_track == 0 ||
                    fabs(burn->direction[0]) + fabs(burn->direction[2]) <= SIZE_TOLERANCE);
    for (size_t c = 0; c < rules->cone_count; ++c) {
        allowed &= gdn_dot(3, burn->direction, rules->cones[c].axis) <= rules->cones[c].cosine;
    }
    const bool too_large =
        rules->max_dv > 0.0 && burn->size > (1.0 + SIZE_TOLERANCE) * rules->max_dv;
    if (too_large || (burn->size > 0.0 && !allowed) || !is_in_time(p, k)) {
        reject(check, too_large ? GDN_BURN_TOO_LARGE : GDN_BURN_FORBIDDEN);
        check->report.opposing_rules = 1;
    }
}

static gdn_status check_burn(gdn_transfer_check *check, gdn_propagator *p, size_t k)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_planned_burn *burn = &check->sequence->burns[k];
    double axes[9];
    double rtn[9];
    gdn_status status = gdn_propagator_seek(p, gdn_coast_stage(problem, k), burn->time);
    status = status == GDN_OK ? gdn_axes_at(p, problem->burns.axes, p->craft.state, axes) : status;
    if (status != GDN_OK) {
        return status;
    }
    gdn_transfer_burn *out = &check->report.burns[k];
    *out = (gdn_transfer_burn){.time = burn->time,
                               .duration = gdn_duration_of(problem, check->sequence, k),
                               .mass = gdn_mass_after(problem, check->sequence, k + 1)};
    for (size_t i = 0; i < 9; ++i) {
        out->dv[i % 3] += burn->size * burn->direction[i / 3] * axes[i];
    }
    const bool has_rtn = gdn_axes_at(p, GDN_AXES_RTN, p->craft.state, rtn) == GDN_OK;
    for (size_t j = 0; j < 3; ++j) {
        out->dv_rtn[j] = has_rtn ? gdn_dot(3, rtn + 3 * j, out->dv) : GDN_NAN;
    }
    judge_burn(check, p, k);
    return GDN_OK;
}

/* Goals. */

/* How far a goal may be missed by rounding and by the integrator's error, given its series. */
static double tolerance_of(const gdn_propagator *p, const gdn_goal *goal, const double *series)
{
    if (goal->quantity == GDN_QUANTITY_TIME) {
        return TIME_TOLERANCE / gdn_pace(p);
    }
    if (gdn_goal_excludes(p->problem, goal)) {
        return 0.0;
    }
    const double tolerance = GOAL_TOLERANCE * gdn_norm(6, series + 1);
    return gdn_is_periodic(goal->quantity) ? gdn_min(tolerance, ANGLE_TOLERANCE) : tolerance;
}

/* Returns how far it may be missed in all. */
static double measure_goal(gdn_transfer_check *check, gdn_site *site, size_t g)
{
    const gdn_propagator *p = site->propagator;
    const gdn_goal *goal = &p->problem->goals[g];
    gdn_transfer_solution *report = &check->report;
    const double *series = site->values + goal->component * site->algebra->basis.count;
    gdn_status status = gdn_site_face(site, goal->object);
    status = status == GDN_OK
                 ? gdn_quantity_evaluate(goal->quantity, site->algebra, &site->at, site->values)
                 : status;
    double value = status == GDN_OK ? series[0] : GDN_NAN;
    value = gdn_is_periodic(goal->quantity)
                ? gdn_nearest_turn(value, 0.5 * (goal->low + goal->high))
                : value;
    report->reached[g] = value;
    const double miss = gdn_goal_miss(goal, value);
    const double allowed =
        goal->weight > 0.0 ? GDN_INFINITY : gdn_max(goal->tolerance, tolerance_of(p, goal, series));
    if (goal->weight > 0.0 || goal->tolerance > 0.0) {
        const double weight = goal->weight > 0.0
                                  ? goal->weight
                                  : p->problem->miss_cost / (goal->tolerance * goal->tolerance);
        report->cost += weight * miss * miss;
    }
    if (!(miss <= allowed)) {
        reject(check, GDN_MISSES_TARGET);
        report->unmet_goals |= (uint64_t)1 << g;
    }
    return allowed;
}

/* Measures the goals of the ellipsoid that `first` begins, and returns them. */
static uint64_t measure_ellipsoid(gdn_transfer_check *check, gdn_site *site, size_t first)
{
    const gdn_transfer_problem *problem = site->propagator->problem;
    uint64_t members = 0;
    double square = 0.0;
    double slack = 0.0;
    for (size_t g = first; g < problem->goal_count; ++g) {
        const gdn_goal *goal = &problem->goals[g];
        if (goal->ellipsoid == problem->goals[first].ellipsoid) {
            const double half = 0.5 * (goal->high - goal->low);
            const double allowed = measure_goal(check, site, g) / half;
            const double share = (check->report.reached[g] - goal->low - half) / half;
            slack = gdn_max(slack, allowed);
            square += share * share;
            members |= (uint64_t)1 << g;
        }
    }
    if (!(sqrt(square) <= 1.0 + slack)) {
        reject(check, GDN_MISSES_TARGET);
        check->report.unmet_goals |= members;
    }
    return members;
}

static void measure_goals(gdn_transfer_check *check, gdn_propagator *p, size_t event)
{
    gdn_site site = gdn_site_nearby(p);
    uint64_t done = 0;
    for (size_t g = 0; g < p->problem->goal_count; ++g) {
        const gdn_goal *goal = &p->problem->goals[g];
        if (goal->event == event && goal->ellipsoid == 0) {
            (void)measure_goal(check, &site, g);
        } else if (goal->event == event && (done >> g & 1U) == 0) {
            done |= measure_ellipsoid(check, &site, g);
        }
    }
}

/* Events. */

static gdn_status miss_event(gdn_transfer_check *check, size_t e)
{
    reject(check, GDN_EVENT_NEVER_COMES);
    check->report.unmet_events |= 1U << e;
    return GDN_OK;
}

/* Whether the cursor is within the event's times, and on the part of its stage that is flown. */
static bool is_on_the_path(const gdn_propagator *p, const gdn_transfer_event *event)
{
    const gdn_transfer_problem *problem = p->problem;
    const double slack = TIME_TOLERANCE / gdn_pace(p);
    const double time = p->craft.time;
    const bool overrun = problem->under_way != 0 && gdn_is_fixed(event);
    return (overrun || time >= gdn_stage_start(problem, p->sequence, p->stage) - slack) &&
           time <= gdn_stage_end(problem, p->sequence, p->stage) + slack &&
           time >= event->earliest - slack && time <= event->latest + slack;
}

/* With the cursor at the event. Returns GDN_IN_PROGRESS if others of its kind could be nearer. */
static gdn_status judge_event(gdn_transfer_check *check, gdn_propagator *p, size_t e)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    if (!is_on_the_path(p, event) && event->kind != GDN_AT_TIME) {
        check->report.event_times[e] = GDN_NAN;
        return miss_event(check, e);
    }
    if (!is_on_the_path(p, event)) {
        reject(check, GDN_BURN_FORBIDDEN);
        check->report.opposing_rules = 1;
    }
    measure_goals(check, p, e);
    const double nearer = fabs(p->craft.time - event->near) - 1e3 * TIME_TOLERANCE / gdn_pace(p);
    const double first = gdn_max(event->earliest, event->near - nearer);
    const double last = gdn_min(event->latest, event->near + nearer);
    if (event->kind == GDN_AT_TIME || event->near >= GDN_NO_LIMIT || first >= last) {
        return GDN_OK;
    }
    gdn_lookout_start(&check->lookout, p, event, first, last, event->near);
    check->step = GDN_EVENT_LOOKING;
    return GDN_IN_PROGRESS;
}

static gdn_status check_event(gdn_transfer_check *check, gdn_propagator *p, size_t e)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    const gdn_planned_event *planned = &check->sequence->events[e];
    const size_t stage = gdn_coast_stage(p->problem, planned->after);
    double *time = &check->report.event_times[e];
    if (check->step == GDN_EVENT_NEW) {
        *time = planned->time;
        gdn_sweep_to_event(&check->sweep, event, stage, planned->time, EVENT_SLACK);
        check->step = event->kind == GDN_AT_TIME ? GDN_EVENT_MEETING : GDN_EVENT_SWEEPING;
    }
    if (check->step == GDN_EVENT_SWEEPING) {
        const gdn_status status = gdn_sweep_advance(&check->sweep, p);
        const bool found = status == GDN_OK && check->sweep.stop == GDN_SWEEP_ROOT;
        *time = found ? check->sweep.found.time : GDN_NAN;
        if (!found) {
            return status == GDN_OK || status == GDN_OUTSIDE_EPHEMERIS ? miss_event(check, e)
                                                                       : status;
        }
        check->step = GDN_EVENT_MEETING;
    }
    if (check->step == GDN_EVENT_MEETING) {
        const gdn_status status = gdn_meet_for_event(p, e, stage, *time);
        return status == GDN_OK ? judge_event(check, p, e) : status;
    }
    const gdn_status status = gdn_lookout_advance(&check->lookout, p);
    const bool other = isfinite(check->lookout.time);
    /* A path that ends after its event has no later one. */
    const bool ended = status != GDN_IN_PROGRESS && check->lookout.sweep.time > *time;
    if (status != GDN_OK && !ended) {
        return status;
    }
    return other ? miss_event(check, e) : GDN_OK;
}

/* Zones. */

static gdn_clearance *clearance_of(gdn_transfer_check *check, const gdn_transfer_problem *problem,
                                   size_t zone, bool drift)
{
    gdn_transfer_solution *report = &check->report;
    if (zone >= problem->zone_count) {
        return &report->altitude[zone - problem->zone_count];
    }
    return drift ? &report->passive_clearance[zone] : &report->clearance[zone];
}

static void open_zones(gdn_transfer_check *check, const gdn_transfer_problem *problem)
{
    for (size_t z = 0; z < gdn_zone_count(problem); ++z) {
        clearance_of(check, problem, z, false)->margin = GDN_INFINITY;
        clearance_of(check, problem, z, true)->margin = GDN_INFINITY;
    }
    gdn_survey_start(&check->survey);
}

static void note_margin(gdn_transfer_check *check, const gdn_transfer_problem *problem)
{
    const gdn_survey *at = &check->survey;
    gdn_clearance *least = clearance_of(check, problem, at->span.zone, at->span.drift);
    if (at->sweep.found.margin < least->margin) {
        const size_t missed = at->span.drift ? gdn_burns_before(problem, at->span.stage) : 0;
        *least = (gdn_clearance){at->sweep.found.margin, at->sweep.found.time, missed};
    }
}

static void judge_zones(gdn_transfer_check *check, const gdn_transfer_problem *problem)
{
    const gdn_orbit_scale orbit = gdn_orbit_scale_of(problem);
    for (size_t z = 0; z < gdn_zone_count(problem); ++z) {
        const bool own = z < problem->zone_count;
        const double margin = gdn_min(clearance_of(check, problem, z, false)->margin,
                                      clearance_of(check, problem, z, true)->margin);
        const double wanted = own ? problem->zones[z].margin : 0.0;
        if (problem->under_way != 0 && wanted > gdn_max(margin, 0.0)) {
            const double used = 1.0 - margin / wanted;
            check->report.cost += problem->miss_cost * used * used;
        }
        if (!(margin >= (problem->under_way != 0 ? 0.0 : wanted) - ZONE_TOLERANCE * orbit.size)) {
            reject(check, own ? GDN_KEEP_OUT_ENTERED : GDN_BELOW_SURFACE);
            check->report.unmet_zones |= own ? 1U << z : 0;
        }
    }
}

static gdn_status check_zones(gdn_transfer_check *check, gdn_propagator *p)
{
    check->surveyed = gdn_survey_advance(&check->survey, p);
    if (check->surveyed == GDN_OK && !check->survey.ended) {
        note_margin(check, p->problem);
    } else if (check->surveyed != GDN_IN_PROGRESS) {
        if (check->surveyed != GDN_OK) { /* The events may still come before the path ends. */
            gdn_propagator_reset(p, check->sequence, p->numbers, false);
        }
        check->phase = GDN_CHECK_EVENTS;
        check->next = 0;
    }
    return GDN_IN_PROGRESS;
}

static gdn_status advance(gdn_transfer_check *check, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    if (check->phase == GDN_CHECK_BURNS && check->next == check->sequence->count) {
        check->phase = GDN_CHECK_ZONES;
        open_zones(check, problem);
    }
    if (check->phase == GDN_CHECK_ZONES) {
        return check_zones(check, p);
    }
    if (check->phase == GDN_CHECK_EVENTS && check->next == problem->event_count) {
        if (check->surveyed == GDN_OK) {
            judge_zones(check, problem);
        }
        return check->surveyed;
    }
    const gdn_status status = check->phase == GDN_CHECK_BURNS ? check_burn(check, p, check->next)
                                                              : check_event(check, p, check->next);
    if (status == GDN_OK) {
        ++check->next;
        check->step = GDN_EVENT_NEW;
    }
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

gdn_status gdn_transfer_check_advance(gdn_transfer_check *check, gdn_propagator *p)
{
    const gdn_status status = advance(check, p);
    if (status != GDN_OK && status != GDN_IN_PROGRESS) {
        reject(check, status);
    }
    return status == GDN_IN_PROGRESS ? status : GDN_OK;
}
