/* One call of the flight module: vet the input, follow the schedule, and work on the plan. */
#include "flight/flight.h"

/* Past this many revolutions an epoch has too few digits left. */
#define MAX_REVOLUTIONS 1e9

static void pack_state(const gdn_navigation *navigation, double *state)
{
    gdn_copy(3, navigation->position, state);
    gdn_copy(3, navigation->velocity, state + 3);
}

static gdn_status vet_navigation(const gdn_table *table, const gdn_input *input)
{
    const gdn_navigation *navigation = &input->navigation;
    const gdn_targeting_problem *problem = &table->problem;
    const double mass = gdn_has_engine(problem) ? navigation->mass : problem->mass;
    if (!navigation->valid) {
        return GDN_NAVIGATION_INVALID;
    }
    if (!isfinite(navigation->time) || !isfinite(mass) ||
        !gdn_all_finite(3, navigation->position) || !gdn_all_finite(3, navigation->velocity)) {
        return GDN_NAVIGATION_NOT_FINITE;
    }
    if (fabs(input->time - navigation->time) > table->max_navigation_age) {
        return GDN_NAVIGATION_STALE;
    }
    const bool outside =
        gdn_distance(3, navigation->position, problem->dynamics.body) > problem->body_radius;
    return outside && mass >= 0.05 * problem->mass && mass <= 2.0 * problem->mass
               ? GDN_OK
               : GDN_NAVIGATION_OUT_OF_RANGE;
}

static gdn_status vet_input(gdn_flight *flight, const gdn_input *input)
{
    const gdn_table *table = &flight->contents.table;
    const double since = fabs(input->time - table->problem.burn_time);
    if (!isfinite(input->time) ||
        (table->period > 0.0 && since > MAX_REVOLUTIONS * table->period)) {
        return GDN_TIME_INVALID;
    }
    if (input->time < flight->last_time) {
        /* Either time may be the wrong one, so the next input is judged against this. */
        flight->last_time = input->time;
        flight->stage = GDN_PLAN_NONE;
        flight->due_epoch = GDN_INFINITY;
        return GDN_TIME_BACKWARDS;
    }
    const gdn_status status = vet_navigation(table, input);
    flight->last_time = status == GDN_OK ? input->time : flight->last_time;
    return status;
}

static gdn_status begin_coast(gdn_flight *flight)
{
    const gdn_table *table = &flight->contents.table;
    const gdn_status status = gdn_flight_refresh(flight, flight->due_leg);
    if (status != GDN_OK || !gdn_schedule_agrees(flight)) {
        return GDN_TABLE_BAD_CRC;
    }
    double state[6];
    pack_state(&flight->navigation, state);
    flight->stage = GDN_PLAN_COAST;
    flight->flow = gdn_targeting_borrow_flow(flight->solver);
    /* Where the dynamics allow it, time counts from now: small times have more digits. */
    const double origin = flight->contents.depends_on_time ? 0.0 : flight->navigation.time;
    return gdn_flow_start(flight->flow, &table->problem.dynamics, NULL, state,
                          flight->navigation.time - origin, flight->due_epoch - origin,
                          &table->options.flow);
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
    /* In a recurring table, every revolution is solved as the first. */
    gdn_targeting_problem problem = table->problem;
    gdn_copy(6, state, problem.state);
    problem.mass = gdn_has_engine(&problem) ? flight->navigation.mass : problem.mass;
    if (problem.constraints.keep_out_count > 0) {
        /* Dropping a small burn could leave the path in a keep-out, so none is planned. */
        problem.constraints.min_dv = gdn_max(problem.constraints.min_dv, table->min_dv);
    }
    (void)gdn_targeting_start(flight->solver, &problem,
                              &table->options); /* the next piece reports */
    flight->stage = GDN_PLAN_SOLVE;
    return GDN_IN_PROGRESS;
}

static double or_zero(double value)
{
    return isfinite(value) ? value : 0.0;
}

