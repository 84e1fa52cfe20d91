#include "path/sequence.h"

#include "base/elementary.h"
#include "flow/flow.h"

/* Of the window: a burn this near to a limit on its time is at it, but for rounding. */
#define SNAP 1e-11
/* Of the window: far above that, and too short to change a cost. */
#define EVENT_GAP 1e-8

gdn_orbit_scale gdn_orbit_scale_of(const gdn_transfer_problem *problem)
{
    double scale[6];
    gdn_dynamics_scale(&problem->dynamics, problem->state, scale);
    return (gdn_orbit_scale){scale[0], scale[3]};
}

double gdn_sequence_total(const gdn_sequence *sequence, size_t burns)
{
    double total = 0.0;
    for (size_t k = 0; k < burns; ++k) {
        total += sequence->burns[k].size;
    }
    return total;
}

double gdn_mass_after(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                      size_t burns)
{
    const double exhaust = problem->burns.exhaust_speed;
    return exhaust > 0.0 ? problem->mass * gdn_exp(-gdn_sequence_total(sequence, burns) / exhaust)
                         : problem->mass;
}

double gdn_sequence_cost(const gdn_transfer_problem *problem, const gdn_sequence *sequence)
{
    double cost = 0.0;
    for (size_t k = 0; k < sequence->count; ++k) {
        const double size = sequence->burns[k].size;
        cost += problem->cost == GDN_COST_ENERGY ? size * size : size;
    }
    return cost;
}

double gdn_marginal_cost(const gdn_transfer_problem *problem, double size)
{
    return problem->cost == GDN_COST_ENERGY ? 2.0 * size : 1.0;
}

double gdn_duration_of(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                       size_t burn)
{
    if (!gdn_has_thrust(problem)) {
        return 0.0;
    }
    /* 1 - exp(-2x) = 2 exp(-x) sinh(x), which keeps the digits of a small burn. */
    const double exhaust = problem->burns.exhaust_speed;
    double sine;
    double cosine;
    gdn_sinh_cosh(0.5 * sequence->burns[burn].size / exhaust, &sine, &cosine);
    const double spent = gdn_mass_after(problem, sequence, burn) * 2.0 * sine / (sine + cosine);
    return spent * exhaust / problem->burns.thrust;
}

double gdn_cutoff_of(const gdn_transfer_problem *problem, const gdn_sequence *sequence, size_t burn)
{
    return sequence->burns[burn].time + gdn_duration_of(problem, sequence, burn);
}

double gdn_stage_start(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                       size_t stage)
{
    return stage == 0 ? problem->time : gdn_stage_end(problem, sequence, stage - 1);
}

double gdn_stage_end(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                     size_t stage)
{
    const size_t burn = gdn_burns_before(problem, stage);
    if (burn >= sequence->count) {
        return GDN_INFINITY;
    }
    return gdn_is_arc_stage(problem, stage) ? gdn_cutoff_of(problem, sequence, burn)
                                            : sequence->burns[burn].time;
}

size_t gdn_stage_at(const gdn_transfer_problem *problem, const gdn_sequence *sequence, size_t burns,
                    double time)
{
    size_t stage = 0;
    while (stage < gdn_coast_stage(problem, burns) &&
           gdn_stage_end(problem, sequence, stage) <= time) {
        ++stage;
    }
    return stage;
}

bool gdn_ends_at_its_time(const gdn_transfer_problem *problem, size_t burn)
{
    if (!gdn_has_thrust(problem) || gdn_has_window(problem) || problem->under_way != 0) {
        return false;
    }
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_transfer_event *event = &problem->events[e];
        if (gdn_is_fixed(event) && event->latest == problem->burns.times[burn]) {
            return true;
        }
    }
    return false;
}

double gdn_event_gap(const gdn_transfer_problem *problem)
{
    const gdn_burn_rules *rules = &problem->burns;
    const double last = gdn_has_window(problem) ? rules->window[1] : rules->times[rules->count - 1];
    return EVENT_GAP * (last - problem->time);
}

