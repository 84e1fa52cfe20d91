/* Minimises a polynomial on the unit ball by Newton's method, where it can be proven convex there.
 */
#ifndef GDN_MOMENT_CONVEXITY_H
#define GDN_MOMENT_CONVEXITY_H

#include "kernels/kernels.h"
#include "series/basis.h"

#include <guidance/pop.h>

#define GDN_BALL_VARIABLES ((size_t)3)

typedef struct gdn_ball_minimum {
    double point[GDN_BALL_VARIABLES], value, lower_bound;
} gdn_ball_minimum;

/* `objective` and the scratch `monomials` are as long as the basis. False if there is no proof. */
bool gdn_minimise_convex(const gdn_basis *basis, const gdn_kernels *kernels,
                         const double *objective, double *monomials, gdn_ball_minimum *minimum);

#endif
