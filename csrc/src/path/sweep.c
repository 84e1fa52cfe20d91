#include "path/sweep.h"

/* A root is pinned down to this angle, by gdn_pace. */
#define PRECISION 1e-10
#define MAX_TRIES 60
/* Of a stride: the first step from near a root, and by how much the next ones grow. */
#define FIRST_SHARE (1.0 / 64.0)
#define GROWTH 8.0
/* Newton's method leads to an event that seems to be within this angle, in so many steps. */
#define NEWTON_ANGLE 0.01
#define NEWTON_STEPS 4
/* A step that may hide a least margin is halved, down to this share of a stride. */
#define LEAST_SHARE (1.0 / 16.0)

static void open_at(gdn_sweep *sweep, double time, bool from_within)
{
    sweep->phase = GDN_SWEEP_OPENING;
    sweep->from_within = from_within;
    sweep->time = time;
    sweep->readings = 0;
}

void gdn_sweep_across(gdn_sweep *sweep)
{
    open_at(sweep, sweep->first, false);
}

void gdn_sweep_from(gdn_sweep *sweep, double time)
{
    open_at(sweep, gdn_max(sweep->first, gdn_min(sweep->last, time)), true);
}

void gdn_sweep_to_event(gdn_sweep *sweep, const gdn_transfer_event *event, size_t stage,
                        double time, double slack)
{
    const double room = slack * (event->latest - event->earliest);
    *sweep = (gdn_sweep){.event = event,
                         .stage = stage,
                         .first = event->earliest - room,
                         .last = event->latest + room,
                         .stride = GDN_COARSE_STRIDE};
    gdn_sweep_from(sweep, time);
}

static gdn_status take_reading(gdn_sweep *sweep, gdn_propagator *p, gdn_reading *reading)
{
    const size_t object = sweep->zone != NULL ? sweep->zone->object : sweep->event->object;
    gdn_status status = gdn_propagator_meet(p, sweep->stage, sweep->time, object);
    if (status != GDN_OK) {
        return status;
    }
    gdn_site site = gdn_site_in_time(p);
    double *series = site.values;
    (void)gdn_site_face(&site, object); /* which cannot fail at order 1 */
    *reading = (gdn_reading){.time = sweep->time};
    if (sweep->zone == NULL) {
        status = gdn_event_condition(&site, sweep->event, series, series + 2);
        reading->signal = series[0];
        reading->slope = series[1];
    } else {
        status = gdn_zone_margin(&site, sweep->zone, series);
        reading->margin = series[0];
        reading->signal = series[1];
        if (sweep->zone->kind == GDN_ZONE_KEEP_OUT) {
            /* The rate of the squared distance, which stays straight through the fastest pass. */
            reading->signal *= series[0] + gdn_zone_size(sweep->zone);
        }
    }
    return ++sweep->readings > GDN_MAX_READINGS ? GDN_STEP_LIMIT : status;
}

static gdn_status stop_at(gdn_sweep *sweep, gdn_sweep_stop stop, const gdn_reading *reading)
{
    sweep->stop = stop;
    sweep->found = *reading;
    return GDN_OK;
}

static double far_end(const gdn_sweep *sweep)
{
    return sweep->sense > 0.0 ? sweep->last : sweep->first;
}

static void plan_step(gdn_sweep *sweep)
{
    const double step = sweep->share * sweep->stride / sweep->pace;
    const double left = fabs(far_end(sweep) - sweep->before.time);
    sweep->time = step < left ? sweep->before.time + sweep->sense * step : far_end(sweep);
    sweep->phase = GDN_SWEEP_STEPPING;
}

static bool is_falling(const gdn_sweep *sweep, const gdn_reading *reading)
{
    return sweep->sense * reading->signal < 0.0;
}

