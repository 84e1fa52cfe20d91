#include "transfer/intercept.h"

bool gdn_has_intercept(const gdn_transfer_problem *problem, gdn_intercept *intercept)
{
    double earliest = GDN_INFINITY;
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_transfer_event *event = &problem->events[e];
        gdn_state_goal goal;
        if (event->kind == GDN_AT_TIME && event->latest < earliest &&
            gdn_find_state_goal(problem, e, &goal)) {
            earliest = event->latest;
            intercept->event = e;
            intercept->goal = goal;
        }
    }
    return isfinite(earliest) && gdn_central_mu(&problem->dynamics) > 0.0;
}

void gdn_intercept_start(gdn_intercept *intercept, double departure, double dearer_than)
{
    intercept->departure = departure;
    intercept->dearer_than = dearer_than;
    intercept->phase = GDN_INTERCEPT_LEAVING;
    intercept->branch = 0;
    intercept->cost = GDN_INFINITY;
}

static gdn_status sight_goal(gdn_intercept *intercept, gdn_propagator *p)
{
    const double arrival = p->sequence->events[intercept->event].time;
    const gdn_status status = gdn_propagator_meet(p, 0, arrival, intercept->goal.object);
    if (status != GDN_OK) {
        return status;
    }
    gdn_site site = gdn_site_in_time(p);
    gdn_formula f = gdn_site_formula(&site);
    gdn_formula_note(&f, gdn_site_face(&site, intercept->goal.object));
    const double *state = gdn_goal_state(&f, &site, &intercept->goal);
    for (size_t i = 0; i < 3; ++i) {
        intercept->lambert.to[i] = state[i * f.n];
        intercept->wanted[i] = state[(3 + i) * f.n];
    }
    intercept->lambert.mu = gdn_central_mu(&p->problem->dynamics);
    intercept->lambert.duration = arrival - intercept->departure;
    return f.status;
}

static void try_branch(gdn_intercept *intercept, const gdn_propagator *p)
{
    double leaving[3];
    double arriving[3];
    if (!gdn_lambert_solve(&intercept->lambert, p->numbers, intercept->branch++, leaving,
                           arriving)) {
        return;
    }
    const double cost =
        gdn_distance(3, leaving, intercept->lambert.from + 3) +
        (intercept->goal.has_velocity ? gdn_distance(3, arriving, intercept->wanted) : 0.0);
    if (cost > intercept->dearer_than && cost < intercept->cost) {
        intercept->cost = cost;
        gdn_copy(3, leaving, intercept->leaving);
        gdn_copy(3, arriving, intercept->arriving);
    }
}

/* The burn that changes a state's velocity to another. */
static gdn_status add_burn(gdn_propagator *p, double time, const double *state,
                           const double *velocity, gdn_sequence *draft)
{
    double axes[9];
    double vector[3];
    const gdn_status status = gdn_axes_at(p, p->problem->burns.axes, state, axes);
    for (size_t j = 0; j < 3; ++j) {
        vector[j] = gdn_dot(3, axes + 3 * j, velocity) - gdn_dot(3, axes + 3 * j, state + 3);
    }
    if (status == GDN_OK) {
        gdn_draft_add(p->problem, draft, time, vector);
    }
    return status;
}

static gdn_status add_burns(const gdn_intercept *intercept, gdn_propagator *p, gdn_sequence *draft)
{
    const gdn_lambert *arc = &intercept->lambert;
    const gdn_status status =
        add_burn(p, intercept->departure, arc->from, intercept->leaving, draft);
    if (status != GDN_OK || !intercept->goal.has_velocity) {
        return status;
    }
    double state[6];
    gdn_copy(3, arc->to, state);
    gdn_copy(3, intercept->arriving, state + 3);
    return add_burn(p, p->sequence->events[intercept->event].time, state, intercept->wanted, draft);
}

gdn_status gdn_intercept_advance(gdn_intercept *intercept, gdn_propagator *p, gdn_sequence *draft)
{
    gdn_status status = GDN_OK;
    if (intercept->phase == GDN_INTERCEPT_LEAVING) {
        status = gdn_propagator_seek(p, 0, intercept->departure);
        gdn_copy(6, p->craft.state, intercept->lambert.from);
        intercept->phase = status == GDN_OK ? GDN_INTERCEPT_ARRIVING : intercept->phase;
    } else if (intercept->phase == GDN_INTERCEPT_ARRIVING) {
        status = sight_goal(intercept, p);
        intercept->phase = status == GDN_OK ? GDN_INTERCEPT_BRANCHING : intercept->phase;
    } else if (intercept->branch < gdn_lambert_branches(&intercept->lambert)) {
        try_branch(intercept, p);
    } else {
        return isfinite(intercept->cost) ? add_burns(intercept, p, draft) : GDN_FAILED;
    }
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}
