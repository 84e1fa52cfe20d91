/* Plans an alert's burn, as a transfer with a goal at each closest approach. */
#include "flight/alert.h"
#include "flight/crc.h"
#include "flight/fields.h"
#include "flight/planner.h"
#include "model/kepler.h"

/* The search over the sides gives the first start. Cones and a minimum size can ask for more. */
#define MAX_STARTS 4
/* The loosest that the check allows. */
#define LOOSEST_TOLERANCE 1e-13
/* A plan's least burn is this much above the least that is commanded, for rounding. */
#define ABOVE_MIN_DV (1.0 + 1e-7)

typedef struct planner {
    gdn_transfer *solver;
    /* From here to `crc`, and the arrays, are written when it is placed and then only read. */
    gdn_transfer_problem problem;
    double epoch;
    uint32_t proof, crc;
    gdn_object *objects;
    gdn_transfer_event *events;
    gdn_goal *goals;
} planner;

gdn_alert_shape gdn_alert_shape_of(const gdn_alert *alert)
{
    gdn_alert_shape shape = {alert->count, 0, alert->proof == GDN_SCOPE_GLOBAL};
    for (size_t k = 0; k < alert->count; ++k) {
        shape.goals += alert->conjunctions[k].max_probability > 0.0;
        shape.goals += alert->conjunctions[k].miss_distance > 0.0;
    }
    return shape;
}

/* Returns NULL while measuring. */
static planner *place(gdn_arena *arena, const gdn_table *table, size_t cones,
                      const gdn_alert_shape *alert, const gdn_kernels *kernels)
{
    const bool thrust = gdn_has_engine(&table->problem);
    const gdn_transfer_shape shape = {.burns = 1,
                                      .cones = cones,
                                      .objects = 1 + alert->conjunctions,
                                      .events = alert->conjunctions,
                                      .conditions = alert->goals,
                                      .exclusions = alert->goals,
                                      .dynamics_scratch = table->problem.dynamics.scratch,
                                      .samples =
                                          thrust && alert->proof ? GDN_TRANSFER_MIN_SAMPLES : 2,
                                      .thrust = thrust,
                                      .proof = alert->proof,
                                      .integrated = !gdn_is_keplerian(&table->problem.dynamics)};
    planner *self = GDN_TAKE(arena, planner, 1);
    gdn_object *objects = GDN_TAKE(arena, gdn_object, shape.objects);
    gdn_transfer_event *events = GDN_TAKE(arena, gdn_transfer_event, shape.events);
    gdn_goal *goals = GDN_TAKE(arena, gdn_goal, shape.conditions);
    gdn_transfer *solver = gdn_transfer_place(arena, &shape, kernels);
    if (self != NULL) {
        *self = (planner){.solver = solver, .objects = objects, .events = events, .goals = goals};
    }
    return self;
}

void gdn_alert_planner_measure(const gdn_table *table, size_t cones, const gdn_alert_shape *shape,
                               gdn_arena *arena)
{
    (void)place(arena, table, cones, shape, NULL);
}

/* What the table allows any burn. */
static gdn_burn_rules rules_of(const gdn_flight *flight)
{
    const gdn_targeting_problem *leg = &flight->contents.table.problem;
    const gdn_engine *engine = &leg->engine;
    if (gdn_holds_transfer(&flight->contents)) {
        return flight->room.transfer->transfer.problem.burns;
    }
    /* An arc gives at least this in its longest time, since the mass only falls. */
    const double most =
        gdn_has_engine(leg) ? engine->thrust * engine->max_duration / leg->mass : leg->max_dv;
    return (gdn_burn_rules){.min_dv = leg->constraints.min_dv,
                            .max_dv = most,
                            .axes = gdn_has_engine(leg) ? GDN_AXES_RTN : GDN_AXES_FRAME,
                            .cone_count = leg->constraints.cone_count,
                            .cones = leg->constraints.cones,
                            .thrust = engine->thrust,
                            .exhaust_speed = engine->exhaust_speed};
}

static void add_conjunction(planner *self, const gdn_table *table, const gdn_conjunction *given)
{
    gdn_transfer_problem *p = &self->problem;
    const uint32_t event = (uint32_t)p->event_count++;
    const uint32_t object = (uint32_t)p->object_count++;
    const double reach = gdn_conjunction_reach(table, given);
    gdn_object *other = &self->objects[object];
    *other = (gdn_object){.kind = GDN_OBJECT_COASTING,
                          .time = given->time,
                          .hard_body_radius = given->hard_body_radius};
    gdn_copy(6, given->state, other->state);
    memcpy(other->covariance, given->covariance, sizeof other->covariance);
    self->events[event] = (gdn_transfer_event){.kind = GDN_AT_CLOSEST_APPROACH,
                                               .object = object,
                                               .earliest = gdn_max(p->time, given->time - reach),
                                               .latest = given->time + reach,
                                               .near = given->time};
    if (given->max_probability > 0.0) {
        self->goals[p->goal_count++] = (gdn_goal){.event = event,
                                                  .object = object,
                                                  .quantity = GDN_QUANTITY_COLLISION_PROBABILITY,
                                                  .high = given->max_probability};
    }
    if (given->miss_distance > 0.0) {
        self->goals[p->goal_count++] = (gdn_goal){.event = event,
                                                  .object = object,
                                                  .quantity = GDN_QUANTITY_RADIUS,
                                                  .low = given->miss_distance,
                                                  .high = GDN_NO_LIMIT};
    }
}

