#include "path/propagator.h"

#include "flow/operations.h"
#include "model/kepler.h"
#include "model/perturbed.h"

static size_t state_length(const gdn_propagator *p)
{
    return (gdn_has_thrust(p->problem) ? 7 : 6) * p->algebra->basis.count;
}

void gdn_propagator_place(gdn_arena *arena, const gdn_propagator_shape *shape,
                          const gdn_kernels *kernels, gdn_propagator *p)
{
    const size_t variables = shape->thrust ? GDN_ARC_VARIABLES : GDN_COAST_VARIABLES;
    const size_t dimension = shape->thrust ? 7 : 6;
    const size_t stages = (shape->thrust ? 2 : 1) * shape->burns + 1;
    const size_t longest = gdn_larger(variables + 1, shape->other_series);
    const size_t scratch = gdn_larger(shape->dynamics_scratch, shape->thrust * GDN_THRUST_SCRATCH);
    const size_t nodes =
        gdn_larger(stages * (variables + 1), (shape->other_burns + 1) * shape->other_series);
    /* The dynamics' scratch serves the other algebra's rates, even if the integrator does not. */
    const size_t flown = shape->other_in_closed_form ? variables + 1 : longest;
    const gdn_flow_shape flow = {dimension, (scratch * longest + flown - 1) / flown, flown};
    gdn_propagator placed = {0};
    placed.scratch_length =
        gdn_larger(GDN_PATH_SCRATCH * (variables + 1), shape->other_scratch * shape->other_series);
    placed.flow = gdn_flow_place_with_spare(arena, &flow, placed.scratch_length, kernels);
    placed.clock = gdn_algebra_place(arena, 1, 1, kernels);
    placed.linear = gdn_algebra_place(arena, variables, 1, kernels);
    placed.nodes = GDN_TAKE(arena, double, gdn_size_product(dimension, nodes));
    placed.state = GDN_TAKE(arena, double, gdn_size_product(dimension, longest));
    placed.control = GDN_TAKE(arena, double, 3 * (variables + 1));
    placed.effects = GDN_TAKE(arena, gdn_effect, shape->burns);
    placed.objects = GDN_TAKE(arena, gdn_sighting, shape->objects);
    if (p != NULL) {
        placed.numbers = gdn_flow_numbers(placed.flow);
        placed.scratch = gdn_flow_spare(placed.flow);
        *p = placed;
    }
}

const gdn_algebra *gdn_propagator_cheapest(const gdn_propagator *p)
{
    const gdn_ephemeris *sky = gdn_ephemeris_of(&p->problem->dynamics);
    return sky != NULL && sky->body_count > 0 ? p->clock : p->numbers;
}

void gdn_propagator_reset(gdn_propagator *p, const gdn_sequence *sequence,
                          const gdn_algebra *algebra, bool closed_form)
{
    const gdn_transfer_problem *problem = p->problem;
    const size_t n = algebra->basis.count;
    p->sequence = sequence;
    p->algebra = algebra;
    p->closed_form = closed_form && gdn_is_keplerian(&problem->dynamics);
    p->known = 1;
    p->stage = SIZE_MAX;
    p->moving = false;
    p->step = 0.0;
    p->slicer = (gdn_slicer){.allowance = algebra->kernels->slice_allowance};
    double scale[6];
    gdn_dynamics_scale(&problem->dynamics, problem->state, scale);
    gdn_fill(state_length(p), 0.0, p->nodes);
    for (size_t i = 0; i < 6; ++i) {
        p->nodes[i * n] = problem->state[i];
        if (algebra->basis.variables >= 6) {
            p->nodes[i * n + 1 + i] = scale[i];
        }
    }
    if (gdn_has_thrust(problem)) {
        p->nodes[6 * n] = problem->mass;
    }
    gdn_objects_reset(p);
}

gdn_status gdn_plain_rate(gdn_propagator *p, double time, const double *state, double *rate)
{
    const gdn_dynamics *dynamics = &p->problem->dynamics;
    const gdn_status status =
        dynamics->rate(dynamics, p->numbers, time, state, rate, gdn_flow_scratch(p->flow));
    return status == GDN_BELOW_SURFACE ? GDN_OK : status; /* Zones see to surfaces. */
}

gdn_status gdn_axes_at(gdn_propagator *p, uint32_t axes, const double *state, double *matrix)
{
    if (axes == GDN_AXES_RTN) {
        double scratch[2];
        return gdn_rtn_frame(p->numbers, p->problem->dynamics.body, state, matrix, scratch);
    }
    gdn_fill(9, 0.0, matrix);
    matrix[0] = matrix[4] = matrix[8] = 1.0;
    return GDN_OK;
}

