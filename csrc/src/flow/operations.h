/* Series operations for writing dynamics once.
 *
 * A NULL algebra means plain numbers. A model is an inline function of these operations; inlined
 * with a literal NULL, it compiles to bare arithmetic with no calls. */
#ifndef GDN_FLOW_OPERATIONS_H
#define GDN_FLOW_OPERATIONS_H

#include "base/number.h"
#include "series/algebra.h"

#include <guidance/dynamics.h>

GDN_INLINE size_t op_size(const gdn_algebra *algebra)
{
    return algebra == NULL ? 1 : algebra->basis.count;
}

/* Whether a rate is to run now a unit of so many products. */
GDN_INLINE bool op_is_due(const gdn_algebra *algebra, size_t products)
{
    return algebra == NULL || gdn_slice_admits_products(algebra->slicer, algebra, products);
}

/* Another model's rate, as a task. One that knows nothing of slices then runs once, and whole. */
GDN_INLINE gdn_status op_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra, double time,
                              const double *state, double *rate, double *scratch)
{
    gdn_status status = GDN_OK;
    if (gdn_slice_enter(algebra->slicer)) {
        status = dynamics->rate(dynamics, algebra, time, state, rate, scratch);
        gdn_slice_leave(algebra->slicer);
    }
    return status;
}

GDN_INLINE void op_copy(const gdn_algebra *algebra, const double *a, double *out)
{
    if (algebra == NULL) {
        *out = *a;
    } else {
        gdn_copy(algebra->basis.count, a, out);
    }
}

GDN_INLINE void op_combine(const gdn_algebra *algebra, double alpha, const double *a, double beta,
                           const double *b, double *out)
{
    if (algebra == NULL) {
        *out = alpha * *a + beta * *b;
    } else {
        algebra->kernels->combine(algebra->basis.count, alpha, a, beta, b, out);
    }
}

GDN_INLINE void op_multiply(const gdn_algebra *algebra, const double *a, const double *b,
                            double *out)
{
    if (algebra == NULL) {
        *out = *a * *b;
    } else {
        algebra->kernels->product(&algebra->table, a, b, out);
    }
}

/* out += factor * a * b, through `scratch`. */
GDN_INLINE void op_add_product(const gdn_algebra *algebra, double factor, const double *a,
                               const double *b, double *out, double *scratch)
{
    op_multiply(algebra, a, b, scratch);
    op_combine(algebra, factor, scratch, 1.0, out, out);
}

GDN_INLINE void op_add_square(const gdn_algebra *algebra, const double *a, double *out,
                              double *scratch)
{
    op_add_product(algebra, 1.0, a, a, out, scratch);
}

/* Of two vectors of 3. */
GDN_INLINE void op_dot(const gdn_algebra *algebra, const double *a, const double *b, double *out,
                       double *scratch)
{
    const size_t n = op_size(algebra);
    op_multiply(algebra, a, b, out);
    op_add_product(algebra, 1.0, a + n, b + n, out, scratch);
    op_add_product(algebra, 1.0, a + 2 * n, b + 2 * n, out, scratch);
}

/* A failure leaves NaN or an infinity. */
GDN_INLINE void op_divide(const gdn_algebra *algebra, const double *a, const double *b, double *out)
{
    if (algebra == NULL) {
        *out = *a / *b;
    } else {
        (void)gdn_series_divide(algebra, a, b, out);
    }
}

/* 1/r³ from r². */
GDN_INLINE gdn_status op_inverse_cube(const gdn_algebra *algebra, const double *square, double *out)
{
    if (algebra != NULL) {
        return gdn_series_power(algebra, square, -1.5, out, NULL);
    }
    *out = 1.0 / (sqrt(*square) * *square);
    return *square == 0.0 ? GDN_DOMAIN_ERROR : GDN_OK;
}

/* r² and 1/r³ from a vector. */
GDN_INLINE gdn_status op_inverse_cube_of(const gdn_algebra *algebra, const double *vector,
                                         double *square, double *out)
{
    op_dot(algebra, vector, vector, square, out);
    return op_inverse_cube(algebra, square, out);
}

#endif
