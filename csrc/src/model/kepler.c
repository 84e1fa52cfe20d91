#include "model/kepler.h"

#include "base/elementary.h"
#include "flow/operations.h"

/* Terms of Stumpff's series. With |z| <= 1 the next is below 1e-26. */
#define STUMPFF_TERMS 12
/* Bisection alone would pin the anomaly down in about 60. */
#define MAX_ANOMALY_STEPS 120
/* A Newton step this small, beside the anomaly, leaves an error of rounding alone. */
#define LAST_STEP 1e-9
/* Instructions, for a dozen of those steps. */
#define PLAIN_ANOMALY_COST ((size_t)50000)

/* In an orbit's `work`. */
#define ANOMALY 0
#define FUNCTIONS 1
#define VALUE 5
#define SLOPE 6
#define STEP 7
#define SCRATCH 8

bool gdn_is_keplerian(const gdn_dynamics *dynamics)
{
    return GDN_HAS(TWO_BODY) && dynamics->rate == gdn_two_body(1.0).rate;
}

double gdn_central_mu(const gdn_dynamics *dynamics)
{
    return dynamics->scale == gdn_two_body(1.0).scale ? dynamics->parameters[0] : 0.0;
}

/* The sum of (-z)^k / (2k + first)!, by Horner's rule. */
static void stumpff(gdn_slicer *slicer, const gdn_algebra *algebra, const double *z, size_t first,
                    double *out, double *scratch)
{
    const gdn_span due = gdn_slice_span(slicer, STUMPFF_TERMS, algebra->product_cost);
    for (size_t k = due.first; k < due.end; ++k) {
        const size_t top = 2 * (STUMPFF_TERMS - k) + first;
        if (k == 0) {
            gdn_series_constant(algebra, 1.0, out);
        }
        op_multiply(algebra, z, out, scratch);
        gdn_series_affine(algebra, -1.0 / (double)(top * (top - 1)), scratch, 1.0, out);
    }
    if (gdn_slice_admits(slicer, 0)) {
        gdn_scale(algebra->basis.count, first == 2 ? 1.0 / 2.0 : 1.0 / 6.0, out);
    }
}

/* For a short arc or a nearly parabolic one, where sines would cancel. */
static void by_power_series(gdn_slicer *slicer, const gdn_algebra *algebra, const double *alpha,
                            const double *chi, double *u, double *scratch)
{
    const size_t n = algebra->basis.count;
    double *square = scratch;
    double *z = scratch + n;
    double *sum = scratch + 2 * n;
    double *work = scratch + 3 * n;
    if (gdn_slice_admits_products(slicer, algebra, 2)) {
        op_multiply(algebra, chi, chi, square);
        op_multiply(algebra, alpha, square, z);
    }
    stumpff(slicer, algebra, z, 2, sum, work);
    if (gdn_slice_admits_products(slicer, algebra, 1)) {
        op_multiply(algebra, square, sum, u + 2 * n);
    }
    stumpff(slicer, algebra, z, 3, sum, work);
    if (gdn_slice_admits_products(slicer, algebra, 4)) {
        op_multiply(algebra, square, sum, work);
        op_multiply(algebra, chi, work, u + 3 * n);
        op_multiply(algebra, alpha, u + 2 * n, work);
        gdn_series_affine(algebra, -1.0, work, 1.0, u);
        op_multiply(algebra, alpha, u + 3 * n, work);
        op_combine(algebra, 1.0, chi, -1.0, work, u + n);
    }
}

