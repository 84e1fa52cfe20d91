/* The flight interface: navigation in, burn commands out, revolution after revolution.
 *
 * Call gdn_step from a rate group. Within the table's lead time before a burn, it takes one
 * navigation state, coasts it to the burn's epoch, solves, checks on the true dynamics, and
 * commands the burn once. The work spreads over as many calls as its budget asks, with the same
 * bits. In a table with several legs, each waits for navigation from after the one before.
 * operations.h has the calls for what happens around a burn.
 *
 * LU and TU are the table's units. The frame is that of its dynamics: inertial and centred on the
 * body for two bodies or an ephemeris; rotating and centred on the barycentre for the CR3BP. Time 0
 * is the scenario's. */
#ifndef GUIDANCE_FLIGHT_H
#define GUIDANCE_FLIGHT_H

#include <guidance/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gdn_navigation {
    /** False while navigation has no solution. */
    bool valid;
    /** TU. When the state holds. */
    double time;
    /** LU, in the table's frame. */
    double position[3];
    /** LU/TU, in the table's frame. */
    double velocity[3];
    /** kg. Read only with a thrust, and must then be within 5% to 200% of the table's. */
    double mass;
} gdn_navigation;

typedef struct gdn_input {
    /** TU. Now. */
    double time;
    gdn_navigation navigation;
} gdn_input;

/** All zero unless `valid`, which is true in one call for each burn. There are three kinds:
 *
 *     an impulse                    `duration` is 0
 *     an arc held in RTN            `duration` is above 0, and `direction_rtn` is a unit vector
 *     an arc held along `dv`        `duration` is above 0, and `direction_rtn` is zero
 *
 * Only a transfer has the last. */
typedef struct gdn_command {
    bool valid;
    /** TU. The time of the impulse, or of ignition. */
    double epoch;
    /** LU/TU, in the table's frame. For an arc: the direction at ignition times the speed. */
    double dv[3];
    /** The unit vector to hold, along R, T and N (see gdn_thrust_arc). */
    double direction_rtn[3];
    /** TU. Of full thrust. */
    double duration;
} gdn_command;

typedef enum gdn_mode {
    /** No burn is due, this one is settled, or its plan waits for the notice. */
    GDN_MODE_WAITING = 0,
    GDN_MODE_PLANNING = 1,
    /** This call commands a burn. */
    GDN_MODE_COMMANDING = 2,
    /** This call met a fault, and commands nothing. The next good input carries on. */
    GDN_MODE_FAULT = 3
} gdn_mode;

/** Since gdn_init. They wrap around. */
typedef struct gdn_counters {
    uint32_t steps, solves, certified, burns, faults;
} gdn_counters;

typedef struct gdn_telemetry {
    gdn_mode mode;
    /** Why this call commands no burn: a fault, GDN_IN_PROGRESS, GDN_NO_BURN_NEEDED,
     * GDN_PLAN_HELD or GDN_NOT_DUE. GDN_OK if it commands one. */
    gdn_status reason;
    /** TU. Of the burn in hand or the next; 0 after a fault in the input. */
    double epoch;
    /** Pieces of work that this call did. */
    uint32_t pieces;

    /* The rest of the solve is set in the call that ends one, and is 0 in the others. */
    bool solved;
    /** As in gdn_targeting_solution or gdn_transfer_solution. Beside a plan for a transfer, the
     * cause GDN_MISSES_TARGET or GDN_KEEP_OUT_ENTERED says that it only comes closest: see
     * gdn_table_transfer.best_effort, and gdn_report for which goals or zones. */
    gdn_status status, cause;
    uint32_t iterations, expansions, relaxation_order;
    /** In the units of the cost. A number that the solve did not reach is 0. */
    double cost, lower_bound, gap;
    /** LU. On the true dynamics, from the last target's position. For a transfer, the root sum of
     * squares of the misses of its last event's goals that are lengths. */
    double predicted_miss;

    /** Of the clock, if one is set: what this call spent in each gdn_phase. */
    uint32_t ticks[3];
    gdn_counters counters;

    /* The reach of the proof, as in gdn_proof. These too are set in the call that ends a solve. */
    /** A gdn_proof_scope and a gdn_proof_basis. */
    uint32_t proof_scope, proof_basis;
    uint32_t proof_maps;
    /** On the cost of every allowed plan, where `lower_bound` is on those nearby. 0 without one. */
    double proof_lower_bound;
    /** The share of the cost that a cheaper plan could still save. 1 without a bound or a burn. */
    double proof_gap;
} gdn_telemetry;

typedef struct gdn_output {
    gdn_command command;
    gdn_telemetry telemetry;
} gdn_output;

typedef struct gdn_flight gdn_flight;

/** Bytes that gdn_init needs for a table; 0 if the table is not valid, or is not for this build. */
size_t gdn_workspace_size(const void *table, size_t length);

/** The table must stay in place, unchanged, for as long as it is the active one. One that needs a
 * feature which this build leaves out gives GDN_NOT_LINKED. */
gdn_status gdn_init(const void *table, size_t length, gdn_path path, void *buffer, size_t bytes,
                    gdn_flight **flight);

/** Makes another table the active one and drops any plan in hand. If gdn_init would refuse the
 * table, in the buffer that it was given, nothing changes. */
gdn_status gdn_load_table(gdn_flight *flight, const void *table, size_t length);

/** Forgets the plan in hand, the time, and which burns were commanded. Counters go on, and so
 * does an offset from gdn_retarget. */
gdn_status gdn_reset(gdn_flight *flight);

/** Overrides the table's `pieces_per_call`, until the next table is loaded. */
gdn_status gdn_set_budget(gdn_flight *flight, uint32_t pieces);

/** Gives a free-running counter for gdn_telemetry.ticks, or NULL for none. It affects no result. */
gdn_status gdn_set_clock(gdn_flight *flight, uint32_t (*clock)(void *context), void *context);

/** Zeroes the output, does at most the budget of work, and returns gdn_telemetry.reason. */
gdn_status gdn_step(gdn_flight *flight, const gdn_input *input, gdn_output *output);

#ifdef __cplusplus
}
#endif
#endif
