#include "targeting/squares.h"

#include "base/number.h"
#include "linalg/linalg.h"

#define BISECTIONS 58

void gdn_squares_add(gdn_squares *squares, const double *slopes, double constant)
{
    gdn_copy(3, slopes, squares->rows[4]);
    squares->rows[4][3] = constant;
    gdn_triangularise(5, 4, (double *)squares->rows);
}

void gdn_squares_add_burn(gdn_squares *squares, const double *weights, double unit,
                          const double *burn)
{
    for (size_t i = 0; i < 3; ++i) {
        double row[3] = {0.0};
        row[i] = sqrt(weights[i]) * unit;
        gdn_squares_add(squares, row, row[i] * burn[i]);
    }
}

/* The length of the first `count` rows: 3 are the part that x can change. */
static double partial_length(const gdn_squares *squares, size_t count, const double *x)
{
    double values[4];
    for (size_t i = 0; i < count; ++i) {
        values[i] = gdn_dot(3, squares->rows[i], x) + squares->rows[i][3];
    }
    return gdn_norm(count, values);
}

double gdn_squares_length(const gdn_squares *squares, const double *x)
{
    return partial_length(squares, 4, x);
}

double gdn_squares_steepness(const gdn_squares *squares)
{
    return gdn_norm(3, squares->rows[0]) + gdn_norm(3, squares->rows[1]) +
           gdn_norm(3, squares->rows[2]);
}

void gdn_squares_stiffest(const gdn_squares *squares, double *x)
{
    size_t best = 0;
    for (size_t i = 1; i < 3; ++i) {
        best = gdn_norm(3, squares->rows[i]) > gdn_norm(3, squares->rows[best]) ? i : best;
    }
    gdn_copy(3, squares->rows[best], x);
    gdn_scale(3, 1.0 / gdn_max(gdn_norm(3, x), DBL_MIN), x);
}

void gdn_squares_hold(gdn_squares *squares, const double *near, double radius)
{
    const double pull = gdn_max(0.5 * partial_length(squares, 3, near) / radius,
                                1e-14 * gdn_squares_steepness(squares));
    gdn_squares_add_burn(squares, (const double[3]){1.0, 1.0, 1.0}, pull,
                         (const double[3]){-near[0], -near[1], -near[2]});
}

void gdn_squares_solve(const gdn_squares *squares, double *x)
{
    for (size_t i = 3; i-- > 0;) {
        const double rest =
            gdn_dot(2 - i, squares->rows[i] + i + 1, x + i + 1) + squares->rows[i][3];
        x[i] = squares->rows[i][i] == 0.0 ? 0.0 : -rest / squares->rows[i][i];
    }
}

/* Minimises cost + weight² constraint, and returns the length of the constraint there. */
static double minimise(const gdn_squares *cost, const gdn_squares *constraint, double weight,
                       double *x)
{
    gdn_squares sum = *cost;
    for (size_t i = 0; i < 3 && weight > 0.0; ++i) {
        double row[4];
        gdn_copy(4, constraint->rows[i], row);
        gdn_scale(4, weight, row);
        gdn_squares_add(&sum, row, row[3]);
    }
    gdn_squares_solve(&sum, x);
    return gdn_squares_length(constraint, x);
}

bool gdn_squares_solve_within(const gdn_squares *cost, const gdn_squares *constraint, double limit,
                              const double *near, double *x)
{
    if (minimise(cost, constraint, 0.0, x) <= limit) {
        return true;
    }
    const double ratio = gdn_squares_steepness(cost) / gdn_squares_steepness(constraint);
    if (!gdn_is_positive(ratio)) {
        return false;
    }
    double low = 1e-20 * ratio;
    double high = 1e13 * ratio;
    const double least = minimise(cost, constraint, high, x);
    const bool reachable = least < limit;
    if (!reachable) {
        /* Not all the way: a direction that barely helps could call for any x at all. */
        const double now = gdn_max(gdn_squares_length(constraint, near), least);
        limit = sqrt(0.99 * least * least + 0.01 * now * now);
    }
    for (int k = 0; k < BISECTIONS; ++k) {
        const double middle = sqrt(low) * sqrt(high);
        *(minimise(cost, constraint, middle, x) <= limit ? &high : &low) = middle;
    }
    (void)minimise(cost, constraint, high, x);
    return reachable;
}
