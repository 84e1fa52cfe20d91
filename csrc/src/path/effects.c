/* The effects of changing a burn, as deviations of the initial state. */
#include "linalg/linalg.h"
#include "path/propagator.h"

gdn_status gdn_cursor_inverse(gdn_propagator *p, double *inverse)
{
    const size_t n = p->algebra->basis.count;
    double slopes[36];
    double work[6];
    for (size_t i = 0; i < 6; ++i) {
        gdn_copy(6, p->state + i * n + 1, slopes + 6 * i);
    }
    return gdn_invert(6, slopes, inverse, work);
}

/* out += factor times the initial deviation that gives a change of the state. */
static void add_traced(const double *inverse, double factor, const double *change, double *out)
{
    for (size_t i = 0; i < 6; ++i) {
        out[i] += factor * gdn_dot(6, inverse + 6 * i, change);
    }
}

static void add_scaled(double factor, const double *deviation, double *out)
{
    for (size_t i = 0; i < 6; ++i) {
        out[i] += factor * deviation[i];
    }
}

static void reach_along(const double *inverse, const double *axes, gdn_reach *reach)
{
    for (size_t j = 0; j < 3; ++j) {
        for (size_t i = 0; i < 6; ++i) {
            reach->by_axis[j][i] = gdn_dot(3, inverse + 6 * i + 3, axes + 3 * j);
        }
    }
}

gdn_status gdn_cursor_reach(gdn_propagator *p, gdn_reach *reach)
{
    double inverse[36];
    double axes[9];
    gdn_status status = gdn_axes_at(p, p->problem->burns.axes, p->craft.state, axes);
    status = status == GDN_OK ? gdn_cursor_inverse(p, inverse) : status;
    if (status == GDN_OK) {
        reach_along(inverse, axes, reach);
    }
    return status;
}

/* out += factor times the deviation for a unit impulse in a direction. */
static void add_push(const gdn_reach *reach, double factor, const double *direction, double *out)
{
    for (size_t j = 0; j < 3; ++j) {
        add_scaled(factor * direction[j], reach->by_axis[j], out);
    }
}

/* A burn that comes later leaves the path on its old course for longer, and on its new one for less
 * long. So `time` is the rate before it less the rate after it. */
gdn_status gdn_effect_before(gdn_propagator *p, gdn_effect *effect)
{
    const gdn_transfer_problem *problem = p->problem;
    const double *state = p->craft.state;
    double offset[3];
    for (size_t i = 0; i < 3; ++i) {
        offset[i] = state[i] - problem->dynamics.body[i];
    }
    double scale[6];
    gdn_dynamics_scale(&problem->dynamics, state, scale);
    *effect = (gdn_effect){.pace = gdn_pace(p), .speed = scale[3]};
    if (problem->burns.axes == GDN_AXES_FRAME) {
        gdn_cross(offset, state + 3, effect->spin);
        gdn_scale(3, 1.0 / gdn_dot(3, offset, offset), effect->spin);
    }
    double inverse[36];
    const gdn_status status = gdn_cursor_inverse(p, inverse);
    if (status != GDN_OK) {
        return status;
    }
    add_traced(inverse, 1.0, p->craft.rate, effect->time);
    return gdn_axes_at(p, problem->burns.axes, state, effect->axes);
}

gdn_status gdn_effect_after(gdn_propagator *p, size_t burn, gdn_effect *effect)
{
    const gdn_planned_burn *planned = &p->sequence->burns[burn];
    double inverse[36];
    const gdn_status status = gdn_cursor_inverse(p, inverse);
    if (status != GDN_OK) {
        return status;
    }
    add_traced(inverse, -1.0, p->craft.rate, effect->time);
    reach_along(inverse, effect->axes, &effect->reach);
    if (!gdn_has_thrust(p->problem)) {
        add_push(&effect->reach, 1.0, planned->direction, effect->size);
        for (size_t j = 0; j < 3; ++j) {
            add_scaled(planned->size, effect->reach.by_axis[j], effect->turn[j]);
        }
    }
    return GDN_OK;
}

/* Adds to the effect of an arc's ignition what its own variables have gathered since. */
static gdn_status add_arc(gdn_propagator *p, size_t burn, gdn_effect *effect)
{
    const gdn_burn_rules *rules = &p->problem->burns;
    const size_t n = p->algebra->basis.count;
    double inverse[36];
    const gdn_status status = gdn_cursor_inverse(p, inverse);
    double by_mass[6] = {0.0}; /* for each share of the mass at ignition */
    for (size_t j = 0; j < 4 && status == GDN_OK; ++j) {
        double change[6];
        for (size_t i = 0; i < 6; ++i) {
            change[i] = p->state[i * n + 1 + GDN_VARIABLE_AIM + j];
        }
        add_traced(inverse, 1.0, change, j < 3 ? effect->turn[j] : by_mass);
    }
    /* After a later ignition, less has been spent at any one time. */
    const double mass = gdn_mass_after(p->problem, p->sequence, burn);
    add_scaled(rules->thrust / rules->exhaust_speed / mass, by_mass, effect->time);
    add_scaled(-1.0 / rules->exhaust_speed, by_mass, effect->earlier);
    return status;
}

gdn_status gdn_effect_so_far(gdn_propagator *p, gdn_effect *effect)
{
    const size_t burn = gdn_burns_before(p->problem, p->stage);
    *effect = p->effects[burn];
    return add_arc(p, burn, effect);
}

gdn_status gdn_effect_at_cutoff(gdn_propagator *p, size_t burn, gdn_effect *effect)
{
    const gdn_transfer_problem *problem = p->problem;
    gdn_reach reach;
    gdn_status status = add_arc(p, burn, effect);
    status = status == GDN_OK ? gdn_cursor_reach(p, &reach) : status;
    if (status != GDN_OK) {
        return status;
    }
    /* A larger burn goes on for longer, as does one that starts later. A lighter craft is done
     * sooner. */
    add_push(&reach, 1.0, p->sequence->burns[burn].direction, effect->size);
    const double push = problem->burns.thrust / gdn_mass_after(problem, p->sequence, burn + 1);
    const double duration = gdn_duration_of(problem, p->sequence, burn);
    add_scaled(push, effect->size, effect->time);
    add_scaled(-push * duration / problem->burns.exhaust_speed, effect->size, effect->earlier);
    return GDN_OK;
}