static gdn_status universal_functions(gdn_slicer *slicer, const gdn_algebra *algebra,
                                      const double *alpha, const double *chi, double *u,
                                      double *scratch)
{
    const size_t n = algebra->basis.count;
    if (fabs(alpha[0]) * chi[0] * chi[0] <= 1.0) {
        by_power_series(slicer, algebra, alpha, chi, u, scratch);
        return GDN_OK;
    }
    double *root = scratch;
    double *angle = scratch + n;
    double *work = scratch + 2 * n;
    gdn_status status = GDN_OK;
    if (gdn_slice_admits_products(slicer, algebra, 5)) {
        gdn_series_affine(algebra, alpha[0] > 0.0 ? 1.0 : -1.0, alpha, 0.0, work);
        (void)gdn_series_sqrt(algebra, work, root);
        op_multiply(algebra, root, chi, angle);
        status = alpha[0] > 0.0 ? gdn_series_sin_cos(algebra, angle, work, u)
                                : gdn_series_sinh_cosh(algebra, angle, work, u);
    }
    if (status != GDN_OK || gdn_slice_admits_products(slicer, algebra, 4)) {
        op_divide(algebra, work, root, u + n);
        gdn_series_affine(algebra, -1.0, u, 1.0, work);
        op_divide(algebra, work, alpha, u + 2 * n);
        op_combine(algebra, 1.0, chi, -1.0, u + n, work);
        op_divide(algebra, work, alpha, u + 3 * n);
    }
    return status;
}

gdn_status gdn_universal_functions(const gdn_algebra *algebra, const double *alpha,
                                   const double *chi, double *functions, double *scratch)
{
    return universal_functions(NULL, algebra, alpha, chi, functions, scratch);
}

/* Whether to run now a unit of so many products. */
static bool is_due(const gdn_orbit *orbit, size_t products)
{
    return gdn_slice_admits_products(orbit->slicer, orbit->algebra, products);
}

gdn_status gdn_sliced_orbit_through(gdn_slicer *slicer, const gdn_algebra *algebra,
                                    const gdn_algebra *numbers, double mu, const double *state,
                                    double *memory, gdn_orbit *orbit)
{
    const size_t n = algebra->basis.count;
    *orbit = (gdn_orbit){.algebra = algebra,
                         .numbers = numbers,
                         .slicer = slicer,
                         .root_mu = sqrt(mu),
                         .state = state,
                         .radius = memory,
                         .sigma = memory + n,
                         .alpha = memory + 2 * n,
                         .work = memory + 3 * n};
    double *work = orbit->work;
    if (is_due(orbit, 4)) {
        op_dot(algebra, state, state, work, work + n);
        const gdn_status status = gdn_series_sqrt(algebra, work, orbit->radius);
        if (status != GDN_OK) {
            return status;
        }
    }
    if (is_due(orbit, 4)) {
        op_dot(algebra, state, state + 3 * n, orbit->sigma, work);
        gdn_scale(n, 1.0 / orbit->root_mu, orbit->sigma);
        (void)gdn_series_power(algebra, orbit->radius, -1.0, orbit->alpha, NULL);
    }
    if (is_due(orbit, 3)) {
        op_dot(algebra, state + 3 * n, state + 3 * n, work, work + n);
        op_combine(algebra, 2.0, orbit->alpha, -1.0 / mu, work, orbit->alpha);
    }
    return GDN_OK;
}

gdn_status gdn_orbit_through(const gdn_algebra *algebra, const gdn_algebra *numbers, double mu,
                             const double *state, double *memory, gdn_orbit *orbit)
{
    return gdn_sliced_orbit_through(NULL, algebra, numbers, mu, state, memory, orbit);
}

/* r0 U[k] + sigma U[k + 1] + U[k + 2]: the radius for k = 0, and sqrt(mu) times the time for 1. */
static void kepler_sum(const gdn_orbit *orbit, size_t k, double *out)
{
    const size_t n = orbit->algebra->basis.count;
    const double *u = orbit->work + (FUNCTIONS + k) * n;
    double *scratch = orbit->work + SCRATCH * n;
    gdn_copy(n, u + 2 * n, out);
    op_add_product(orbit->algebra, 1.0, orbit->radius, u, out, scratch);
    op_add_product(orbit->algebra, 1.0, orbit->sigma, u + n, out, scratch);
}

/* The anomaly of the constant terms. Time rises with it, so a bracket keeps Newton's method safe.
 */
