/* The state of the flight module, shared by flight.c (set-up), schedule.c and step.c. */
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
    gdn_arena solver_room; /* the buffer after `room` */
    gdn_flow *flow;
    gdn_targeting *solver;

    gdn_plan_stage stage;
    double due_epoch; /* of the burn that the last good input was waiting or planning for */
    size_t due_leg;
    gdn_navigation navigation; /* the state that the plan in hand is for */
};

/* Reads one leg of the active table into working memory, unless the table has changed. */
gdn_status gdn_flight_refresh(gdn_flight *flight, size_t leg);
/* Whether the table, and what was read from it, are still as they were. */
bool gdn_flight_is_intact(const gdn_flight *flight);

/* schedule.c: GDN_IN_PROGRESS if there is a plan to work on, and otherwise why not. */
gdn_status gdn_schedule_follow(gdn_flight *flight, const gdn_input *input);
/* Whether the due epoch is one of the leg in working memory. */
bool gdn_schedule_agrees(const gdn_flight *flight);

#endif