/* One piece of a flight from `state` at `from`, which is read only at its start. The end comes to
 * `out`, which may be `state`. */
static gdn_status integrate(gdn_propagator *p, const gdn_dynamics *dynamics,
                            const gdn_algebra *algebra, const double *state, double from, double to,
                            double *out)
{
    gdn_status status = GDN_IN_PROGRESS;
    if (!p->moving) {
        status = gdn_flow_start(p->flow, dynamics, algebra, state, from, to, &p->options);
        gdn_flow_set_next_step(p->flow, p->step);
    }
    if (status == GDN_IN_PROGRESS) {
        /* A step of plain numbers is never cut, so it is spared the slicer's bookkeeping. */
        status = algebra->basis.degree == 0 ? gdn_flow_iterate(p->flow)
                                            : gdn_flow_advance_slice(p->flow, &p->slicer);
    }
    p->moving = status == GDN_IN_PROGRESS;
    if (status == GDN_OK) {
        gdn_copy(dynamics->dimension * algebra->basis.count, gdn_flow_state(p->flow), out);
        /* A single step was cut to fit, and says little of what the next may be. */
        p->step = gdn_flow_steps(p->flow) > 1 ? gdn_flow_next_step(p->flow) : p->step;
    }
    return status;
}

static gdn_status coast_in_closed_form(gdn_propagator *p, const gdn_algebra *algebra,
                                       const double *state, double duration, double *out)
{
    gdn_orbit orbit;
    const gdn_status status = gdn_orbit_through(
        algebra, p->numbers, gdn_central_mu(&p->problem->dynamics), state, p->scratch, &orbit);
    return status == GDN_OK ? gdn_orbit_coast(&orbit, duration, out) : status;
}

/* The dynamics of the arc that a stage is. */
static gdn_dynamics arc_dynamics(gdn_propagator *p, size_t stage)
{
    const gdn_burn_rules *rules = &p->problem->burns;
    const gdn_planned_burn *burn = &p->sequence->burns[gdn_burns_before(p->problem, stage)];
    const size_t n = p->algebra->basis.count;
    gdn_fill(3 * n, 0.0, p->control);
    for (size_t i = 0; i < 3; ++i) {
        p->control[i * n] = burn->direction[i];
        if (p->algebra == p->linear) {
            p->control[i * n + 1 + GDN_VARIABLE_AIM + i] = 1.0;
        }
    }
    p->arc =
        (gdn_thrust_arc){p->problem->dynamics, rules->thrust, rules->exhaust_speed, p->control};
    return rules->axes == GDN_AXES_RTN ? gdn_thrusting(&p->arc) : gdn_fixed_thrusting(&p->arc);
}

/* Notes that the cursor is at a time on a stage, with its constant terms and their rate. */
static gdn_status arrive(gdn_propagator *p, size_t stage, double time)
{
    const gdn_transfer_problem *problem = p->problem;
    const size_t n = p->algebra->basis.count;
    gdn_sighting *craft = &p->craft;
    p->stage = stage;
    craft->time = time;
    for (size_t i = 0; i < 6; ++i) {
        craft->state[i] = p->state[i * n];
    }
    gdn_status status = gdn_plain_rate(p, time, craft->state, craft->rate);
    if (status == GDN_OK && gdn_is_arc_stage(problem, stage)) {
        const double *direction = p->sequence->burns[gdn_burns_before(problem, stage)].direction;
        double axes[9];
        status = gdn_axes_at(p, problem->burns.axes, craft->state, axes);
        for (size_t i = 0; i < 9; ++i) {
            craft->rate[3 + i % 3] +=
                problem->burns.thrust / p->state[6 * n] * direction[i / 3] * axes[i];
        }
    }
    return status;
}

/* Along a stage whose node is known. */
static gdn_status move(gdn_propagator *p, size_t stage, double time)
{
    if (p->stage == stage && p->craft.time == time) {
        return GDN_OK;
    }
    const double *node = p->nodes + stage * state_length(p);
    const double start = gdn_stage_start(p->problem, p->sequence, stage);
    const bool arc = gdn_is_arc_stage(p->problem, stage);
    const bool from_cursor = p->stage == stage && fabs(time - p->craft.time) < fabs(time - start);
    if (!from_cursor && !p->moving) {
        gdn_copy(state_length(p), node, p->state);
        p->stage = SIZE_MAX;
    }
    gdn_status status = GDN_OK;
    if (time != start && p->closed_form && !arc) {
        status = coast_in_closed_form(p, p->algebra, node, time - start, p->state);
    } else if (time != start) {
        const gdn_dynamics dynamics = arc ? arc_dynamics(p, stage) : p->problem->dynamics;
        status = integrate(p, &dynamics, p->algebra, p->state, from_cursor ? p->craft.time : start,
                           time, p->state);
    }
    return status == GDN_OK ? arrive(p, stage, time) : status;
}

