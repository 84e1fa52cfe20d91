/* Which burn comes next, and when to plan it. */
#include "flight/flight.h"

#include "base/elementary.h"

/* Whether an epoch has passed, by more than the rounding in adding up revolutions. */
static bool has_passed(const gdn_table *table, double epoch, double time)
{
    return time - epoch > 8.0 * DBL_EPSILON * (fabs(epoch) + table->period);
}

/* The recurrence of an epoch that is nearest to a time. */
static double nearest(const gdn_table *table, double epoch, double time, double later)
{
    return epoch + (gdn_nearest_whole((time - epoch) / table->period) + later) * table->period;
}

/* A leg's first epoch that has not been settled, nor in a recurring table passed; or infinity. */
static double next_epoch(const gdn_flight *flight, size_t leg, double time)
{
    const gdn_table *table = &flight->contents.table;
    const double *epochs = flight->room.epochs;
    const size_t last = flight->room.counts.legs - 1;
    if (table->period == 0.0) {
        return epochs[leg] > flight->settled_epoch ? epochs[leg] : GDN_INFINITY;
    }
    /* Half the time since the leg before keeps a new table with a slightly later epoch from burning
     * again. */
    const double gap =
        leg == 0 ? table->period - (epochs[last] - epochs[0]) : epochs[leg] - epochs[leg - 1];
    const double from = gdn_max(time, flight->settled_epoch + 0.5 * gap);
    const double epoch = nearest(table, epochs[leg], from, 0.0);
    return has_passed(table, epoch, from) ? nearest(table, epochs[leg], from, 1.0) : epoch;
}

static void find_due(gdn_flight *flight, double time)
{
    flight->due_epoch = GDN_INFINITY;
    for (size_t leg = 0; leg < flight->room.counts.legs; ++leg) {
        const double epoch = next_epoch(flight, leg, time);
        if (epoch < flight->due_epoch) {
            flight->due_epoch = epoch;
            flight->due_leg = leg;
        }
    }
}

/* Navigation from before the last burn does not know of it. */
static bool is_ready(const gdn_flight *flight, const gdn_input *input)
{
    const gdn_table *table = &flight->contents.table;
    return isfinite(flight->due_epoch) &&
           !has_passed(table, input->time + table->lead_time, flight->due_epoch) &&
           (flight->room.counts.legs == 1 || input->navigation.time > flight->settled_epoch);
}

gdn_status gdn_schedule_follow(gdn_flight *flight, const gdn_input *input)
{
    const gdn_table *table = &flight->contents.table;
    if (table->period == 0.0 && flight->stage == GDN_PLAN_NONE) {
        find_due(flight, input->time);
    }
    if (has_passed(table, flight->due_epoch, input->time)) {
        flight->stage = GDN_PLAN_NONE;
        flight->settled_epoch = flight->due_epoch;
        for (size_t leg = 0; table->period == 0.0 && leg < flight->room.counts.legs; ++leg) {
            if (has_passed(table, flight->room.epochs[leg], input->time)) {
                flight->settled_epoch = flight->room.epochs[leg];
            }
        }
        find_due(flight, input->time);
        return GDN_EPOCH_MISSED;
    }
    if (flight->stage == GDN_PLAN_NONE) {
        find_due(flight, input->time);
        if (!is_ready(flight, input)) {
            return GDN_NOT_DUE;
        }
        flight->navigation = input->navigation;
        flight->stage = GDN_PLAN_READ;
    }
    return GDN_IN_PROGRESS;
}

bool gdn_schedule_agrees(const gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    const double epoch = table->problem.burn_time;
    return flight->due_epoch ==
           (table->period == 0.0 ? epoch : nearest(table, epoch, flight->due_epoch, 0.0));
}
