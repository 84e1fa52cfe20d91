/* A sequence of burns, with the times of the events among them: what a transfer decides.
 *
 * Its path is a run of stages. With impulses, stage k is the coast after k burns. With an engine,
 * stage 2k is that coast, and stage 2k + 1 is the arc that follows it. */
#ifndef GDN_PATH_SEQUENCE_H
#define GDN_PATH_SEQUENCE_H

#include "base/number.h"

#include <guidance/transfer.h>

typedef struct gdn_planned_burn {
    double time, size;
    /* Unit vectors in the rules' axes, at right angles. A zero burn has a direction too. */
    double direction[3], across[3];
    /* The sizes that it may take. A burn with a minimum size is either held above it, or at zero.
     */
    double least, most;
} gdn_planned_burn;

typedef struct gdn_planned_event {
    double time;
    uint8_t after; /* how many burns */
    /* Whether the time follows from the path, as the root of the event's condition. Otherwise it is
     * a decision, or fixed. */
    bool tracked;
} gdn_planned_event;

typedef struct gdn_sequence {
    size_t count;
    gdn_planned_burn burns[GDN_TRANSFER_MAX_BURNS];
    gdn_planned_event events[GDN_TRANSFER_MAX_EVENTS];
} gdn_sequence;

static inline bool gdn_has_thrust(const gdn_transfer_problem *problem)
{
    return problem->burns.thrust > 0.0;
}

static inline bool gdn_has_window(const gdn_transfer_problem *problem)
{
    return problem->burns.times == NULL;
}

/* The axis of RTN that `along_track` keeps to. */
#define GDN_TRACK_AXIS ((size_t)1)

static inline bool gdn_is_fixed(const gdn_transfer_event *event)
{
    return event->kind == GDN_AT_TIME && event->earliest == event->latest;
}

static inline size_t gdn_coast_stage(const gdn_transfer_problem *problem, size_t burns)
{
    return gdn_has_thrust(problem) ? 2 * burns : burns;
}

/* The burns that have ended before a stage. */
static inline size_t gdn_burns_before(const gdn_transfer_problem *problem, size_t stage)
{
    return gdn_has_thrust(problem) ? stage / 2 : stage;
}

static inline bool gdn_is_arc_stage(const gdn_transfer_problem *problem, size_t stage)
{
    return gdn_has_thrust(problem) && stage % 2 == 1;
}

/* The size and the speed of the orbit at the problem's first state, which tolerances are shares of.
 */
typedef struct gdn_orbit_scale {
    double size, speed;
} gdn_orbit_scale;

gdn_orbit_scale gdn_orbit_scale_of(const gdn_transfer_problem *problem);

/* Of the first so many burns: the sum of their sizes, and the mass that they leave. */
double gdn_sequence_total(const gdn_sequence *sequence, size_t burns);
double gdn_mass_after(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                      size_t burns);

/* Without the goals' costs. */
double gdn_sequence_cost(const gdn_transfer_problem *problem, const gdn_sequence *sequence);
/* The slope of that cost in a burn's size. */
double gdn_marginal_cost(const gdn_transfer_problem *problem, double size);

double gdn_duration_of(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                       size_t burn);
double gdn_cutoff_of(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                     size_t burn);

/* The last stage never ends. */
double gdn_stage_start(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                       size_t stage);
double gdn_stage_end(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                     size_t stage);
/* The stage at a time, if only the first so many burns are flown. */
size_t gdn_stage_at(const gdn_transfer_problem *problem, const gdn_sequence *sequence, size_t burns,
                    double time);

/* Whether a burn at a given time is an arc that ends at it, since that is a fixed event's. */
bool gdn_ends_at_its_time(const gdn_transfer_problem *problem, size_t burn);

/* How long after an event a burn must come, not to count as before it. */
double gdn_event_gap(const gdn_transfer_problem *problem);

/* Puts an event at a time, after the burns that have begun by then. */
void gdn_sequence_place_event(const gdn_transfer_problem *problem, gdn_sequence *sequence,
                              size_t event, double time);

/* Adds a burn in its order of time, which there must be room for, and returns it. Its size is that
 * of `vector`, within the rules' largest, and its direction the nearest that they allow. */
gdn_planned_burn *gdn_sequence_insert(const gdn_transfer_problem *problem, gdn_sequence *sequence,
                                      double time, const double *vector);
void gdn_sequence_remove(const gdn_transfer_problem *problem, gdn_sequence *sequence, size_t burn);

/* Moves the burns as little as the window, their spacing and the fixed events demand. */
void gdn_sequence_tidy(const gdn_transfer_problem *problem, gdn_sequence *sequence);

/* The allowed direction that is nearest to a vector. Returns the vector's part along it. */
double gdn_aim(const gdn_burn_rules *rules, const double *vector, double *direction);

/* Points a burn along a unit vector, turning `across` with it as little as may be. */
void gdn_burn_point(gdn_planned_burn *burn, const double *direction);

/* Cosines are held this far below a cone's own, so that rounding leaves a burn outside it. */
#define GDN_CONE_CLEARANCE 1e-9

#endif
