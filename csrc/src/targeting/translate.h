/* Between the public structs and the solver's own description of a problem. This is the only place
 * that knows the kinds of problem that users pose. */
#ifndef GDN_TARGETING_TRANSLATE_H
#define GDN_TARGETING_TRANSLATE_H

#include "check/check.h"

#include <guidance/targeting.h>

/* Reads only the first target; `rows` counts those of all. With `surface`, there is room for
 * gdn_add_surface_term where the body has a radius. */
gdn_problem_size gdn_size_of(const gdn_targeting_problem *given, size_t rows, bool surface);

/* `problem->terms` must have room. The result points into the given problem's arrays. */
void gdn_translate(const gdn_targeting_problem *given, gdn_problem *problem);

/* Makes the body's surface a constraint, whose goal is written into `goal`. */
void gdn_add_surface_term(gdn_problem *problem, gdn_target *goal);

/* A burn that is to be checked. False unless an arc has a unit direction. */
bool gdn_decisions_of_burn(const gdn_problem *problem, const gdn_burn *burn, double *decisions);

/* These two need the check's baseline, and the shared memory. */

/* A guess, in place: the vectors of gdn_burn, of which an arc's is its `dv`. */
void gdn_decisions_of_guess(const gdn_check *check, double *decisions);

/* `longest` is the engine's limit, which the duration does not pass by rounding. */
void gdn_burn_of_decisions(const gdn_check *check, const double *decisions, double longest,
                           gdn_burn *burn);

#endif
