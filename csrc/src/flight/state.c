/* The saved state: "GDNS", the version, the length, the ledger, the retargeting, and the CRC-32 of
 * all before. Numbers are stored as in a table. */
#include "flight/fields.h"
#include "flight/flight.h"

#define STATE_MAGIC 0x534E4447U /* "GDNS" */

/* A time that may be minus infinity, which is stored as the least number that a field holds. */
static double time_field(gdn_cursor *c, double time)
{
    const double found = gdn_field_real(c, gdn_max(time, -GDN_MAX_MAGNITUDE));
    return found == -GDN_MAX_MAGNITUDE ? -GDN_INFINITY : found;
}

static void entry_fields(gdn_cursor *c, gdn_entry *entry)
{
    entry->outcome = gdn_field_whole(c, entry->outcome, GDN_OUTCOME_COMMANDED, GDN_OUTCOME_UNKNOWN);
    entry->epoch = gdn_field_real(c, entry->epoch);
    entry->end = gdn_field_real(c, entry->end);
    entry->window = gdn_field_real(c, entry->window);
    entry->made = time_field(c, entry->made);
    c->sound &= entry->end >= entry->epoch && entry->window >= 0.0;
}

/* Room for every entry is stored, as zeros where it is unused, so that the length is fixed. */
static void state_fields(gdn_cursor *c, gdn_ledger *ledger, gdn_shift *shift)
{
    const size_t entry_words = 1 + 4 * sizeof(double) / GDN_WORD;
    ledger->horizon = time_field(c, ledger->horizon);
    ledger->count = gdn_field_whole(c, ledger->count, 0, GDN_LEDGER_LENGTH);
    for (size_t k = 0; k < ledger->count; ++k) {
        entry_fields(c, &ledger->entries[k]);
    }
    for (size_t k = 0; k < (GDN_LEDGER_LENGTH - ledger->count) * entry_words; ++k) {
        (void)gdn_field_whole(c, 0, 0, 0);
    }
    shift->in_force = gdn_field_whole(c, shift->in_force, 0, 1);
    shift->table_crc = gdn_field_word(c, shift->table_crc);
    shift->time = gdn_field_real(c, shift->time);
    gdn_field_reals(c, 6, shift->offset);
}

gdn_status gdn_save(const gdn_flight *flight, void *out, size_t capacity)
{
    if (flight == NULL || out == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    if (capacity < GDN_STATE_BYTES) {
        return GDN_BUFFER_TOO_SMALL;
    }
    gdn_ledger ledger = flight->ledger;
    gdn_shift shift = flight->shift;
    gdn_cursor c = gdn_frame_begin(out, STATE_MAGIC, GDN_STATE_VERSION, GDN_STATE_BYTES);
    state_fields(&c, &ledger, &shift);
    gdn_frame_end(&c);
    return c.sound ? GDN_OK : GDN_STATE_DAMAGED;
}

gdn_status gdn_restore(gdn_flight *flight, const void *state, size_t length)
{
    if (flight == NULL || state == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_cursor c = gdn_frame_open(state, length, STATE_MAGIC);
    if (!c.sound || c.version != GDN_STATE_VERSION) {
        return c.sound ? GDN_STATE_BAD_VERSION : GDN_STATE_DAMAGED;
    }
    gdn_ledger ledger = {0};
    gdn_shift shift = {0};
    state_fields(&c, &ledger, &shift);
    const bool applies = shift.in_force != 0 && shift.table_crc == flight->table_crc;
    const bool possible = !flight->contents.table.limits.stored_map_only &&
                          gdn_flight_takes_offset(flight, shift.offset);
    if (!c.sound || c.at != c.end || (applies && !possible)) {
        return GDN_STATE_DAMAGED;
    }
    (void)gdn_reset(flight);
    flight->ledger = ledger;
    flight->shift = shift;
    return GDN_OK;
}
