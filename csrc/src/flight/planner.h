/* What the module asks of whichever planner its table needs: targeting's or the transfer's; or of
 * an alert's.
 *
 * The choice is a test and not a pointer, so that a build with one planner links nothing of the
 * other, and the call graph gives the stack's bound. */
#ifndef GDN_FLIGHT_PLANNER_H
#define GDN_FLIGHT_PLANNER_H

#include "flight/flight.h"
#include "flight/transfer_leg.h"

#include <guidance/operations.h>

void gdn_targeting_planner_measure(gdn_table_outline *outline, gdn_arena *arena);
void gdn_targeting_planner_place(gdn_flight *flight);
gdn_flow *gdn_targeting_planner_flow(gdn_flight *flight);
void gdn_targeting_planner_start(gdn_flight *flight, const gdn_attempt *attempt);
double gdn_targeting_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                    gdn_telemetry *telemetry);
double gdn_targeting_planner_movable_target(const gdn_flight *flight, size_t target);

void gdn_transfer_planner_measure(const gdn_table_outline *outline, gdn_arena *arena);
void gdn_transfer_planner_place(gdn_flight *flight, size_t leg);
gdn_flow *gdn_transfer_planner_flow(gdn_flight *flight);
void gdn_transfer_planner_start(gdn_flight *flight, const gdn_attempt *attempt);
gdn_status gdn_transfer_planner_iterate(gdn_flight *flight);
gdn_phase gdn_transfer_planner_phase(const gdn_flight *flight);
double gdn_transfer_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                   gdn_telemetry *telemetry);
void gdn_transfer_planner_report(const gdn_flight *flight, gdn_report *report);
/* How many solves and checks the planner can make for one burn. */
size_t gdn_transfer_planner_most_solves(void);

/* The first burn of a transfer's solution, which is zero without a plan. */
gdn_flight_burn gdn_first_burn(const gdn_transfer_problem *problem,
                               const gdn_transfer_solution *solution);

/* In place of gdn_planner_place, with the table's first leg read. */
gdn_status gdn_alert_planner_place(gdn_flight *flight);
gdn_transfer *gdn_alert_planner_solver(const gdn_flight *flight);
void gdn_alert_planner_start(gdn_flight *flight, const gdn_attempt *attempt);
double gdn_alert_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                gdn_telemetry *telemetry);
void gdn_alert_planner_report(const gdn_flight *flight, gdn_report *report);

/* Takes what the largest of a table's legs needs. It may change the outline. */
static inline void gdn_planner_measure(gdn_table_outline *outline, gdn_arena *arena)
{
    if (gdn_holds_transfer(&outline->contents)) {
        gdn_transfer_planner_measure(outline, arena);
    } else {
        gdn_targeting_planner_measure(outline, arena);
    }
}

/* With a leg just read and not yet sealed: applies any retargeting, and places the solver. */
static inline void gdn_planner_place(gdn_flight *flight, size_t leg)
{
    if (gdn_holds_transfer(&flight->contents)) {
        gdn_transfer_planner_place(flight, leg);
    } else {
        gdn_targeting_planner_place(flight);
    }
}

/* A plain integrator in the solver's memory, which is free until the next start. */
static inline gdn_flow *gdn_planner_flow(gdn_flight *flight)
{
    if (gdn_holds_alert(&flight->contents)) {
        return gdn_transfer_borrow_flow(gdn_alert_planner_solver(flight));
    }
    return gdn_holds_transfer(&flight->contents) ? gdn_transfer_planner_flow(flight)
                                                 : gdn_targeting_planner_flow(flight);
}

/* Begins to solve the leg from a state and a mass at its epoch. The next piece reports a fault. */
static inline void gdn_planner_start(gdn_flight *flight, const gdn_attempt *attempt)
{
    if (gdn_holds_alert(&flight->contents)) {
        gdn_alert_planner_start(flight, attempt);
    } else if (gdn_holds_transfer(&flight->contents)) {
        gdn_transfer_planner_start(flight, attempt);
    } else {
        gdn_targeting_planner_start(flight, attempt);
    }
}

/* One piece. Returns GDN_IN_PROGRESS until there is a result. */
static inline gdn_status gdn_planner_iterate(gdn_flight *flight)
{
    if (gdn_holds_alert(&flight->contents)) {
        return gdn_transfer_iterate(gdn_alert_planner_solver(flight));
    }
    return gdn_holds_transfer(&flight->contents) ? gdn_transfer_planner_iterate(flight)
                                                 : gdn_targeting_iterate(flight->planner);
}

static inline gdn_phase gdn_planner_phase(const gdn_flight *flight)
{
    if (gdn_holds_alert(&flight->contents)) {
        return gdn_transfer_phase(gdn_alert_planner_solver(flight));
    }
    return gdn_holds_transfer(&flight->contents) ? gdn_transfer_planner_phase(flight)
                                                 : gdn_targeting_phase(flight->planner);
}

/* Gives the leg's own burn and the telemetry of the solve, whose status says if there is a plan.
 * Returns the size that the limit on a burn applies to. */
static inline double gdn_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                        gdn_telemetry *telemetry)
{
    if (gdn_holds_alert(&flight->contents)) {
        return gdn_alert_planner_result(flight, burn, telemetry);
    }
    return gdn_holds_transfer(&flight->contents)
               ? gdn_transfer_planner_result(flight, burn, telemetry)
               : gdn_targeting_planner_result(flight, burn, telemetry);
}

/* The time of the leg's last target. */
static inline double gdn_planner_arrival(const gdn_flight *flight)
{
    const gdn_targeting_problem *leg = &flight->contents.table.problem;
    return gdn_holds_transfer(&flight->contents)
               ? gdn_transfer_leg_arrival(&flight->room.transfer->transfer.problem)
               : leg->targets[leg->target_count - 1].time;
}

/* The time of the leg's target that a retargeting names, or NaN if it cannot be moved so. */
static inline double gdn_planner_movable_target(const gdn_flight *flight,
                                                const gdn_retargeting *wanted)
{
    return gdn_holds_transfer(&flight->contents)
               ? gdn_transfer_leg_movable_target(&flight->room.transfer->transfer.problem,
                                                 wanted->target, wanted->offset)
               : gdn_targeting_planner_movable_target(flight, wanted->target);
}

/* For the planners' results. */

static inline double gdn_or_zero(double value)
{
    return isfinite(value) ? value : 0.0;
}

static inline void gdn_tell_proof(const gdn_proof *proof, gdn_telemetry *telemetry)
{
    telemetry->proof_scope = proof->scope;
    telemetry->proof_basis = proof->basis;
    telemetry->proof_maps = (uint32_t)proof->maps;
    /* No cost is negative, so these are true of any problem, where a gap of 0 would not be. */
    telemetry->proof_lower_bound = gdn_or_zero(proof->lower_bound);
    telemetry->proof_gap = isfinite(proof->gap) ? proof->gap : 1.0;
}

#endif
