#include "linalg/least_squares.h"

#include "base/number.h"
#include "linalg/linalg.h"

/* Of the steepness: a little above the rounding in the triangle. */
#define WEAK_PULL 1e-14
/* Of the sum's own curvature: the least that is left in any direction of a saddle. */
#define FLATTEST 1e-3

gdn_least_squares gdn_least_squares_zero(size_t n, double *memory)
{
    gdn_fill(gdn_least_squares_size(n), 0.0, memory);
    return (gdn_least_squares){n, memory};
}

/* By Givens rotations. */
void gdn_least_squares_add(gdn_least_squares *sum, double weight, const double *slopes,
                           double constant)
{
    const size_t n = sum->n;
    double added[GDN_MAX_UNKNOWNS + 1];
    gdn_copy(n, slopes, added);
    added[n] = constant;
    gdn_scale(n + 1, weight, added);
    for (size_t k = 0; k < n; ++k) {
        double *row = gdn_least_squares_row(sum, k);
        const double length = added[k] == 0.0 ? 0.0 : sqrt(row[k] * row[k] + added[k] * added[k]);
        if (length != 0.0) {
            const double inverse = 1.0 / length;
            gdn_rotate(n + 1 - k, row[k] * inverse, -added[k] * inverse, row + k, added + k);
        }
    }
}

double gdn_least_squares_steepness(const gdn_least_squares *sum)
{
    double square = 0.0;
    for (size_t i = 0; i < sum->n; ++i) {
        const double *row = gdn_least_squares_row(sum, i);
        square += gdn_dot(sum->n, row, row);
    }
    return sqrt(square);
}

void gdn_least_squares_regularise(gdn_least_squares *sum)
{
    const double steepness = gdn_least_squares_steepness(sum);
    const double pull = steepness > 0.0 ? WEAK_PULL * steepness : 1.0;
    for (size_t i = 0; i < sum->n; ++i) {
        if (gdn_least_squares_row(sum, i)[i] < pull) {
            double axis[GDN_MAX_UNKNOWNS] = {0.0};
            axis[i] = 1.0;
            gdn_least_squares_add(sum, pull, axis, 0.0);
        }
    }
}

double gdn_least_squares_gain(const gdn_least_squares *sum, const double *x)
{
    double gain = 0.0;
    for (size_t i = 0; i < sum->n; ++i) {
        const double *row = gdn_least_squares_row(sum, i);
        const double change = gdn_dot(sum->n, row, x);
        gain -= change * (change + 2.0 * row[sum->n]);
    }
    return gain;
}

void gdn_least_squares_whiten(const gdn_least_squares *sum, double *gradient)
{
    for (size_t i = 0; i < sum->n; ++i) {
        const double *row = gdn_least_squares_row(sum, i);
        gradient[i] /= row[i];
        for (size_t j = i + 1; j < sum->n; ++j) {
            gradient[j] -= row[j] * gradient[i];
        }
    }
}

void gdn_least_squares_unwhiten(const gdn_least_squares *sum, double *x)
{
    for (size_t i = sum->n; i-- > 0;) {
        const double *row = gdn_least_squares_row(sum, i);
        x[i] = (x[i] - gdn_dot(sum->n - 1 - i, row + i + 1, x + i + 1)) / row[i];
    }
}

/* In the variables R x the Hessian is I plus the whitened curvature. */
static void write_hessian(const gdn_least_squares *sum, const double *curvature, double *hessian)
{
    const size_t n = sum->n;
    const size_t stride = gdn_stride(n);
    gdn_fill(n * stride, 0.0, hessian);
    for (size_t j = 0; j < n; ++j) {
        double line[GDN_MAX_UNKNOWNS] = {0.0};
        gdn_copy(n, curvature + j * n, line);
        gdn_least_squares_whiten(sum, line);
        for (size_t i = 0; i < n; ++i) {
            hessian[i * stride + j] = line[i];
        }
    }
    for (size_t i = 0; i < n; ++i) {
        gdn_least_squares_whiten(sum, hessian + i * stride);
        hessian[i * stride + i] += 1.0;
    }
}

/* With U'U equal to that Hessian, the new triangle is U R. */
static bool apply_hessian(gdn_least_squares *sum, const gdn_kernels *kernels,
                          const double *gradient, double *hessian)
{
    const size_t n = sum->n;
    double line[GDN_MAX_UNKNOWNS] = {0.0};
    if (!kernels->cholesky(n, hessian)) {
        return false;
    }
    for (size_t i = 0; i < n && gradient != NULL; ++i) {
        line[i] = 0.5 * gradient[i];
    }
    gdn_least_squares_whiten(sum, line);
    for (size_t i = 0; i < n; ++i) {
        double *row = gdn_least_squares_row(sum, i);
        const double *factor = hessian + i * gdn_stride(n); /* whose diagonal is stored inverted */
        row[n] = (row[n] + line[i]) * factor[i];
        gdn_scale(n, 1.0 / factor[i], row);
        for (size_t k = i + 1; k < n; ++k) {
            line[k] -= factor[k] * row[n];
            kernels->combine(n, factor[k], gdn_least_squares_row(sum, k), 1.0, row, row);
        }
    }
    return true;
}

