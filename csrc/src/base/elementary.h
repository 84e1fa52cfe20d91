/* Elementary functions from IEEE arithmetic and sqrt alone.
 *
 * libm differs from target to target in the last bit; these do not. They are good to a few units in
 * the last place. Callers check the domain. */
#ifndef GDN_BASE_ELEMENTARY_H
#define GDN_BASE_ELEMENTARY_H

#include <stdbool.h>

#define GDN_MAX_ANGLE 1e15

double gdn_nearest_whole(double x);
bool gdn_is_whole(double x);
double gdn_exp(double x);
double gdn_log(double x);
/* x must be positive unless the exponent is whole. */
double gdn_pow(double x, double exponent);
/* The power of two nearest to a positive x: scaling by it rounds nothing. */
double gdn_power_of_two(double x);
void gdn_sin_cos(double x, double *sine, double *cosine);
void gdn_sinh_cosh(double x, double *sine, double *cosine);
double gdn_atan2(double y, double x);

#endif
