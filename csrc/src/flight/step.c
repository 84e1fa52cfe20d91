/* One call of the flight module: vet the input, follow the schedule, and work on the plan. */
#include "flight/planner.h"

/* After a failed solve, a state at the epoch is news if it differs by this share of the table's
 * largest deviations, which is more than navigation's noise. */
#define CLEAR_CHANGE 1e-3
/* A smaller change could still tip a marginal problem, so it is tried each time that the time left
 * has halved. One below this share is only the error of the coast. */
#define LEAST_CHANGE 1e-7

static void pack_state(const gdn_navigation *navigation, double *state)
{
    gdn_copy(3, navigation->position, state);
    gdn_copy(3, navigation->velocity, state + 3);
}

static gdn_status begin_coast(gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    const gdn_status status = gdn_flight_refresh_slice(flight);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    if (status != GDN_OK || !gdn_schedule_agrees(flight)) {
        return GDN_HAS(AVOIDANCE) && status == GDN_ALERT_DAMAGED ? status : GDN_TABLE_BAD_CRC;
    }
    double state[6];
    pack_state(&flight->plan.navigation, state);
    flight->plan.stage = GDN_PLAN_COAST;
    flight->flow = gdn_planner_flow(flight);
    /* Where the dynamics allow it, time counts from now: small times have more digits. */
    const double origin = flight->contents.depends_on_time ? 0.0 : flight->plan.navigation.time;
    return gdn_flow_start(flight->flow, &table->problem.dynamics, NULL, state,
                          flight->plan.navigation.time - origin, flight->plan.due.epoch - origin,
                          &table->options.flow);
}

/* Whether a solve from this state at the epoch could end otherwise than the one that failed. */
static bool is_news(const gdn_flight *flight, const gdn_attempt *attempt)
{
    const gdn_table *table = &flight->contents.table;
    const gdn_attempt *failed = &flight->plan.failed;
    const double share =
        attempt->time_left <= 0.5 * failed->time_left ? LEAST_CHANGE : CLEAR_CHANGE;
    return gdn_distance(3, attempt->state, failed->state) > share * table->max_position_deviation ||
           gdn_distance(3, attempt->state + 3, failed->state + 3) >
               share * table->max_velocity_deviation ||
           fabs(attempt->mass - failed->mass) > share * failed->mass;
}

static gdn_status coast(gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    const gdn_status status = gdn_flow_iterate(flight->flow);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    /* A coast that failed left NaN, which is out of range too. */
    const double *state = gdn_flow_state(flight->flow);
    if (!(gdn_distance(3, state, table->problem.state) <= table->max_position_deviation &&
          gdn_distance(3, state + 3, table->problem.state + 3) <= table->max_velocity_deviation)) {
        return GDN_NAVIGATION_OUT_OF_RANGE;
    }
    gdn_flight_plan *plan = &flight->plan;
    const double mass =
        gdn_has_engine(&table->problem) ? plan->navigation.mass : table->problem.mass;
    gdn_attempt attempt = {.mass = mass,
                           .time_left = plan->due.epoch - flight->operations.notice - plan->latest};
    gdn_copy(6, state, attempt.state);
    if (plan->failure != GDN_OK && !is_news(flight, &attempt)) {
        plan->verdict = plan->failure;
        return gdn_plan_standing(plan);
    }
    plan->failure = GDN_OK;
    plan->failed = attempt;
    gdn_planner_start(flight, &plan->failed);
    flight->plan.stage = GDN_PLAN_SOLVE;
    return GDN_IN_PROGRESS;
}

/* GDN_PLAN_HELD if a solve's plan may be flown, and otherwise why not. */
static gdn_status judge(const gdn_flight *flight, gdn_status status, double largest_burn)
{
    const double limit = flight->operations.max_dv;
    if (status != GDN_OK &&
        !(status == GDN_UNCERTIFIED && flight->contents.table.accept_uncertified)) {
        return status >= GDN_UNCERTIFIED ? status : GDN_FAILED;
    }
    return GDN_HAS(OPERATIONS) && limit > 0.0 && largest_burn > limit ? GDN_BURN_TOO_LARGE
                                                                      : GDN_PLAN_HELD;
}

