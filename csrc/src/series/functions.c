/* Elementary functions of a series.
 *
 * Let D multiply each term by its degree. It obeys the product and chain rules, so a function's
 * differential equation, such as Du = u Da for u = exp a, gives each degree of u from the lower
 * ones. A whole function then costs about one product. */
#include "series/algebra.h"

#include "base/elementary.h"
#include "base/number.h"

/* Sets the part of degree d of `out` to
 *
 *     (own * source_d + sum over 0 < p < d of (base + slope p) a_p b_(d-p)) / divisor. */
typedef struct recurrence {
    double own;
    const double *source;
    double base, slope;
    const double *a, *b;
    double divisor;
} recurrence;

static void advance(const gdn_algebra *algebra, size_t degree, const recurrence *rule, double *out)
{
    const size_t first = algebra->basis.start[degree];
    const size_t end = algebra->basis.start[degree + 1];
    const double own = rule->own;
    for (size_t k = first; k < end; ++k) {
        out[k] = own * rule->source[k];
    }
    algebra->kernels->convolve(&algebra->table, degree, rule->base, rule->slope, rule->a, rule->b,
                               out);
    gdn_scale(end - first, 1.0 / rule->divisor, out + first);
}

static gdn_status finish(const gdn_algebra *algebra, double *out)
{
    return gdn_all_finite(algebra->basis.count, out)
               ? GDN_OK
               : gdn_series_fail(algebra, GDN_NOT_FINITE, out);
}

/* Checks what all functions check. On failure `out` is NaN. */
static gdn_status admit(const gdn_algebra *algebra, const double *a, bool in_domain, double *out)
{
    if (out == a) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    if (!isfinite(a[0])) {
        return gdn_series_fail(algebra, GDN_NOT_FINITE, out);
    }
    return in_domain ? GDN_OK : gdn_series_fail(algebra, GDN_DOMAIN_ERROR, out);
}

/* Plain numbers have a value at the edge of a domain, where a series has no slope. */
static bool above(const gdn_algebra *algebra, double value, double edge)
{
    return value > edge || (algebra->basis.degree == 0 && value == edge);
}

gdn_status gdn_series_divide(const gdn_algebra *algebra, const double *a, const double *b,
                             double *out)
{
    gdn_status status = admit(algebra, a, true, out);
    status = status == GDN_OK ? admit(algebra, b, b[0] != 0.0, out) : status;
    if (status != GDN_OK) {
        return status;
    }
    const double quotient = a[0] / b[0];
    gdn_series_combine(algebra, 1.0, a, -quotient, b, out);
    out[0] = quotient;
    for (size_t d = 1; d <= algebra->basis.degree; ++d) {
        advance(algebra, d, &(recurrence){1.0, out, -1.0, 0.0, b, out, b[0]}, out);
    }
    return finish(algebra, out);
}

/* a Du = exponent u Da, from the constant term `value`. */
static gdn_status raise_from(const gdn_algebra *algebra, const double *a, double exponent,
                             double value, double *out)
{
    out[0] = value;
    for (size_t d = 1; d <= algebra->basis.degree; ++d) {
        const double n = (double)d;
        advance(algebra, d,
                &(recurrence){exponent * n * value, a, -n, exponent + 1.0, a, out, n * a[0]}, out);
    }
    return finish(algebra, out);
}

/* By squaring: the recurrence divides by the constant term, which here may be tiny or zero. */
static gdn_status whole_power(const gdn_algebra *algebra, const double *a, uint32_t exponent,
                              double *out, double *scratch)
{
    gdn_series_constant(algebra, 1.0, out);
    bool started = false;
    for (uint32_t bit = 1U << 30U; bit > 0; bit >>= 1U) {
        const bool set = (exponent & bit) != 0;
        if (started) {
            (void)gdn_series_multiply(algebra, out, out, scratch);
        }
        if (started && set) {
            (void)gdn_series_multiply(algebra, scratch, a, out);
        } else if (started || set) {
            gdn_copy(algebra->basis.count, started ? scratch : a, out);
        }
        started |= set;
    }
    return finish(algebra, out);
}

