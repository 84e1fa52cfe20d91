/* What the module tells between steps. */
#include "flight/planner.h"
#include "flight/sized.h"

gdn_due gdn_flight_upcoming(const gdn_flight *flight)
{
    /* Before the first input, a table that recurs has no next burn. */
    const bool known = isfinite(flight->last_time) || flight->contents.table.period == 0.0;
    return known ? gdn_schedule_next(flight, flight->last_time) : (gdn_due){GDN_INFINITY, 0};
}

/* Whether a burn needs its table no longer. This follows the clock back as well as forward, so a
 * table that was loaded on a glitch is soon changed for the right one. */
static bool is_over(const gdn_flight *flight, double epoch)
{
    const size_t index = gdn_schedule_find(flight, epoch, GDN_INFINITY);
    return gdn_schedule_is_late(flight, epoch, flight->last_time) ||
           (index < flight->ledger.count &&
            flight->ledger.entries[index].made <= flight->last_time);
}

static uint32_t wanted_part(const gdn_flight *flight)
{
    const gdn_operations *run = &flight->operations;
    if (!isfinite(flight->last_time)) {
        return run->part;
    }
    if (run->part > 0 && !is_over(flight, run->epoch_before)) {
        return run->part - 1;
    }
    const double last = flight->room.epochs[flight->room.counts.legs - 1];
    return run->part + 1 < run->parts && is_over(flight, last) ? run->part + 1 : run->part;
}

gdn_status gdn_get_report(const gdn_flight *flight, gdn_report *report)
{
    if (report == NULL || !gdn_sized_clear(report, sizeof *report) || flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    const gdn_operations *run = &flight->operations;
    const gdn_due due = gdn_flight_upcoming(flight);
    report->entries = flight->ledger.count;
    if (isfinite(due.epoch)) {
        report->has_next = 1;
        report->next_leg = (uint32_t)due.leg;
        report->next_epoch = due.epoch;
    }
    if (flight->plan.is_held && flight->plan.due.epoch == due.epoch) {
        report->has_plan = 1;
        gdn_copy(3, flight->plan.held.dv, report->planned_dv);
    }
    report->retargeted = gdn_flight_is_shifted(flight);
    if (gdn_holds_alert(&flight->contents)) {
        gdn_alert_planner_report(flight, report);
    } else if (gdn_holds_transfer(&flight->contents)) {
        gdn_transfer_planner_report(flight, report);
    }
    report->part = run->part;
    report->parts = run->parts;
    report->wanted_part = wanted_part(flight);
    if (run->part + 1 < run->parts) {
        report->next_part_due = gdn_max(flight->room.epochs[flight->room.counts.legs - 1],
                                        run->epoch_after - flight->contents.table.lead_time);
    }
    return GDN_OK;
}

gdn_status gdn_get_entry(const gdn_flight *flight, uint32_t index, gdn_ledger_entry *entry)
{
    if (entry == NULL || !gdn_sized_clear(entry, sizeof *entry) || flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    if (index >= flight->ledger.count) {
        return GDN_NO_SUCH_BURN;
    }
    const gdn_entry *kept = &flight->ledger.entries[index];
    entry->outcome = kept->outcome;
    entry->epoch = kept->epoch;
    entry->window = kept->window;
    return GDN_OK;
}