static double plain_anomaly(const gdn_orbit *orbit, double duration)
{
    const double sign = duration < 0.0 ? -1.0 : 1.0;
    const double goal = orbit->root_mu * fabs(duration);
    const double alpha = orbit->alpha[0];
    const double sigma = sign * orbit->sigma[0];
    const double radius = orbit->radius[0];
    double chi = goal / radius;
    if (alpha > 0.0) {
        chi = gdn_max(alpha * goal, gdn_min(chi, 1.0 / sqrt(alpha)));
    } else if (alpha < 0.0) { /* Time grows exponentially with a hyperbola's anomaly. */
        chi = gdn_min(chi, (1.0 + gdn_log(1.0 - alpha * sqrt(-alpha) * goal)) / sqrt(-alpha));
    }
    double low = 0.0;
    double high = GDN_INFINITY;
    for (int k = 0; k < MAX_ANOMALY_STEPS; ++k) {
        double u[4];
        double scratch[GDN_UNIVERSAL_SCRATCH];
        (void)gdn_universal_functions(orbit->numbers, &alpha, &chi, u, scratch);
        const double excess = radius * u[1] + sigma * u[2] + u[3] - goal;
        const double step = -excess / (radius * u[0] + sigma * u[1] + u[2]);
        if (fabs(step) <= LAST_STEP * chi) {
            return sign * (chi + step);
        }
        *(excess < 0.0 ? &low : &high) = chi;
        const double limit = isinf(high) ? 2.0 * chi : high;
        chi = chi + step > low && chi + step < limit ? chi + step
                                                     : (isinf(high) ? limit : 0.5 * (low + high));
    }
    return sign * chi;
}

static gdn_status update_functions(const gdn_orbit *orbit)
{
    const size_t n = orbit->algebra->basis.count;
    gdn_status status = GDN_OK;
    if (gdn_slice_enter(orbit->slicer)) {
        status = universal_functions(orbit->slicer, orbit->algebra, orbit->alpha,
                                     orbit->work + ANOMALY * n, orbit->work + FUNCTIONS * n,
                                     orbit->work + SCRATCH * n);
        gdn_slice_leave(orbit->slicer);
    }
    return status;
}

/* One Newton step on the anomaly's series, from VALUE and SLOPE. It doubles the correct degrees. */
static gdn_status improve_anomaly(const gdn_orbit *orbit)
{
    const size_t n = orbit->algebra->basis.count;
    double *work = orbit->work;
    gdn_status status = GDN_OK;
    if (is_due(orbit, 2)) {
        status =
            gdn_series_divide(orbit->algebra, work + VALUE * n, work + SLOPE * n, work + STEP * n);
        gdn_series_subtract(orbit->algebra, work + ANOMALY * n, work + STEP * n,
                            work + ANOMALY * n);
    }
    return status == GDN_OK ? update_functions(orbit) : status;
}

/* The state at the anomaly in hand, by Lagrange's coefficients f and g and their rates. */
static gdn_status write_state(const gdn_orbit *orbit, double *out)
{
    const gdn_algebra *algebra = orbit->algebra;
    const size_t n = algebra->basis.count;
    const double *u = orbit->work + FUNCTIONS * n;
    double *f = orbit->work + VALUE * n;
    double *g = orbit->work + SLOPE * n;
    double *radius = orbit->work + STEP * n;
    double *work = orbit->work + SCRATCH * n;
    if (is_due(orbit, 2)) {
        kepler_sum(orbit, 0, radius);
    }
    for (size_t rate = 0; rate < 2; ++rate) {
        const bool due = is_due(orbit, 4);
        if (due && rate == 0) {
            op_divide(algebra, u + 2 * n, orbit->radius, work);
            gdn_series_affine(algebra, -1.0, work, 1.0, f);
            op_multiply(algebra, orbit->radius, u + n, g);
            op_add_product(algebra, 1.0, orbit->sigma, u + 2 * n, g, work);
            gdn_scale(n, 1.0 / orbit->root_mu, g);
        } else if (due) {
            op_multiply(algebra, radius, orbit->radius, work);
            op_divide(algebra, u + n, work, f);
            gdn_scale(n, -orbit->root_mu, f);
            op_divide(algebra, u + 2 * n, radius, work);
            gdn_series_affine(algebra, -1.0, work, 1.0, g);
        }
        const gdn_span axes = gdn_slice_span(orbit->slicer, 3, 2 * algebra->product_cost);
        for (size_t i = axes.first; i < axes.end; ++i) {
            double *component = out + (3 * rate + i) * n;
            op_multiply(algebra, f, orbit->state + i * n, component);
            op_add_product(algebra, 1.0, g, orbit->state + (3 + i) * n, component, work);
        }
    }
    return !is_due(orbit, 1) || gdn_all_finite(6 * n, out) ? GDN_OK : GDN_NOT_FINITE;
}