static void pose(planner *self, const gdn_table *table, gdn_burn_rules rules,
                 const gdn_alert *alert)
{
    self->epoch = alert->epoch;
    self->proof = alert->proof;
    rules.count = 1;
    rules.times = &self->epoch;
    rules.along_track |= alert->along_track;
    rules.axes = rules.along_track != 0 ? GDN_AXES_RTN : rules.axes;
    rules.min_dv = gdn_max(rules.min_dv, ABOVE_MIN_DV * table->min_dv);
    self->problem = (gdn_transfer_problem){.dynamics = table->problem.dynamics,
                                           .frame_rate = table->model == GDN_MODEL_CR3BP,
                                           .time = alert->epoch,
                                           .burns = rules,
                                           .object_count = 1,
                                           .objects = self->objects,
                                           .events = self->events,
                                           .goals = self->goals};
    self->objects[0] = (gdn_object){.mu = table->mu, .radius = table->problem.body_radius};
    gdn_copy(3, table->problem.dynamics.body, self->objects[0].state);
    for (size_t k = 0; k < alert->count; ++k) {
        add_conjunction(self, table, &alert->conjunctions[k]);
    }
}

static uint32_t crc_of(const planner *self)
{
    const gdn_transfer_problem *p = &self->problem;
    uint32_t crc = gdn_crc32(p, offsetof(planner, crc) - offsetof(planner, problem));
    crc = gdn_crc32_extend(crc, p->objects, p->object_count * sizeof *p->objects);
    crc = gdn_crc32_extend(crc, p->events, p->event_count * sizeof *p->events);
    return gdn_crc32_extend(crc, p->goals, p->goal_count * sizeof *p->goals);
}

gdn_status gdn_alert_planner_place(gdn_flight *flight)
{
    const gdn_alert_span *span = &flight->alert;
    gdn_table *table = &flight->contents.table;
    gdn_alert alert = {0};
    if (gdn_alert_read(span->bytes, span->length, &alert) != GDN_OK || alert.epoch != span->epoch ||
        gdn_crc32(span->bytes, span->length - GDN_WORD) != span->crc) {
        return GDN_ALERT_DAMAGED;
    }
    const gdn_burn_rules rules = rules_of(flight);
    const gdn_alert_shape shape = gdn_alert_shape_of(&alert);
    gdn_arena arena = flight->solver_room;
    planner *self = place(&arena, table, rules.cone_count, &shape, flight->kernels);
    pose(self, table, rules, &alert);
    self->crc = crc_of(self);
    flight->planner = self;
    flight->contents.has_alert = true;
    table->problem.time = table->problem.burn_time = alert.epoch;
    gdn_copy(6, alert.state, table->problem.state);
    if (gdn_holds_transfer(&flight->contents) && rules.thrust > 0.0) {
        table->problem.engine.max_duration = span->until - span->epoch;
    }
    return GDN_OK;
}

gdn_transfer *gdn_alert_planner_solver(const gdn_flight *flight)
{
    return ((const planner *)flight->planner)->solver;
}

void gdn_alert_planner_start(gdn_flight *flight, const gdn_attempt *attempt)
{
    const planner *self = flight->planner;
    gdn_transfer_problem problem = self->problem;
    gdn_transfer_options options = gdn_transfer_default_options();
    gdn_copy(6, attempt->state, problem.state);
    problem.mass = attempt->mass;
    options.flow = flight->contents.table.options.flow;
    options.flow.tolerance = gdn_min(options.flow.tolerance, LOOSEST_TOLERANCE);
    options.proof = self->proof;
    options.max_starts = MAX_STARTS;
    (void)gdn_transfer_start(self->solver, &problem, &options); /* The next piece reports. */
}

double gdn_alert_planner_result(const gdn_flight *flight, gdn_flight_burn *burn,
                                gdn_telemetry *telemetry)
{
    const planner *self = flight->planner;
    const gdn_transfer_solution *solution = gdn_transfer_result(self->solver);
    *burn = (gdn_flight_burn){0};
    if (self->crc != crc_of(self)) {
        telemetry->status = GDN_REJECTED;
        telemetry->cause = GDN_ALERT_DAMAGED;
        return 0.0;
    }
    telemetry->status = solution->status;
    telemetry->cause = solution->cause;
    telemetry->iterations = (uint32_t)solution->iterations;
    telemetry->expansions = (uint32_t)solution->starts;
    telemetry->cost = gdn_or_zero(solution->cost);
    telemetry->lower_bound = gdn_or_zero(solution->lower_bound);
    telemetry->gap = gdn_or_zero(solution->cost - solution->lower_bound);
    gdn_tell_proof(&solution->proof, telemetry);
    *burn = gdn_first_burn(&self->problem, solution);
    return gdn_norm(3, burn->dv);
}

void gdn_alert_planner_report(const gdn_flight *flight, gdn_report *report)
{
    const planner *self = flight->planner;
    const gdn_transfer_solution *solution = gdn_transfer_result(self->solver);
    double least = GDN_INFINITY;
    for (size_t g = 0; g < self->problem.goal_count; ++g) {
        if (self->goals[g].quantity == GDN_QUANTITY_RADIUS) {
            least = gdn_min(least, solution->reached[g]);
        } else {
            report->collision_probability =
                gdn_max(report->collision_probability, solution->reached[g]);
        }
    }
    report->collision_probability = gdn_or_zero(report->collision_probability);
    report->miss_distance = gdn_or_zero(least);
}
