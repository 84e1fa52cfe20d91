/* The integral of a Gaussian over a disc.
 *
 * The disc is cut into chords along the major axis, y, and each is integrated in closed form. With
 * x = radius cos(angle), what is left is smooth and periodic, so the trapezoidal rule converges
 * geometrically. It has one peak (Prékopa, 1973), and the rule closes in on that if it is narrow.
 *
 * Densities are held as a factor and an exponent, so that nothing underflows in the far tail. */
#include "base/elementary.h"
#include "base/number.h"
#include "encounter/encounter.h"

#define ROOT_TWO_PI 2.5066282746310002
#define FIRST_INTERVALS ((size_t)16)
/* The intervals that are needed go with the root of the radius in sigmas. */
#define MOST_INTERVALS ((size_t)4096)
/* Each closes in by a factor of 2 to 8. */
#define MAX_ZOOMS 24
/* A chord whose exponent is this far below the peak's adds under 1e-13 of it. */
#define NEGLIGIBLE 32.0
/* Where half the points give this share, all of them give about its square. */
#define HALF_ACCURACY 1e-6
/* Below this many sigmas, times 1 plus its distance, a chord's integral comes from 6 terms of its
 * series, which are exact to rounding. The difference of two tails would cancel. */
#define SHORT_CHORD 0.25
#define CHORD_TERMS 6

/* The normal distribution's tail beyond z >= 0, over its density at z. */
static double mills_ratio(double z)
{
    const double series_limit = 1.0;
    if (z < series_limit) { /* Abramowitz and Stegun, 26.2.11 */
        double sum = 1.0;
        for (int k = 31; k >= 3; k -= 2) {
            sum = 1.0 + sum * z * z / (double)k;
        }
        return 0.5 * ROOT_TWO_PI * gdn_exp(0.5 * z * z) - z * sum;
    }
    /* The trapezoidal rule on the integral of exp(-t² / 2) / (t² + z²), less the part of its poles
     * (Chiarella and Reichel, 1968). At this step it errs by exp(-2 π² / step²) = 3e-18. */
    const double step = 0.7;
    const double first = 0.7827045382418681; /* exp(-step² / 2) */
    double sum = 0.5 / (z * z);
    double weight = 1.0;
    double ratio = first;
    for (int k = 1; k <= 12; ++k) {
        weight *= ratio;
        ratio *= first * first;
        sum += weight / (z * z + (double)(k * k) * step * step);
    }
    const double turn = 2.0 * GDN_PI * z / step;
    const double poles = z < 2.0 * GDN_PI / step
                             ? ROOT_TWO_PI * gdn_exp(0.5 * z * z - turn) / (1.0 - gdn_exp(-turn))
                             : 0.0;
    return 2.0 * step * z * sum / ROOT_TWO_PI - poles;
}

/* The integral of exp(-t² / 2) over y - half <= t <= y + half, and its first two derivatives in y,
 * are these times exp(exponent). */
typedef struct chord {
    double exponent, mass, slope, bend;
} chord;

static chord short_chord(double y, double half)
{
    chord c = {.exponent = -0.5 * y * y};
    double even = 1.0; /* Hermite's polynomials */
    double odd = y;
    double factor = 2.0 * half;
    for (int k = 1; k < 2 * CHORD_TERMS; k += 2) {
        c.mass += factor * even;
        c.slope -= factor * odd;
        even = y * odd - (double)k * even;
        odd = y * even - (double)(k + 1) * odd;
        c.bend += factor * even;
        factor *= half * half / (double)((k + 1) * (k + 2));
    }
    return c;
}

/* For y >= 0. */
static chord chord_at(double y, double half)
{
    if (half * (1.0 + y) < SHORT_CHORD) {
        return short_chord(y, half);
    }
    const double near = y - half;
    const double far = y + half;
    const double at_near = near > 0.0 ? 1.0 : gdn_exp(-0.5 * near * near);
    const double at_far = at_near * gdn_exp(-2.0 * y * half);
    const double tail = at_near * mills_ratio(fabs(near));
    return (chord){.exponent = near > 0.0 ? -0.5 * near * near : 0.0,
                   .mass = (near > 0.0 ? tail : ROOT_TWO_PI - tail) - at_far * mills_ratio(far),
                   .slope = at_far - at_near,
                   .bend = near * at_near - far * at_far};
}

