/* Plans a leg of a transfer, in up to four steps:
 *
 *     follow    descend from the ground's plan. This is nearly always all.
 *     search    if that gives no plan, try the other starts.
 *     concede   with `best_effort`, if none does, let the goals that were missed give way, or else
 *               the zones.
 *     compare   hold the plan against not burning, if it broke a zone or was raised to min_dv.
 *
 * The last burn of a rendezvous cannot mend its position, nor can any burn undo a zone that is
 * entered already. Refusing the burn leaves the spacecraft flying on, which a table may judge
 * worse. */
#include "flight/concessions.h"
#include "flight/planner.h"
#include "flight/transfer_record.h"

/* How often more is conceded. What one round concedes can show another goal to be out of reach. */
#define MAX_CONCESSIONS 6
/* Two flights of one path agree to this share of the orbit's size. */
#define SAME_CLEARANCE 1e-9
/* A burn within this share of min_dv was raised to it. */
#define RAISED 1e-6

enum step { FOLLOWING, SEARCHING, CONCEDING, COMPARING, ENDED };

/* What is kept of a solve, since the comparison overwrites its solution. */
typedef struct result {
    gdn_status status, cause;
    gdn_flight_burn burn;
    double largest, cost, lower_bound, miss;
    gdn_proof proof;
    double clearance[GDN_TRANSFER_MAX_ZONES];
    uint64_t unmet_goals; /* among the table's, as are the events */
    uint32_t unmet_events, unmet_zones;
} result;

typedef struct planner {
    gdn_transfer *solver;
    gdn_leg_parts parts;
    enum step step;
    size_t rounds, iterations, starts;
    gdn_transfer_problem problem; /* the leg's, from navigation, with what has been conceded */
    gdn_concessions concessions;
    result found;
} planner;

static const gdn_table_transfer *leg_of(const gdn_flight *flight)
{
    return &flight->room.transfer->transfer;
}

/* Returns NULL while measuring. */
static planner *place(gdn_arena *arena, const gdn_transfer_shape *shape, const gdn_kernels *kernels)
{
    planner *self = GDN_TAKE(arena, planner, 1);
    gdn_transfer *solver = gdn_transfer_place(arena, shape, kernels);
    if (self != NULL) {
        memset(self, 0, sizeof *self);
        self->solver = solver;
    }
    return self;
}

void gdn_transfer_planner_measure(const gdn_table_outline *outline, gdn_arena *arena)
{
    (void)place(arena, &outline->transfer.shape, NULL);
}

/* An arc ends before the next begins, and before it has given the most that a burn may. */
static double longest_arc(const gdn_flight *flight)
{
    const gdn_transfer_problem *p = &leg_of(flight)->problem;
    const gdn_burn_rules *rules = &p->burns;
    double speed = rules->exhaust_speed; /* which stands for using up all of the mass */
    speed = rules->max_dv > 0.0 ? gdn_min(speed, rules->max_dv) : speed;
    speed = flight->operations.max_dv > 0.0 ? gdn_min(speed, flight->operations.max_dv) : speed;
    return gdn_min(p->mass * speed / rules->thrust,
                   rules->count > 1 ? rules->times[1] - rules->times[0] : GDN_INFINITY);
}

void gdn_transfer_planner_place(gdn_flight *flight, size_t leg)
{
    gdn_stored_transfer *stored = flight->room.transfer;
    gdn_table *table = &flight->contents.table;
    gdn_burn_rules *rules = &stored->transfer.problem.burns;
    if (flight->planner == NULL) { /* The whole transfer's solver takes every leg. */
        gdn_arena arena = flight->solver_room;
        const gdn_transfer_shape shape =
            gdn_transfer_table_shape(&stored->transfer, flight->room.counts.rows);
        flight->planner = place(&arena, &shape, flight->kernels);
    }
    planner *self = flight->planner;
    self->parts = gdn_transfer_leg_cut(stored, leg);
    if (gdn_flight_is_shifted(flight)) {
        gdn_transfer_leg_shift(stored, flight->shift.time, flight->shift.offset);
    }
    /* A plan must not count on a burn that would be dropped. The factor is for rounding. */
    rules->min_dv = gdn_max(rules->min_dv, (1.0 + 0.1 * RAISED) * table->min_dv);
    rules->min_dv = rules->max_dv > 0.0 ? gdn_min(rules->min_dv, rules->max_dv) : rules->min_dv;
    if (rules->thrust > 0.0) {
        table->problem.engine.max_duration = longest_arc(flight);
    }
}

