#include "flight/transfer_leg.h"

#include "base/number.h"
#include "transfer/conditions.h"

/* An event at a burn's own time sees that burn. */
static bool is_ahead(const gdn_transfer_event *event, double epoch)
{
    return event->near >= epoch && (event->kind == GDN_AT_TIME || event->latest > epoch);
}

gdn_leg_parts gdn_transfer_leg_cut(gdn_stored_transfer *stored, size_t leg)
{
    gdn_table_transfer *transfer = &stored->transfer;
    gdn_transfer_problem *p = &transfer->problem;
    p->time = stored->times[leg];
    p->burns.times += leg;
    p->burns.count -= leg;
    transfer->options.guess += leg;
    transfer->options.guess_count -= leg;

    gdn_leg_parts kept = {0};
    uint32_t places[GDN_TRANSFER_MAX_EVENTS] = {0};
    uint32_t events = 0;
    for (size_t e = 0; e < p->event_count; ++e) {
        if (is_ahead(&stored->events[e], p->time)) {
            kept.events |= (uint64_t)1 << e;
            places[e] = events;
            stored->events[events] = stored->events[e];
            stored->events[events].earliest = gdn_max(stored->events[e].earliest, p->time);
            ++events;
        }
    }
    size_t goals = 0;
    for (size_t g = 0; g < p->goal_count; ++g) {
        const uint32_t event = stored->goals[g].event;
        if ((kept.events >> event & 1U) != 0) {
            kept.goals |= (uint64_t)1 << g;
            stored->goals[goals] = stored->goals[g];
            stored->goals[goals++].event = places[event];
        }
    }
    if (events == 0) { /* A burn after the last goal serves the zones. A problem needs an event. */
        const double last = p->burns.times[p->burns.count - 1];
        stored->events[events++] =
            (gdn_transfer_event){.earliest = last, .latest = last, .near = last};
    }
    p->event_count = events;
    p->goal_count = goals;
    return kept;
}

uint64_t gdn_transfer_leg_spread(uint64_t bits, uint64_t kept)
{
    uint64_t spread = 0;
    for (unsigned k = 0; k < GDN_TRANSFER_MAX_GOALS; ++k) {
        if ((kept >> k & 1U) != 0) {
            spread |= (bits & 1U) << k;
            bits >>= 1U;
        }
    }
    return spread;
}

double gdn_transfer_leg_arrival(const gdn_transfer_problem *leg)
{
    double last = leg->time;
    for (size_t e = 0; e < leg->event_count; ++e) {
        last = gdn_max(last, leg->events[e].near);
    }
    return last;
}

double gdn_transfer_leg_movable_target(const gdn_transfer_problem *leg, size_t event,
                                       const double *offset)
{
    if (event >= leg->event_count) {
        return GDN_NAN;
    }
    const double time = leg->events[event].near;
    const gdn_goal *first = NULL;
    unsigned components = 0;
    bool takes = true;
    for (size_t g = 0; g < leg->goal_count; ++g) {
        const gdn_goal *goal = &leg->goals[g];
        if (leg->events[goal->event].near == time && gdn_is_coordinate(goal)) {
            first = first == NULL ? goal : first;
            takes &= goal->quantity == first->quantity && goal->object == first->object;
            components |= 1U << goal->component;
        }
    }
    for (unsigned i = 0; i < 6; ++i) {
        takes &= offset[i] == 0.0 || (components >> i & 1U) != 0;
    }
    return takes && first != NULL ? time : GDN_NAN;
}

void gdn_transfer_leg_shift(gdn_stored_transfer *stored, double time, const double *offset)
{
    for (size_t g = 0; g < stored->transfer.problem.goal_count; ++g) {
        gdn_goal *goal = &stored->goals[g];
        if (stored->events[goal->event].near == time && gdn_is_coordinate(goal)) {
            goal->low += offset[goal->component]; /* GDN_NO_LIMIT absorbs it. */
            goal->high += offset[goal->component];
        }
    }
}

static bool is_length(const gdn_goal *goal)
{
    return (gdn_is_coordinate(goal) && goal->component < 3) ||
           goal->quantity == GDN_QUANTITY_RADIUS || goal->quantity == GDN_QUANTITY_B_PLANE ||
           goal->quantity == GDN_QUANTITY_SEMI_MAJOR_AXIS;
}

double gdn_transfer_leg_miss(const gdn_transfer_problem *leg, const double *reached)
{
    const double arrival = gdn_transfer_leg_arrival(leg);
    double square = 0.0;
    for (size_t g = 0; g < leg->goal_count; ++g) {
        const gdn_goal *goal = &leg->goals[g];
        if (leg->events[goal->event].near == arrival && is_length(goal)) {
            const double miss = gdn_goal_miss(goal, reached[g]);
            square += miss * miss;
        }
    }
    return sqrt(square);
}
