/* The rows on the path: goals, events and zones. */
#include "transfer/rows.h"

/* A value is as uncertain as a relative change of the initial state by this much would make it: in
 * closed form, and as a multiple of the integrator's tolerance. */
#define ROUNDING 2e-15
#define INTEGRATION 4.0
/* No row is taken to be less sensitive to the burns than this share of what it is to a burn on the
 * spot. */
#define LEAST_SENSITIVITY 0.01
/* Plans aim this share of the orbit's size clear of a zone's boundary, so that rounding leaves them
 * on the right side: 7 mm in a low orbit. A corridor gets far less, since a goal may be at its
 * apex. */
#define KEEP_OUT_CLEARANCE 1e-9
#define CORRIDOR_CLEARANCE 1e-11
/* A hard row is met if a change of this share in the state there could meet it. */
#define TOLERANCE 3e-9
/* An event that a relative change of the initial state would move by this many radians is lost, as
 * an apsis is on a circle. */
#define BLURRED 1e10
/* The margin of a watch whose zone does not apply at all. */
#define FAR 1e30

/* What all the rows at the cursor share. */
typedef struct place {
    double local[36]; /* from slopes in initial deviations, to slopes in relative changes here */
    double speed;
    gdn_effect arc; /* that is under way, if one is */
} place;

static gdn_status open_place(gdn_propagator *p, place *at)
{
    double scale[6];
    gdn_dynamics_scale(&p->problem->dynamics, p->craft.state, scale);
    at->speed = scale[3];
    gdn_status status = gdn_cursor_inverse(p, at->local);
    for (size_t i = 0; i < 36; ++i) {
        at->local[i] *= scale[i % 6];
    }
    if (status == GDN_OK && gdn_is_arc_stage(p->problem, p->stage)) {
        status = gdn_effect_so_far(p, &at->arc);
    }
    return status;
}

static void add_burn(const gdn_propagator *p, size_t k, const gdn_effect *effect,
                     const double *costate, double *slopes)
{
    const size_t width = gdn_burn_width(p->problem);
    double *own = slopes + k * width;
    double by_direction[3];
    double turns[3][3];
    gdn_turns_of(&p->sequence->burns[k], effect, turns);
    for (size_t j = 0; j < 3; ++j) {
        by_direction[j] = gdn_dot(6, costate, effect->turn[j]);
    }
    own[GDN_DECISION_SIZE] += gdn_dot(6, costate, effect->size);
    own[GDN_DECISION_TURN] += gdn_dot(3, by_direction, turns[0]);
    own[GDN_DECISION_TURN + 1] += gdn_dot(3, by_direction, turns[1]);
    if (gdn_time_is_free(p->problem, k)) {
        own[GDN_DECISION_TIME] +=
            gdn_dot(6, costate, effect->time) + gdn_dot(3, by_direction, turns[2]);
    }
    const double by_mass = gdn_dot(6, costate, effect->earlier);
    for (size_t j = 0; j < k; ++j) {
        slopes[j * width] += by_mass;
    }
}

/* Fills in a row from its series at the cursor, all but its slope in the shift of time. */
static void take_series(gdn_rows *rows, const gdn_propagator *p, const place *at,
                        const double *series, gdn_row *row)
{
    const size_t ended = gdn_burns_before(p->problem, p->stage);
    double *slopes = gdn_row_slopes(rows, row);
    row->value = series[0];
    row->time = p->craft.time;
    row->stage = (uint8_t)p->stage;
    gdn_copy(6, series + 1, row->costate);
    double local[6] = {0.0};
    for (size_t i = 0; i < 36; ++i) {
        local[i % 6] += row->costate[i / 6] * at->local[i];
    }
    const double size = gdn_norm(6, local);
    const double rounding = p->closed_form && !gdn_has_thrust(p->problem)
                                ? ROUNDING
                                : gdn_max(ROUNDING, INTEGRATION * p->options.tolerance);
    row->noise = rounding * gdn_max(size, gdn_norm(6, row->costate));
    row->allowed = gdn_max(TOLERANCE * size, 2.0 * row->noise);
    row->on_the_spot = size / at->speed;
    row->per_speed = (ended == 0 ? 1.0 : LEAST_SENSITIVITY) * row->on_the_spot;
    for (size_t k = 0; k < ended; ++k) {
        double primer[3];
        gdn_primer_of(row->costate, &p->effects[k].reach, primer);
        row->per_speed = gdn_max(row->per_speed, gdn_norm(3, primer));
        add_burn(p, k, &p->effects[k], row->costate, slopes);
    }
    if (gdn_is_arc_stage(p->problem, p->stage)) {
        add_burn(p, ended, &at->arc, row->costate, slopes);
    }
}

