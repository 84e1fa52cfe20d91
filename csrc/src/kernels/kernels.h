/* The inner loops, as a table of functions for each path.
 *
 * Each loop is written once, in the *.inc files, on a vector type that portable.c, avx2.c and
 * neon.c define for their processor.
 *
 * Matrices are row-major. Their rows are gdn_stride(n) long, with zeros in the padding, so that
 * whole vectors can be read and written. */
#ifndef GDN_KERNELS_KERNELS_H
#define GDN_KERNELS_KERNELS_H

#include "base/arena.h"
#include "base/slice.h"

#include <guidance/platform.h>

#include <stddef.h>
#include <stdint.h>

static inline size_t gdn_stride(size_t n)
{
    return (n + 3) / 4 * 4;
}

/* Where the products of monomials go. Monomial i, of a degree p from 1 to order/2, has a row with
 * the index of its product with each of the monomials i, i + 1, ... up to degree order - p. */
typedef struct gdn_product_table {
    size_t order;
    const uint32_t *start; /* the first monomial of each degree, up to order + 1 */
    const uint32_t *row;   /* where each monomial's row starts in `target` */
    const uint32_t *target;
} gdn_product_table;

/* A matrix that is read one element at a time, so that a transpose is a swap of the steps. */
typedef struct gdn_view {
    const double *data;
    size_t row_step, column_step;
} gdn_view;

#define GDN_MOST_LANES 4
#define GDN_COLUMN_ORDERS 3

/* Sums of a field's moments M(n, m) times a column of Legendre's functions (field/multipole.h). The
 * column q is Q(p) = J(p, q) / J(q, q), from p = q on. The kth sum pairs Q(q + e) with
 * M(degree + e, order - k), for n up to `top`. A sum whose order is negative means nothing. */
typedef struct gdn_columns {
    const double *real, *imaginary; /* the moments, by n - m and then by m */
    int length;                     /* the moments with n = m */
    int column, degree, order, top;
    double height, inverse_square; /* z/r² and 1/r² */
} gdn_columns;

/* By k, and then by lane. */
typedef struct gdn_column_sums {
    double real[GDN_COLUMN_ORDERS][GDN_MOST_LANES], imaginary[GDN_COLUMN_ORDERS][GDN_MOST_LANES];
} gdn_column_sums;

typedef struct gdn_kernels {
    /* out = a * b, truncated. */
    void (*product)(const gdn_product_table *table, const double *a, const double *b, double *out);
    /* Adds to the terms of one degree the sum of (base + slope * p) a_p b_(degree - p) over
     * 0 < p < degree, where a_p is the part of degree p. `out` may be `a` or `b`. */
    void (*convolve)(const gdn_product_table *table, size_t degree, double base, double slope,
                     const double *a, const double *b, double *out);

    /* out = alpha * a + beta * b, of any length. `out` may be either. */
    void (*combine)(size_t count, double alpha, const double *a, double beta, const double *b,
                    double *out);
    double (*dot)(size_t count, const double *a, const double *b);

    /* c = a b, where a is rows × depth and the rows of b and c are `stride` long. */
    void (*multiply)(size_t rows, size_t depth, size_t stride, const gdn_view *a, const double *b,
                     double *c);
    /* Factors the upper triangle of `a` in place as U'U, and stores 1/U[i][i] on the diagonal.
     * False at a pivot that is not positive. */
    bool (*cholesky)(size_t n, double *a);
    /* Solves U'U x = b in place. */
    void (*solve)(size_t n, const double *factor, double *x);
    /* The lower triangular inverse of U'. */
    void (*invert_factor)(size_t n, const double *factor, double *inverse);

    /* The same three in slices. */
    bool (*sliced_cholesky)(gdn_slicer *slicer, size_t n, double *a);
    void (*sliced_solve)(gdn_slicer *slicer, size_t n, const double *factor, double *x);
    void (*sliced_invert_factor)(gdn_slicer *slicer, size_t n, const double *factor,
                                 double *inverse);
    /* Reduces a symmetric matrix, destroying it, to a diagonal and the squares of a subdiagonal
     * (coupling[i] joins i - 1 and i). `work` holds 2 padded rows. */
    void (*tridiagonalise)(gdn_slicer *slicer, size_t n, double *a, double *diagonal,
                           double *coupling, double *work);

    /* Returns how many lanes it filled. In each further one, the column, the degree and the order
     * are one higher. NULL in a build without gravity fields. */
    int (*sum_columns)(const gdn_columns *columns, gdn_column_sums *sums);

    uint32_t slice_allowance; /* for a gdn_slicer */
} gdn_kernels;

extern const gdn_kernels gdn_portable_kernels;
extern const gdn_kernels gdn_avx2_kernels;
extern const gdn_kernels gdn_neon_kernels;

/* What every create function starts with: checks the buffer against the answer of the size query,
 * opens it, and picks the kernels. */
gdn_status gdn_open_workspace(void *buffer, size_t bytes, size_t needed, gdn_path path,
                              gdn_arena *arena, const gdn_kernels **kernels);

#endif
