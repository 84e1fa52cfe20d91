/* Linear least squares in the three components of an impulse. */
#ifndef GDN_TARGETING_SQUARES_H
#define GDN_TARGETING_SQUARES_H

#include <stdbool.h>

/* |A x + b|², with [A b] reduced to a triangle. Unlike A'A, that keeps the soft directions of a
 * stiff problem. Start from zeros. */
typedef struct gdn_squares {
    double rows[5][4]; /* the last is room for a new one */
} gdn_squares;

void gdn_squares_add(gdn_squares *squares, const double *slopes, double constant);
/* Adds weights[i] (unit (burn[i] + x[i]))². */
void gdn_squares_add_burn(gdn_squares *squares, const double *weights, double unit,
                          const double *burn);
/* Adds a pull that keeps the minimiser within `radius` of `near`, and unique. */
void gdn_squares_hold(gdn_squares *squares, const double *near, double radius);

/* |A x + b|. */
double gdn_squares_length(const gdn_squares *squares, const double *x);
/* About the size of A. */
double gdn_squares_steepness(const gdn_squares *squares);

/* About the unit x that A stretches most; zero if A is. */
void gdn_squares_stiffest(const gdn_squares *squares, double *x);

void gdn_squares_solve(const gdn_squares *squares, double *x);
/* Minimises `cost` where the length of `constraint` is at most `limit`. If it cannot be, returns
 * false and goes most of the way from `near` to where it is least. */
bool gdn_squares_solve_within(const gdn_squares *cost, const gdn_squares *constraint, double limit,
                              const double *near, double *x);

#endif