static bool is_sound(const gdn_flight *flight)
{
    return gdn_flight_is_intact(flight) && gdn_schedule_agrees(flight);
}

/* The only place that takes a burn from the planner. A failure leaves any earlier one held. */
static gdn_status commit(gdn_flight *flight, gdn_output *output)
{
    gdn_flight_plan *plan = &flight->plan;
    gdn_telemetry *telemetry = &output->telemetry;
    const gdn_status status = gdn_flight_verify_slice(flight);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    gdn_flight_burn burn;
    const double largest = gdn_planner_result(flight, &burn, telemetry);
    telemetry->solved = true;
    ++flight->counters.solves;
    flight->counters.certified += telemetry->status == GDN_OK;
    if (status != GDN_OK || !gdn_schedule_agrees(flight)) {
        return GDN_TABLE_BAD_CRC;
    }
    plan->verdict = judge(flight, telemetry->status, largest);
    if (plan->verdict != GDN_PLAN_HELD) {
        plan->failure = plan->verdict;
        return plan->verdict;
    }
    plan->held = burn;
    plan->held_crc = gdn_crc32(&plan->held, sizeof plan->held);
    plan->is_held = true;
    return GDN_PLAN_HELD;
}

/* The only place that commands a burn. `verified` is whether this call has checked the table,
 * as it always has in a build that holds no plan from one call to the next. */
static gdn_status command(gdn_flight *flight, double time, bool verified, gdn_output *output)
{
    const gdn_flight_plan *plan = &flight->plan;
    if (GDN_HAS(OPERATIONS) && (!(verified || is_sound(flight)) ||
                                plan->held_crc != gdn_crc32(&plan->held, sizeof plan->held))) {
        gdn_plan_drop(&flight->plan);
        return GDN_TABLE_BAD_CRC;
    }
    const double size = gdn_norm(3, plan->held.dv);
    output->telemetry.epoch = plan->due.epoch;
    if (!(size > 0.0 && size >= flight->contents.table.min_dv)) {
        gdn_schedule_settle(flight, plan->due, time, 0.0, GDN_OUTCOME_NOT_NEEDED);
        return GDN_NO_BURN_NEEDED;
    }
    output->command.epoch = plan->due.epoch;
    gdn_copy(3, plan->held.dv, output->command.dv);
    gdn_copy(3, plan->held.direction, output->command.direction_rtn);
    output->command.duration = plan->held.duration;
    output->command.valid = true;
    ++flight->counters.burns;
    gdn_schedule_settle(flight, plan->due, time, plan->held.duration, GDN_OUTCOME_COMMANDED);
    return GDN_OK;
}

static gdn_status work_one_piece(gdn_flight *flight, gdn_output *output)
{
    switch (flight->plan.stage) {
    case GDN_PLAN_READ:
    case GDN_PLAN_DECODE:
    case GDN_PLAN_SEAL:
        return begin_coast(flight);
    case GDN_PLAN_COAST:
        return coast(flight);
    case GDN_PLAN_SOLVE:
        if (gdn_planner_iterate(flight) != GDN_IN_PROGRESS) {
            flight->plan.stage = GDN_PLAN_COMMIT;
            flight->plan.scan = (gdn_scan){0};
        }
        return GDN_IN_PROGRESS;
    default:
        return commit(flight, output);
    }
}

/* The coast and the care of the table count with the check: all are work on the truth. */
static gdn_phase phase_of(const gdn_flight *flight)
{
    return flight->plan.stage == GDN_PLAN_SOLVE ? gdn_planner_phase(flight) : GDN_PHASE_CHECK;
}

