/* Bounds on the variables that the constraints imply, by interval propagation.
 *
 * A box gives the frame its scale, and lets a proof absorb the solver's residual. Missing a bound
 * is safe, so only the usual shapes are recognised. */
#include "moment/model.h"

#include "linalg/linalg.h"

#define MAX_DEGREE (2 * GDN_POP_MAX_ORDER)
#define MAX_PASSES 8

typedef struct interval {
    double low, high;
} interval;

/* The current bounds of a variable, in the frame. */
static interval range_of(const gdn_model *model, size_t v)
{
    return (interval){(model->lower[v] - model->center[v]) / model->radius[v],
                      (model->upper[v] - model->center[v]) / model->radius[v]};
}

/* Applies bounds found in the frame, widened for rounding. True if that is a real gain. An empty
 * result is left for the relaxation to prove. */
static bool narrow(gdn_model *model, size_t v, interval found)
{
    const double center = model->center[v];
    const double low = model->radius[v] * found.low;
    const double high = model->radius[v] * found.high;
    const double lower = center + low - 1e-9 * fabs(low) - DBL_EPSILON * fabs(center);
    const double upper = center + high + 1e-9 * fabs(high) + DBL_EPSILON * fabs(center);
    const interval old = {model->lower[v], model->upper[v]};
    const interval new = {lower > old.low ? lower : old.low, upper < old.high ? upper : old.high};
    /* On an empty set two half-lines can chase each other to infinity. */
    const bool chasing = !model->first_pass && isinf(new.high - new.low) &&
                         isinf(old.low) == isinf(new.low) && isinf(old.high) == isinf(new.high);
    if (chasing || !(new.low <= new.high) || new.low == GDN_INFINITY || new.high == -GDN_INFINITY) {
        return false;
    }
    model->lower[v] = new.low;
    model->upper[v] = new.high;
    return isinf(old.low) != isinf(new.low) || isinf(old.high) != isinf(new.high) ||
           new.high - new.low < 0.9 * (old.high - old.low);
}

/* A product in which 0 wins over infinity: both are exact ends of intervals. */
static double times(double a, double b)
{
    return a == 0.0 || b == 0.0 ? 0.0 : a * b;
}

static interval times_power(interval a, interval x, size_t power)
{
    interval b = {1.0, 1.0};
    for (size_t k = 0; k < power; ++k) {
        b = (interval){b.low * x.low, b.high * x.high};
    }
    if (power % 2 == 0 && power > 0) {
        b = (interval){x.low < 0.0 && x.high > 0.0 ? 0.0 : gdn_min(b.low, b.high),
                       gdn_max(b.low, b.high)};
    }
    const double ends[4] = {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low),
                            times(a.high, b.high)};
    return (interval){gdn_min(gdn_min(ends[0], ends[1]), gdn_min(ends[2], ends[3])),
                      gdn_max(gdn_max(ends[0], ends[1]), gdn_max(ends[2], ends[3]))};
}

/* Whether p(side * (t + s)) has no positive coefficient in s, and so is negative beyond t. */
static bool negative_beyond(size_t degree, const double *p, double side, double t)
{
    double shifted[MAX_DEGREE + 1];
    for (size_t k = 0; k <= degree; ++k) {
        shifted[k] = k % 2 == 0 ? p[k] : side * p[k];
    }
    for (size_t pass = 0; pass <= degree; ++pass) {
        for (size_t k = degree; k-- > pass;) {
            shifted[k] += t * shifted[k + 1];
        }
        if (!(shifted[pass] <= 0.0)) {
            return false;
        }
    }
    return true;
}

/* An end of the set where p >= 0: the upper for side +1, the lower for -1. */
static double outer_root(size_t degree, const double *p, double side)
{
    if (degree == 0 || (degree % 2 == 0 ? p[degree] : side * p[degree]) > 0.0) {
        return side * GDN_INFINITY;
    }
    if (degree == 1) {
        return -p[0] / p[1];
    }
    double high = 0x1p-200;
    for (int k = 0; k < 100 && !(negative_beyond(degree, p, side, high) &&
                                 !negative_beyond(degree, p, side, -high));
         ++k) {
        high *= 16.0;
    }
    if (!negative_beyond(degree, p, side, high)) {
        return side * GDN_INFINITY;
    }
    double low = -high;
    for (int k = 0; k < 60; ++k) {
        const double middle = 0.5 * (low + high);
        *(negative_beyond(degree, p, side, middle) ? &high : &low) = middle;
    }
    return side * high;
}

/* The terms of sign * g in one variable alone, without the constant. Returns their degree. */
static size_t pure_part(const gdn_model *model, const gdn_function *g, double sign, size_t v,
                        double *p)
{
    size_t degree = 0;
    size_t monomial = 0;
    p[0] = 0.0;
    for (size_t k = 1; k <= g->degree; ++k) {
        monomial = gdn_basis_raise(&model->given, monomial, v);
        p[k] = sign * g->coefficients[monomial];
        degree = p[k] != 0.0 ? k : degree;
    }
    return degree;
}