static void report(gdn_flight *flight, const gdn_targeting_solution *solution,
                   gdn_telemetry *telemetry)
{
    ++flight->counters.solves;
    flight->counters.certified += solution->status == GDN_OK;
    telemetry->solved = true;
    telemetry->status = solution->status;
    telemetry->cause = solution->cause;
    telemetry->iterations = (uint32_t)solution->iterations;
    telemetry->expansions = (uint32_t)solution->expansions;
    telemetry->relaxation_order = (uint32_t)solution->relaxation_order;
    telemetry->cost = or_zero(solution->cost);
    telemetry->lower_bound = or_zero(solution->lower_bound);
    telemetry->gap = or_zero(solution->predicted_cost - solution->lower_bound);
    telemetry->predicted_miss = or_zero(solution->position_miss);

    const gdn_proof *proof = &solution->proof;
    telemetry->proof_scope = proof->scope;
    telemetry->proof_basis = proof->basis;
    telemetry->proof_maps = (uint32_t)proof->maps;
    /* No cost is negative, so these are true of any problem, where a gap of 0 would not be. */
    telemetry->proof_lower_bound = or_zero(proof->lower_bound);
    telemetry->proof_gap = isfinite(proof->gap) ? proof->gap : 1.0;
}

/* The only place that commands a burn. */
static gdn_status commit(gdn_flight *flight, gdn_output *output)
{
    const gdn_table *table = &flight->contents.table;
    const gdn_targeting_solution *solution = gdn_targeting_result(flight->solver);
    const gdn_burn *burn = &solution->burn;
    report(flight, solution, &output->telemetry);
    if (!gdn_flight_is_intact(flight) || !gdn_schedule_agrees(flight)) {
        return GDN_TABLE_BAD_CRC;
    }
    if (solution->status != GDN_OK &&
        !(solution->status == GDN_UNCERTIFIED && table->accept_uncertified)) {
        return solution->status >= GDN_UNCERTIFIED ? solution->status : GDN_FAILED;
    }
    flight->settled_epoch = flight->due_epoch;
    const double size = gdn_norm(3, burn->dv);
    if (!(size > 0.0 && size >= table->min_dv)) {
        return GDN_NO_BURN_NEEDED;
    }
    output->command.epoch = flight->due_epoch;
    gdn_copy(3, burn->dv, output->command.dv);
    gdn_copy(3, burn->direction, output->command.direction_rtn);
    output->command.duration = burn->duration;
    output->command.valid = true;
    ++flight->counters.burns;
    return GDN_OK;
}

static gdn_status work_one_piece(gdn_flight *flight, gdn_output *output)
{
    switch (flight->stage) {
    case GDN_PLAN_READ:
        return begin_coast(flight);
    case GDN_PLAN_COAST:
        return coast(flight);
    case GDN_PLAN_SOLVE:
        if (gdn_targeting_iterate(flight->solver) != GDN_IN_PROGRESS) {
            flight->stage = GDN_PLAN_COMMIT;
        }
        return GDN_IN_PROGRESS;
    default:
        return commit(flight, output);
    }
}

/* The coast and the care of the table count with the check: all are work on the truth. */
static gdn_phase phase_of(const gdn_flight *flight)
{
    return flight->stage == GDN_PLAN_SOLVE ? gdn_targeting_phase(flight->solver) : GDN_PHASE_CHECK;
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
        flight->stage = GDN_PLAN_NONE;
    }
    if (status == GDN_OK || status == GDN_NO_BURN_NEEDED) {
        flight->due_epoch = GDN_INFINITY;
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
    case GDN_NO_BURN_NEEDED:
        return GDN_MODE_WAITING;
    default:
        return GDN_MODE_FAULT;
    }
}

gdn_status gdn_step(gdn_flight *flight, const gdn_input *input, gdn_output *output)
{
    if (output == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    memset(output, 0, sizeof *output);
    gdn_telemetry *telemetry = &output->telemetry;
    gdn_status reason =
        flight == NULL || input == NULL ? GDN_INVALID_ARGUMENT : vet_input(flight, input);
    if (reason == GDN_OK) {
        reason = gdn_schedule_follow(flight, input);
        telemetry->epoch = or_zero(flight->due_epoch);
    }
    if (reason == GDN_IN_PROGRESS) {
        reason = work(flight, output);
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
