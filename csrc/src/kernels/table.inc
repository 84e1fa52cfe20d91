/* Builds one path's table from its vector type. */
#include "kernels/vector.inc"

#include "base/linked.h"
#include "kernels/harmonics.inc"
#include "kernels/matrix.inc"
#include "kernels/series.inc"

/* A processor with vectors is many times faster, and short slices would only slow it down. */
#define VECTOR_SLICES 16U

const gdn_kernels KERNELS = {
    .product = product,
    .convolve = convolve,
    .combine = combine,
    .dot = dot,
    .multiply = multiply,
    .cholesky = cholesky,
    .solve = solve,
    .invert_factor = invert_factor,
    .sliced_cholesky = sliced_cholesky,
    .sliced_solve = sliced_solve,
    .sliced_invert_factor = sliced_invert_factor,
    .tridiagonalise = tridiagonalise,
    .sum_columns = GDN_HAS(FORCE_HARMONICS) ? sum_columns : NULL,
    .slice_allowance = (LANES == 1 ? 1U : VECTOR_SLICES) * GDN_SLICE_INSTRUCTIONS,
};