static gdn_status add_impulse(gdn_propagator *p, const gdn_planned_burn *burn)
{
    const size_t n = p->algebra->basis.count;
    double *velocity = p->state + 3 * n;
    if (p->problem->burns.axes == GDN_AXES_FRAME) {
        for (size_t i = 0; i < 3; ++i) {
            velocity[i * n] += burn->size * burn->direction[i];
        }
        return GDN_OK;
    }
    double *axes = p->scratch;
    const gdn_status status =
        gdn_rtn_frame(p->algebra, p->problem->dynamics.body, p->state, axes, axes + 9 * n);
    for (size_t j = 0; j < 3; ++j) {
        p->algebra->kernels->combine(3 * n, burn->size * burn->direction[j], axes + 3 * j * n, 1.0,
                                     velocity, velocity);
    }
    return status;
}

/* The arc's own variables become effects at its cutoff, and are free for the next arc. */
static void forget_arc(gdn_propagator *p)
{
    const size_t n = p->algebra->basis.count;
    for (size_t i = 0; i < 7; ++i) {
        gdn_fill(GDN_ARC_VARIABLES - GDN_VARIABLE_AIM, 0.0,
                 p->state + i * n + 1 + GDN_VARIABLE_AIM);
    }
}

/* With the cursor at the end of the last known stage, makes the node of the next. */
static gdn_status cross(gdn_propagator *p)
{
    const size_t stage = p->stage;
    const size_t burn = gdn_burns_before(p->problem, stage);
    const bool sloped = p->algebra == p->linear;
    const bool cutoff = gdn_is_arc_stage(p->problem, stage);
    gdn_effect *effect = &p->effects[burn];
    gdn_status status = GDN_OK;
    if (sloped) {
        status = cutoff ? gdn_effect_at_cutoff(p, burn, effect) : gdn_effect_before(p, effect);
    }
    if (!gdn_has_thrust(p->problem)) {
        status = status == GDN_OK ? add_impulse(p, &p->sequence->burns[burn]) : status;
    } else if (sloped && cutoff) {
        forget_arc(p);
    } else if (sloped) {
        double *mass = p->state + 6 * p->algebra->basis.count;
        mass[1 + GDN_VARIABLE_MASS] = mass[0];
    }
    status = status == GDN_OK ? arrive(p, stage + 1, p->craft.time) : status;
    if (status == GDN_OK && sloped && !cutoff) {
        status = gdn_effect_after(p, burn, effect);
    }
    gdn_copy(state_length(p), p->state, p->nodes + p->known++ * state_length(p));
    return status;
}

gdn_status gdn_propagator_seek(gdn_propagator *p, size_t stage, double time)
{
    if (stage < p->known) {
        return move(p, stage, time);
    }
    const size_t last = p->known - 1;
    gdn_status status = move(p, last, gdn_stage_end(p->problem, p->sequence, last));
    status = status == GDN_OK ? cross(p) : status;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

static gdn_status move_object(gdn_propagator *p, size_t index, double time)
{
    const gdn_object *object = &p->problem->objects[index];
    gdn_sighting *seen = &p->objects[index];
    if (seen->time == time) {
        return GDN_OK;
    }
    if (object->kind != GDN_OBJECT_COASTING) {
        return gdn_body_sighting(p->problem, object, time, seen);
    }
    gdn_status status;
    if (p->closed_form) {
        status =
            coast_in_closed_form(p, p->numbers, object->state, time - object->time, seen->state);
    } else {
        const bool onward = fabs(time - seen->time) < fabs(time - object->time);
        status =
            integrate(p, &p->problem->dynamics, p->numbers, onward ? seen->state : object->state,
                      onward ? seen->time : object->time, time, seen->state);
    }
    if (status != GDN_OK) {
        return status;
    }
    seen->time = time;
    return gdn_plain_rate(p, time, seen->state, seen->rate);
}

gdn_status gdn_propagator_meet(gdn_propagator *p, size_t stage, double time, size_t object)
{
    const gdn_status status = gdn_propagator_seek(p, stage, time);
    return status == GDN_OK ? move_object(p, object, time) : status;
}
