/* The rows on the times and directions of burns. */
#include "transfer/rows.h"

/* Radians of the orbit, or of a burn's direction, that count as one unit of a rule's miss. A rule
 * is then dearer to break than a goal, so a plan that cannot meet both keeps to the rule. */
#define RULE_ANGLE 0.1
/* Radians by which a rule may be missed, and by which rounding may seem to miss it. */
#define RULE_TOLERANCE 1e-10
#define RULE_NOISE 1e-13

double *gdn_row_slopes(const gdn_rows *rows, const gdn_row *row)
{
    return rows->slopes + (size_t)(row - rows->each) * rows->stride;
}

gdn_row *gdn_row_open(gdn_rows *rows, gdn_row_kind kind, size_t index)
{
    gdn_row *row = &rows->each[rows->count++];
    *row = (gdn_row){
        .high = GDN_INFINITY, .unit = 1.0, .kind = (uint8_t)kind, .index = (uint8_t)index};
    gdn_fill(rows->stride, 0.0, gdn_row_slopes(rows, row));
    return row;
}

bool gdn_time_is_free(const gdn_transfer_problem *problem, size_t burn)
{
    return gdn_has_window(problem) || gdn_ends_at_its_time(problem, burn);
}

void gdn_turns_of(const gdn_planned_burn *burn, const gdn_effect *effect, double turns[3][3])
{
    gdn_copy(3, burn->across, turns[0]);
    gdn_cross(burn->direction, burn->across, turns[1]);
    gdn_cross(effect->spin, burn->direction, turns[2]);
}

static void add_event_time(gdn_rows *rows, gdn_row *row, double factor, size_t event)
{
    const gdn_row *time = &rows->each[rows->time_rows[event]];
    const double *from = gdn_row_slopes(rows, time);
    double *slopes = gdn_row_slopes(rows, row);
    for (size_t j = 0; j < rows->decisions; ++j) {
        slopes[j] += factor * from[j];
    }
    for (size_t i = 0; i < 6; ++i) {
        row->costate[i] += factor * time->costate[i];
    }
}

void gdn_row_add_moment(gdn_rows *rows, const gdn_propagator *p, gdn_row *row, double factor,
                        gdn_moment moment)
{
    const gdn_transfer_problem *problem = p->problem;
    const size_t width = gdn_burn_width(problem);
    double *slopes = gdn_row_slopes(rows, row);
    if (moment.kind == GDN_MOMENT_EVENT && !gdn_is_fixed(&problem->events[moment.index])) {
        add_event_time(rows, row, factor, moment.index);
    }
    if (moment.kind != GDN_MOMENT_IGNITION && moment.kind != GDN_MOMENT_CUTOFF) {
        return;
    }
    const size_t burn = moment.index;
    if (gdn_time_is_free(problem, burn)) {
        slopes[burn * width + GDN_DECISION_TIME] += factor;
    }
    if (moment.kind == GDN_MOMENT_CUTOFF && gdn_has_thrust(problem)) {
        const double duration = gdn_duration_of(problem, p->sequence, burn);
        slopes[burn * width] +=
            factor * gdn_mass_after(problem, p->sequence, burn + 1) / problem->burns.thrust;
        for (size_t k = 0; k < burn; ++k) {
            slopes[k * width] -= factor * duration / problem->burns.exhaust_speed;
        }
    }
}

static gdn_moment ignition(const gdn_propagator *p, size_t burn)
{
    return (gdn_moment){GDN_MOMENT_IGNITION, burn, p->sequence->burns[burn].time};
}

static gdn_moment cutoff(const gdn_propagator *p, size_t burn)
{
    return (gdn_moment){GDN_MOMENT_CUTOFF, burn, gdn_cutoff_of(p->problem, p->sequence, burn)};
}

static gdn_moment fixed(double time)
{
    return (gdn_moment){GDN_MOMENT_FIXED, 0, time};
}

