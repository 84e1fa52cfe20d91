/* What operators and the rest of the spacecraft tell the module between steps. */
#include "flight/planner.h"
#include "flight/sized.h"

/* Settles a burn that no plan has reached. Its window comes from its own leg's targets. */
static gdn_status settle_unplanned(gdn_flight *flight, gdn_due due, double time,
                                   gdn_outcome outcome)
{
    gdn_plan_drop(&flight->plan);
    const gdn_status status = gdn_flight_refresh(flight, due.leg);
    if (status == GDN_OK) {
        const double longest = flight->contents.table.problem.engine.max_duration;
        gdn_schedule_settle(flight, due, time, longest, outcome);
    }
    return status;
}

gdn_status gdn_recover(gdn_flight *flight, double time)
{
    if (flight == NULL || !gdn_flight_takes_time(flight, time)) {
        return GDN_INVALID_ARGUMENT;
    }
    /* A burn inside its notice may still be ahead, so the search begins that much earlier. */
    const gdn_due due = gdn_schedule_next(flight, time - flight->operations.notice);
    const double newest_tag = time + flight->contents.table.max_navigation_age;
    gdn_status status = GDN_OK;
    if (gdn_schedule_is_open(flight, due, time, newest_tag)) {
        status = settle_unplanned(flight, due, time, GDN_OUTCOME_UNKNOWN);
    }
    if (time < due.epoch) {
        flight->ledger.horizon = gdn_max(flight->ledger.horizon, time);
    }
    return status;
}

/* The entry at exactly this epoch before one whose window merely holds it; or the count. */
static size_t entry_at(const gdn_flight *flight, double epoch)
{
    const size_t exact = gdn_schedule_find(flight, epoch, 0.0);
    return exact < flight->ledger.count ? exact : gdn_schedule_find(flight, epoch, GDN_INFINITY);
}

static bool is_reported(const gdn_entry *entry)
{
    return entry->outcome == GDN_OUTCOME_EXECUTED || entry->outcome == GDN_OUTCOME_PARTIAL ||
           entry->outcome == GDN_OUTCOME_MISSED;
}

static gdn_status cancel_next(gdn_flight *flight, gdn_due due, bool plan_again)
{
    if (plan_again) {
        gdn_plan_drop(&flight->plan);
        return GDN_OK;
    }
    return settle_unplanned(flight, due, flight->last_time, GDN_OUTCOME_CANCELLED);
}

gdn_status gdn_cancel(gdn_flight *flight, double epoch, bool plan_again)
{
    if (flight == NULL || !isfinite(epoch)) {
        return GDN_INVALID_ARGUMENT;
    }
    const gdn_due due = gdn_flight_upcoming(flight);
    if (epoch == due.epoch) {
        return cancel_next(flight, due, plan_again);
    }
    const size_t index = entry_at(flight, epoch);
    if (index == flight->ledger.count) {
        return GDN_NO_SUCH_BURN;
    }
    gdn_entry *entry = &flight->ledger.entries[index];
    /* One that was cancelled in time may be reopened later, for a table that has moved it. */
    const bool passed = flight->last_time > entry->end && entry->outcome != GDN_OUTCOME_CANCELLED;
    if (passed || is_reported(entry)) {
        return GDN_NO_SUCH_BURN;
    }
    entry->outcome = GDN_OUTCOME_CANCELLED;
    if (plan_again) {
        gdn_ledger_remove(&flight->ledger, index);
    }
    return GDN_OK;
}

gdn_status gdn_executed(gdn_flight *flight, double epoch, uint32_t outcome)
{
    if (flight == NULL || !isfinite(epoch) || !is_reported(&(gdn_entry){.outcome = outcome})) {
        return GDN_INVALID_ARGUMENT;
    }
    const size_t index = entry_at(flight, epoch);
    if (index == flight->ledger.count) {
        return GDN_NO_SUCH_BURN;
    }
    gdn_entry *entry = &flight->ledger.entries[index];
    if (entry->outcome != GDN_OUTCOME_COMMANDED && entry->outcome != GDN_OUTCOME_UNKNOWN) {
        return entry->outcome == outcome ? GDN_OK : GDN_NO_SUCH_BURN;
    }
    entry->outcome = outcome;
    entry->window = outcome == GDN_OUTCOME_EXECUTED ? entry->window : 0.0;
    return GDN_OK;
}

bool gdn_flight_takes_offset(const gdn_flight *flight, const double *offset)
{
    const gdn_table *table = &flight->contents.table;
    return gdn_norm(3, offset) <= table->max_position_deviation &&
           gdn_norm(3, offset + 3) <= table->max_velocity_deviation;
}

/* A burn that the old target did not need is open again. */
static void reopen_unneeded(gdn_flight *flight)
{
    for (size_t k = flight->ledger.count; k-- > 0;) {
        const gdn_entry *entry = &flight->ledger.entries[k];
        if (entry->outcome == GDN_OUTCOME_NOT_NEEDED && entry->epoch >= flight->last_time) {
            gdn_ledger_remove(&flight->ledger, k);
        }
    }
}

gdn_status gdn_retarget(gdn_flight *flight, const gdn_retargeting *retargeting)
{
    if (flight == NULL || retargeting == NULL ||
        !gdn_sized_is_known(retargeting, sizeof *retargeting) || retargeting->reserved != 0 ||
        retargeting->leg >= flight->room.counts.legs ||
        !gdn_flight_takes_offset(flight, retargeting->offset)) {
        return GDN_INVALID_ARGUMENT;
    }
    if (flight->contents.table.limits.stored_map_only) {
        return GDN_TARGET_FIXED;
    }
    /* Reading the leg overwrites the solver's memory. A held plan outlives a refusal. */
    flight->plan.stage = GDN_PLAN_NONE;
    const gdn_status status = gdn_flight_refresh(flight, retargeting->leg);
    if (status != GDN_OK) {
        return status;
    }
    const double time = gdn_planner_movable_target(flight, retargeting);
    if (isnan(time)) {
        (void)gdn_flight_refresh(flight, flight->plan.due.leg);
        return GDN_INVALID_ARGUMENT;
    }
    flight->shift = (gdn_shift){.in_force = 1, .table_crc = flight->table_crc, .time = time};
    gdn_copy(6, retargeting->offset, flight->shift.offset);
    gdn_plan_drop(&flight->plan);
    reopen_unneeded(flight);
    return GDN_OK;
}
