#include "base/elementary.h"

#include "base/number.h"

#include <stdint.h>

/* ln 2, split so that any exponent times the first part is exact. */
static const double LN2_HIGH = 0x1.62e42feep-1;
static const double LN2_LOW = 0x1.a39ef35793c76p-33;
static const double HALF_PI[3] = {0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54,
                                  -0x1.f1976b7ed8fbcp-110};

double gdn_nearest_whole(double x)
{
    const double shift = x < 0.0 ? -0x1p52 : 0x1p52;
    return fabs(x) < 0x1p52 ? (x + shift) - shift : x;
}

bool gdn_is_whole(double x)
{
    return gdn_nearest_whole(x) == x;
}

static double two_to_the(int exponent)
{
    const uint64_t bits = (uint64_t)(exponent + 1023) << 52U;
    double result;
    memcpy(&result, &bits, sizeof result);
    return result;
}

/* x * 2^exponent for x near 1, overflowing and underflowing as a product would. */
static double shifted(double x, double exponent)
{
    const int whole = (int)gdn_max(-2000.0, gdn_min(2000.0, exponent));
    return x * two_to_the(whole / 2) * two_to_the(whole - whole / 2);
}

/* Writes a positive x as mantissa * 2^exponent, with the mantissa between √½ and √2. */
static double mantissa_of(double x, double *exponent)
{
    const bool subnormal = x < DBL_MIN;
    const double normal = subnormal ? x * 0x1p64 : x;
    uint64_t bits;
    memcpy(&bits, &normal, sizeof bits);
    *exponent = (double)((int)(bits >> 52U) - (subnormal ? 1087 : 1023));
    bits = (bits & 0xFFFFFFFFFFFFFU) | ((uint64_t)1023 << 52U);
    double mantissa;
    memcpy(&mantissa, &bits, sizeof mantissa);
    if (mantissa * mantissa > 2.0) {
        *exponent += 1.0;
        return 0.5 * mantissa;
    }
    return mantissa;
}

double gdn_power_of_two(double x)
{
    double exponent;
    (void)mantissa_of(x, &exponent);
    return shifted(1.0, gdn_min(exponent, 1023.0));
}

/* 1 + s/(k(k+1)) (1 + s/((k+2)(k+3)) (...)) from k = first: the even and odd halves of exp. */
static double factorial_series(double s, int first)
{
    double sum = 1.0;
    for (int k = first + 18; k >= first; k -= 2) {
        sum = 1.0 + sum * s / (double)(k * (k + 1));
    }
    return sum;
}

/* exp(x) * 2^exponent. */
static double scaled_exp(double x, double exponent)
{
    if (!(fabs(x) < 1e6)) {
        return x < 0.0 ? 0.0 : x * GDN_INFINITY;
    }
    const double twos = gdn_nearest_whole(x / (LN2_HIGH + LN2_LOW));
    const double r = (x - twos * LN2_HIGH) - twos * LN2_LOW;
    const double tail = r * factorial_series(r * r, 2) + 0.5 * r * r * factorial_series(r * r, 3);
    return shifted(1.0 + tail, twos + exponent);
}

double gdn_exp(double x)
{
    return scaled_exp(x, 0.0);
}

/* s/3 + s²/5 + s³/7 + ...: the tail of atanh(t)/t at s = t², and of atan(t)/t at s = -t². */
static double odd_series(double s)
{
    double sum = 0.0;
    for (int k = 27; k >= 3; k -= 2) {
        sum = s * (1.0 / (double)k + sum);
    }
    return sum;
}

/* log m = 2 atanh((m - 1)/(m + 1)), arranged so that the exact m - 1 leads. */
static double log_mantissa(double mantissa)
{
    const double f = mantissa - 1.0;
    const double t = f / (2.0 + f);
    return f - t * (f - 2.0 * odd_series(t * t));
}

double gdn_log(double x)
{
    double exponent;
    const double mantissa = mantissa_of(x, &exponent);
    return exponent * LN2_HIGH + (log_mantissa(mantissa) + exponent * LN2_LOW);
}

double gdn_pow(double x, double exponent)
{
    const double size = fabs(exponent);
    if (size <= 8.0 && gdn_is_whole(2.0 * size)) {
        double result = gdn_is_whole(size) ? 1.0 : sqrt(x);
        for (int k = 0; k < (int)size; ++k) {
            result *= x;
        }
        return exponent < 0.0 ? 1.0 / result : result;
    }
    if (x == 0.0 || !isfinite(x)) {
        return exponent < 0.0 ? 1.0 / x : x;
    }
    const double sign = x < 0.0 && !gdn_is_whole(0.5 * exponent) ? -1.0 : 1.0;
    double twos;
    const double mantissa = mantissa_of(fabs(x), &twos);
    if (size > 4096.0) {
        return sign * gdn_exp(exponent * gdn_log(fabs(x)));
    }
    /* The power of two is raised exactly, so that large and small x lose no digits. */
    const gdn_wide raised = gdn_exact_product(exponent, twos);
    const double whole = gdn_nearest_whole(raised.high);
    const double rest = ((raised.high - whole) + raised.low) * (LN2_HIGH + LN2_LOW);
    return sign * scaled_exp(rest + exponent * log_mantissa(mantissa), whole);
}

void gdn_sin_cos(double x, double *sine, double *cosine)
{
    const double quarters = gdn_nearest_whole(x / HALF_PI[0]);
    const gdn_wide first = gdn_exact_product(quarters, HALF_PI[0]);
    const gdn_wide second = gdn_exact_product(quarters, HALF_PI[1]);
    const double r =
        (((x - first.high) - first.low) - second.high) - (second.low + quarters * HALF_PI[2]);
    const double s = r * factorial_series(-r * r, 2);
    const double c = factorial_series(-r * r, 1);
    const double turn[4] = {s, c, -s, -c};
    const unsigned quadrant = (unsigned)(quarters - 4.0 * gdn_nearest_whole(0.25 * quarters) + 4.0);
    *sine = turn[quadrant % 4U];
    *cosine = turn[(quadrant + 1U) % 4U];
}

void gdn_sinh_cosh(double x, double *sine, double *cosine)
{
    const double up = scaled_exp(x, -1.0);
    const double down = scaled_exp(-x, -1.0);
    *sine = fabs(x) < 1.0 ? x * factorial_series(x * x, 2) : up - down;
    *cosine = up + down;
}

/* For t in [0, 1]. Each halving of the angle costs a rounding, so small ones skip it. */
static double atan_unit(double t)
{
    double factor = 1.0;
    for (int k = 0; k < 2 && t > 0.25; ++k) {
        t /= 1.0 + sqrt(1.0 + t * t);
        factor *= 2.0;
    }
    return factor * (t + t * odd_series(-t * t));
}

double gdn_atan2(double y, double x)
{
    double angle = fabs(y) <= fabs(x) ? atan_unit(fabs(y / x))
                                      : HALF_PI[0] - (atan_unit(fabs(x / y)) - HALF_PI[1]);
    if (x < 0.0) {
        angle = 2.0 * HALF_PI[0] - (angle - 2.0 * HALF_PI[1]);
    }
    return signbit(y) ? -angle : angle;
}