static gdn_status stop_at_far_end(gdn_sweep *sweep, const gdn_reading *reading)
{
    const gdn_sweep_stop end = sweep->sense > 0.0 ? GDN_SWEEP_LAST : GDN_SWEEP_FIRST;
    const bool least = sweep->zone != NULL && is_falling(sweep, reading);
    return stop_at(sweep, least ? end : GDN_SWEEP_END, reading);
}

static bool is_pinned(const gdn_sweep *sweep, double time, const gdn_reading *reading)
{
    return fabs(time - reading->time) <=
           gdn_max(PRECISION / sweep->pace, 4.0 * DBL_EPSILON * fabs(time));
}

static gdn_status open_sweep(gdn_sweep *sweep, const gdn_reading *reading)
{
    if (sweep->from_within && reading->slope > 0.0 && sweep->readings <= NEWTON_STEPS) {
        const double time = reading->time - reading->signal / reading->slope;
        if (is_pinned(sweep, time, reading)) {
            return stop_at(sweep, GDN_SWEEP_ROOT, reading);
        }
        if (fabs(time - reading->time) * sweep->pace < NEWTON_ANGLE && time >= sweep->first &&
            time <= sweep->last) {
            sweep->time = time;
            return GDN_IN_PROGRESS;
        }
    }
    sweep->sense = sweep->from_within && reading->signal > 0.0 ? -1.0 : 1.0;
    sweep->share = sweep->from_within ? FIRST_SHARE : 1.0;
    sweep->before = *reading;
    plan_step(sweep);
    if (is_falling(sweep, reading)) {
        return GDN_IN_PROGRESS;
    }
    if (sweep->from_within) {
        return stop_at(sweep, GDN_SWEEP_ROOT, reading);
    }
    return sweep->zone != NULL ? stop_at(sweep, GDN_SWEEP_FIRST, reading) : GDN_IN_PROGRESS;
}

/* Whether the cubic through two readings of a zone turns between them, though neither shows it. */
static bool may_hide_a_turn(const gdn_sweep *sweep, const gdn_reading *reading)
{
    const gdn_reading *before = &sweep->before;
    if (sweep->zone == NULL || before->signal * reading->signal <= 0.0) {
        return false;
    }
    double change = reading->margin - before->margin;
    if (sweep->zone->kind == GDN_ZONE_KEEP_OUT) {
        change *= 0.5 * (reading->margin + before->margin) + gdn_zone_size(sweep->zone);
    }
    const double mean = change / (reading->time - before->time);
    /* A cubic is monotone if neither end is over three times as steep (Fritsch and Carlson, 1980).
     */
    return !(before->signal / mean > 0.0 && before->signal / mean <= 3.0 &&
             reading->signal / mean <= 3.0);
}

/* The secant through the last two readings, or the middle if that leaves the bracket. */
static double next_try(const gdn_sweep *sweep, const gdn_reading *older, const gdn_reading *newer)
{
    const double slope = (newer->signal - older->signal) / (newer->time - older->time);
    const double time = newer->time - newer->signal / slope;
    const bool inside = (time - sweep->before.time) * (time - sweep->after.time) <= 0.0;
    const bool slow = sweep->tries > 8 && sweep->tries % 2 == 0;
    return inside && !slow ? time : 0.5 * (sweep->before.time + sweep->after.time);
}

static gdn_status take_step(gdn_sweep *sweep, const gdn_reading *reading)
{
    if (is_falling(sweep, &sweep->before) && !is_falling(sweep, reading)) {
        sweep->after = sweep->latest = *reading;
        sweep->resume = reading->time;
        sweep->tries = 0;
        sweep->time = next_try(sweep, &sweep->before, reading);
        sweep->phase = GDN_SWEEP_CLOSING_IN;
        return GDN_IN_PROGRESS;
    }
    if (!sweep->from_within && sweep->share > LEAST_SHARE && reading->time != sweep->before.time &&
        may_hide_a_turn(sweep, reading)) {
        sweep->share *= 0.5;
        plan_step(sweep);
        return GDN_IN_PROGRESS;
    }
    if (reading->time == far_end(sweep)) {
        return stop_at_far_end(sweep, reading);
    }
    sweep->before = *reading;
    sweep->share = gdn_min(1.0, sweep->share * (sweep->from_within ? GROWTH : 2.0));
    plan_step(sweep);
    return GDN_IN_PROGRESS;
}