/* The miss and the radius, each in the sigmas of its axis. */
typedef struct disc {
    double x, y, radius_x, radius_y;
} disc;

/* Sums over chords of the density, and of its slopes in sigmas, all times exp(-exponent). */
typedef struct sums {
    double exponent, mass, slopes[GDN_PLANE_VALUES];
    double earlier; /* the part of `mass` from the points of the next coarser rule */
} sums;

/* An angle that goes up in even steps. The step is held as the sine and the versine, 1 - cosine,
 * which keep their digits however small it is. */
typedef struct angle {
    double sine, cosine, step_sine, step_versine;
} angle;

static angle angle_from(double first, double step)
{
    angle a = {.cosine = 1.0};
    double half_sine;
    double half_cosine;
    if (first != 0.0) {
        gdn_sin_cos(first, &a.sine, &a.cosine);
    }
    gdn_sin_cos(0.5 * step, &half_sine, &half_cosine);
    a.step_sine = 2.0 * half_sine * half_cosine;
    a.step_versine = 2.0 * half_sine * half_sine;
    return a;
}

static void step_on(angle *a)
{
    const double sine = a->sine + (a->cosine * a->step_sine - a->sine * a->step_versine);
    a->cosine -= a->sine * a->step_sine + a->cosine * a->step_versine;
    a->sine = sine;
}

/* Returns the chord's exponent. */
static double add_chord(const disc *d, const angle *a, bool is_new, sums *s)
{
    const double sine = a->sine;
    const double u = d->radius_x * a->cosine - d->x;
    const chord c = chord_at(d->y, d->radius_y * sine);
    const double exponent = c.exponent - 0.5 * u * u;
    const double ratio = gdn_exp(-fabs(exponent - s->exponent));
    double weight = sine * ratio;
    if (exponent > s->exponent) {
        s->exponent = exponent;
        s->mass *= ratio;
        s->earlier *= ratio;
        gdn_scale(GDN_PLANE_VALUES, ratio, s->slopes);
        weight = sine;
    }
    /* By the heat equation, a slope in the covariance is a second derivative in the miss. */
    s->mass += weight * c.mass;
    s->earlier += is_new ? 0.0 : weight * c.mass;
    s->slopes[GDN_PLANE_X] += weight * u * c.mass;
    s->slopes[GDN_PLANE_Y] += weight * c.slope;
    s->slopes[GDN_PLANE_XX] += weight * 0.5 * (u * u - 1.0) * c.mass;
    s->slopes[GDN_PLANE_XY] += weight * u * c.slope;
    s->slopes[GDN_PLANE_YY] += weight * 0.5 * c.bend;
    return exponent;
}

/* The angles that matter. The density vanishes at both ends, or is negligible there. */
typedef struct window {
    double first, width;
} window;

/* Applies the first rule to a window. Returns the part of it that matters. */
static window sample(const disc *d, window w, sums *s)
{
    const double step = w.width / (double)FIRST_INTERVALS;
    double exponents[FIRST_INTERVALS];
    *s = (sums){.exponent = -DBL_MAX};
    angle a = angle_from(w.first, step);
    for (size_t k = 1; k < FIRST_INTERVALS; ++k) {
        step_on(&a);
        exponents[k] = add_chord(d, &a, k % 2 == 1, s);
    }
    size_t first = 0;
    size_t last = FIRST_INTERVALS;
    while (first + 2 < last && exponents[first + 1] < s->exponent - NEGLIGIBLE) {
        ++first;
    }
    while (first + 2 < last && exponents[last - 1] < s->exponent - NEGLIGIBLE) {
        --last;
    }
    return (window){w.first + (double)first * step, (double)(last - first) * step};
}