/* later - earlier >= gap, near a burn. */
static gdn_row *add_order(gdn_rows *rows, const gdn_propagator *p, size_t burn, gdn_moment earlier,
                          gdn_moment later, double gap)
{
    const double pace = p->effects[burn].pace;
    gdn_row *row = gdn_row_open(rows, GDN_ROW_RULE, burn);
    row->value = later.time - earlier.time;
    row->low = gap;
    row->unit = RULE_ANGLE / pace;
    row->noise = RULE_NOISE / pace + 4.0 * DBL_EPSILON * fabs(later.time);
    row->allowed = RULE_TOLERANCE / pace + row->noise;
    gdn_row_add_moment(rows, p, row, 1.0, later);
    gdn_row_add_moment(rows, p, row, -1.0, earlier);
    return row;
}

void gdn_rows_order_event(gdn_rows *rows, const gdn_propagator *p, size_t event)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_planned_event *planned = &p->sequence->events[event];
    const gdn_moment moment = {GDN_MOMENT_EVENT, event, planned->time};
    const bool is_fixed = gdn_is_fixed(&problem->events[event]);
    const size_t after = planned->after;
    if (is_fixed &&
        (gdn_burn_width(problem) == 3 || (problem->under_way != 0 && !gdn_has_window(problem)))) {
        return;
    }
    const size_t first = rows->count;
    if (after > 0) {
        gdn_row *row = add_order(rows, p, after - 1, cutoff(p, after - 1), moment, 0.0);
        if (gdn_ends_at_its_time(problem, after - 1) && is_fixed &&
            problem->burns.times[after - 1] == planned->time) {
            row->high = 0.0;
        }
    }
    if (after < p->sequence->count) {
        (void)add_order(rows, p, after, moment, ignition(p, after), gdn_event_gap(problem));
    }
    for (size_t r = first; r < rows->count; ++r) {
        rows->each[r].time = planned->time;
        rows->each[r].stage = (uint8_t)gdn_coast_stage(problem, after);
    }
}

static void add_times(gdn_rows *rows, const gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_burn_rules *rules = &problem->burns;
    const size_t last = p->sequence->count - 1;
    const bool window = gdn_has_window(problem);
    if (gdn_time_is_free(problem, 0)) {
        (void)add_order(rows, p, 0, fixed(window ? rules->window[0] : problem->time),
                        ignition(p, 0), 0.0);
    }
    for (size_t k = 0; k < last; ++k) {
        (void)add_order(rows, p, k, cutoff(p, k), ignition(p, k + 1),
                        window ? rules->spacing : 0.0);
    }
    if (window) {
        (void)add_order(rows, p, last, cutoff(p, last), fixed(rules->window[1]), 0.0);
    }
}

static void add_cone(gdn_rows *rows, const gdn_propagator *p, size_t k, const gdn_cone *cone)
{
    const gdn_planned_burn *burn = &p->sequence->burns[k];
    gdn_row *row = gdn_row_open(rows, GDN_ROW_RULE, k);
    double *slopes = gdn_row_slopes(rows, row) + k * gdn_burn_width(p->problem);
    row->value = cone->cosine - GDN_CONE_CLEARANCE - gdn_dot(3, burn->direction, cone->axis);
    row->unit = RULE_ANGLE * sqrt(1.0 - cone->cosine * cone->cosine);
    row->noise = RULE_NOISE;
    row->allowed = GDN_CONE_CLEARANCE;
    double turns[3][3];
    gdn_turns_of(burn, &p->effects[k], turns);
    for (size_t j = 0; j < (gdn_time_is_free(p->problem, k) ? 3 : 2); ++j) {
        slopes[GDN_DECISION_TURN + j] = -gdn_dot(3, turns[j], cone->axis);
    }
}

void gdn_rows_add_rules(gdn_rows *rows, const gdn_propagator *p)
{
    const gdn_burn_rules *rules = &p->problem->burns;
    if (p->sequence->count > 0 && gdn_burn_width(p->problem) > 3) {
        add_times(rows, p);
    }
    for (size_t k = 0; k < p->sequence->count; ++k) {
        for (size_t c = 0; c < rules->cone_count; ++c) {
            add_cone(rows, p, k, &rules->cones[c]);
        }
    }
}