/* An upper bound on a pure part over an interval. */
static double pure_maximum(size_t degree, const double *p, interval x)
{
    if (degree == 2 && p[2] < 0.0) {
        const double peak = gdn_max(x.low, gdn_min(x.high, -0.5 * p[1] / p[2]));
        return peak * (p[1] + peak * p[2]);
    }
    /* Outside its outer roots it is negative. */
    const bool clipped = degree > 1 && (isinf(x.low) || isinf(x.high));
    if (clipped) {
        x.low = isinf(x.low) ? gdn_min(x.high, outer_root(degree, p, -1.0)) : x.low;
        x.high = isinf(x.high) ? gdn_max(x.low, outer_root(degree, p, 1.0)) : x.high;
    }
    double sum = 0.0;
    for (size_t k = 1; k <= degree; ++k) {
        sum += times_power((interval){p[k], p[k]}, x, k).high;
    }
    return clipped ? gdn_max(sum, 0.0) : sum;
}

/* An upper bound on the constant and the terms of sign * g that mix variables. */
static double mixed_maximum(const gdn_model *model, const gdn_function *g, double sign)
{
    double sum = sign * g->coefficients[0];
    for (size_t k = 1; k < gdn_basis_count(&model->given, g->degree); ++k) {
        interval term = {sign * g->coefficients[k], sign * g->coefficients[k]};
        size_t involved = 0;
        for (size_t v = 0; g->coefficients[k] != 0.0 && v < model->given.variables; ++v) {
            const size_t power = gdn_basis_exponents(&model->given, k)[v];
            involved += power > 0;
            term = times_power(term, range_of(model, v), power);
        }
        sum += involved > 1 ? term.high : 0.0;
    }
    return sum;
}

/* Bounds each variable by its own terms against the most that all the others can give. */
static bool propagate(gdn_model *model, const gdn_function *g, double sign)
{
    const size_t n = model->given.variables;
    const double mixed = mixed_maximum(model, g, sign);
    double *maxima = model->matrix_work;
    double p[MAX_DEGREE + 1];
    for (size_t v = 0; v < n; ++v) {
        maxima[v] = pure_maximum(pure_part(model, g, sign, v, p), p, range_of(model, v));
    }
    bool gained = false;
    for (size_t v = 0; v < n; ++v) {
        const size_t degree = pure_part(model, g, sign, v, p);
        double size = fabs(mixed);
        p[0] = mixed;
        for (size_t w = 0; w < n; ++w) {
            p[0] += w == v ? 0.0 : maxima[w];
            size += w == v ? 0.0 : fabs(maxima[w]);
        }
        p[0] += 64.0 * DBL_EPSILON * size;
        if (isfinite(p[0])) {
            gained |= narrow(model, v,
                             (interval){outer_root(degree, p, -1.0), outer_root(degree, p, 1.0)});
        }
    }
    return gained;
}

/* Intervals cannot see that a tilted ellipsoid is bounded. With sign * g = c + b'z - z'Qz, it has
 * the centre inverse(Q) b / 2. Variables that g lacks get a 1 in Q, and no bound. */
static void bound_ellipsoid(gdn_model *model, const gdn_function *g, double sign)
{
    const size_t n = model->given.variables;
    double *q = model->matrix_work;
    double *inverse = q + n * n;
    double *copy = inverse + n * n;
    double *values = copy + n * n;
    double *present = values + n;
    for (size_t v = 0; v < n; ++v) {
        for (size_t w = 0; w < n; ++w) {
            const double entry = -sign * g->coefficients[gdn_basis_raise(&model->given, 1 + v, w)];
            q[v * n + w] = v == w ? entry : 0.5 * entry;
        }
        present[v] = gdn_max_abs(n, q + v * n) + fabs(g->coefficients[1 + v]);
        q[v * n + v] += present[v] > 0.0 ? 0.0 : 1.0;
    }
    for (size_t k = 0; k < n * n; ++k) {
        copy[k] = q[k] / (sqrt(q[k / n * (n + 1)]) * sqrt(q[k % n * (n + 1)]));
    }
    if (!gdn_all_finite(n * n, copy)) {
        return;
    }
    gdn_eigen(n, n, copy, values, inverse);
    if (!(values[n - 1] > 1e-10) || gdn_invert(n, q, inverse, values) != GDN_OK) {
        return;
    }
    double peak = sign * g->coefficients[0] + 1e-14 * fabs(g->coefficients[0]);
    for (size_t v = 0; v < n; ++v) {
        values[v] = 0.5 * sign * gdn_dot(n, inverse + v * n, g->coefficients + 1);
        peak += 0.5 * sign * g->coefficients[1 + v] * values[v];
    }
    for (size_t v = 0; v < n; ++v) {
        const double half = 1.0001 * sqrt(fabs(peak) * inverse[v * n + v]);
        if (present[v] > 0.0) {
            (void)narrow(model, v, (interval){values[v] - half, values[v] + half});
        }
    }
}

void gdn_model_bound_variables(gdn_model *model)
{
    bool gained = true;
    for (int pass = 0; pass < MAX_PASSES && gained; ++pass) {
        gained = pass == 0;
        for (size_t i = 1; i < model->count; ++i) {
            const gdn_function *g = &model->functions[i];
            for (int side = 0; side < (g->role == GDN_ROLE_EQUALITY ? 2 : 1); ++side) {
                const double sign = side == 0 ? 1.0 : -1.0;
                if (pass == 0 && g->degree == 2) {
                    bound_ellipsoid(model, g, sign);
                }
                gained |= propagate(model, g, sign);
            }
        }
        model->first_pass = false;
    }
}
