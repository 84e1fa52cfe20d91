/* Small linear least-squares problems, with bounds on the unknowns. */
#ifndef GDN_LINALG_LEAST_SQUARES_H
#define GDN_LINALG_LEAST_SQUARES_H

#include "kernels/kernels.h"

#include <stdbool.h>

#define GDN_MAX_UNKNOWNS ((size_t)12)

/* |A x + b|² in n unknowns, with [A b] reduced to a triangle [R c]. Unlike A'A, that keeps the soft
 * directions of a stiff problem. The part of b that no x can change is dropped. */
typedef struct gdn_least_squares {
    size_t n;
    double *rows; /* n of n + 1 */
} gdn_least_squares;

static inline size_t gdn_least_squares_size(size_t n)
{
    return n * (n + 1);
}

static inline double *gdn_least_squares_row(const gdn_least_squares *sum, size_t row)
{
    return sum->rows + row * (sum->n + 1);
}

/* An empty sum, in gdn_least_squares_size numbers of `memory`. */
gdn_least_squares gdn_least_squares_zero(size_t n, double *memory);

/* Adds the square of  weight (slopes · x + constant). */
void gdn_least_squares_add(gdn_least_squares *sum, double weight, const double *slopes,
                           double constant);

/* Adds a pull towards x = 0 that is too weak to matter, but makes the minimiser unique. */
void gdn_least_squares_regularise(gdn_least_squares *sum);

/* The Frobenius norm of A. */
double gdn_least_squares_steepness(const gdn_least_squares *sum);

/* By how much the sum is lower at x than at 0. */
double gdn_least_squares_gain(const gdn_least_squares *sum, const double *x);

/* The rest need a regular triangle. */

/* Replaces a gradient by that in the variables R x, in which the sum is round. */
void gdn_least_squares_whiten(const gdn_least_squares *sum, double *gradient);

/* Replaces x by the solution of  R solution = x. */
void gdn_least_squares_unwhiten(const gdn_least_squares *sum, double *x);

/* Adds  gradient · x + x' curvature x,  for a packed symmetric matrix; `gradient` may be NULL.
 * Returns false and changes nothing unless the result is strictly convex. `work` holds n padded
 * rows. */
bool gdn_least_squares_bend(gdn_least_squares *sum, const gdn_kernels *kernels,
                            const double *gradient, const double *curvature, double *work);

/* Adds  x' curvature x,  with any direction in which the result would curve down turned upward. A
 * Newton step then leaves a saddle as fast as it would have come. `work` holds 2 n padded rows. */
void gdn_least_squares_bend_upward(gdn_least_squares *sum, const gdn_kernels *kernels,
                                   const double *curvature, double *work);

/* The minimiser within low <= x <= high, which must hold 0. `work` holds another sum. */
void gdn_least_squares_solve(const gdn_least_squares *sum, const double *low, const double *high,
                             double *x, double *work);

#endif