gdn_status gdn_orbit_coast(const gdn_orbit *orbit, double duration, double *out)
{
    const size_t n = orbit->algebra->basis.count;
    double *work = orbit->work;
    if (gdn_slice_admits(orbit->slicer, PLAIN_ANOMALY_COST)) {
        gdn_series_constant(orbit->algebra, plain_anomaly(orbit, duration), work + ANOMALY * n);
    }
    gdn_status status = update_functions(orbit);
    for (size_t wrong = 1; wrong <= orbit->algebra->basis.degree && status == GDN_OK; wrong *= 2) {
        if (is_due(orbit, 4)) {
            kepler_sum(orbit, 1, work + VALUE * n);
            work[VALUE * n] -= orbit->root_mu * duration;
            kepler_sum(orbit, 0, work + SLOPE * n);
        }
        status = improve_anomaly(orbit);
    }
    return status == GDN_OK ? write_state(orbit, out) : status;
}

/* Where r · v, which is sigma U0 + (1 - alpha r0) U1, vanishes on its way up. */
static double plain_periapsis(const gdn_orbit *orbit)
{
    const double alpha = orbit->alpha[0];
    const double root = sqrt(fabs(alpha));
    const double sine = orbit->sigma[0] * root;
    const double cosine = 1.0 - alpha * orbit->radius[0];
    if (fabs(sine) < 1e-8 * cosine) { /* The angle is its own tangent. */
        return -orbit->sigma[0] / cosine;
    }
    return alpha > 0.0 ? -gdn_atan2(sine, cosine) / root
                       : -0.5 * gdn_log((cosine + sine) / (cosine - sine)) / root;
}

gdn_status gdn_orbit_periapsis(const gdn_orbit *orbit, double *out)
{
    const gdn_algebra *algebra = orbit->algebra;
    const size_t n = algebra->basis.count;
    double *work = orbit->work;
    const double *u = work + FUNCTIONS * n;
    double *scratch = work + SCRATCH * n;
    double *cosine = out; /* free until the end */
    if (is_due(orbit, 1)) {
        op_multiply(algebra, orbit->alpha, orbit->radius, scratch);
        gdn_series_affine(algebra, -1.0, scratch, 1.0, cosine);
        gdn_series_constant(algebra, plain_periapsis(orbit), work + ANOMALY * n);
    }
    gdn_status status = update_functions(orbit);
    for (size_t wrong = 1; wrong <= algebra->basis.degree && status == GDN_OK; wrong *= 2) {
        if (is_due(orbit, 5)) {
            op_multiply(algebra, orbit->sigma, u, work + VALUE * n);
            op_add_product(algebra, 1.0, cosine, u + n, work + VALUE * n, scratch);
            kepler_sum(orbit, 0, work + STEP * n);
            op_multiply(algebra, orbit->alpha, work + STEP * n, scratch);
            gdn_series_affine(algebra, -1.0, scratch, 1.0, work + SLOPE * n);
        }
        status = improve_anomaly(orbit);
    }
    if (status == GDN_OK && is_due(orbit, 2)) {
        kepler_sum(orbit, 1, out + 6 * n);
        gdn_scale(n, 1.0 / orbit->root_mu, out + 6 * n);
    }
    return status == GDN_OK ? write_state(orbit, out) : status;
}
