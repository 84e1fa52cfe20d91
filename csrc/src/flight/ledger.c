#include "flight/ledger.h"

#include "base/number.h"

void gdn_ledger_remove(gdn_ledger *ledger, size_t index)
{
    --ledger->count;
    memmove(&ledger->entries[index], &ledger->entries[index + 1],
            (ledger->count - index) * sizeof(gdn_entry));
}

void gdn_ledger_add(gdn_ledger *ledger, const gdn_entry *entry)
{
    if (ledger->count == GDN_LEDGER_LENGTH) {
        size_t earliest = 0;
        for (size_t k = 1; k < GDN_LEDGER_LENGTH; ++k) {
            earliest = ledger->entries[k].epoch < ledger->entries[earliest].epoch ? k : earliest;
        }
        const gdn_entry *old = &ledger->entries[earliest];
        ledger->horizon = gdn_max(ledger->horizon, old->epoch + old->window);
        gdn_ledger_remove(ledger, earliest);
    }
    ledger->entries[ledger->count++] = *entry;
}

bool gdn_entry_may_thrust(const gdn_entry *entry)
{
    return entry->outcome != GDN_OUTCOME_MISSED && entry->outcome != GDN_OUTCOME_CANCELLED &&
           entry->outcome != GDN_OUTCOME_NOT_NEEDED;
}

bool gdn_ledger_awaits(const gdn_ledger *ledger, double epoch, double time, double tag)
{
    for (size_t k = 0; k < ledger->count; ++k) {
        const gdn_entry *entry = &ledger->entries[k];
        /* A later burn that was commanded while the clock ran ahead holds up none before it. */
        if (gdn_entry_may_thrust(entry) && tag <= entry->end &&
            (entry->epoch < epoch || entry->made <= time)) {
            return true;
        }
    }
    return false;
}
