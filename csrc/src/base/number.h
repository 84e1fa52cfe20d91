/* Small operations on numbers and arrays of them, without libm. */
#ifndef GDN_BASE_NUMBER_H
#define GDN_BASE_NUMBER_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#if defined(__GNUC__)
#define GDN_INLINE static inline __attribute__((always_inline))
#define GDN_NOINLINE __attribute__((noinline))
#else
#define GDN_INLINE static inline
#define GDN_NOINLINE
#endif

#define GDN_PI 3.141592653589793
#define GDN_NAN ((double)NAN)
#define GDN_INFINITY ((double)INFINITY)

/* Unlike fmax and fmin, these pass a NaN on from either side. */
inline double gdn_max(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

inline double gdn_min(double a, double b)
{
    return a < b || isnan(a) ? a : b;
}

static inline size_t gdn_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t gdn_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

inline bool gdn_is_positive(double x)
{
    return x > 0.0 && x <= DBL_MAX;
}

inline void gdn_fill(size_t count, double value, double *out)
{
    for (size_t i = 0; i < count; ++i) {
        out[i] = value;
    }
}

static inline void gdn_copy(size_t count, const double *from, double *to)
{
    memmove(to, from, count * sizeof(double));
}

inline void gdn_scale(size_t count, double factor, double *x)
{
    for (size_t i = 0; i < count; ++i) {
        x[i] *= factor;
    }
}

inline double gdn_dot(size_t count, const double *a, const double *b)
{
    double sum = 0.0;
    for (size_t i = 0; i < count; ++i) {
        sum += a[i] * b[i];
    }
    return sum;
}

inline double gdn_norm(size_t count, const double *x)
{
    return sqrt(gdn_dot(count, x, x));
}

inline double gdn_distance(size_t count, const double *a, const double *b)
{
    double sum = 0.0;
    for (size_t i = 0; i < count; ++i) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sqrt(sum);
}

/* `out` must be neither. */
static inline void gdn_cross(const double *a, const double *b, double *out)
{
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/* Some vector at right angles to a unit one, and at least half as long. */
static inline void gdn_any_normal(const double *unit, double *out)
{
    const bool near_x = fabs(unit[0]) > 0.5;
    gdn_cross(unit, (const double[3]){near_x ? 0.0 : 1.0, near_x ? 1.0 : 0.0, 0.0}, out);
}

inline double gdn_max_abs(size_t count, const double *x)
{
    double largest = 0.0;
    for (size_t i = 0; i < count; ++i) {
        largest = gdn_max(largest, fabs(x[i]));
    }
    return largest;
}

inline bool gdn_all_finite(size_t count, const double *x)
{
    bool finite = true;
    for (size_t i = 0; i < count; ++i) {
        finite &= fabs(x[i]) <= DBL_MAX;
    }
    return finite;
}

/* A number held as the unrounded sum of two doubles. */
typedef struct gdn_wide {
    double high, low;
} gdn_wide;

/* a + b without rounding (Knuth). */
static inline gdn_wide gdn_exact_sum(double a, double b)
{
    const double sum = a + b;
    const double b_part = sum - a;
    return (gdn_wide){sum, (a - (sum - b_part)) + (b - b_part)};
}

/* a * b without rounding (Dekker). It needs a build that does not fuse multiply and add. */
static inline gdn_wide gdn_exact_product(double a, double b)
{
    const double splitter = 134217729.0; /* 2^27 + 1 */
    const double a_high = splitter * a - (splitter * a - a);
    const double b_high = splitter * b - (splitter * b - b);
    const double a_low = a - a_high;
    const double b_low = b - b_high;
    const double product = a * b;
    return (gdn_wide){product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) +
                                   a_low * b_low};
}

#endif
