#include "transfer/bound.h"

/* Radians between the samples. At over three times this, a grid is too coarse to show every peak.
 */
#define STRIDE 0.1
#define WIDEST_STRIDE 0.35
/* Of the grid's capacity, so that the rest is there for the peaks. */
#define GRID_SHARE 0.8

static void relax(gdn_bound *bound, const gdn_transfer_problem *problem, double fuel)
{
    gdn_burn_rules *rules = &bound->relaxed.burns;
    bound->relaxed = *problem;
    *rules = (gdn_burn_rules){.count = problem->burns.count,
                              .times = problem->burns.times,
                              .axes = problem->burns.axes,
                              .along_track = problem->burns.along_track};
    gdn_copy(2, problem->burns.window, rules->window);
    if (gdn_has_thrust(problem) && rules->times != NULL) {
        const double longest = fuel * problem->mass / problem->burns.thrust;
        const double first = rules->times[0] - (gdn_ends_at_its_time(problem, 0) ? longest : 0.0);
        const size_t last = rules->count - 1;
        rules->window[0] = gdn_max(problem->time, first);
        rules->window[1] =
            rules->times[last] + (gdn_ends_at_its_time(problem, last) ? 0.0 : longest);
        rules->times = NULL;
    }
}

static void begin(gdn_bound *bound, gdn_propagator *p, bool by_cases)
{
    const gdn_transfer_problem *problem = bound->problem;
    const gdn_sequence *sequence = bound->sequence;
    bound->by_cases = by_cases;
    bound->reference = *sequence;
    for (size_t k = 0; k < sequence->count; ++k) {
        bound->reference.burns[k].time += 0.5 * bound->plan->burns[k].duration;
    }
    if (GDN_HAS(AVOIDANCE) && by_cases) {
        while (bound->reference.count > 0) {
            gdn_sequence_remove(problem, &bound->reference, 0);
        }
        gdn_sides_list(bound->room.sides, bound->room.conditions);
    }
    bound->events = 0;
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_transfer_event *event = &problem->events[e];
        /* Of an event that may be any of its kind, another could be cheaper. */
        const bool known =
            gdn_is_fixed(event) || (sequence->events[e].tracked && event->near < GDN_NO_LIMIT);
        bound->events |= known ? 1U << e : 0;
    }
    bound->phase = GDN_BOUND_SLOPES;
    bound->stage = bound->reference.count;
    bound->event = bound->rounds = bound->maps = 0;
    bound->call = GDN_CALL_NEW;
    bound->other_turns = GDN_INFINITY;
    bound->fuel = GDN_NAN;
    bound->scale = 1.0;
    bound->room.linear->goal_count = bound->room.conditions->count;
    for (size_t c = 0; c < bound->room.conditions->count; ++c) {
        bound->room.linear->goals[c] = (gdn_linear_goal){.time = -GDN_INFINITY};
    }
    /* With no burn there is one stage, so its series of order 2 are kept for all the cases. */
    gdn_propagator_reset(p, &bound->reference, by_cases ? bound->room.quadratic : p->linear, true);
}

void gdn_bound_start(gdn_bound *bound, const gdn_bound_room *room, gdn_propagator *p,
                     const gdn_sequence *sequence, const gdn_transfer_solution *plan, double fuel,
                     double gap)
{
    bound->room = *room;
    bound->problem = p->problem;
    bound->sequence = sequence;
    bound->plan = plan;
    bound->gap = gap;
    bound->tube.fuel = fuel;
    bound->has_draft = false;
    relax(bound, p->problem, fuel);
    p->problem = &bound->relaxed;
    begin(bound, p, gdn_has_exclusions(bound->room.sides));
}

static gdn_status find_slopes(gdn_bound *bound, gdn_propagator *p)
{
    const size_t count = bound->reference.count;
    if (bound->maps == 0) {
        const gdn_status status =
            gdn_propagator_seek(p, count, gdn_stage_start(p->problem, &bound->reference, count));
        if (status != GDN_OK) {
            return status;
        }
        const bool single =
            count == 0 && bound->problem->burns.count == 1 && !gdn_has_thrust(bound->problem);
        gdn_tube_open(&bound->tube, p, bound->tube.fuel, single);
        bound->maps = 1;
    }
    if (gdn_bound_is_ahead(bound)) {
        const gdn_status status = gdn_bound_call_at_event(bound, p);
        if (status != GDN_OK) {
            return status;
        }
        gdn_bound_take_slopes(bound, p);
    }
    if (++bound->event == p->problem->event_count && bound->stage-- > 0) {
        bound->event = 0;
    } else if (bound->event == p->problem->event_count) {
        if (bound->by_cases) {
            gdn_propagator_reset(p, &bound->reference, p->linear, true);
        }
        gdn_grid_start(bound->room.grid, p->problem, STRIDE,
                       (size_t)(GRID_SHARE * (double)bound->room.grid->capacity));
        bound->phase = GDN_BOUND_GRID;
    }
    return GDN_IN_PROGRESS;
}

static gdn_status advance(gdn_bound *bound, gdn_propagator *p)
{
    gdn_status status;
    switch (bound->phase) {
    case GDN_BOUND_SLOPES:
        return find_slopes(bound, p);
    case GDN_BOUND_GRID:
        status = gdn_grid_advance(bound->room.grid, p);
        if (status == GDN_OK && bound->room.grid->sampler.stride > WIDEST_STRIDE) {
            return GDN_FAILED;
        }
        return status == GDN_OK ? gdn_bound_pose_from(bound, 1.0) : status;
    case GDN_BOUND_OTHER_TURNS:
    case GDN_BOUND_PRICES:
        return gdn_bound_find_prices(bound, p);
    case GDN_BOUND_SIDES:
        return GDN_HAS(AVOIDANCE) ? gdn_bound_pose_case(bound, p) : GDN_NOT_LINKED;
    case GDN_BOUND_PROBE:
        return GDN_HAS(AVOIDANCE) ? gdn_bound_fly_probe(bound, p) : GDN_NOT_LINKED;
    case GDN_BOUND_PEAKS:
        return gdn_bound_sample_peaks(bound, p);
    case GDN_BOUND_WORTHS:
        return gdn_bound_find_worths(bound, p);
    default:
        return gdn_bound_walk_tube(bound, p);
    }
}

gdn_status gdn_bound_advance(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_status status = advance(bound, p);
    if (status != GDN_OK && status != GDN_IN_PROGRESS && bound->by_cases &&
        bound->room.conditions->count > bound->room.sides->count) {
        /* The plan is far from the path with no burn. Its other goals may still give a bound. */
        begin(bound, p, false);
        return GDN_IN_PROGRESS;
    }
    return status == GDN_IN_PROGRESS ? GDN_IN_PROGRESS : GDN_OK;
}
