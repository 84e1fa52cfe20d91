/* The monomials up to a degree, with the tables that move between them. */
#ifndef GDN_SERIES_BASIS_H
#define GDN_SERIES_BASIS_H

#include "base/arena.h"

#include <guidance/monomial.h>

typedef struct gdn_basis {
    size_t variables, degree, count;
    uint32_t *start;    /* the first monomial of each degree, up to degree + 1 */
    uint8_t *exponents; /* count × variables */
    uint32_t *raised;   /* each monomial below the top degree times each variable */
} gdn_basis;

/* Makes room for this many variables and this degree, or fewer. */
void gdn_basis_layout(gdn_arena *arena, size_t variables, size_t degree, gdn_basis *basis);
void gdn_basis_build(gdn_basis *basis, size_t variables, size_t degree);

static inline const uint8_t *gdn_basis_exponents(const gdn_basis *basis, size_t monomial)
{
    return basis->exponents + monomial * basis->variables;
}

static inline size_t gdn_basis_raise(const gdn_basis *basis, size_t monomial, size_t variable)
{
    return basis->raised[monomial * basis->variables + variable];
}

/* How many monomials have at most this degree. */
static inline size_t gdn_basis_count(const gdn_basis *basis, size_t degree)
{
    return basis->start[degree + 1];
}

/* The product of two monomials, whose degrees must fit the basis. */
size_t gdn_basis_multiply(const gdn_basis *basis, size_t first, size_t second);

/* Value, gradient and packed Hessian of a polynomial, from the values of the monomials at a point.
 * `gradient` and `hessian` may be NULL. */
double gdn_basis_evaluate(const gdn_basis *basis, size_t degree, const double *coefficients,
                          const double *monomials, double *gradient, double *hessian);

#endif
