/* Eigenvalues of symmetric matrices. */
#include "linalg/linalg.h"

#include "base/number.h"

#define MAX_SWEEPS 40
#define MAX_LAGUERRE_STEPS 40
/* Instructions for each row of the matrix: in a rotation, and in a step of Laguerre's. */
#define ROTATION_COST ((size_t)40)
#define LAGUERRE_COST ((size_t)30)

/* One Jacobi rotation that clears a[p][q]; false if it is negligible already. */
static bool clear_entry(size_t n, size_t stride, double *a, double *vectors, size_t p, size_t q)
{
    double *row_p = a + p * stride;
    double *row_q = a + q * stride;
    const double off = row_p[q];
    if (!(fabs(off) > DBL_EPSILON * sqrt(fabs(row_p[p])) * sqrt(fabs(row_q[q])))) {
        return false;
    }
    const double ratio = (row_q[q] - row_p[p]) / (2.0 * off);
    const double tangent = (ratio < 0.0 ? -1.0 : 1.0) / (fabs(ratio) + sqrt(1.0 + ratio * ratio));
    const double cosine = 1.0 / sqrt(1.0 + tangent * tangent);
    const double first = row_p[p] - tangent * off;
    const double second = row_q[q] + tangent * off;
    gdn_rotate(n, cosine, tangent * cosine, row_p, row_q);
    gdn_rotate(n, cosine, tangent * cosine, vectors + p * stride, vectors + q * stride);
    row_p[p] = first;
    row_q[q] = second;
    row_p[q] = 0.0;
    row_q[p] = 0.0;
    for (size_t j = 0; j < n; ++j) {
        a[j * stride + p] = row_p[j];
        a[j * stride + q] = row_q[j];
    }
    return true;
}

/* `rotated` gets 1 for each row that the last sweep changed, and 0 for the others. */
static void diagonalise(gdn_slicer *slicer, size_t n, size_t stride, double *a, double *rotated,
                        double *vectors)
{
    if (gdn_slice_admits(slicer, n * stride * GDN_ELEMENT_COST)) {
        gdn_identity(n, stride, vectors);
    }
    for (int sweep = 0; sweep < MAX_SWEEPS; ++sweep) {
        const gdn_span rows = gdn_slice_span(slicer, n, n * n * ROTATION_COST);
        for (size_t p = rows.first; p < rows.end; ++p) {
            bool changed = false;
            for (size_t q = p + 1; q < n; ++q) {
                changed |= clear_entry(n, stride, a, vectors, p, q);
            }
            rotated[p] = changed ? 1.0 : 0.0;
        }
        if (gdn_slice_admits(slicer, 0) && gdn_max_abs(n, rotated) == 0.0) {
            return;
        }
    }
}

void gdn_sliced_eigen(gdn_slicer *slicer, size_t n, size_t stride, double *a, double *values,
                      double *vectors)
{
    if (gdn_slice_enter(slicer)) {
        diagonalise(slicer, n, stride, a, values, vectors);
        gdn_slice_leave(slicer);
    }
    if (!gdn_slice_admits(slicer, n * n * ROTATION_COST)) {
        return;
    }
    for (size_t i = 0; i < n; ++i) {
        values[i] = a[i * stride + i];
    }
    for (size_t i = 0; i < n; ++i) {
        size_t best = i;
        for (size_t j = i + 1; j < n; ++j) {
            best = values[j] > values[best] ? j : best;
        }
        if (best != i) {
            const double kept = values[i];
            values[i] = values[best];
            values[best] = kept;
            /* A quarter turn swaps the two vectors, up to a sign. */
            gdn_rotate(n, 0.0, 1.0, vectors + i * stride, vectors + best * stride);
        }
    }
}

void gdn_eigen(size_t n, size_t stride, double *a, double *values, double *vectors)
{
    gdn_sliced_eigen(NULL, n, stride, a, values, vectors);
}

double gdn_eigen_cost(size_t n)
{
    return (MAX_SWEEPS + 1.0) * (double)n * (double)(n * n * ROTATION_COST);
}

/* The sums of 1/(λ - x) and of its square over the eigenvalues of a tridiagonal matrix, from the
 * pivots of T - xI and their derivatives. False unless x lies below all of them. */
static bool resolvent_sums(size_t n, const double *diagonal, const double *coupling, double x,
                           double sums[2])
{
    double reciprocal = 0.0;
    double slope = 0.0;     /* pivot' / pivot */
    double curvature = 0.0; /* pivot'' / pivot */
    sums[0] = 0.0;
    sums[1] = 0.0;
    for (size_t i = 0; i < n; ++i) {
        const double pull = coupling[i] * reciprocal;
        const double pivot = diagonal[i] - x - pull;
        if (!(pivot > 0.0)) {
            return false;
        }
        reciprocal = 1.0 / pivot;
        curvature = pull * (curvature - 2.0 * slope * slope) * reciprocal;
        slope = (pull * slope - 1.0) * reciprocal;
        sums[0] -= slope;
        sums[1] += slope * slope - curvature;
    }
    return true;
}

/* Laguerre's iteration climbs to the least root from below, so every iterate is a safe bound. */
double gdn_least_eigenvalue(const gdn_kernels *kernels, gdn_slicer *slicer, size_t n, double *a,
                            double ceiling, double *work)
{
    double *diagonal = work;
    double *coupling = work + gdn_stride(n);
    double sums[2];
    kernels->tridiagonalise(slicer, n, a, diagonal, coupling, work + 2 * gdn_stride(n));
    if (!gdn_slice_admits(slicer, n * MAX_LAGUERRE_STEPS * LAGUERRE_COST) ||
        resolvent_sums(n, diagonal, coupling, ceiling, sums)) {
        return ceiling;
    }
    double x = ceiling;
    double below = 0.0;
    for (size_t i = n; i-- > 0;) {
        const double above = sqrt(coupling[i]);
        x = gdn_min(x, diagonal[i] - above - below); /* Gershgorin */
        below = above;
    }
    const double count = (double)n;
    for (int k = 0; k < MAX_LAGUERRE_STEPS && resolvent_sums(n, diagonal, coupling, x, sums); ++k) {
        const double spread = gdn_max(0.0, (count - 1.0) * (count * sums[1] - sums[0] * sums[0]));
        const double upper = x + sums[0] / sums[1];
        x += count / (sums[0] + sqrt(spread));
        if (upper - x <= -1e-3 * x) {
            break;
        }
    }
    return gdn_min(x, ceiling);
}
