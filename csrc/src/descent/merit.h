/* The merit function of the augmented Lagrangian method, on the rows of a Taylor map:
 *
 *     cost  +  sum over constraints of  penalty * distance²(rows + shift, allowed set).
 *
 * The shift is the multiplier over the penalty. Half the merit's gradient is the sum of each row's
 * gradient times its force, so at a solution the forces are the multipliers.
 *
 * The constraints are the terms and then each burn's rules, which have one row each. */
#ifndef GDN_DESCENT_MERIT_H
#define GDN_DESCENT_MERIT_H

#include "linalg/least_squares.h"
#include "trajectory/map.h"

typedef struct gdn_merit {
    const gdn_map *map;
    /* For each term, by how much it is loosened; a negative number tightens it. That is in units of
     * |r| for an inside term, and of its row for an outside one. Infinity leaves out any term. */
    const double *slack;
    /* The share of a burn's size by which to stay clear of its rules. */
    double clearance;
    /* Leaves out all that is not convex: outside terms, cones and minimum sizes. */
    bool convex_only;
    bool off[GDN_MAX_BURNS]; /* A burn that is held at zero has no rules. */

    gdn_slicer *slicer; /* during a step of a large descent; otherwise NULL */

    size_t rules;            /* places for each burn */
    double *shifts, *forces; /* for each row */
    double *penalties;       /* for each constraint */

    /* At the last point. */
    double cost, value;
    size_t active; /* how many constraints have a force */
    /* The merit's change for a step d is about |R d + c|² - |c|² + d' curvature d. */
    gdn_least_squares model;
    double *curvature;

    double *monomials, *weighted, *gradients, *hessian;
} gdn_merit;

/* A constraint, as its place among the rows. */
typedef struct gdn_constraint {
    size_t first_row, rows;
    const gdn_term *term; /* NULL for a rule */
    size_t burn;
    gdn_rule rule;
} gdn_constraint;

/* Places the arrays, for maps of up to `series_size` coefficients. The last ones are scratch of
 * gdn_merit_curve, and the arena that it returns begins at those. */
gdn_arena gdn_merit_layout(gdn_arena *arena, const gdn_problem_size *size, size_t series_size,
                           gdn_merit *merit);

size_t gdn_constraint_count(const gdn_merit *merit);

/* False for a cost, and for a constraint that is absent or left out. */
bool gdn_constraint_at(const gdn_merit *merit, size_t index, gdn_constraint *constraint);

/* Whether to run now a unit that costs so much for each of a constraint's rows of the map. */
bool gdn_constraint_is_due(const gdn_merit *merit, const gdn_constraint *constraint,
                           size_t row_cost);

/* Sets `cost`, `value`, `active` and the forces. Returns the value. */
double gdn_merit_evaluate(gdn_merit *merit, const double *point);

/* The same, and the Gauss-Newton `model`. */
void gdn_merit_linearise(gdn_merit *merit, const double *point);

/* After that, at the same point: the `curvature` that Gauss-Newton leaves out. */
void gdn_merit_curve(gdn_merit *merit, const double *point);

/* After either, at the same point: writes the gradient of each of a constraint's rows, one after
 * the other, into `gradients`. */
void gdn_constraint_gradients(gdn_merit *merit, const gdn_constraint *constraint,
                              const double *point);

/* Likewise, for a constraint without a force: returns how far it is from having one, and writes the
 * gradient of that margin into `gradients`. */
double gdn_constraint_margin(gdn_merit *merit, size_t index, const gdn_constraint *constraint,
                             const double *point);

#endif
