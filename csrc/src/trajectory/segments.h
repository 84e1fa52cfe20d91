/* What the files of this folder share:
 *
 *     trajectory.c  the order of coasts, burns and terms
 *     terms.c       a term's rows, from the state at its event
 *     arcs.c        thrust arcs
 *     approaches.c  closest approaches, by the integrator
 *     periapsides.c the same events in closed form */
#ifndef GDN_TRAJECTORY_SEGMENTS_H
#define GDN_TRAJECTORY_SEGMENTS_H

#include "model/kepler.h"
#include "trajectory/trajectory.h"
#include "trajectory/truncation.h"

/* In the spare series: first the scratch of a term or of an orbit, then a state with its time. */
#define GDN_SPARE_STATE ((size_t)40)
_Static_assert(GDN_SPARE_STATE + 7 <= GDN_TRAJECTORY_SPARE, "other series follow the spare ones");
/* Writing a term takes as long as so many products. */
#define GDN_TERM_PRODUCTS ((size_t)6)
#define GDN_ASIDE_SERIES ((size_t)9)

/* trajectory.c */
gdn_status gdn_segment_start(gdn_trajectory *trajectory, gdn_segment segment,
                             const gdn_dynamics *dynamics, const double *state, double from,
                             double to);
/* Takes the integrator's state as the trajectory's, at this time. */
void gdn_segment_end(gdn_trajectory *trajectory, double time);
/* The orbit through a state, in the spare series. */
gdn_status gdn_trajectory_orbit(const gdn_trajectory *trajectory, const double *state,
                                gdn_orbit *orbit);

static inline double gdn_last_burn_end(const gdn_trajectory *trajectory)
{
    return trajectory->problem->burns[trajectory->burns - 1].latest_end;
}

/* The term of the lowest point, if the flight has to look for that; otherwise NULL. */
const gdn_term *gdn_lowest_term(const gdn_trajectory *trajectory);

/* terms.c */
/* Writes a term's rows. `exact` is false if, for some paths of a box, `state` is only a point at
 * least as far from the body as their event. */
gdn_status gdn_term_write(gdn_trajectory *trajectory, const gdn_term *term, const double *state,
                          bool exact);
/* Keeps a point that every path passes, if it is the lowest so far. */
gdn_status gdn_term_offer_lowest(gdn_trajectory *trajectory, const double *state);

/* arcs.c */
gdn_status gdn_arc_ignite(gdn_trajectory *trajectory);
/* After the integrator has finished a segment of the arc. GDN_OK once the burn is over. */
gdn_status gdn_arc_continue(gdn_trajectory *trajectory);

/* approaches.c: each returns GDN_IN_PROGRESS while all is well. */
gdn_status gdn_approach_seek(gdn_trajectory *trajectory);
/* After a step of that search, with the integrator's status. */
gdn_status gdn_approach_watch(gdn_trajectory *trajectory, gdn_status status);
/* Goes from where the integrator stands to the closest approach nearby, for a term. */
gdn_status gdn_approach_turn(gdn_trajectory *trajectory, size_t term);
gdn_status gdn_approach_finish(gdn_trajectory *trajectory);

/* periapsides.c: each returns GDN_IN_PROGRESS in any slice but the last. */
gdn_status gdn_periapsis_write(gdn_trajectory *trajectory, const gdn_term *term);
/* Offers the periapsis as the lowest point, if the path has passed one since the last burn. */
gdn_status gdn_periapsis_offer(gdn_trajectory *trajectory);

#endif
