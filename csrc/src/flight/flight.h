/* The state of the flight module, and what its files call in one another. */
#ifndef GDN_FLIGHT_FLIGHT_H
#define GDN_FLIGHT_FLIGHT_H

#include "base/linked.h"
#include "flight/ledger.h"
#include "flight/table.h"
#include "targeting/solver.h"

#include <guidance/alert.h>

typedef enum gdn_plan_stage {
    GDN_PLAN_NONE,
    GDN_PLAN_READ,   /* The table is verified, */
    GDN_PLAN_DECODE, /* its leg is read into working memory, */
    GDN_PLAN_SEAL,   /* and the CRC of that is taken. */
    GDN_PLAN_COAST,
    GDN_PLAN_SOLVE,
    GDN_PLAN_COMMIT
} gdn_plan_stage;

/* How far the CRCs of the table and of its working copy have come. Each is a pass over the bytes,
 * which for a large table takes several calls. */
typedef struct gdn_scan {
    uint32_t done, crc;
} gdn_scan;

/* One burn of the table, or with GDN_ALERT_LEG that of the alert. Its epoch is infinite where there
 * is none. */
typedef struct gdn_due {
    double epoch;
    size_t leg;
} gdn_due;

/* What a solve began from: the state at the epoch, and the time that was left to command it. */
typedef struct gdn_attempt {
    double state[6], mass, time_left;
} gdn_attempt;

/* A burn, as in gdn_command. */
typedef struct gdn_flight_burn {
    double dv[3], direction[3], duration;
} gdn_flight_burn;

/* The work on one burn, over all its solves. */
typedef struct gdn_flight_plan {
    gdn_due due;
    /* The plan holds while the time is not before `earliest`: that of the good input before the
     * `latest`, or at which a solve began. So it outlives one wrong time, but not a clock that is
     * set back, which makes its navigation's tag wrong. */
    double earliest, latest;
    gdn_navigation navigation; /* of the solve under way, or the last */
    gdn_attempt failed;        /* that solve's start, which is read once it has failed */
    gdn_flight_burn held;      /* the last burn that passed every check */
    uint32_t held_crc;
    gdn_plan_stage stage;
    gdn_scan scan;
    gdn_status verdict; /* on `navigation`; GDN_OK without one */
    gdn_status failure; /* of the last solve; GDN_OK unless it failed */
    bool is_held;
} gdn_flight_plan;

/* An offset of the targets at one time, in one table. */
typedef struct gdn_shift {
    uint32_t in_force, table_crc;
    double time, offset[6];
} gdn_shift;

/* The alert in force, or zeros. The table's burns are held from its epoch until its end. */
typedef struct gdn_alert_span {
    const void *bytes;
    size_t length;
    double epoch, until;
    uint32_t crc;
} gdn_alert_span;

static inline bool gdn_alert_holds(const gdn_alert_span *span, double epoch)
{
    return epoch >= span->epoch && epoch <= span->until;
}

struct gdn_flight {
    /* These outlive a table. */
    const gdn_kernels *kernels;
    gdn_arena rest; /* the buffer after this struct */
    size_t bytes;
    uint32_t (*clock)(void *context);
    void *clock_context;
    gdn_counters counters;
    double last_time;      /* of the last good input */
    double accounted_time; /* burns that were too late by then are not reported as missed again */
    double frame_time, intervals[2]; /* of the last calls, with or without navigation */
    gdn_ledger ledger;
    gdn_shift shift;
    gdn_alert_span alert;

    const void *table;
    size_t length;
    uint32_t budget;
    gdn_contents contents;
    gdn_operations operations;
    gdn_table_room room;
    uint32_t table_crc, contents_crc;
    gdn_arena solver_room; /* the buffer after `room` */
    gdn_flow *flow;
    void *planner; /* its own memory, or NULL until a leg has been read */

    gdn_due due; /* what the last good input was waiting or planning for */
    gdn_flight_plan plan;
};

/* What to report while there is nothing new to solve. */
static inline gdn_status gdn_plan_standing(const gdn_flight_plan *plan)
{
    return plan->is_held ? GDN_PLAN_HELD : plan->verdict;
}

static inline bool gdn_flight_is_shifted(const gdn_flight *flight)
{
    return flight->shift.in_force != 0 && flight->shift.table_crc == flight->table_crc;
}

static inline bool gdn_flight_has_alert(const gdn_flight *flight)
{
    return GDN_HAS(AVOIDANCE) && flight->alert.bytes != NULL;
}

static inline bool gdn_is_alert_leg(size_t leg)
{
    return GDN_HAS(AVOIDANCE) && leg == GDN_ALERT_LEG;
}

/* flight.c */
/* A measuring arena with all that comes before the solver's memory. */
gdn_arena gdn_flight_measure_room(const gdn_table_counts *counts);
void gdn_plan_drop(gdn_flight_plan *plan);
/* Reads one leg of the active table into working memory, unless the table has changed. */
gdn_status gdn_flight_refresh(gdn_flight *flight, size_t leg);
/* Whether the table, and what was read from it, are still as they were. */
bool gdn_flight_is_intact(const gdn_flight *flight);
/* The same two in slices, from the plan's stage and a zeroed scan. Each returns GDN_IN_PROGRESS,
 * and at last GDN_OK or GDN_TABLE_BAD_CRC. */
gdn_status gdn_flight_refresh_slice(gdn_flight *flight);
gdn_status gdn_flight_verify_slice(gdn_flight *flight);

/* vet.c. Each status is GDN_OK, or the fault. */
bool gdn_flight_takes_time(const gdn_flight *flight, double time);
gdn_status gdn_vet_time(gdn_flight *flight, double time);
gdn_status gdn_vet_navigation(const gdn_table *table, const gdn_input *input);
gdn_status gdn_vet_uncertainty(const gdn_flight *flight, const gdn_uncertainty *uncertainty);

/* schedule.c */
void gdn_schedule_note_frame(gdn_flight *flight, double time);
/* GDN_IN_PROGRESS if there is a solve to work on, and otherwise why not. */
gdn_status gdn_schedule_follow(gdn_flight *flight, const gdn_input *input);
/* The first burn that is neither settled nor too late at a time. */
gdn_due gdn_schedule_next(const gdn_flight *flight, double time);
/* Whether a command at this time would give less than the notice. */
bool gdn_schedule_is_late(const gdn_flight *flight, double epoch, double time);
/* Whether a burn may be planned at a time, from navigation with this tag. */
bool gdn_schedule_is_open(const gdn_flight *flight, gdn_due due, double time, double tag);
/* Whether a plan is held, and this call is the one to command it. */
bool gdn_schedule_must_command(const gdn_flight *flight, double time);
/* The first entry whose window, cut to `reach`, holds an epoch; or the ledger's count. */
size_t gdn_schedule_find(const gdn_flight *flight, double epoch, double reach);
/* Enters the burn whose leg is in working memory into the ledger, and drops the plan. */
void gdn_schedule_settle(gdn_flight *flight, gdn_due due, double time, double duration,
                         gdn_outcome outcome);
/* Whether the plan's epoch is one of the leg in working memory. */
bool gdn_schedule_agrees(const gdn_flight *flight);

/* report.c: the next burn as of the last good input. */
gdn_due gdn_flight_upcoming(const gdn_flight *flight);
/* commands.c: whether the active table lets a target move by an offset. */
bool gdn_flight_takes_offset(const gdn_flight *flight, const double *offset);

#endif