gdn_flow *gdn_transfer_planner_flow(gdn_flight *flight)
{
    return gdn_transfer_borrow_flow(((planner *)flight->planner)->solver);
}

size_t gdn_transfer_planner_most_solves(void)
{
    return 3 + MAX_CONCESSIONS;
}

static gdn_status solve(gdn_flight *flight, enum step step)
{
    planner *self = flight->planner;
    gdn_transfer_options options = leg_of(flight)->options;
    options.max_starts = step == SEARCHING ? options.max_starts : 1;
    self->step = step;
    (void)gdn_transfer_start(self->solver, &self->problem, &options); /* The next piece reports. */
    return GDN_IN_PROGRESS;
}

void gdn_transfer_planner_start(gdn_flight *flight, const gdn_attempt *attempt)
{
    planner *self = flight->planner;
    self->problem = leg_of(flight)->problem;
    gdn_copy(6, attempt->state, self->problem.state);
    self->problem.mass = attempt->mass;
    self->rounds = self->iterations = self->starts = 0;
    self->found = (result){.status = GDN_IN_PROGRESS};
    gdn_concessions_open(&self->concessions);
    (void)solve(flight, FOLLOWING);
}

/* Checks the rest of the transfer with no burn at all. */
GDN_NOINLINE static gdn_status compare(gdn_flight *flight)
{
    planner *self = flight->planner;
    gdn_transfer_burn none[GDN_TRANSFER_MAX_BURNS] = {0};
    for (size_t k = 0; k < self->problem.burns.count; ++k) {
        none[k].time = self->problem.burns.times[k];
    }
    gdn_transfer_options options = leg_of(flight)->options;
    options.guess = none;
    self->step = COMPARING;
    (void)gdn_transfer_start_check(self->solver, &self->problem, &options);
    return GDN_IN_PROGRESS;
}

static bool has_plan(const gdn_transfer_solution *solution)
{
    return solution->status == GDN_OK || solution->status == GDN_UNCERTIFIED;
}

static double least_clearance(const gdn_transfer_solution *solution, size_t zone)
{
    return gdn_min(solution->clearance[zone].margin, solution->passive_clearance[zone].margin);
}

gdn_flight_burn gdn_first_burn(const gdn_transfer_problem *problem,
                               const gdn_transfer_solution *solution)
{
    const gdn_transfer_burn *first = &solution->burns[0];
    gdn_flight_burn burn = {.duration = first->duration};
    gdn_copy(3, first->dv, burn.dv);
    if (first->duration > 0.0 && problem->burns.axes == GDN_AXES_RTN) {
        gdn_copy(3, first->dv_rtn, burn.direction);
        gdn_scale(3, 1.0 / gdn_norm(3, first->dv_rtn), burn.direction);
    }
    return burn;
}

static void take_burn(const gdn_transfer_problem *problem, const gdn_transfer_solution *solution,
                      result *found)
{
    found->burn = gdn_first_burn(problem, solution);
    /* A plan is not begun if a later burn of it would be refused. */
    for (size_t k = 0; k < solution->burn_count; ++k) {
        found->largest = gdn_max(found->largest, gdn_norm(3, solution->burns[k].dv));
    }
}

static void keep(gdn_flight *flight, const gdn_transfer_solution *solution)
{
    planner *self = flight->planner;
    const gdn_transfer_problem *posed = &leg_of(flight)->problem;
    const uint64_t goals =
        solution->unmet_goals | gdn_concessions_goals_used(&self->concessions, posed, solution);
    result *found = &self->found;
    *found = (result){.status = solution->status,
                      .cause = solution->cause,
                      .cost = solution->cost,
                      .lower_bound = solution->lower_bound,
                      .miss = gdn_transfer_leg_miss(posed, solution->reached),
                      .proof = solution->proof,
                      .unmet_goals = gdn_transfer_leg_spread(goals, self->parts.goals),
                      .unmet_events = (uint32_t)gdn_transfer_leg_spread(solution->unmet_events,
                                                                        self->parts.events),
                      .unmet_zones = solution->unmet_zones | self->concessions.zones_given};
    for (size_t z = 0; z < posed->zone_count; ++z) {
        found->clearance[z] = least_clearance(solution, z);
    }
    if (has_plan(solution)) {
        take_burn(posed, solution, found);
        found->cause = goals != 0 ? GDN_MISSES_TARGET : found->cause;
        found->cause = found->unmet_zones != 0 ? GDN_KEEP_OUT_ENTERED : found->cause;
    }
}