static gdn_status close_in(gdn_sweep *sweep, const gdn_reading *reading)
{
    *(is_falling(sweep, reading) ? &sweep->before : &sweep->after) = *reading;
    const double time = next_try(sweep, &sweep->latest, reading);
    sweep->latest = *reading;
    if (!is_pinned(sweep, time, reading) && ++sweep->tries < MAX_TRIES) {
        sweep->time = time;
        return GDN_IN_PROGRESS;
    }
    /* The sweep goes on from the root, which it must not find again. */
    sweep->before = (gdn_reading){.time = reading->time, .margin = reading->margin};
    sweep->time = sweep->resume;
    sweep->phase = GDN_SWEEP_STEPPING;
    return stop_at(sweep, GDN_SWEEP_ROOT, reading);
}

gdn_status gdn_sweep_advance(gdn_sweep *sweep, gdn_propagator *p)
{
    gdn_reading reading;
    const gdn_status status = take_reading(sweep, p, &reading);
    if (status != GDN_OK) {
        return status;
    }
    if (sweep->phase == GDN_SWEEP_CLOSING_IN) {
        return close_in(sweep, &reading);
    }
    sweep->pace = gdn_pace(p);
    if (!gdn_is_positive(sweep->pace)) {
        return GDN_NOT_FINITE;
    }
    return sweep->phase == GDN_SWEEP_OPENING ? open_sweep(sweep, &reading)
                                             : take_step(sweep, &reading);
}

static void sweep_stage(gdn_lookout *lookout, const gdn_propagator *p, size_t stage)
{
    gdn_sweep *sweep = &lookout->sweep;
    sweep->stage = stage;
    sweep->first = gdn_max(lookout->first, gdn_stage_start(p->problem, p->sequence, stage));
    sweep->last = gdn_min(lookout->last, gdn_stage_end(p->problem, p->sequence, stage));
    sweep->last = gdn_max(sweep->first, sweep->last);
    gdn_sweep_across(sweep);
}

void gdn_lookout_start(gdn_lookout *lookout, const gdn_propagator *p,
                       const gdn_transfer_event *event, double first, double last, double around)
{
    *lookout = (gdn_lookout){.sweep = {.event = event, .stride = GDN_COARSE_STRIDE},
                             .around = around,
                             .first = first,
                             .last = last,
                             .time = GDN_INFINITY};
    sweep_stage(lookout, p, gdn_stage_at(p->problem, p->sequence, p->sequence->count, first));
}

gdn_status gdn_lookout_advance(gdn_lookout *lookout, gdn_propagator *p)
{
    gdn_sweep *sweep = &lookout->sweep;
    const gdn_status status = gdn_sweep_advance(sweep, p);
    if (status != GDN_OK) {
        /* A path that ends, in a body or with the ephemeris, has no more events. */
        const bool ended = status != GDN_IN_PROGRESS && isfinite(lookout->time);
        return ended ? GDN_OK : status;
    }
    if (sweep->stop == GDN_SWEEP_ROOT) {
        const double distance = fabs(sweep->found.time - lookout->around);
        if (distance < fabs(lookout->time - lookout->around)) {
            lookout->time = sweep->found.time;
            lookout->stage = sweep->stage;
            lookout->last = gdn_min(lookout->last, lookout->around + distance);
            sweep->last = gdn_max(sweep->resume, gdn_min(sweep->last, lookout->last));
        }
        return sweep->found.time >= lookout->around ? GDN_OK : GDN_IN_PROGRESS;
    }
    if (sweep->last >= lookout->last) {
        return GDN_OK;
    }
    sweep_stage(lookout, p, sweep->stage + 1);
    return GDN_IN_PROGRESS;
}
