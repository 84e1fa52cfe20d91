/* Linear least squares in the components of the impulses. */
#ifndef GDN_TARGETING_SQUARES_H
#define GDN_TARGETING_SQUARES_H

#include <stdbool.h>
#include <stddef.h>

/* |A x + b|² in n variables, with [A b] reduced to a triangle. Unlike A'A, that keeps the soft
 * directions of a stiff problem. */
typedef struct gdn_squares {
    size_t n;
    double *rows; /* n + 2 of n + 1; the last is room for a new one */
} gdn_squares;

static inline size_t gdn_squares_size(size_t n)
{
    return (n + 2) * (n + 1);
}

static inline double *gdn_squares_row(const gdn_squares *squares, size_t row)
{
    return squares->rows + row * (squares->n + 1);
}

/* An empty sum, in gdn_squares_size numbers of `memory`. */
gdn_squares gdn_squares_zero(size_t n, double *memory);
gdn_squares gdn_squares_copy(const gdn_squares *squares, double *memory);

void gdn_squares_add(gdn_squares *squares, const double *slopes, double constant);
/* Adds weights[i % 3] (unit x[i] + unit shift at[i])². NULL weights are ones. */
void gdn_squares_add_burn(gdn_squares *squares, const double *weights, double unit, double shift,
                          const double *at);
/* Adds a pull that keeps the minimiser within `radius` of `near`, and unique. */
void gdn_squares_hold(gdn_squares *squares, const double *near, double radius);

/* |A x + b|. */
double gdn_squares_length(const gdn_squares *squares, const double *x);
/* About the size of A. */
double gdn_squares_steepness(const gdn_squares *squares);

/* The first 3 components of about the unit x that A stretches most; zero if A is. */
void gdn_squares_stiffest(const gdn_squares *squares, double *x);

void gdn_squares_solve(const gdn_squares *squares, double *x);
/* Minimises `cost` where the length of `constraint` is at most `limit`. If it cannot be, returns
 * false and goes most of the way from `near` to where it is least. `memory` holds one more sum. */
bool gdn_squares_solve_within(const gdn_squares *cost, const gdn_squares *constraint, double limit,
                              const double *near, double *x, double *memory);

#endif
