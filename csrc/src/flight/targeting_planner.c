/* Plans a leg of a targeting problem. The planner's memory is the solver. */
#include "flight/planner.h"

void gdn_targeting_planner_measure(gdn_table_outline *outline, gdn_arena *arena)
{
    /* No leg's solver is larger than one for the most of everything. */
    const gdn_table_counts *counts = &outline->counts;
    gdn_table *table = &outline->contents.table;
    table->problem.target_count = counts->targets;
    table->problem.later_count = counts->later_burns;
    table->problem.constraints.keep_out_count = counts->keep_outs;
    (void)gdn_targeting_place(arena, &table->problem, counts->rows, &table->limits, NULL);
}

static void shift_targets(gdn_flight *flight)
{
    for (size_t k = 0; k < flight->contents.table.problem.target_count; ++k) {
        gdn_target *target = &flight->room.targets[k];
        if (target->time == flight->shift.time && target->quantity == GDN_QUANTITY_STATE) {
            for (size_t i = 0; i < 6; ++i) {
                target->state[i] += flight->shift.offset[i];
            }
        }
    }
}

void gdn_targeting_planner_place(gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    if (gdn_flight_is_shifted(flight)) {
        shift_targets(flight);
    }
    if (flight->planner == NULL || table->further_count > 0) {
        gdn_arena arena = flight->solver_room;
        flight->planner = gdn_targeting_place(&arena, &table->problem, flight->room.counts.rows,
                                              &table->limits, flight->kernels);
    }
}

gdn_flow *gdn_targeting_planner_flow(gdn_flight *flight)
{
    return gdn_targeting_borrow_flow(flight->planner);
}

void gdn_targeting_planner_start(gdn_flight *flight, const gdn_attempt *attempt)
{
    const gdn_table *table = &flight->contents.table;
    /* In a recurring table, every revolution is solved as the first. */
    gdn_targeting_problem problem = table->problem;
    gdn_copy(6, attempt->state, problem.state);
    problem.mass = attempt->mass;
    if (problem.constraints.keep_out_count > 0) {
        /* Dropping a small burn could leave the path in a keep-out, so none is planned. */
        problem.constraints.min_dv = gdn_max(problem.constraints.min_dv, table->min_dv);
    }
    (void)gdn_targeting_start(flight->planner, &problem, &table->options);
}

double gdn_targeting_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                    gdn_telemetry *telemetry)
{
    const gdn_targeting_solution *solution = gdn_targeting_result(flight->planner);
    telemetry->status = solution->status;
    telemetry->cause = solution->cause;
    telemetry->iterations = (uint32_t)solution->iterations;
    telemetry->expansions = (uint32_t)solution->expansions;
    telemetry->relaxation_order = (uint32_t)solution->relaxation_order;
    telemetry->cost = gdn_or_zero(solution->cost);
    telemetry->lower_bound = gdn_or_zero(solution->lower_bound);
    telemetry->gap = gdn_or_zero(solution->predicted_cost - solution->lower_bound);
    telemetry->predicted_miss = gdn_or_zero(solution->position_miss);
    gdn_tell_proof(&solution->proof, telemetry);
    gdn_copy(3, solution->burn.dv, burn->dv);
    gdn_copy(3, solution->burn.direction, burn->direction);
    burn->duration = solution->burn.duration;
    return GDN_HAS(OPERATIONS) ? gdn_norm(3, burn->dv) : 0.0;
}

double gdn_targeting_planner_movable_target(const gdn_flight *flight, size_t target)
{
    const gdn_targeting_problem *leg = &flight->contents.table.problem;
    return target < leg->target_count && leg->targets[target].quantity == GDN_QUANTITY_STATE
               ? leg->targets[target].time
               : GDN_NAN;
}
