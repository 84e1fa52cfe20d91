/* A potential in spherical harmonics, and its gradient on series. Lengths are in reference radii.
 *
 *     U = Re sum over 0 <= m <= n <= degree of M(n, m) J(n, m)
 *     J(n, m) = (n - m)! P(n, m)(z/r) exp(i m longitude) / r^(n + 1)
 *
 * P is the associated Legendre function, with no factor (-1)^m. In this scaling a derivative of J
 * is another J (Cunningham, 1970): -d/dz raises n, and -(d/dx + i d/dy) raises both n and m. So
 * each derivative of U is a sum of plain numbers, and together they are its Taylor series about a
 * point. That is the multipole-to-local step of the fast multipole method. The work on series is
 * then the same for any degree, and every degree enters a map at the map's full order. */
#ifndef GDN_FIELD_MULTIPOLE_H
#define GDN_FIELD_MULTIPOLE_H

#include "series/algebra.h"

/* Numbers in a local expansion that gives the gradient to this order. */
#define GDN_LOCAL_LENGTH(order) (((order) + 1) * ((order) + 4))
/* Series that hold it, since a series has at least order + 1 coefficients. */
#define GDN_LOCAL_SERIES ((size_t)GDN_SERIES_MAX_ORDER + 4)
#define GDN_LOCAL_SCRATCH ((size_t)7)
/* gdn_local_add_change takes no longer than so many products, at the highest order. */
#define GDN_LOCAL_PRODUCTS ((size_t)600)

typedef struct gdn_multipole {
    size_t degree;
    /* M's real parts and then its imaginary ones, each by n - m and within that by m. A vector may
     * straddle their ends, so GDN_MOST_LANES finite numbers must lie on either side. */
    const double *moments;
} gdn_multipole;

/* Numbers in the moments of a field of this degree. */
static inline size_t gdn_multipole_length(size_t degree)
{
    return (degree + 1) * (degree + 2);
}

/* The Cortex-M7 instructions of gdn_multipole_expand, at most. */
size_t gdn_multipole_cost(size_t degree, size_t order);

/* Writes the local expansion about a point. It is sliced. */
void gdn_multipole_expand(gdn_slicer *slicer, const gdn_kernels *kernels,
                          const gdn_multipole *field, const double *point, size_t order,
                          double *local);

/* Adds `matrix` (3 × 3) times the gradient at that point to 3 numbers, `stride` apart. */
void gdn_local_add_gradient(const double *local, const double *matrix, size_t stride, double *out);

/* Adds to 3 series `matrix` times the change of the gradient over a `step` from that point: 3
 * series with no constant term. It is sliced, and `scratch` holds GDN_LOCAL_SCRATCH series. */
void gdn_local_add_change(const gdn_algebra *algebra, const double *local, const double *matrix,
                          const double *step, double *out, double *scratch);

#endif
