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
};

/* Places an algebra in a larger object's arena. Returns NULL while measuring. */
const gdn_algebra *gdn_algebra_place(gdn_arena *arena, size_t variables, size_t order,
                                     const gdn_kernels *kernels);

/* Fills a series with NaN and returns `status`. */
gdn_status gdn_series_fail(const gdn_algebra *algebra, gdn_status status, double *out);

#endif