/* The same at an event, whose time may be a decision. */
static gdn_row *add_at_event(gdn_rows *rows, const gdn_propagator *p, const place *at, size_t event,
                             const double *series, gdn_row_kind kind, size_t index)
{
    gdn_row *row = gdn_row_open(rows, kind, index);
    take_series(rows, p, at, series, row);
    const size_t decision = gdn_burn_width(p->problem) * p->sequence->count + event;
    const double by_time = series[1 + GDN_VARIABLE_TIME];
    gdn_row_slopes(rows, row)[decision] = by_time;
    if (row->per_speed == 0.0) { /* It is a time. */
        row->unit = 1.0 / rows->event_pace[event];
        row->noise = 4.0 * DBL_EPSILON * (fabs(row->value) + row->unit);
        row->allowed = TOLERANCE * row->unit;
    }
    return row;
}

static gdn_status add_event_rows(gdn_rows *rows, const gdn_propagator *p, const place *at, size_t e,
                                 const gdn_site *site)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    const size_t n = p->linear->basis.count;
    if (gdn_is_fixed(event)) {
        return GDN_OK;
    }
    rows->time_rows[e] = (uint16_t)rows->count;
    gdn_row *time = add_at_event(rows, p, at, e, site->at.time, GDN_ROW_EVENT, e);
    time->low = event->earliest;
    time->high = event->latest;
    if (event->kind == GDN_AT_TIME || p->sequence->events[e].tracked) {
        return GDN_OK;
    }
    const gdn_status status = gdn_event_condition(site, event, site->values, site->values + n);
    add_at_event(rows, p, at, e, site->values, GDN_ROW_EVENT, e)->high = 0.0;
    (void)add_at_event(rows, p, at, e, site->values + n, GDN_ROW_EVENT, e);
    return status;
}

static void set_goal_limits(const gdn_rows *rows, const gdn_propagator *p, const gdn_condition *c,
                            gdn_row *row)
{
    row->low = c->low;
    row->high = c->high;
    row->weight = c->weight;
    if (c->excludes) {
        const double noise =
            gdn_max(row->noise, INTEGRATION * p->options.tolerance * gdn_norm(6, row->costate));
        row->low += rows->clearance * noise;
        row->high -= rows->clearance * noise;
        row->allowed = 0.5 * rows->clearance * noise;
    }
    row->allowed = gdn_max(row->allowed, c->tolerance);
}

/* With the cursor and the objects at the event. */
static gdn_status write_event(gdn_rows *rows, gdn_propagator *p, size_t e)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    place at;
    gdn_status status = open_place(p, &at);
    rows->event_pace[e] = gdn_pace(p);
    gdn_site site = gdn_site_of_cursor(p);
    if (status == GDN_OK && p->sequence->events[e].tracked) {
        status = gdn_site_follow(&site, event);
        const bool blurred = gdn_norm(6, site.shift + 1) * rows->event_pace[e] > BLURRED;
        status = status == GDN_OK && blurred ? GDN_EVENT_NEVER_COMES : status;
    } else if (status == GDN_OK) {
        site.shift[1 + GDN_VARIABLE_TIME] = gdn_is_fixed(event) ? 0.0 : 1.0;
        status = gdn_site_face(&site, event->object);
    }
    status = status == GDN_OK ? add_event_rows(rows, p, &at, e, &site) : status;
    status = status == GDN_OK ? gdn_conditions_evaluate(&rows->conditions, e, &site, rows->series)
                              : status;
    for (size_t k = 0; k < rows->conditions.count && status == GDN_OK; ++k) {
        const gdn_condition *c = &rows->conditions.each[k];
        if (c->event == e) {
            const double *series = rows->series + k * p->linear->basis.count;
            set_goal_limits(rows, p, c, add_at_event(rows, p, &at, e, series, GDN_ROW_GOAL, k));
        }
    }
    if (GDN_HAS(AVOIDANCE) && status == GDN_OK && rows->sides != NULL && p->sequence->count == 0) {
        status = gdn_sides_take_planes(rows->sides, e, &site);
    }
    if (status == GDN_OK) {
        gdn_rows_order_event(rows, p, e);
    }
    return status;
}

static gdn_status visit_event(gdn_rows *rows, gdn_propagator *p, size_t e)
{
    const gdn_transfer_event *event = &p->problem->events[e];
    gdn_planned_event *planned = &rows->sequence->events[e];
    const size_t stage = gdn_coast_stage(p->problem, planned->after);
    if (rows->visit == GDN_VISIT_NEW && planned->tracked) {
        /* It may overstep its window, which a row then draws it back into. */
        gdn_sweep_to_event(&rows->sweep, event, stage, planned->time, 1.0);
        rows->visit = GDN_VISIT_SWEEPING;
    }
    if (rows->visit == GDN_VISIT_SWEEPING) {
        const gdn_status status = gdn_sweep_advance(&rows->sweep, p);
        if (status != GDN_OK || rows->sweep.stop != GDN_SWEEP_ROOT) {
            return status == GDN_OK ? GDN_EVENT_NEVER_COMES : status;
        }
        planned->time = rows->sweep.found.time;
    }
    rows->visit = GDN_VISIT_MEETING;
    const gdn_status status = gdn_meet_for_event(p, e, stage, planned->time);
    return status == GDN_OK ? write_event(rows, p, e) : status;
}

