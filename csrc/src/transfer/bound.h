/* A lower bound on the fuel of every allowed plan: any number of burns, at any times, of any
 * thrust.
 *
 * Give each goal a price, and let the worth of a state be the sum of the goals that a coast from it
 * would reach, each times its price. Coasting leaves the worth as it is. A burn raises it by at
 * most its size times the length of the primer vector, which is the worth's slope in the velocity.
 * So
 *
 *     fuel >= (the worth that the goals need - the worth at the start) / the longest primer vector,
 *
 * whatever the prices. The linear program about the plan in hand chooses them, and tube.h bounds
 * the length. Zones, cones, sizes, and goals at free times are left out, which can only lower the
 * bound.
 *
 * Goals that exclude part of an encounter plane are not convex. Each case of sides.h then has a
 * bound of its own, about the path with no burn, and the least of those holds for all. */
#ifndef GDN_TRANSFER_BOUND_H
#define GDN_TRANSFER_BOUND_H

#include "transfer/probe.h"

/* What the caller lends. */
typedef struct gdn_bound_room {
    const gdn_algebra *quadratic; /* of order 2, in GDN_COAST_VARIABLES */
    double *worths;               /* a series for each event, and then their sum */
    gdn_grid *grid;
    gdn_linear *linear;
    const gdn_conditions *conditions;
    double *series;      /* for each condition */
    gdn_sides *sides;    /* or NULL */
    gdn_sequence *draft; /* for the burns of a case that may be cheaper than the plan */
} gdn_bound_room;

typedef struct gdn_bound {
    gdn_bound_room room;
    const gdn_transfer_problem *problem;
    const gdn_sequence *sequence;
    const gdn_transfer_solution *plan;
    double gap;
    bool by_cases, has_draft;
    double scale; /* of the prices, in the tube */

    /* The plan as impulses, or by cases no burn at all; and a problem that allows any impulses. */
    gdn_transfer_problem relaxed;
    gdn_sequence reference;
    uint32_t events; /* a bit for each whose goals count */

    enum {
        GDN_BOUND_SLOPES,
        GDN_BOUND_GRID,
        GDN_BOUND_OTHER_TURNS,
        GDN_BOUND_SIDES,
        GDN_BOUND_PRICES,
        GDN_BOUND_PEAKS,
        GDN_BOUND_WORTHS,
        GDN_BOUND_TUBE,
        GDN_BOUND_PROBE
    } phase;
    size_t stage, event, sample, rounds;
    enum { GDN_CALL_NEW, GDN_CALL_SWEEPING, GDN_CALL_MEETING } call;
    union {
        gdn_sweep sweep;
        gdn_probe probe;
    };
    double event_time;
    double turns, other_turns; /* that are being tried, and the least fuel with any */
    bool refined;
    gdn_tube tube;

    double fuel; /* the result; NaN for none */
    size_t maps;
} gdn_bound;

/* About a checked plan, which must stay in place, for the plans with no more than `fuel`. Cases are
 * split until they are within `gap` of that. The propagator is left with the relaxed problem. */
void gdn_bound_start(gdn_bound *bound, const gdn_bound_room *room, gdn_propagator *p,
                     const gdn_sequence *sequence, const gdn_transfer_solution *plan, double fuel,
                     double gap);
/* Returns GDN_IN_PROGRESS, and GDN_OK once `fuel` is final. */
gdn_status gdn_bound_advance(gdn_bound *bound, gdn_propagator *p);

/* reference.c, for the stage and the event in hand. */

/* Whether the event counts and is still to come; and whether a condition is one of its that count.
 */
bool gdn_bound_is_ahead(const gdn_bound *bound);
bool gdn_bound_counts(const gdn_bound *bound, const gdn_condition *c);
/* Writes the series of the event's conditions. */
gdn_status gdn_bound_call_at_event(gdn_bound *bound, gdn_propagator *p);
/* Hands those of order 1 to the linear program, and to the tube. */
void gdn_bound_take_slopes(gdn_bound *bound, const gdn_propagator *p);

/* prices.c. Each status is GDN_IN_PROGRESS, GDN_OK once `fuel` is final, or why there is no bound.
 */

/* A turn more, a turn less, and then none. The fuel is convex in them, so farther ones cost more.
 */
gdn_status gdn_bound_pose_from(gdn_bound *bound, double turns);
gdn_status gdn_bound_pose_case(gdn_bound *bound, gdn_propagator *p);
gdn_status gdn_bound_find_prices(gdn_bound *bound, gdn_propagator *p);
/* Gives the next peak above 1 a sample, so that the prices cannot slip it between two. */
gdn_status gdn_bound_sample_peaks(gdn_bound *bound, gdn_propagator *p);
/* With what the prices have shown, or NaN. */
gdn_status gdn_bound_conclude(gdn_bound *bound, double fuel);
/* By how much the primer vector seems to top a sample, between its neighbours; and when. */
double gdn_bound_peak_above(const gdn_bound *bound, size_t s, double *time);

/* gain.c, likewise. */

gdn_status gdn_bound_begin_worths(gdn_bound *bound, gdn_propagator *p);
gdn_status gdn_bound_find_worths(gdn_bound *bound, gdn_propagator *p);
gdn_status gdn_bound_walk_tube(gdn_bound *bound, gdn_propagator *p);
gdn_status gdn_bound_fly_probe(gdn_bound *bound, gdn_propagator *p);

#endif