gdn_status gdn_series_power(const gdn_algebra *algebra, const double *a, double exponent,
                            double *out, double *scratch)
{
    const bool whole = gdn_is_whole(exponent);
    const bool polynomial = whole && exponent >= 0.0 && exponent < 0x1p31;
    if (!isfinite(exponent) || (polynomial && scratch == NULL)) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    const bool in_domain = polynomial || (whole ? a[0] != 0.0 : a[0] > 0.0) ||
                           (exponent > 0.0 && above(algebra, a[0], 0.0));
    const gdn_status status = admit(algebra, a, in_domain, out);
    if (status != GDN_OK) {
        return status;
    }
    return polynomial ? whole_power(algebra, a, (uint32_t)exponent, out, scratch)
                      : raise_from(algebra, a, exponent, gdn_pow(a[0], exponent), out);
}

gdn_status gdn_series_sqrt(const gdn_algebra *algebra, const double *a, double *out)
{
    return gdn_series_power(algebra, a, 0.5, out, NULL);
}

gdn_status gdn_series_root(const gdn_algebra *algebra, const double *a, size_t degree, double *out)
{
    if (degree == 0) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    const double size = degree % 2 == 1 ? fabs(a[0]) : a[0];
    const gdn_status status = admit(algebra, a, degree == 1 || above(algebra, size, 0.0), out);
    if (status != GDN_OK) {
        return status;
    }
    if (degree == 1) {
        gdn_copy(algebra->basis.count, a, out);
        return finish(algebra, out);
    }
    const double n = (double)degree;
    double root = gdn_pow(size, 1.0 / n);
    if (size > 0.0) { /* 1/n is rounded: one Newton step removes what that costs. */
        root += (size / gdn_pow(root, n - 1.0) - root) / n;
    }
    return raise_from(algebra, a, 1.0 / n, a[0] < 0.0 ? -root : root, out);
}

/* Du = factor * slope * Da, for one degree. */
static void advance_chain(const gdn_algebra *algebra, size_t degree, const double *a, double factor,
                          const double *slope, double *out)
{
    const double n = (double)degree;
    advance(algebra, degree, &(recurrence){n * slope[0], a, 0.0, 1.0, a, slope, factor * n}, out);
}

gdn_status gdn_series_exp(const gdn_algebra *algebra, const double *a, double *out)
{
    const gdn_status status = admit(algebra, a, true, out);
    if (status != GDN_OK) {
        return status;
    }
    out[0] = gdn_exp(a[0]);
    for (size_t d = 1; d <= algebra->basis.degree; ++d) {
        advance_chain(algebra, d, a, 1.0, out, out);
    }
    return finish(algebra, out);
}

/* divisor Du = Da, from the constant term `value`. */
static gdn_status integrate_quotient(const gdn_algebra *algebra, const double *a,
                                     const double *divisor, double value, double *out)
{
    out[0] = value;
    for (size_t d = 1; d <= algebra->basis.degree; ++d) {
        const double n = (double)d;
        advance(algebra, d, &(recurrence){n, a, -n, 1.0, divisor, out, n * divisor[0]}, out);
    }
    return finish(algebra, out);
}

gdn_status gdn_series_log(const gdn_algebra *algebra, const double *a, double *out)
{
    const gdn_status status = admit(algebra, a, a[0] > 0.0, out);
    return status == GDN_OK ? integrate_quotient(algebra, a, a, gdn_log(a[0]), out) : status;
}

/* The circular pair for sign -1, the hyperbolic pair for +1. */
static gdn_status sine_pair(const gdn_algebra *algebra, const double *a, double sign, double *sine,
                            double *cosine)
{
    gdn_status status = cosine == a || cosine == sine
                            ? GDN_INVALID_ARGUMENT
                            : admit(algebra, a, sign > 0.0 || fabs(a[0]) <= GDN_MAX_ANGLE, sine);
    if (status == GDN_OK) {
        if (sign > 0.0) {
            gdn_sinh_cosh(a[0], sine, cosine);
        } else {
            gdn_sin_cos(a[0], sine, cosine);
        }
        for (size_t d = 1; d <= algebra->basis.degree; ++d) {
            advance_chain(algebra, d, a, 1.0, cosine, sine);
            advance_chain(algebra, d, a, sign, sine, cosine);
        }
        status = finish(algebra, sine) == GDN_OK ? finish(algebra, cosine) : GDN_NOT_FINITE;
    }
    if (status != GDN_OK) {
        (void)gdn_series_fail(algebra, status, sine);
        (void)gdn_series_fail(algebra, status, cosine);
    }
    return status;
}

