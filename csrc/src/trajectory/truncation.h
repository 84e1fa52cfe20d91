/* What a truncated series says of its function on the box where no variable exceeds 1 in size.
 *
 * The terms that were dropped are estimated from how fast the kept ones decay. That is an estimate
 * and no bound: it takes the decay to go on, somewhat more slowly. */
#ifndef GDN_TRAJECTORY_TRUNCATION_H
#define GDN_TRAJECTORY_TRUNCATION_H

#include "series/basis.h"

#include <guidance/series.h>

/* With fewer degrees there is too little decay to go by. */
#define GDN_LEAST_COVERING_ORDER ((size_t)4)

typedef struct gdn_interval {
    double low, high;
} gdn_interval;

/* For each degree, the sum of the sizes of its coefficients. */
void gdn_degree_sizes(const gdn_basis *basis, const double *series, double *sizes);

/* The factor by which each further degree of a state is taken to be smaller than the one before.
 * `scale` has the size that each of its 6 components is measured against. */
double gdn_state_decay(const gdn_basis *basis, const double *state, const double *scale);

/* The same for any function of such a state, which may have singularities of its own. A polynomial
 * in the state has none, and decays as the state does. */
double gdn_function_decay(const gdn_basis *basis, const double *series, double state_decay);

/* The sum of the dropped terms of a series whose degrees decay by this ratio. It is infinite where
 * the series cannot be trusted to converge. */
double gdn_truncation_error(const gdn_basis *basis, const double *series, double ratio);

/* An interval that holds the polynomial. */
gdn_interval gdn_polynomial_range(const gdn_basis *basis, const double *series);

/* That range, widened by the truncation error of a function of a state with this decay. */
gdn_interval gdn_function_range(const gdn_basis *basis, const double *series, double decay);

/* Adds to each variable's `share` its part in the terms of degrees `from` to the top, so that the
 * parts sum to `total`. */
void gdn_apportion(const gdn_basis *basis, size_t count, const double *series, size_t from,
                   double total, double *shares);

#endif