void gdn_sequence_place_event(const gdn_transfer_problem *problem, gdn_sequence *sequence,
                              size_t event, double time)
{
    size_t after = 0;
    while (after < sequence->count &&
           (gdn_has_window(problem) ? sequence->burns[after].time : problem->burns.times[after]) <=
               time) {
        ++after;
    }
    sequence->events[event].time = time;
    sequence->events[event].after = (uint8_t)after;
}

gdn_planned_burn *gdn_sequence_insert(const gdn_transfer_problem *problem, gdn_sequence *sequence,
                                      double time, const double *vector)
{
    size_t place = sequence->count++;
    for (; place > 0 && sequence->burns[place - 1].time > time; --place) {
        sequence->burns[place] = sequence->burns[place - 1];
    }
    for (size_t e = 0; e < problem->event_count; ++e) {
        gdn_planned_event *event = &sequence->events[e];
        if (place < event->after || (place == event->after && time <= event->time)) {
            ++event->after;
        }
    }
    const double most = problem->burns.max_dv > 0.0 ? problem->burns.max_dv : GDN_INFINITY;
    gdn_planned_burn *burn = &sequence->burns[place];
    *burn =
        (gdn_planned_burn){.time = time, .size = gdn_min(gdn_norm(3, vector), most), .most = most};
    double direction[3];
    (void)gdn_aim(&problem->burns, vector, direction);
    gdn_burn_point(burn, direction);
    return burn;
}

void gdn_sequence_remove(const gdn_transfer_problem *problem, gdn_sequence *sequence, size_t burn)
{
    --sequence->count;
    for (size_t k = burn; k < sequence->count; ++k) {
        sequence->burns[k] = sequence->burns[k + 1];
    }
    for (size_t e = 0; e < problem->event_count; ++e) {
        if (burn < sequence->events[e].after) {
            --sequence->events[e].after;
        }
    }
}

/* The times between which a burn must lie by the window and the fixed events alone. */
static void room_for(const gdn_transfer_problem *problem, const gdn_sequence *sequence, size_t burn,
                     double *first, double *last)
{
    *first = problem->burns.window[0];
    *last = problem->burns.window[1];
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_planned_event *event = &sequence->events[e];
        if (gdn_is_fixed(&problem->events[e]) && burn < event->after) {
            *last = gdn_min(*last, event->time);
        } else if (gdn_is_fixed(&problem->events[e])) {
            *first = gdn_max(*first, event->time + gdn_event_gap(problem));
        }
    }
}

static void tidy_window(const gdn_transfer_problem *problem, gdn_sequence *sequence)
{
    const gdn_burn_rules *rules = &problem->burns;
    const double snap = SNAP * (rules->window[1] - rules->window[0]);
    double first;
    double last;
    double free_from = -GDN_INFINITY;
    for (size_t k = 0; k < sequence->count; ++k) {
        double *time = &sequence->burns[k].time;
        room_for(problem, sequence, k, &first, &last);
        first = gdn_max(first, free_from);
        *time = *time < first + snap ? first : *time;
        free_from = gdn_cutoff_of(problem, sequence, k) + rules->spacing;
    }
    double free_until = GDN_INFINITY;
    for (size_t k = sequence->count; k-- > 0;) {
        double *time = &sequence->burns[k].time;
        room_for(problem, sequence, k, &first, &last);
        last = gdn_min(last, free_until) - gdn_duration_of(problem, sequence, k);
        *time = gdn_max(first, *time > last - snap ? last : *time);
        free_until = *time - rules->spacing;
    }
}

void gdn_sequence_tidy(const gdn_transfer_problem *problem, gdn_sequence *sequence)
{
    if (gdn_has_window(problem)) {
        tidy_window(problem, sequence);
        return;
    }
    for (size_t k = 0; k < sequence->count; ++k) {
        const bool ends = gdn_ends_at_its_time(problem, k);
        sequence->burns[k].time =
            problem->burns.times[k] - (ends ? gdn_duration_of(problem, sequence, k) : 0.0);
    }
}
