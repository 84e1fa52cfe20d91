/* The goals as the solver holds them: the same sets, in the coordinates in which they are
 * smoothest.
 *
 * A whole state is met in equinoctial elements, which burns change almost linearly over any number
 * of revolutions. A circular or equatorial orbit is met by the two parts of a vector, since its
 * length has no slope at zero. A semi-major axis is met by its inverse, and a probability by its
 * logarithm. */
#ifndef GDN_TRANSFER_CONDITIONS_H
#define GDN_TRANSFER_CONDITIONS_H

#include "path/site.h"

typedef enum gdn_form {
    GDN_FORM_QUANTITY,
    GDN_FORM_INVERSE_AXIS,
    GDN_FORM_ECCENTRICITY,
    GDN_FORM_TILT,
    GDN_FORM_ELEMENTS, /* less those of the goal's state */
    /* The length of the `members` conditions before it, each in units of half its range. Those
     * hold too, and keep a step from overshooting a small ellipsoid. */
    GDN_FORM_LENGTH
} gdn_form;

typedef struct gdn_condition {
    double low, high;
    /* Of a soft one: the cost of a squared miss, and how far it may miss. Both 0 for a hard one. */
    double weight, tolerance;
    uint64_t goals; /* a bit for each that it stands for */
    uint8_t form, event, object, quantity, component, members;
    bool periodic;
    bool excludes; /* as in gdn_goal_excludes */
    bool flipped;  /* whether its axes are turned over, for a retrograde orbit */
} gdn_condition;

typedef struct gdn_conditions {
    size_t count;
    gdn_condition *each; /* in order of their events; NULL to count them */
    double axes[9];      /* of the equinoctial elements: the RTN of the initial state */
} gdn_conditions;

/* Equalities that fix the position at an event, and perhaps the velocity. */
typedef struct gdn_state_goal {
    uint32_t object, quantity;
    double values[6];
    uint64_t goals;
    bool has_velocity, hard;
} gdn_state_goal;

bool gdn_find_state_goal(const gdn_transfer_problem *problem, size_t event, gdn_state_goal *found);

/* Its state in the dynamics' axes, at a site that faces its object. */
double *gdn_goal_state(gdn_formula *f, const gdn_site *site, const gdn_state_goal *goal);

/* Whether a goal is on one part of a position or a velocity. */
static inline bool gdn_is_coordinate(const gdn_goal *goal)
{
    return goal->quantity == GDN_QUANTITY_STATE || goal->quantity == GDN_QUANTITY_RTN ||
           goal->quantity == GDN_QUANTITY_CURVILINEAR;
}

/* How far a value is outside a goal's range. */
static inline double gdn_goal_miss(const gdn_goal *goal, double value)
{
    return gdn_max(0.0, gdn_max(goal->low - value, value - goal->high));
}

/* Whether a goal keeps a closest approach out of some part of its encounter plane. */
bool gdn_goal_excludes(const gdn_transfer_problem *problem, const gdn_goal *goal);

bool gdn_is_periodic(uint32_t quantity);
/* The angle that is within half a turn of `middle`, and the same as this one. */
double gdn_nearest_turn(double angle, double middle);

/* `numbers` is an algebra of order 0. Without it, no condition is in elements. */
void gdn_conditions_from(const gdn_transfer_problem *problem, const gdn_algebra *numbers,
                         gdn_conditions *conditions);

/* Moves the cursor to an event, with every object that it or its goals need. */
gdn_status gdn_meet_for_event(gdn_propagator *p, size_t event, size_t stage, double time);

/* Writes the series of one event's conditions, each in its own place in `series`. Above order 1,
 * those that exclude are left out. */
gdn_status gdn_conditions_evaluate(const gdn_conditions *conditions, size_t event, gdn_site *site,
                                   double *series);

#endif