static gdn_status work(gdn_flight *flight, gdn_output *output)
{
    gdn_telemetry *telemetry = &output->telemetry;
    gdn_status status = GDN_IN_PROGRESS;
    gdn_phase phase = phase_of(flight);
    uint32_t since = flight->clock == NULL ? 0 : flight->clock(flight->clock_context);
    bool more = true;
    while (
        more) { /* bounded by the budget, or else by the table's limits on steps and expansions */
        status = work_one_piece(flight, output);
        more = ++telemetry->pieces != flight->budget && status == GDN_IN_PROGRESS;
        if (flight->clock != NULL && (!more || phase_of(flight) != phase)) {
            const uint32_t now = flight->clock(flight->clock_context);
            telemetry->ticks[phase] += now - since;
            since = now;
            phase = phase_of(flight);
        }
    }
    if (status != GDN_IN_PROGRESS) {
        flight->plan.stage = GDN_PLAN_NONE;
    }
    return status;
}

static gdn_mode mode_of(gdn_status reason)
{
    switch (reason) {
    case GDN_OK:
        return GDN_MODE_COMMANDING;
    case GDN_IN_PROGRESS:
        return GDN_MODE_PLANNING;
    case GDN_NOT_DUE:
    case GDN_PLAN_HELD:
    case GDN_NO_BURN_NEEDED:
        return GDN_MODE_WAITING;
    default:
        return GDN_MODE_FAULT;
    }
}

/* For an input whose time is good. A held plan is commanded even without navigation. */
static gdn_status advance(gdn_flight *flight, const gdn_input *input, gdn_status gate,
                          gdn_output *output)
{
    gdn_status reason = gdn_vet_navigation(&flight->contents.table, input);
    reason = reason == GDN_OK ? gate : reason;
    if (reason == GDN_OK) {
        flight->last_time = input->time;
        reason = gdn_schedule_follow(flight, input);
        output->telemetry.epoch = gdn_or_zero(flight->due.epoch);
    }
    /* Under a budget, verifying the table for a held plan's command is the call's whole work. */
    if (reason == GDN_IN_PROGRESS && (!GDN_HAS(OPERATIONS) || flight->budget == 0 ||
                                      !gdn_schedule_must_command(flight, input->time))) {
        reason = work(flight, output);
    }
    if (gdn_schedule_must_command(flight, input->time)) {
        const bool verified = output->telemetry.solved && reason != GDN_TABLE_BAD_CRC;
        reason = command(flight, input->time, verified, output);
    }
    return reason;
}

/* `gate` is the verdict on navigation's covariance, so firmware that gives none links no more. */
static gdn_status step(gdn_flight *flight, const gdn_input *input, gdn_status gate,
                       gdn_output *output)
{
    if (output == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    memset(output, 0, sizeof *output);
    gdn_telemetry *telemetry = &output->telemetry;
    gdn_status reason = flight == NULL || input == NULL || gate == GDN_INVALID_ARGUMENT
                            ? GDN_INVALID_ARGUMENT
                            : gdn_vet_time(flight, input->time);
    if (reason == GDN_OK) {
        reason = advance(flight, input, gate, output);
    }
    telemetry->reason = reason;
    telemetry->mode = mode_of(reason);
    if (flight != NULL) {
        ++flight->counters.steps;
        flight->counters.faults += telemetry->mode == GDN_MODE_FAULT;
        telemetry->counters = flight->counters;
    }
    return reason;
}

gdn_status gdn_step(gdn_flight *flight, const gdn_input *input, gdn_output *output)
{
    const bool gated = GDN_HAS(OPERATIONS) && flight != NULL &&
                       (flight->operations.max_position_sigma > 0.0 ||
                        flight->operations.max_velocity_sigma > 0.0);
    return step(flight, input, gated ? GDN_NAVIGATION_UNCERTAIN : GDN_OK, output);
}

gdn_status gdn_step_with(gdn_flight *flight, const gdn_input *input,
                         const gdn_uncertainty *uncertainty, gdn_output *output)
{
    if (flight == NULL || uncertainty == NULL) {
        return gdn_step(flight, input, output);
    }
    return step(flight, input, gdn_vet_uncertainty(flight, uncertainty), output);
}
