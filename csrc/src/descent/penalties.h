/* The outer loop of the augmented Lagrangian: how firmly each constraint is held. */
#ifndef GDN_DESCENT_PENALTIES_H
#define GDN_DESCENT_PENALTIES_H

#include "descent/descent.h"

/* Of a row's value, beside its constant term. */
#define GDN_ROW_ROUNDING (16.0 * DBL_EPSILON)

/* Whether to run now a unit that takes the value of every row. */
static inline bool gdn_is_pass_due(const gdn_merit *merit)
{
    return gdn_slice_admits(merit->slicer, gdn_map_pass_cost(merit->map));
}

/* Clears the multipliers, and fits each penalty to the cost's curvature at the point. */
void gdn_choose_penalties(gdn_descent *descent);

/* Once the steps have settled. It also raises the penalties of constraints that lag. */
gdn_descent_event gdn_update_multipliers(gdn_descent *descent);

#endif