static void set_zone_limit(const gdn_propagator *p, const gdn_zone *zone, gdn_row *row)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_orbit_scale orbit = gdn_orbit_scale_of(problem);
    const double clearance =
        orbit.size * (zone->kind == GDN_ZONE_KEEP_OUT ? KEEP_OUT_CLEARANCE : CORRIDOR_CLEARANCE);
    row->low = zone->margin + clearance;
    /* A goal on the boundary itself uses up the clearance, and no more. */
    row->allowed = clearance + 2.0 * row->noise;
    if (problem->under_way != 0 && zone->margin > 0.0) {
        row->weight = problem->miss_cost / (zone->margin * zone->margin);
        row->allowed = gdn_max(row->allowed, zone->margin);
    }
}

/* With the cursor at the least margin. Its time has no slope to speak of there, unless it is held
 * at an end of its span. */
static gdn_status write_watch(gdn_rows *rows, gdn_propagator *p, const gdn_watch *watch)
{
    place at;
    gdn_status status = open_place(p, &at);
    gdn_site site = gdn_site_of_cursor(p);
    site.shift[1 + GDN_VARIABLE_TIME] = 1.0;
    status = status == GDN_OK ? gdn_site_face(&site, rows->zone.object) : status;
    status = status == GDN_OK ? gdn_zone_margin(&site, &rows->zone, site.values) : status;
    if (status != GDN_OK) {
        return status;
    }
    gdn_row *row = gdn_row_open(rows, GDN_ROW_ZONE, watch->span.zone);
    take_series(rows, p, &at, site.values, row);
    set_zone_limit(p, &rows->zone, row);
    if (rows->sweep.stop != GDN_SWEEP_ROOT) {
        gdn_moment first;
        gdn_moment last;
        (void)gdn_span_limits(p->problem, p->sequence, watch->span, &first, &last);
        gdn_row_add_moment(rows, p, row, site.values[1 + GDN_VARIABLE_TIME],
                           rows->sweep.stop == GDN_SWEEP_FIRST ? first : last);
    }
    return GDN_OK;
}

static gdn_status visit_watch(gdn_rows *rows, gdn_propagator *p, const gdn_watch *watch)
{
    if (rows->visit == GDN_VISIT_NEW) {
        if (!gdn_span_sweep(p, watch->span, &rows->zone, &rows->sweep)) {
            gdn_row *row = gdn_row_open(rows, GDN_ROW_ZONE, watch->span.zone);
            set_zone_limit(p, &rows->zone, row);
            row->value = FAR;
            row->time = watch->time;
            return GDN_OK;
        }
        gdn_sweep_from(&rows->sweep, watch->time);
        rows->visit = GDN_VISIT_SWEEPING;
    }
    const gdn_status status = gdn_sweep_advance(&rows->sweep, p);
    return status == GDN_OK ? write_watch(rows, p, watch) : status;
}

void gdn_rows_start(gdn_rows *rows, gdn_propagator *p, gdn_sequence *sequence)
{
    gdn_propagator_reset(p, sequence, p->linear, true);
    rows->sequence = sequence;
    rows->decisions = gdn_burn_width(p->problem) * sequence->count + p->problem->event_count;
    rows->stride = gdn_stride(rows->decisions);
    rows->count = rows->next = 0;
    rows->phase = GDN_ROWS_BURNS;
    rows->visit = GDN_VISIT_NEW;
}

gdn_status gdn_rows_advance(gdn_rows *rows, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    if (rows->phase == GDN_ROWS_BURNS) {
        const size_t stage = gdn_coast_stage(problem, rows->sequence->count);
        const gdn_status status =
            gdn_propagator_seek(p, stage, gdn_stage_start(problem, rows->sequence, stage));
        rows->phase = status == GDN_OK ? GDN_ROWS_EVENTS : rows->phase;
        return status == GDN_OK ? GDN_IN_PROGRESS : status;
    }
    if (rows->phase == GDN_ROWS_EVENTS && rows->next == problem->event_count) {
        rows->phase = GDN_ROWS_WATCHES;
        rows->first_watch = rows->count;
        rows->next = 0;
    }
    if (rows->phase == GDN_ROWS_WATCHES && rows->next == rows->watch_count) {
        gdn_rows_add_rules(rows, p);
        return gdn_all_finite(rows->count * rows->stride, rows->slopes) ? GDN_OK : GDN_NOT_FINITE;
    }
    const gdn_status status = rows->phase == GDN_ROWS_EVENTS
                                  ? visit_event(rows, p, rows->next)
                                  : visit_watch(rows, p, &rows->watches[rows->next]);
    if (status == GDN_OK) {
        ++rows->next;
        rows->visit = GDN_VISIT_NEW;
    }
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}
