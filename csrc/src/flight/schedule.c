/* Which burn comes next, when to plan it, and when to command it. */
#include "base/elementary.h"
#include "flight/planner.h"

/* A burn that does not recur is the same one if a new table moves it by up to this share of the
 * time to its last target. That is far more than a refined epoch moves, and leaves most of the way
 * for a correction. */
#define WINDOW_SHARE 0.1
/* A held plan is commanded when the notice is this many frames away: the next frame would be too
 * late if it came half a frame late. */
#define CLOSING_FRAMES 1.5

/* Whether an epoch has passed, by more than the rounding in adding up revolutions. */
static bool has_passed(const gdn_flight *flight, double epoch, double time)
{
    return time - epoch > 8.0 * DBL_EPSILON * (fabs(epoch) + flight->contents.table.period);
}

bool gdn_schedule_is_late(const gdn_flight *flight, double epoch, double time)
{
    return has_passed(flight, epoch, time + flight->operations.notice);
}

/* The recurrence of an epoch that is nearest to a time. */
static double nearest(const gdn_table *table, double epoch, double time, double later)
{
    return epoch + (gdn_nearest_whole((time - epoch) / table->period) + later) * table->period;
}

/* The epochs on either side of a leg's, in the table's first revolution. Infinite for none. */
static double epoch_before(const gdn_flight *flight, size_t leg)
{
    const double period = flight->contents.table.period;
    if (leg > 0) {
        return flight->room.epochs[leg - 1];
    }
    if (period > 0.0) {
        return flight->room.epochs[flight->room.counts.legs - 1] - period;
    }
    return GDN_HAS(OPERATIONS) && flight->operations.part > 0 ? flight->operations.epoch_before
                                                              : -GDN_INFINITY;
}

static double epoch_after(const gdn_flight *flight, size_t leg)
{
    const gdn_operations *operations = &flight->operations;
    const double period = flight->contents.table.period;
    if (leg + 1 < flight->room.counts.legs) {
        return flight->room.epochs[leg + 1];
    }
    if (period > 0.0) {
        return flight->room.epochs[0] + period;
    }
    return GDN_HAS(OPERATIONS) && operations->part + 1 < operations->parts ? operations->epoch_after
                                                                           : GDN_INFINITY;
}

/* Half the time to the nearer of a leg's neighbours: within it, no other burn is nearer. */
static double reach_of(const gdn_flight *flight, size_t leg)
{
    const double epoch = flight->room.epochs[leg];
    return 0.5 * gdn_min(epoch - epoch_before(flight, leg), epoch_after(flight, leg) - epoch);
}

size_t gdn_schedule_find(const gdn_flight *flight, double epoch, double reach)
{
    size_t k = 0;
    for (; k < flight->ledger.count; ++k) {
        const gdn_entry *entry = &flight->ledger.entries[k];
        const double window = gdn_min(entry->window, reach);
        if (!has_passed(flight, entry->epoch + window, epoch) &&
            !has_passed(flight, epoch + window, entry->epoch)) {
            break;
        }
    }
    return k;
}

static bool is_settled(const gdn_flight *flight, size_t leg, double epoch)
{
    return epoch <= flight->ledger.horizon ||
           gdn_schedule_find(flight, epoch, reach_of(flight, leg)) < flight->ledger.count;
}

/* A leg's first epoch that is neither settled nor too late at a time; or infinity. */
static double next_open_epoch(const gdn_flight *flight, size_t leg, double time)
{
    const gdn_table *table = &flight->contents.table;
    const double first = flight->room.epochs[leg];
    const double from = gdn_max(time + flight->operations.notice, flight->ledger.horizon);
    /* The nearest may have passed, and each entry may stand for the two that it lies between. */
    const size_t tries = table->period == 0.0 ? 1 : 2 + 2 * GDN_LEDGER_LENGTH;
    for (size_t k = 0; k < tries; ++k) {
        const double epoch = table->period == 0.0 ? first : nearest(table, first, from, (double)k);
        if (!gdn_schedule_is_late(flight, epoch, time) && !is_settled(flight, leg, epoch)) {
            return epoch;
        }
    }
    return GDN_INFINITY;
}

/* The same, of those that no alert holds. */
static double next_epoch(const gdn_flight *flight, size_t leg, double time)
{
    const gdn_alert_span *alert = &flight->alert;
    const double epoch = next_open_epoch(flight, leg, time);
    const bool held = gdn_flight_has_alert(flight) && gdn_alert_holds(alert, epoch);
    return held ? next_open_epoch(flight, leg, alert->until - flight->operations.notice) : epoch;
}

/* That of the alert, on the same terms. */
static double alert_epoch(const gdn_flight *flight, double time)
{
    const double epoch = flight->alert.epoch;
    const bool is_open = gdn_flight_has_alert(flight) && epoch > flight->ledger.horizon &&
                         gdn_schedule_find(flight, epoch, 0.0) == flight->ledger.count;
    return is_open && !gdn_schedule_is_late(flight, epoch, time) ? epoch : GDN_INFINITY;
}

gdn_due gdn_schedule_next(const gdn_flight *flight, double time)
{
    const bool recurs = flight->contents.table.period > 0.0;
    gdn_due due = {GDN_INFINITY, 0};
    for (size_t leg = 0; leg < flight->room.counts.legs && (recurs || isinf(due.epoch)); ++leg) {
        const double epoch = next_epoch(flight, leg, time);
        if (epoch < due.epoch) {
            due = (gdn_due){epoch, leg};
        }
    }
    if (GDN_HAS(AVOIDANCE) && alert_epoch(flight, time) < due.epoch) {
        due = (gdn_due){flight->alert.epoch, GDN_ALERT_LEG};
    }
    return due;
}