gdn_status gdn_series_sin_cos(const gdn_algebra *algebra, const double *a, double *sine,
                              double *cosine)
{
    return sine_pair(algebra, a, -1.0, sine, cosine);
}

gdn_status gdn_series_sinh_cosh(const gdn_algebra *algebra, const double *a, double *sine,
                                double *cosine)
{
    return sine_pair(algebra, a, 1.0, sine, cosine);
}

/* Du = (1 - sign u²) Da, where the constant term of the bracket is 1/cosine². */
static gdn_status tangent(const gdn_algebra *algebra, const double *a, double sign, double *out,
                          double *slope)
{
    const gdn_status status = admit(algebra, a, sign > 0.0 || fabs(a[0]) <= GDN_MAX_ANGLE, out);
    if (status != GDN_OK) {
        return status;
    }
    double sine;
    double cosine;
    if (sign > 0.0) { /* Past 700 the quotient is 1 and its slope 0, but the pair overflows. */
        gdn_sinh_cosh(gdn_max(-700.0, gdn_min(700.0, a[0])), &sine, &cosine);
    } else {
        gdn_sin_cos(a[0], &sine, &cosine);
    }
    out[0] = sine / cosine;
    slope[0] = 1.0 / cosine / cosine;
    for (size_t d = 1; d <= algebra->basis.degree; ++d) {
        advance_chain(algebra, d, a, 1.0, slope, out);
        advance(algebra, d, &(recurrence){2.0 * out[0], out, 1.0, 0.0, out, out, -sign}, slope);
    }
    return finish(algebra, out);
}

gdn_status gdn_series_tan(const gdn_algebra *algebra, const double *a, double *out, double *scratch)
{
    return tangent(algebra, a, -1.0, out, scratch);
}

gdn_status gdn_series_tanh(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch)
{
    return tangent(algebra, a, 1.0, out, scratch);
}

/* ±sqrt(1 - a²) Du = Da: the arc sine for +, the arc cosine for -. */
static gdn_status arc(const gdn_algebra *algebra, const double *a, double sign, double *out,
                      double *scratch)
{
    gdn_status status = admit(algebra, a, above(algebra, 1.0, fabs(a[0])), out);
    if (status != GDN_OK) {
        return status;
    }
    (void)gdn_series_multiply(algebra, a, a, out);
    gdn_scale(algebra->basis.count, -1.0, out);
    out[0] = (1.0 - a[0]) * (1.0 + a[0]);
    status = gdn_series_sqrt(algebra, out, scratch);
    if (status != GDN_OK) {
        return gdn_series_fail(algebra, status, out);
    }
    const double angle = sign > 0.0 ? gdn_atan2(a[0], scratch[0]) : gdn_atan2(scratch[0], a[0]);
    gdn_scale(algebra->basis.count, sign, scratch);
    return integrate_quotient(algebra, a, scratch, angle, out);
}

gdn_status gdn_series_asin(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch)
{
    return arc(algebra, a, 1.0, out, scratch);
}

gdn_status gdn_series_acos(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch)
{
    return arc(algebra, a, -1.0, out, scratch);
}

/* ±(1 + a²) Du = Da, from the constant term `angle`. */
static gdn_status arc_tangent(const gdn_algebra *algebra, const double *a, double sign,
                              double angle, double *out, double *scratch)
{
    (void)gdn_series_multiply(algebra, a, a, scratch);
    gdn_series_affine(algebra, sign, scratch, sign, scratch);
    return integrate_quotient(algebra, a, scratch, angle, out);
}

gdn_status gdn_series_atan(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch)
{
    const gdn_status status = admit(algebra, a, true, out);
    return status == GDN_OK ? arc_tangent(algebra, a, 1.0, gdn_atan2(a[0], 1.0), out, scratch)
                            : status;
}

gdn_status gdn_series_atan2(const gdn_algebra *algebra, const double *y, const double *x,
                            double *out, double *scratch)
{
    if (out == y || out == x) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    const bool steep = fabs(y[0]) > fabs(x[0]);
    const gdn_status status = gdn_series_divide(algebra, steep ? x : y, steep ? y : x, scratch);
    if (status != GDN_OK) {
        return gdn_series_fail(algebra, status, out);
    }
    return arc_tangent(algebra, scratch, steep ? -1.0 : 1.0, gdn_atan2(y[0], x[0]), out,
                       scratch + algebra->basis.count);
}
