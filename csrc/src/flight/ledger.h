/* The burns that are settled. Time alone settles none, so a wrong clock cannot lose one. */
#ifndef GDN_FLIGHT_LEDGER_H
#define GDN_FLIGHT_LEDGER_H

#include <guidance/operations.h>

typedef struct gdn_entry {
    double epoch;
    double end;    /* of the thrust */
    double window; /* how far a new table may move the epoch, either way */
    double made;   /* the time at which it was settled */
    uint32_t outcome;
} gdn_entry;

typedef struct gdn_ledger {
    double horizon; /* every burn up to this epoch is settled too */
    uint32_t count;
    gdn_entry entries[GDN_LEDGER_LENGTH]; /* in the order in which they were made */
} gdn_ledger;

bool gdn_entry_may_thrust(const gdn_entry *entry);

/* If the ledger is full, the horizon moves past the earliest burn, which makes room. */
void gdn_ledger_add(gdn_ledger *ledger, const gdn_entry *entry);
void gdn_ledger_remove(gdn_ledger *ledger, size_t index);

/* Whether navigation from `tag` may not know of a burn that the one at `epoch` must allow for. */
bool gdn_ledger_awaits(const gdn_ledger *ledger, double epoch, double time, double tag);

#endif
