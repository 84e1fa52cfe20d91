/* Builds one path's table from its vector type. */
#include "kernels/vector.inc"

#include "kernels/matrix.inc"
#include "kernels/series.inc"

const gdn_kernels KERNELS = {
    .product = product,
    .convolve = convolve,
    .combine = combine,
    .dot = dot,
    .multiply = multiply,
    .cholesky = cholesky,
    .solve = solve,
    .invert_factor = invert_factor,
    .tridiagonalise = tridiagonalise,
};
