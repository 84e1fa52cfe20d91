/* The state of the flight module, shared by flight.c (set-up) and step.c. */
#ifndef GDN_FLIGHT_FLIGHT_H
#define GDN_FLIGHT_FLIGHT_H

#include "flight/table.h"
#include "targeting/solver.h"

#include <guidance/flight.h>

typedef enum gdn_plan_stage {
    GDN_PLAN_NONE,
    GDN_PLAN_READ,
    GDN_PLAN_COAST,
    GDN_PLAN_SOLVE,
    GDN_PLAN_COMMIT
} gdn_plan_stage;

struct gdn_flight {
    /* These outlive a table. */
    const gdn_kernels *kernels;
    gdn_arena rest; /* the buffer after this struct */
    size_t bytes;
    uint32_t (*clock)(void *context);
    void *clock_context;
    gdn_counters counters;
    double last_time;     /* of the last good input */
    double settled_epoch; /* of the last burn that was commanded, skipped or missed */

    const void *table;
    size_t length;
    uint32_t budget;
    gdn_contents contents;
    gdn_table_room room;
    uint32_t table_crc, contents_crc;
    gdn_flow *flow;
    gdn_targeting *solver;

    gdn_plan_stage stage;
    double due_epoch; /* of the burn that the last good input was waiting or planning for */
    gdn_navigation navigation; /* the state that the plan in hand is for */
};

/* Reads the active table again into working memory, unless it has changed. */
gdn_status gdn_flight_refresh(gdn_flight *flight);
/* Whether the table, and what was read from it, are still as they were. */
bool gdn_flight_is_intact(const gdn_flight *flight);

#endif
