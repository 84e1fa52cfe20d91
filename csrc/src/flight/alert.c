/* Taking an alert in, and whether it suits the table. */
#include "flight/alert.h"

#include "flight/records.h"
#include "flight/transfer_record.h"

static size_t bytes_for(const gdn_table_outline *outline, const gdn_alert_shape *shape)
{
    gdn_arena arena = gdn_flight_measure_room(&outline->counts);
    const size_t cones = gdn_holds_transfer(&outline->contents) ? outline->transfer.shape.cones
                                                                : outline->counts.cones;
    gdn_alert_planner_measure(&outline->contents.table, cones, shape, &arena);
    return gdn_arena_size(&arena);
}

GDN_NOINLINE static size_t measure(const void *table, size_t length, size_t conjunctions)
{
    gdn_table_outline outline;
    const gdn_alert_shape shape = {conjunctions, 2 * conjunctions, GDN_HAS(TRANSFER_PROOF)};
    return gdn_table_survey(table, length, &outline, NULL) == GDN_OK ? bytes_for(&outline, &shape)
                                                                     : 0;
}

size_t gdn_alert_workspace_size(const void *table, size_t length, size_t conjunctions)
{
    if (!GDN_HAS(AVOIDANCE) || conjunctions < 1 || conjunctions > GDN_ALERT_MAX_CONJUNCTIONS) {
        return 0;
    }
    return gdn_larger(gdn_workspace_size(table, length), measure(table, length, conjunctions));
}

/* A transfer needs all of its burns. `in_rtn` gets whether its cones are in those axes. */
GDN_NOINLINE static gdn_status suits_transfer(const void *table, const gdn_alert_span *span,
                                              bool *in_rtn)
{
    gdn_cursor c = {0};
    gdn_table_transfer head = {0};
    (void)gdn_records_find_transfer(table, &c);
    gdn_fields_transfer(&c, &head);
    const gdn_burn_rules *rules = &head.problem.burns;
    *in_rtn = rules->cone_count == 0 || rules->axes == GDN_AXES_RTN;
    for (size_t k = 0; k < rules->count; ++k) {
        gdn_transfer_burn burn = {0};
        double state[6] = {0.0};
        gdn_fields_scheduled_burn(&c, rules->axes, state, &burn);
        if (gdn_alert_holds(span, burn.time)) {
            return GDN_ALERT_CONFLICT;
        }
    }
    return GDN_OK;
}

/* Fills in the span's times. */
GDN_NOINLINE static gdn_status suits_outline(const gdn_flight *flight, const void *table,
                                             const gdn_table_outline *outline, gdn_alert_span *span)
{
    const gdn_table *t = &outline->contents.table;
    gdn_alert alert = {0};
    gdn_status status = gdn_alert_read(span->bytes, span->length, &alert);
    if (status != GDN_OK) {
        return status;
    }
    span->epoch = span->until = alert.epoch;
    for (size_t k = 0; k < alert.count; ++k) {
        const gdn_conjunction *each = &alert.conjunctions[k];
        span->until = gdn_max(span->until, each->time + gdn_conjunction_reach(t, each));
    }
    bool in_rtn = outline->counts.cones == 0 || gdn_has_engine(&t->problem);
    if (gdn_holds_transfer(&outline->contents)) {
        status = suits_transfer(table, span, &in_rtn);
    }
    const gdn_alert_shape shape = gdn_alert_shape_of(&alert);
    if (alert.mu != t->mu || alert.table_epoch != t->epoch || (alert.along_track != 0 && !in_rtn)) {
        return GDN_ALERT_MISMATCH;
    }
    if (shape.proof && !GDN_HAS(TRANSFER_PROOF)) {
        return GDN_NOT_LINKED;
    }
    return bytes_for(outline, &shape) > flight->bytes ? GDN_BUFFER_TOO_SMALL : status;
}

static gdn_status suits(const gdn_flight *flight, const void *table, size_t length,
                        gdn_alert_span *span)
{
    gdn_table_outline outline;
    return gdn_table_survey(table, length, &outline, NULL) == GDN_OK
               ? suits_outline(flight, table, &outline, span)
               : GDN_TABLE_BAD_CRC;
}

gdn_status gdn_alert_admits_table(gdn_flight *flight, const void *table, size_t length)
{
    gdn_alert_span span = flight->alert;
    const gdn_status status =
        gdn_flight_has_alert(flight) ? suits(flight, table, length, &span) : GDN_OK;
    if (status != GDN_OK && flight->last_time > flight->alert.until) {
        flight->alert = (gdn_alert_span){0};
        return GDN_OK;
    }
    return status;
}

/* A table's burn has a window in the ledger, and an alert's has none. */
static gdn_status suits_ledger(const gdn_flight *flight, const gdn_alert_span *span)
{
    for (size_t k = 0; k < flight->ledger.count; ++k) {
        const gdn_entry *entry = &flight->ledger.entries[k];
        const bool is_its_own = entry->epoch == span->epoch && entry->window == 0.0;
        if (!is_its_own && gdn_entry_may_thrust(entry) && entry->epoch <= span->until &&
            entry->end >= span->epoch) {
            return GDN_ALERT_CONFLICT;
        }
    }
    const bool settled = gdn_schedule_find(flight, span->epoch, 0.0) < flight->ledger.count;
    const bool late = span->epoch <= flight->ledger.horizon ||
                      gdn_schedule_is_late(flight, span->epoch, flight->last_time);
    return late && !settled ? GDN_EPOCH_MISSED : GDN_OK;
}

/* A burn at its epoch that was not needed, or was cancelled for the table, does not stand for it.
 */
static void reopen(gdn_flight *flight, double epoch)
{
    for (size_t k = flight->ledger.count; k-- > 0;) {
        const gdn_entry *entry = &flight->ledger.entries[k];
        const bool stands = gdn_entry_may_thrust(entry) ||
                            (entry->outcome == GDN_OUTCOME_CANCELLED && entry->window == 0.0);
        if (entry->epoch == epoch && !stands &&
            !gdn_schedule_is_late(flight, epoch, flight->last_time)) {
            gdn_ledger_remove(&flight->ledger, k);
        }
    }
}

gdn_status gdn_load_alert(gdn_flight *flight, const void *bytes, size_t length)
{
    if (!GDN_HAS(AVOIDANCE)) {
        return GDN_NOT_LINKED;
    }
    if (flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_alert_span span = {.bytes = bytes, .length = length};
    if (bytes != NULL) {
        gdn_status status = suits(flight, flight->table, flight->length, &span);
        status = status == GDN_OK ? suits_ledger(flight, &span) : status;
        if (status != GDN_OK) {
            return status;
        }
        span.crc = gdn_crc32(bytes, length - GDN_WORD);
        reopen(flight, span.epoch);
    }
    flight->alert = span;
    gdn_plan_drop(&flight->plan);
    flight->due.epoch = GDN_INFINITY;
    return GDN_OK;
}
