#include "path/placement.h"

/* How fast an event's condition rises, beside the pace and its own slopes. For an apsis that is
 * near the eccentricity, and for a node near the inclination. Below the first, it is rounding.
 * Below the second, a modest burn could move the event anywhere, so its time is left to the solver.
 */
#define NO_EVENT 1e-9
#define SHARP_EVENT 0.02
/* Radians after the last burn: a little short of the far side of the orbit. */
#define EXPECTED_ANGLE 3.0

double gdn_expected_time(const gdn_transfer_problem *problem, const gdn_transfer_event *event)
{
    const gdn_burn_rules *rules = &problem->burns;
    double time = event->near;
    if (time >= GDN_NO_LIMIT && event->kind != GDN_AT_TIME) {
        const gdn_orbit_scale orbit = gdn_orbit_scale_of(problem);
        time = gdn_has_window(problem)
                   ? rules->window[1]
                   : rules->times[rules->count - 1] + EXPECTED_ANGLE * orbit.size / orbit.speed;
    }
    return gdn_max(event->earliest, gdn_min(event->latest, time));
}

void gdn_placement_start(gdn_placement *placement, gdn_propagator *p, gdn_sequence *sequence,
                         bool closed_form)
{
    *placement = (gdn_placement){.sequence = sequence};
    for (size_t e = 0; e < p->problem->event_count; ++e) {
        gdn_sequence_place_event(p->problem, sequence, e, sequence->events[e].time);
        sequence->events[e].tracked = false;
    }
    gdn_propagator_reset(p, sequence, gdn_propagator_cheapest(p), closed_form);
}

static gdn_status sharpness_of(gdn_propagator *p, const gdn_transfer_event *event,
                               double *sharpness)
{
    const size_t n = p->linear->basis.count;
    gdn_site site = gdn_site_nearby(p);
    site.shift[1 + GDN_VARIABLE_TIME] = 1.0;
    gdn_status status = gdn_site_face(&site, event->object);
    status =
        status == GDN_OK ? gdn_event_condition(&site, event, site.values, site.values + n) : status;
    /* The slopes are for changes in proportion to the motion about the event's own body. */
    const double *body = p->objects[event->object].state;
    double scale[6];
    gdn_dynamics_scale(&p->problem->dynamics, p->craft.state, scale);
    for (size_t i = 0; i < 6; ++i) {
        const size_t first = i / 3 * 3;
        site.values[1 + i] *= gdn_distance(3, p->craft.state + first, body + first) / scale[i];
    }
    *sharpness = site.values[1 + GDN_VARIABLE_TIME] / (gdn_pace(p) * gdn_norm(6, site.values + 1));
    return status;
}

/* GDN_OK once the event is found. */
static gdn_status place(gdn_placement *placement, gdn_propagator *p, size_t e)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    gdn_planned_event *planned = &placement->sequence->events[e];
    gdn_lookout *lookout = &placement->lookout;
    if (placement->phase == GDN_PLACING_NEW) {
        const double around = event->near < GDN_NO_LIMIT ? event->near : planned->time;
        gdn_lookout_start(lookout, p, event, event->earliest, event->latest, around);
        placement->phase = GDN_PLACING_LOOKING;
    }
    if (placement->phase == GDN_PLACING_LOOKING) {
        const gdn_status status = gdn_lookout_advance(lookout, p);
        if (status != GDN_OK || isinf(lookout->time)) {
            return status == GDN_OK ? GDN_EVENT_NEVER_COMES : status;
        }
        placement->phase = GDN_PLACING_WEIGHING;
    }
    double sharpness = 0.0;
    gdn_status status = gdn_propagator_meet(p, lookout->stage, lookout->time, event->object);
    status = status == GDN_OK ? sharpness_of(p, event, &sharpness) : status;
    if (status != GDN_OK || !(sharpness > NO_EVENT)) {
        return status == GDN_OK ? GDN_EVENT_NEVER_COMES : status;
    }
    gdn_sequence_place_event(p->problem, placement->sequence, e, lookout->time);
    planned->tracked = sharpness > SHARP_EVENT;
    return GDN_OK;
}

gdn_status gdn_placement_advance(gdn_placement *placement, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    while (placement->next < problem->event_count &&
           problem->events[placement->next].kind == GDN_AT_TIME) {
        ++placement->next;
    }
    if (placement->next == problem->event_count) {
        return GDN_OK;
    }
    const gdn_status status = place(placement, p, placement->next);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    if (status != GDN_OK) {
        placement->missing |= 1U << placement->next;
        gdn_propagator_reset(p, placement->sequence, p->algebra, p->closed_form);
    }
    ++placement->next;
    placement->phase = GDN_PLACING_NEW;
    return GDN_IN_PROGRESS;
}