bool gdn_least_squares_bend(gdn_least_squares *sum, const gdn_kernels *kernels,
                            const double *gradient, const double *curvature, double *work)
{
    write_hessian(sum, curvature, work);
    return apply_hessian(sum, kernels, gradient, work);
}

void gdn_least_squares_bend_upward(gdn_least_squares *sum, const gdn_kernels *kernels,
                                   const double *curvature, double *work)
{
    if (gdn_least_squares_bend(sum, kernels, NULL, curvature, work)) {
        return;
    }
    const size_t n = sum->n;
    const size_t stride = gdn_stride(n);
    double *vectors = work + n * stride;
    double values[GDN_MAX_UNKNOWNS];
    write_hessian(sum, curvature, work);
    gdn_eigen(n, stride, work, values, vectors);
    gdn_fill(n * stride, 0.0, work);
    for (size_t k = 0; k < n; ++k) {
        const double *vector = vectors + k * stride;
        const double value = gdn_max(fabs(values[k]), FLATTEST);
        for (size_t i = 0; i < n; ++i) {
            kernels->combine(n, value * vector[i], vector, 1.0, work + i * stride,
                             work + i * stride);
        }
    }
    (void)apply_hessian(sum, kernels, NULL, work);
}

/* The minimiser in the unknowns that are not held, with the others as they are in x. */
static void solve_free(const gdn_least_squares *sum, const bool *held, const double *x, double *out,
                       double *work)
{
    const size_t n = sum->n;
    size_t count = 0;
    for (size_t j = 0; j < n; ++j) {
        count += !held[j];
    }
    gdn_least_squares part = count == n ? *sum : gdn_least_squares_zero(count, work);
    double solution[GDN_MAX_UNKNOWNS] = {0.0};
    for (size_t i = 0; i < n && count < n; ++i) {
        const double *row = gdn_least_squares_row(sum, i);
        double constant = row[n];
        for (size_t j = 0, next = 0; j < n; ++j) {
            if (held[j]) {
                constant += row[j] * x[j];
            } else {
                solution[next++] = row[j];
            }
        }
        gdn_least_squares_add(&part, 1.0, solution, constant);
    }
    for (size_t i = 0; i < count; ++i) {
        solution[i] = -gdn_least_squares_row(&part, i)[count];
    }
    gdn_least_squares_unwhiten(&part, solution);
    for (size_t j = 0, next = 0; j < n; ++j) {
        out[j] = held[j] ? x[j] : solution[next++];
    }
}

/* The held unknown that most wants to leave its bound, or n. */
static size_t most_eager(const gdn_least_squares *sum, const bool *held, const double *low,
                         const double *high, const double *x)
{
    const size_t n = sum->n;
    double slopes[GDN_MAX_UNKNOWNS] = {0.0};
    for (size_t i = 0; i < n; ++i) {
        const double *row = gdn_least_squares_row(sum, i);
        const double value = gdn_dot(n, row, x) + row[n];
        for (size_t j = i; j < n; ++j) {
            slopes[j] += row[j] * value;
        }
    }
    size_t eager = n;
    double most = 0.0;
    for (size_t j = 0; j < n; ++j) {
        const double pull = x[j] == low[j] ? -slopes[j] : slopes[j];
        if (held[j] && low[j] < high[j] && pull > most) {
            most = pull;
            eager = j;
        }
    }
    return eager;
}

/* The active-set method of Stark and Parker, Bounded-variable least-squares (1995). */
void gdn_least_squares_solve(const gdn_least_squares *sum, const double *low, const double *high,
                             double *x, double *work)
{
    const size_t n = sum->n;
    bool held[GDN_MAX_UNKNOWNS] = {false};
    for (size_t j = 0; j < n; ++j) {
        x[j] = 0.0;
        held[j] = low[j] == high[j];
    }
    size_t released = n;
    for (size_t pass = 0; pass < 4 * n; ++pass) { /* Each unknown changes sides a few times. */
        double goal[GDN_MAX_UNKNOWNS] = {0.0};
        solve_free(sum, held, x, goal, work);
        double share = 1.0;
        size_t blocked = n;
        for (size_t j = 0; j < n; ++j) {
            const double reachable = gdn_max(low[j], gdn_min(high[j], goal[j]));
            if (reachable != goal[j] && (reachable - x[j]) / (goal[j] - x[j]) <= share) {
                share = (reachable - x[j]) / (goal[j] - x[j]);
                blocked = j;
            }
        }
        for (size_t j = 0; j < n; ++j) {
            const double next = j == blocked ? goal[j] : x[j] + share * (goal[j] - x[j]);
            x[j] = gdn_max(low[j], gdn_min(high[j], next));
        }
        if (blocked < n && blocked == released && share == 0.0) {
            return; /* Its wish to leave was rounding. */
        }
        released = blocked < n ? n : most_eager(sum, held, low, high, x);
        if (blocked == n && released == n) {
            return;
        }
        held[blocked < n ? blocked : released] = blocked < n;
    }
}
