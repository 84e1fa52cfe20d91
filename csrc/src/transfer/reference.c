/* The goals of a bound, as a coast from each stage of its reference would reach them. */
#include "linalg/linalg.h"
#include "transfer/bound.h"

bool gdn_bound_counts(const gdn_bound *bound, const gdn_condition *c)
{
    return c->event == bound->event && c->form != GDN_FORM_LENGTH && !c->excludes &&
           isfinite(c->tolerance);
}

bool gdn_bound_is_ahead(const gdn_bound *bound)
{
    return (bound->events >> bound->event & 1U) != 0 &&
           bound->reference.events[bound->event].after >= bound->stage;
}

gdn_status gdn_bound_call_at_event(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_transfer_event *event = &p->problem->events[bound->event];
    const gdn_planned_event *planned = &bound->reference.events[bound->event];
    if (bound->call == GDN_CALL_NEW) {
        bound->event_time = planned->time;
        gdn_sweep_to_event(&bound->sweep, event, bound->stage, planned->time, 0.0);
        bound->call = planned->tracked ? GDN_CALL_SWEEPING : GDN_CALL_MEETING;
    }
    if (bound->call == GDN_CALL_SWEEPING) {
        const gdn_status status = gdn_sweep_advance(&bound->sweep, p);
        if (status != GDN_OK || bound->sweep.stop != GDN_SWEEP_ROOT) {
            return status == GDN_OK ? GDN_EVENT_NEVER_COMES : status;
        }
        bound->event_time = bound->sweep.found.time;
        bound->call = GDN_CALL_MEETING;
    }
    gdn_status status = gdn_meet_for_event(p, bound->event, bound->stage, bound->event_time);
    if (status != GDN_OK) {
        return status;
    }
    bound->call = GDN_CALL_NEW;
    gdn_site site = gdn_site_of_cursor(p);
    status = planned->tracked ? gdn_site_follow(&site, event) : GDN_OK;
    if (GDN_HAS(AVOIDANCE) && status == GDN_OK && bound->by_cases) {
        status = gdn_sides_take_planes(bound->room.sides, bound->event, &site);
    }
    return status == GDN_OK ? gdn_conditions_evaluate(bound->room.conditions, bound->event, &site,
                                                      bound->room.series)
                            : status;
}

/* Six goals that fix the state, as the reference has them at their event. */
static void pin_tube(gdn_bound *bound)
{
    gdn_tube *tube = &bound->tube;
    const gdn_planned_event *event = &bound->reference.events[bound->event];
    double slopes[36];
    double middle[6];
    double half[6];
    size_t count = 0;
    for (size_t c = 0; c < bound->room.conditions->count && count < 6; ++c) {
        const gdn_linear_goal *goal = &bound->room.linear->goals[c];
        if (gdn_bound_counts(bound, &bound->room.conditions->each[c]) &&
            isfinite(goal->high - goal->low)) {
            gdn_copy(6, gdn_linear_costate(bound->room.linear, bound->stage, c),
                     slopes + 6 * count);
            half[count] = 0.5 * (goal->high - goal->low);
            middle[count] = goal->low + half[count] - goal->value;
            ++count;
        }
    }
    double inverse[36];
    double work[6];
    if (count < 6 || (tube->pinned && tube->pin_time > event->time) ||
        gdn_invert(6, slopes, inverse, work) != GDN_OK) {
        return;
    }
    tube->pinned = true;
    tube->pin_time = event->time;
    tube->pin_stage = bound->stage;
    for (size_t i = 0; i < 6; ++i) {
        tube->pin[i] = gdn_dot(6, inverse + 6 * i, middle);
        for (size_t g = 0; g < 6; ++g) {
            tube->play[g][i] = inverse[6 * i + g] * half[g];
        }
    }
}

/* The stages come last first, so each goal is left with its value on the path with no burn. An
 * angle is followed back from burn to burn, through any number of turns. */
void gdn_bound_take_slopes(gdn_bound *bound, const gdn_propagator *p)
{
    const gdn_planned_event *event = &bound->reference.events[bound->event];
    const size_t stage = bound->stage;
    for (size_t c = 0; c < bound->room.conditions->count; ++c) {
        const gdn_condition *condition = &bound->room.conditions->each[c];
        const double *series = bound->room.series + c * p->algebra->basis.count;
        gdn_linear_goal *goal = &bound->room.linear->goals[c];
        if (!gdn_bound_counts(bound, condition)) {
            continue;
        }
        double value = series[0];
        if (condition->periodic && stage < event->after) {
            const double change =
                gdn_dot(6, series + 1, p->effects[stage].size) * bound->reference.burns[stage].size;
            value = gdn_nearest_turn(value, goal->value - change);
        }
        *goal = (gdn_linear_goal){.value = value,
                                  .low = condition->low - condition->tolerance,
                                  .high = condition->high + condition->tolerance,
                                  .time = event->time,
                                  .winds = condition->periodic};
        gdn_copy(6, series + 1, gdn_linear_costate(bound->room.linear, stage, c));
        if (stage == event->after) { /* for samples at its own time, after a burn then */
            for (size_t later = stage + 1; later <= bound->reference.count; ++later) {
                gdn_copy(6, series + 1, gdn_linear_costate(bound->room.linear, later, c));
            }
        }
    }
    if (stage == event->after) {
        pin_tube(bound);
    }
}
