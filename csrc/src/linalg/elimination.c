/* The inverse of a small general matrix, and plane rotations. */
#include "linalg/linalg.h"

#include "base/number.h"

void gdn_identity(size_t n, size_t stride, double *out)
{
    gdn_fill(n * stride, 0.0, out);
    for (size_t i = 0; i < n; ++i) {
        out[i * stride + i] = 1.0;
    }
}

static void swap_rows(size_t n, double *a, size_t first, size_t second)
{
    for (size_t j = 0; j < n; ++j) {
        const double kept = a[first * n + j];
        a[first * n + j] = a[second * n + j];
        a[second * n + j] = kept;
    }
}

/* Scales rows, then columns, to a largest entry of 1. The row factors go into `inverse`. */
static bool balance(size_t n, double *a, double *inverse, double *column_size)
{
    gdn_identity(n, n, inverse);
    gdn_fill(n, 0.0, column_size);
    for (size_t i = 0; i < n; ++i) {
        const double size = gdn_max_abs(n, a + i * n);
        if (!gdn_is_positive(size)) {
            return false;
        }
        inverse[i * n + i] = 1.0 / size;
        gdn_scale(n, 1.0 / size, a + i * n);
        for (size_t j = 0; j < n; ++j) {
            column_size[j] = gdn_max(column_size[j], fabs(a[i * n + j]));
        }
    }
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j < n; ++j) {
            a[i * n + j] /= column_size[j];
        }
    }
    return gdn_all_finite(n * n, a);
}

gdn_status gdn_invert(size_t n, double *a, double *inverse, double *work)
{
    if (!balance(n, a, inverse, work)) {
        return GDN_SINGULAR;
    }
    for (size_t k = 0; k < n; ++k) {
        size_t best = k;
        for (size_t i = k + 1; i < n; ++i) {
            best = fabs(a[i * n + k]) > fabs(a[best * n + k]) ? i : best;
        }
        swap_rows(n, a, k, best);
        swap_rows(n, inverse, k, best);
        const double pivot = a[k * n + k];
        if (!(fabs(pivot) > 4.0 * (double)n * DBL_EPSILON)) {
            return GDN_SINGULAR;
        }
        gdn_scale(n, 1.0 / pivot, a + k * n);
        gdn_scale(n, 1.0 / pivot, inverse + k * n);
        for (size_t i = 0; i < n; ++i) {
            const double factor = i == k ? 0.0 : a[i * n + k];
            for (size_t j = 0; j < n; ++j) {
                a[i * n + j] -= factor * a[k * n + j];
                inverse[i * n + j] -= factor * inverse[k * n + j];
            }
        }
    }
    for (size_t i = 0; i < n; ++i) {
        gdn_scale(n, 1.0 / work[i], inverse + i * n);
    }
    return GDN_OK;
}

void gdn_rotate(size_t count, double cosine, double sine, double *first, double *second)
{
    for (size_t j = 0; j < count; ++j) {
        const double kept = first[j];
        first[j] = cosine * kept - sine * second[j];
        second[j] = sine * kept + cosine * second[j];
    }
}
