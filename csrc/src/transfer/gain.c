/* The fuel that a bound's prices ask for: the worth that must be gained, over what fuel can gain.
 */
#include "transfer/bound.h"

/* The parabola through three samples is trusted with this margin on how far it tops them. */
#define PEAK_MARGIN 1.5
/* A case that needs far more fuel than there is has its prices cut, to need only this multiple. Its
 * primer vector may be weak enough to change much across the tube, which then matters little. */
#define AMPLE 2.0
/* Of the tube's spread: a case that is closed by less than this is measured by a probe, if
 * possible. */
#define CLEAR_SHARE 0.1

gdn_status gdn_bound_begin_worths(gdn_bound *bound, gdn_propagator *p)
{
    gdn_propagator_reset(p, &bound->reference, bound->room.quadratic, true);
    bound->stage = bound->event = bound->sample = 0;
    bound->phase = GDN_BOUND_WORTHS;
    if (GDN_HAS(AVOIDANCE) && bound->by_cases) {
        gdn_sides_write_series(bound->room.sides, bound->room.quadratic->basis.count,
                               bound->room.series);
        gdn_tube_clear(&bound->tube);
        bound->scale = gdn_min(1.0, AMPLE * bound->tube.fuel / bound->room.linear->bound);
    }
    return GDN_IN_PROGRESS;
}

gdn_status gdn_bound_find_worths(gdn_bound *bound, gdn_propagator *p)
{
    const size_t n = bound->room.quadratic->basis.count;
    double *worth = bound->room.worths + bound->event * n;
    const gdn_status status =
        gdn_bound_is_ahead(bound) && !bound->by_cases ? gdn_bound_call_at_event(bound, p) : GDN_OK;
    if (status != GDN_OK) {
        return status;
    }
    gdn_fill(n, 0.0, worth);
    for (size_t c = 0; c < bound->room.conditions->count && gdn_bound_is_ahead(bound); ++c) {
        const double price = bound->scale * bound->room.linear->goals[c].price;
        if (bound->room.conditions->each[c].event == bound->event && price != 0.0) {
            gdn_series_combine(bound->room.quadratic, price, bound->room.series + c * n, 1.0, worth,
                               worth);
        }
    }
    if (++bound->event == p->problem->event_count) {
        bound->maps += !bound->by_cases;
        bound->phase = GDN_BOUND_TUBE;
    }
    return GDN_IN_PROGRESS;
}

/* The least by which meeting the goals raises the worth. */
static double needed_gain(const gdn_bound *bound)
{
    const gdn_linear_goal *goals = bound->room.linear->goals;
    double gain = 0.0;
    for (size_t c = 0; c < bound->room.conditions->count; ++c) {
        const gdn_linear_goal *goal = &goals[c];
        if (goal->price != 0.0) {
            gain += goal->price * ((goal->price > 0.0 ? goal->low : goal->high) - goal->value);
        }
        /* An ellipsoid lacks the corners of its box. */
        const size_t members = bound->room.conditions->each[c].tolerance == 0.0
                                   ? bound->room.conditions->each[c].members
                                   : 0;
        double square = 0.0;
        for (size_t m = c - members; m < c; ++m) {
            const double reach = 0.5 * fabs(goals[m].price) * (goals[m].high - goals[m].low);
            gain += reach;
            square += reach * reach;
        }
        gain -= sqrt(square);
    }
    return gain;
}

static gdn_status close_tube(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_tube *tube = &bound->tube;
    const bool by_cases = GDN_HAS(AVOIDANCE) && bound->by_cases;
    const double unseen = by_cases ? gdn_sides_unseen(bound->room.sides, bound->room.linear) : 0.0;
    bound->fuel = gdn_tube_fuel(tube, bound->scale * (needed_gain(bound) - unseen));
    if (!by_cases || bound->scale < 1.0 ||
        bound->fuel > (1.0 + CLEAR_SHARE * tube->spread) * bound->room.sides->cutoff ||
        !gdn_probe_applies(tube, bound->room.sides, bound->room.linear, bound->room.grid)) {
        return gdn_bound_conclude(bound, bound->fuel);
    }
    gdn_probe_start(&bound->probe, p, &bound->reference, tube, bound->room.grid);
    bound->phase = GDN_BOUND_PROBE;
    return GDN_IN_PROGRESS;
}

gdn_status gdn_bound_fly_probe(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_status status =
        gdn_probe_advance(&bound->probe, p, bound->room.sides, bound->room.linear);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    gdn_sequence_remove(p->problem, &bound->reference, 0);
    return gdn_bound_conclude(bound, status == GDN_OK ? gdn_probe_fuel(&bound->probe, &bound->tube)
                                                      : bound->fuel);
}

gdn_status gdn_bound_walk_tube(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_grid *grid = bound->room.grid;
    const size_t n = bound->room.quadratic->basis.count;
    const size_t stop = gdn_smaller(grid->count, bound->sample + 64);
    while (bound->sample < stop &&
           gdn_linear_primer(bound->room.linear, &grid->samples[bound->sample]) <
               GDN_SHORT_PRIMER &&
           gdn_has_window(p->problem)) {
        bound->tube.passed_over = true;
        ++bound->sample;
    }
    if (bound->sample == grid->count) {
        return close_tube(bound, p);
    }
    const gdn_sample *sample = &grid->samples[bound->sample];
    if (bound->sample == stop || sample->stage != bound->stage) {
        bound->phase = sample->stage != bound->stage ? GDN_BOUND_WORTHS : bound->phase;
        bound->stage = sample->stage;
        bound->event = 0;
        return GDN_IN_PROGRESS;
    }
    gdn_status status = gdn_propagator_seek(p, sample->stage, sample->time);
    if (status != GDN_OK) {
        return status;
    }
    double *worth = bound->room.worths + p->problem->event_count * n;
    gdn_fill(n, 0.0, worth);
    for (size_t e = 0; e < p->problem->event_count; ++e) {
        if (bound->reference.events[e].time >= sample->time) {
            gdn_series_add(bound->room.quadratic, bound->room.worths + e * n, worth, worth);
        }
    }
    double time;
    const double allowance =
        bound->scale * PEAK_MARGIN * gdn_bound_peak_above(bound, bound->sample, &time);
    status = gdn_max_abs(6, worth + 1) > 0.0
                 ? gdn_tube_add(&bound->tube, p, grid, bound->sample, worth, allowance)
                 : GDN_OK;
    ++bound->sample;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}
