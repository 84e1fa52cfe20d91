/* Everything that a sequence must meet, as rows: a value, its range, and its slopes in the
 * decisions.
 *
 * A burn's decisions are its size, two angles by which it turns towards `across` and towards
 * direction × across, and its time. In the frame's axes, a burn that moves in time turns with the
 * orbit. Each event's time follows the burns. Sequences with the same burns, events and watches
 * give the same rows in the same order. */
#ifndef GDN_TRANSFER_ROWS_H
#define GDN_TRANSFER_ROWS_H

#include "path/survey.h"
#include "transfer/sides.h"

enum { GDN_DECISION_SIZE = 0, GDN_DECISION_TURN = 1, GDN_DECISION_TIME = 3 };

typedef enum gdn_row_kind { GDN_ROW_GOAL, GDN_ROW_EVENT, GDN_ROW_ZONE, GDN_ROW_RULE } gdn_row_kind;

typedef struct gdn_row {
    double value, low, high;
    double weight;  /* of a squared miss; 0 for a hard row */
    double allowed; /* the miss that a plan may have */
    double noise;   /* of the value, from rounding and integration */
    /* For a row on the state, how much it takes a unit of Δv to change. For one on times or
     * directions that is 0, and `unit` is a change that matters. */
    double per_speed, unit;
    double on_the_spot; /* the same for a burn at its own place, whatever the sequence */
    /* Its slopes in the initial deviations, which a burn has if it comes before this place. */
    double costate[6], time;
    uint8_t stage;
    uint8_t kind, index; /* of the condition, event or zone */
} gdn_row;

/* A least margin of a zone, which a row follows as the path changes. */
typedef struct gdn_watch {
    gdn_zone_span span;
    double time, margin;
} gdn_watch;

typedef struct gdn_rows {
    gdn_row *each;
    double *slopes; /* for each row, `stride` numbers */
    double *series; /* for each condition */
    gdn_watch *watches;
    size_t most_watches, watch_count;
    gdn_conditions conditions;
    /* Goals that exclude are held clear by this many times the integrator's noise. */
    double clearance;
    gdn_sides *sides; /* or NULL. A sequence with no burn gives it the encounter planes. */

    /* Of the last sequence. */
    size_t count, decisions, stride, first_watch;
    double event_pace[GDN_TRANSFER_MAX_EVENTS];

    gdn_sequence *sequence;
    enum { GDN_ROWS_BURNS, GDN_ROWS_EVENTS, GDN_ROWS_WATCHES } phase;
    size_t next;
    enum { GDN_VISIT_NEW, GDN_VISIT_SWEEPING, GDN_VISIT_MEETING } visit;
    uint16_t time_rows[GDN_TRANSFER_MAX_EVENTS];
    gdn_zone zone;
    gdn_sweep sweep;
} gdn_rows;

/* The decisions of each burn: its time is left out where no burn's can change. */
static inline size_t gdn_burn_width(const gdn_transfer_problem *problem)
{
    return gdn_has_window(problem) || gdn_has_thrust(problem) ? 4 : 3;
}

/* At most: its window, the burns on both sides, its condition and its sense. */
#define GDN_ROWS_PER_EVENT ((size_t)5)

/* Begins on a sequence. The times of its tracked events are brought up to date. */
void gdn_rows_start(gdn_rows *rows, gdn_propagator *p, gdn_sequence *sequence);
gdn_status gdn_rows_advance(gdn_rows *rows, gdn_propagator *p);

/* How far a value is outside a row's range. */
static inline double gdn_row_miss(const gdn_row *row, double value)
{
    return gdn_max(0.0, gdn_max(row->low - value, value - row->high));
}

/* Whether an impulse at a time on a stage comes before a row's place. */
static inline bool gdn_row_follows(const gdn_row *row, size_t stage, double time)
{
    return row->stage > stage || (row->stage == stage && row->time >= time);
}

/* rules.c */
gdn_row *gdn_row_open(gdn_rows *rows, gdn_row_kind kind, size_t index);
double *gdn_row_slopes(const gdn_rows *rows, const gdn_row *row);
/* Adds a multiple of a moment's slopes to a row's. */
void gdn_row_add_moment(gdn_rows *rows, const gdn_propagator *p, gdn_row *row, double factor,
                        gdn_moment moment);
/* The rows that keep an event among its burns, and those on the burns' times and directions. */
void gdn_rows_order_event(gdn_rows *rows, const gdn_propagator *p, size_t event);
void gdn_rows_add_rules(gdn_rows *rows, const gdn_propagator *p);
bool gdn_time_is_free(const gdn_transfer_problem *problem, size_t burn);
/* How a burn's direction changes with its three decisions after the size. */
void gdn_turns_of(const gdn_planned_burn *burn, const gdn_effect *effect, double turns[3][3]);

#endif