static void refuse(result *found, gdn_status cause)
{
    found->status = GDN_REJECTED;
    found->cause = cause;
    found->burn = (gdn_flight_burn){0};
    found->proof = (gdn_proof){.lower_bound = GDN_NAN, .gap = GDN_NAN};
}

static gdn_status end(planner *self)
{
    if (!gdn_concessions_are_intact(&self->concessions)) {
        refuse(&self->found, GDN_TABLE_BAD_CRC);
    }
    self->step = ENDED;
    return self->found.status;
}

static bool was_raised(const planner *self)
{
    const double size = gdn_norm(3, self->found.burn.dv);
    return size > 0.0 && size <= (1.0 + RAISED) * self->problem.burns.min_dv;
}

static gdn_status after_solving(gdn_flight *flight, const gdn_transfer_solution *solution)
{
    planner *self = flight->planner;
    const gdn_table_transfer *leg = leg_of(flight);
    self->iterations += solution->iterations;
    self->starts += solution->starts;
    keep(flight, solution);
    const bool usable = solution->status == GDN_OK ||
                        (has_plan(solution) && flight->contents.table.accept_uncertified);
    if (usable) {
        return self->concessions.zones_given != 0 || was_raised(self) ? compare(flight) : end(self);
    }
    if (self->step == FOLLOWING && leg->options.max_starts > 1) {
        return solve(flight, SEARCHING);
    }
    if (leg->best_effort != 0 && self->rounds++ < MAX_CONCESSIONS &&
        gdn_concede(&self->concessions, &self->problem, solution)) {
        return solve(flight, CONCEDING);
    }
    return end(self);
}

static gdn_status after_comparing(gdn_flight *flight, const gdn_transfer_solution *coast)
{
    planner *self = flight->planner;
    result *found = &self->found;
    if (has_plan(coast) && coast->cost <= found->cost) {
        const gdn_status status = found->status;
        keep(flight, coast);
        found->status = status; /* No burn is better still than the plan that was proven. */
        found->cause = found->cause == GDN_UNCERTIFIED ? GDN_OK : found->cause;
        return end(self);
    }
    const gdn_orbit_scale orbit = gdn_orbit_scale_of(&self->problem);
    for (size_t z = 0; z < self->problem.zone_count; ++z) {
        const bool no_worse =
            found->clearance[z] >= least_clearance(coast, z) - SAME_CLEARANCE * orbit.size;
        if ((self->concessions.zones_given >> z & 1U) != 0 && !no_worse) {
            refuse(found, GDN_KEEP_OUT_ENTERED);
        }
    }
    return end(self);
}

gdn_status gdn_transfer_planner_iterate(gdn_flight *flight)
{
    planner *self = flight->planner;
    if (self->step == ENDED) {
        return self->found.status;
    }
    const gdn_transfer_solution *solution = gdn_transfer_result(self->solver);
    if (gdn_transfer_iterate(self->solver) == GDN_IN_PROGRESS) {
        return GDN_IN_PROGRESS;
    }
    return self->step == COMPARING ? after_comparing(flight, solution)
                                   : after_solving(flight, solution);
}

gdn_phase gdn_transfer_planner_phase(const gdn_flight *flight)
{
    return gdn_transfer_phase(((const planner *)flight->planner)->solver);
}

double gdn_transfer_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                   gdn_telemetry *telemetry)
{
    const planner *self = flight->planner;
    const result *found = &self->found;
    telemetry->status = found->status;
    telemetry->cause = found->cause;
    telemetry->iterations = (uint32_t)self->iterations;
    telemetry->expansions = (uint32_t)self->starts;
    telemetry->cost = gdn_or_zero(found->cost);
    telemetry->lower_bound = gdn_or_zero(found->lower_bound);
    telemetry->gap = gdn_or_zero(found->cost - found->lower_bound);
    telemetry->predicted_miss = gdn_or_zero(found->miss);
    gdn_tell_proof(&found->proof, telemetry);
    *burn = found->burn;
    return found->largest;
}

void gdn_transfer_planner_report(const gdn_flight *flight, gdn_report *report)
{
    const planner *self = flight->planner;
    if (self != NULL) {
        report->unmet_goals = self->found.unmet_goals;
        report->unmet_events = self->found.unmet_events;
        report->unmet_zones = self->found.unmet_zones;
    }
}
