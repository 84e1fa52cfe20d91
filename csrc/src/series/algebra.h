/* The inside of an algebra, for the layers above it. */
#ifndef GDN_SERIES_ALGEBRA_H
#define GDN_SERIES_ALGEBRA_H

#include "kernels/kernels.h"
#include "series/basis.h"

#include <guidance/series.h>

struct gdn_algebra {
    const gdn_kernels *kernels;
    gdn_basis basis;
    gdn_product_table table;
    size_t product_cost; /* gdn_product_cost */
    gdn_slicer *slicer;  /* NULL, except where the integrator asks for a rate in slices */
};

/* The instructions of a product and a sum. A quotient, a power or a sine takes about as many. */
size_t gdn_product_cost(size_t variables, size_t order);

/* Whether to run now a unit of so many products. */
static inline bool gdn_slice_admits_products(gdn_slicer *slicer, const gdn_algebra *algebra,
                                             size_t products)
{
    return gdn_slice_admits(slicer, products * algebra->product_cost);
}

void gdn_sliced_compose(gdn_slicer *slicer, const gdn_algebra *outer, size_t count,
                        const double *series, const gdn_algebra *inner, const double *arguments,
                        double *out, double *scratch);

/* Places an algebra in a larger object's arena. Returns NULL while measuring. */
const gdn_algebra *gdn_algebra_place(gdn_arena *arena, size_t variables, size_t order,
                                     const gdn_kernels *kernels);

/* Fills a series with NaN and returns `status`. */
gdn_status gdn_series_fail(const gdn_algebra *algebra, gdn_status status, double *out);

#endif
