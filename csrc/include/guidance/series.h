/* Truncated power series: polynomials in n variables, with all terms above an order dropped.
 *
 * A series is a plain array of gdn_algebra_size() doubles, in the order of monomial.h, and a vector
 * of series is such arrays end to end. An algebra of order 0 is the plain numbers.
 *
 * No coefficient is ever rounded to zero, so results do not depend on units, and NaN and infinity
 * spread as they do through numbers. A call that fails fills its output with NaN.
 * Outputs and scratch must not overlap inputs, except where a function says so. */
#ifndef GUIDANCE_SERIES_H
#define GUIDANCE_SERIES_H

#include <guidance/monomial.h>
#include <guidance/platform.h>
#include <guidance/status.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_SERIES_MAX_VARIABLES 12
#define GDN_SERIES_MAX_ORDER 10
/** Series of scratch that the elementary functions may use. */
#define GDN_SERIES_SCRATCH 2

/** Index tables for one number of variables and one order. Read-only: threads may share it. */
typedef struct gdn_algebra gdn_algebra;

/** Bytes that gdn_algebra_create needs; 0 beyond the limits above or without a variable. */
size_t gdn_algebra_workspace_size(size_t variables, size_t order);

/** Builds the tables in `buffer`, which may have any alignment and must then stay in place. */
gdn_status gdn_algebra_create(size_t variables, size_t order, gdn_path path, void *buffer,
                              size_t bytes, const gdn_algebra **algebra);

size_t gdn_algebra_variables(const gdn_algebra *algebra);
size_t gdn_algebra_order(const gdn_algebra *algebra);
/** Coefficients in one series. */
size_t gdn_algebra_size(const gdn_algebra *algebra);

/* Arithmetic. In the first six, `out` may be one of the inputs. */

void gdn_series_constant(const gdn_algebra *algebra, double value, double *out);
/** out = value + slope * x[variable]. At order 0 that is `value`. */
gdn_status gdn_series_variable(const gdn_algebra *algebra, size_t variable, double value,
                               double slope, double *out);
void gdn_series_add(const gdn_algebra *algebra, const double *a, const double *b, double *out);
void gdn_series_subtract(const gdn_algebra *algebra, const double *a, const double *b, double *out);
/** out = factor * a + offset. */
void gdn_series_affine(const gdn_algebra *algebra, double factor, const double *a, double offset,
                       double *out);
/** out = alpha * a + beta * b. */
void gdn_series_combine(const gdn_algebra *algebra, double alpha, const double *a, double beta,
                        const double *b, double *out);
/** `a` may be `b`. GDN_INVALID_ARGUMENT if `out` is either. */
gdn_status gdn_series_multiply(const gdn_algebra *algebra, const double *a, const double *b,
                               double *out);

/* Functions. Each gives GDN_DOMAIN_ERROR where it has no Taylor series at the constant term (a root
 * at 0, say), GDN_NOT_FINITE for an overflow or a NaN, and GDN_INVALID_ARGUMENT if `out` is an
 * input. `scratch` holds GDN_SERIES_SCRATCH series. */

gdn_status gdn_series_divide(const gdn_algebra *algebra, const double *a, const double *b,
                             double *out);
/** Any real exponent. A whole one takes a negative constant term, and if not negative, zero too.
 * Only whole exponents from 0 up use `scratch`; for others it may be NULL. */
gdn_status gdn_series_power(const gdn_algebra *algebra, const double *a, double exponent,
                            double *out, double *scratch);
gdn_status gdn_series_sqrt(const gdn_algebra *algebra, const double *a, double *out);
/** The real root of that degree. An odd one takes a negative constant term. */
gdn_status gdn_series_root(const gdn_algebra *algebra, const double *a, size_t degree, double *out);
gdn_status gdn_series_exp(const gdn_algebra *algebra, const double *a, double *out);
gdn_status gdn_series_log(const gdn_algebra *algebra, const double *a, double *out);
/** Angles beyond 1e15 have lost their phase and are a domain error. */
gdn_status gdn_series_sin_cos(const gdn_algebra *algebra, const double *a, double *sine,
                              double *cosine);
gdn_status gdn_series_sinh_cosh(const gdn_algebra *algebra, const double *a, double *sine,
                                double *cosine);
gdn_status gdn_series_tan(const gdn_algebra *algebra, const double *a, double *out,
                          double *scratch);
gdn_status gdn_series_tanh(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch);
gdn_status gdn_series_asin(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch);
gdn_status gdn_series_acos(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch);
gdn_status gdn_series_atan(const gdn_algebra *algebra, const double *a, double *out,
                           double *scratch);
gdn_status gdn_series_atan2(const gdn_algebra *algebra, const double *y, const double *x,
                            double *out, double *scratch);

/* Calculus and maps. */

/** The terms of the top degree come out zero: the series does not know them. */
gdn_status gdn_series_derivative(const gdn_algebra *algebra, const double *a, size_t variable,
                                 double *out);
/** The integral from 0 in one variable, truncated. */
gdn_status gdn_series_integral(const gdn_algebra *algebra, const double *a, size_t variable,
                               double *out);
/** The values of `count` series at one point. `scratch` holds one series. */
void gdn_series_evaluate(const gdn_algebra *algebra, size_t count, const double *series,
                         const double *point, double *values, double *scratch);
/** Partial evaluation: fixes one variable at `value`. `out` may be `a`. */
gdn_status gdn_series_substitute(const gdn_algebra *algebra, const double *a, size_t variable,
                                 double value, double *out);
/** out[i] = series[i](arguments), for `count` series of `outer`, taken as exact polynomials.
 * `arguments` (one for each variable of `outer`), `out` and `scratch` (order of `outer`, plus one)
 * are series of `inner`. */
void gdn_series_compose(const gdn_algebra *outer, size_t count, const double *series,
                        const gdn_algebra *inner, const double *arguments, double *out,
                        double *scratch);
/** Doubles of scratch that gdn_series_invert needs. */
size_t gdn_series_invert_scratch(const gdn_algebra *algebra);
/** The inverse of x -> map(x) - map(0), where `map` has one series for each variable.
 * GDN_SINGULAR if its linear part has no inverse. */
gdn_status gdn_series_invert(const gdn_algebra *algebra, const double *map, double *out,
                             double *scratch);

#ifdef __cplusplus
}
#endif
#endif