bool gdn_schedule_is_open(const gdn_flight *flight, gdn_due due, double time, double tag)
{
    /* Navigation from before the last burn does not know of it. An alert has only the ledger to go
     * by. */
    const double before =
        gdn_is_alert_leg(due.leg)
            ? -GDN_INFINITY
            : epoch_before(flight, due.leg) + (due.epoch - flight->room.epochs[due.leg]);
    const bool alone = flight->room.counts.legs == 1 && flight->operations.parts == 0;
    return isfinite(due.epoch) &&
           !has_passed(flight, time + flight->contents.table.lead_time, due.epoch) &&
           (alone || tag > before) && !gdn_ledger_awaits(&flight->ledger, due.epoch, time, tag);
}

static bool is_same_navigation(const gdn_navigation *a, const gdn_navigation *b, bool with_mass)
{
    return a->time == b->time && gdn_distance(3, a->position, b->position) == 0.0 &&
           gdn_distance(3, a->velocity, b->velocity) == 0.0 && (!with_mass || a->mass == b->mass);
}

/* Starts a solve, unless the last one was for this very navigation. */
static gdn_status begin_solve(gdn_flight *flight, const gdn_input *input)
{
    gdn_flight_plan *plan = &flight->plan;
    if (plan->verdict != GDN_OK &&
        is_same_navigation(&plan->navigation, &input->navigation,
                           gdn_has_engine(&flight->contents.table.problem))) {
        return gdn_plan_standing(plan);
    }
    plan->navigation = input->navigation;
    plan->verdict = GDN_OK;
    plan->stage = GDN_PLAN_READ;
    plan->scan = (gdn_scan){0};
    plan->earliest = input->time;
    return GDN_IN_PROGRESS;
}

gdn_status gdn_schedule_follow(gdn_flight *flight, const gdn_input *input)
{
    gdn_flight_plan *plan = &flight->plan;
    const double time = input->time;
    double awaited = flight->contents.table.period == 0.0
                         ? gdn_schedule_next(flight, flight->accounted_time).epoch
                         : flight->due.epoch;
    if (GDN_HAS(AVOIDANCE)) {
        awaited = gdn_min(awaited, alert_epoch(flight, flight->accounted_time));
    }
    flight->due = gdn_schedule_next(flight, time);
    if (gdn_schedule_is_late(flight, awaited, time)) {
        /* The burn is not settled and its plan is kept, since this time may be the wrong one. */
        flight->accounted_time = time;
        return GDN_EPOCH_MISSED;
    }
    if (plan->due.epoch != flight->due.epoch || time < plan->earliest) {
        gdn_plan_drop(plan);
    }
    plan->earliest = gdn_min(plan->latest, time);
    plan->latest = time;
    if (plan->stage != GDN_PLAN_NONE) {
        return GDN_IN_PROGRESS;
    }
    if (!gdn_schedule_is_open(flight, flight->due, time, input->navigation.time)) {
        return GDN_NOT_DUE;
    }
    plan->due = flight->due;
    return begin_solve(flight, input);
}

void gdn_schedule_note_frame(gdn_flight *flight, double time)
{
    const double interval = time - flight->frame_time;
    if (gdn_is_positive(interval)) {
        flight->intervals[1] = flight->intervals[0];
        flight->intervals[0] = interval;
    }
    flight->frame_time = time;
    if (interval < 0.0) {
        /* A jump lies just before this step back, or just after it. Neither interval counts. */
        flight->intervals[0] = flight->intervals[1];
        flight->frame_time = -GDN_INFINITY;
    }
}

bool gdn_schedule_must_command(const gdn_flight *flight, double time)
{
    const gdn_flight_plan *plan = &flight->plan;
    const gdn_operations *operations = &flight->operations;
    if (!GDN_HAS(OPERATIONS) || operations->replan == 0) {
        return plan->is_held; /* which it became in this call */
    }
    if (!plan->is_held || time < plan->earliest ||
        gdn_schedule_is_late(flight, plan->due.epoch, time)) {
        return false;
    }
    /* The shorter of two, so that a jump of the clock is not taken for the pace of the frames. */
    const double frame = gdn_min(flight->intervals[0], flight->intervals[1]);
    const double ahead =
        frame > 0.0 ? CLOSING_FRAMES * frame : flight->contents.table.max_navigation_age;
    const double last_chance = plan->due.epoch - operations->notice - operations->command_margin;
    return !has_passed(flight, time + ahead, last_chance);
}

void gdn_schedule_settle(gdn_flight *flight, gdn_due due, double time, double duration,
                         gdn_outcome outcome)
{
    const gdn_table *table = &flight->contents.table;
    const bool of_alert = gdn_is_alert_leg(due.leg);
    gdn_entry entry = {due.epoch, due.epoch + duration, of_alert ? 0.0 : reach_of(flight, due.leg),
                       time, outcome};
    if (table->period == 0.0 && !of_alert) {
        const double to_go = gdn_planner_arrival(flight) - table->problem.burn_time;
        const double most = gdn_max(WINDOW_SHARE * to_go, table->max_navigation_age);
        /* Where nothing was commanded, nothing can be repeated. */
        entry.window = outcome == GDN_OUTCOME_NOT_NEEDED ? 0.0 : gdn_min(entry.window, most);
    }
    gdn_ledger_add(&flight->ledger, &entry);
    gdn_plan_drop(&flight->plan);
    flight->accounted_time = time;
    flight->due.epoch = GDN_INFINITY;
}

bool gdn_schedule_agrees(const gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    const double epoch = table->problem.burn_time;
    const double planned = flight->plan.due.epoch;
    const bool recurs = table->period > 0.0 && !gdn_holds_alert(&flight->contents);
    return planned == (recurs ? nearest(table, epoch, planned, 0.0) : epoch);
}