static void add_midpoints(const disc *d, window w, size_t intervals, sums *s)
{
    const double step = w.width / (double)intervals;
    angle a = angle_from(w.first + 0.5 * step, step);
    for (size_t k = 0; k < intervals; ++k) {
        (void)add_chord(d, &a, true, s);
        step_on(&a);
    }
}

/* `step` gets that of the rule which the sums are of. */
static gdn_status sum_chords(const disc *d, sums *s, double *step)
{
    window w = {0.0, GDN_PI};
    window part = sample(d, w, s);
    for (int zoom = 0; zoom < MAX_ZOOMS && part.width <= 0.5 * w.width; ++zoom) {
        w = part;
        part = sample(d, w, s);
    }
    for (size_t intervals = FIRST_INTERVALS; intervals <= MOST_INTERVALS; intervals *= 2) {
        *step = w.width / (double)intervals;
        if (intervals > FIRST_INTERVALS) {
            add_midpoints(d, w, intervals / 2, s);
        }
        /* A large exponent leaves the chords no more accurate than its own rounding. */
        const double accuracy = gdn_max(HALF_ACCURACY, -64.0 * DBL_EPSILON * s->exponent);
        if (fabs(2.0 * s->earlier - s->mass) <= accuracy * s->mass) {
            return GDN_OK;
        }
        s->earlier = s->mass;
    }
    return isfinite(s->mass) ? GDN_INACCURATE : GDN_NOT_FINITE;
}

gdn_status gdn_integrate_disc(const double *plane, double radius, gdn_log_probability *out)
{
    const double sigma_x = sqrt(plane[GDN_PLANE_XX]);
    const double sigma_y = sqrt(plane[GDN_PLANE_YY]);
    const disc d = {plane[GDN_PLANE_X] / sigma_x, fabs(plane[GDN_PLANE_Y]) / sigma_y,
                    radius / sigma_x, radius / sigma_y};
    const double signed_y = plane[GDN_PLANE_Y] < 0.0 ? -sigma_y : sigma_y;
    const double units[GDN_PLANE_VALUES] = {sigma_x, signed_y, sigma_x * sigma_x,
                                            sigma_x * signed_y, sigma_y * sigma_y};
    sums s = {0};
    double step = 0.0;
    const bool sound = isfinite(d.x * d.x + d.y * d.y) && gdn_is_positive(d.radius_x * d.radius_y);
    const gdn_status status = sound ? sum_chords(&d, &s, &step) : GDN_NOT_FINITE;
    const double factor = s.mass * step * d.radius_x / (2.0 * GDN_PI);
    if (status != GDN_OK || !gdn_is_positive(factor)) {
        out->value = GDN_NAN;
        gdn_fill(GDN_PLANE_VALUES, GDN_NAN, out->slopes);
        return status == GDN_OK ? GDN_NOT_FINITE : status;
    }
    out->value = gdn_min(0.0, s.exponent + gdn_log(factor));
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        out->slopes[k] = s.slopes[k] / s.mass / units[k];
    }
    return GDN_OK;
}

gdn_status gdn_collision_probability(const gdn_encounter *encounter, double radius,
                                     double *probability, double *logarithm)
{
    gdn_log_probability found = {.value = GDN_NAN};
    gdn_status status = GDN_INVALID_ARGUMENT;
    if (encounter != NULL && probability != NULL && gdn_is_positive(radius) &&
        gdn_is_positive(encounter->sigma[0]) && gdn_is_positive(encounter->sigma[1])) {
        const double *sigma = encounter->sigma;
        const size_t minor = sigma[0] > sigma[1];
        const double plane[GDN_PLANE_VALUES] = {encounter->miss[minor], encounter->miss[1 - minor],
                                                sigma[minor] * sigma[minor], 0.0,
                                                sigma[1 - minor] * sigma[1 - minor]};
        status = gdn_integrate_disc(plane, radius, &found);
    }
    if (probability != NULL) {
        *probability = status == GDN_OK ? gdn_exp(found.value) : GDN_NAN;
    }
    if (logarithm != NULL) {
        *logarithm = found.value;
    }
    return status;
}
