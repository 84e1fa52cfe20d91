#include "targeting/squares.h"

#include "base/number.h"
#include "linalg/linalg.h"

#define BISECTIONS 58

gdn_squares gdn_squares_zero(size_t n, double *memory)
{
    gdn_fill(gdn_squares_size(n), 0.0, memory);
    return (gdn_squares){n, memory};
}

gdn_squares gdn_squares_copy(const gdn_squares *squares, double *memory)
{
    gdn_copy(gdn_squares_size(squares->n), squares->rows, memory);
    return (gdn_squares){squares->n, memory};
}

/* The row that the next gdn_triangularise takes in. Each leaves it zero. */
static double *spare(const gdn_squares *squares)
{
    return gdn_squares_row(squares, squares->n + 1);
}

static void absorb(gdn_squares *squares)
{
    gdn_triangularise(squares->n + 2, squares->n + 1, squares->rows);
}

void gdn_squares_add(gdn_squares *squares, const double *slopes, double constant)
{
    gdn_copy(squares->n, slopes, spare(squares));
    spare(squares)[squares->n] = constant;
    absorb(squares);
}

void gdn_squares_add_burn(gdn_squares *squares, const double *weights, double unit, double shift,
                          const double *at)
{
    double *row = spare(squares);
    for (size_t i = 0; i < squares->n; ++i) {
        row[i] = weights == NULL ? unit : sqrt(weights[i % 3]) * unit;
        row[squares->n] = row[i] * (shift * at[i]);
        absorb(squares);
    }
}

/* The length of the first `count` rows: n are the part that x can change. */
static double partial_length(const gdn_squares *squares, size_t count, const double *x)
{
    double sum = 0.0;
    for (size_t i = 0; i < count; ++i) {
        const double *row = gdn_squares_row(squares, i);
        const double value = gdn_dot(squares->n, row, x) + row[squares->n];
        sum += value * value;
    }
    return sqrt(sum);
}

double gdn_squares_length(const gdn_squares *squares, const double *x)
{
    return partial_length(squares, squares->n + 1, x);
}

static double slope(const gdn_squares *squares, size_t row)
{
    return gdn_norm(squares->n, gdn_squares_row(squares, row));
}

double gdn_squares_steepness(const gdn_squares *squares)
{
    double sum = 0.0;
    for (size_t i = 0; i < squares->n; ++i) {
        sum += slope(squares, i);
    }
    return sum;
}

void gdn_squares_stiffest(const gdn_squares *squares, double *x)
{
    size_t best = 0;
    for (size_t i = 1; i < squares->n; ++i) {
        best = slope(squares, i) > slope(squares, best) ? i : best;
    }
    gdn_copy(3, gdn_squares_row(squares, best), x);
    gdn_scale(3, 1.0 / gdn_max(gdn_norm(3, x), DBL_MIN), x);
}

void gdn_squares_hold(gdn_squares *squares, const double *near, double radius)
{
    const double pull = gdn_max(0.5 * partial_length(squares, squares->n, near) / radius,
                                1e-14 * gdn_squares_steepness(squares));
    gdn_squares_add_burn(squares, NULL, pull, -1.0, near);
}

void gdn_squares_solve(const gdn_squares *squares, double *x)
{
    const size_t n = squares->n;
    for (size_t i = n; i-- > 0;) {
        const double *row = gdn_squares_row(squares, i);
        const double rest = gdn_dot(n - 1 - i, row + i + 1, x + i + 1) + row[n];
        x[i] = row[i] == 0.0 ? 0.0 : -rest / row[i];
    }
}

/* Minimises cost + weight² constraint, and returns the length of the constraint there. */
static double minimise(const gdn_squares *cost, const gdn_squares *constraint, double weight,
                       double *x, double *memory)
{
    gdn_squares sum = gdn_squares_copy(cost, memory);
    for (size_t i = 0; i < sum.n && weight > 0.0; ++i) {
        gdn_copy(sum.n + 1, gdn_squares_row(constraint, i), spare(&sum));
        gdn_scale(sum.n + 1, weight, spare(&sum));
        absorb(&sum);
    }
    gdn_squares_solve(&sum, x);
    return gdn_squares_length(constraint, x);
}

bool gdn_squares_solve_within(const gdn_squares *cost, const gdn_squares *constraint, double limit,
                              const double *near, double *x, double *memory)
{
    if (minimise(cost, constraint, 0.0, x, memory) <= limit) {
        return true;
    }
    const double ratio = gdn_squares_steepness(cost) / gdn_squares_steepness(constraint);
    if (!gdn_is_positive(ratio)) {
        return false;
    }
    double low = 1e-20 * ratio;
    double high = 1e13 * ratio;
    const double least = minimise(cost, constraint, high, x, memory);
    const bool reachable = least < limit;
    if (!reachable) {
        /* Not all the way: a direction that barely helps could call for any x at all. */
        const double now = gdn_max(gdn_squares_length(constraint, near), least);
        limit = sqrt(0.99 * least * least + 0.01 * now * now);
    }
    for (int k = 0; k < BISECTIONS; ++k) {
        const double middle = sqrt(low) * sqrt(high);
        *(minimise(cost, constraint, middle, x, memory) <= limit ? &high : &low) = middle;
    }
    (void)minimise(cost, constraint, high, x, memory);
    return reachable;
}
