/* The order of coefficients in every series and polynomial of the library.
 *
 * Monomials go by total degree, and within a degree by falling powers of the earlier variables:
 *
 *     1,  x, y, z,  x², xy, xz, y², yz, z²,  x³, ...
 *
 * So a polynomial of lower degree is a prefix of one of higher degree. */
#ifndef GUIDANCE_MONOMIAL_H
#define GUIDANCE_MONOMIAL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** How many monomials have at most this degree; 0 if that is 2^31 or more. */
size_t gdn_monomial_count(size_t variables, size_t degree);

/** The position of the monomial with these exponents. */
size_t gdn_monomial_index(size_t variables, const uint8_t *exponents);

/** Replaces `exponents` by those of the following monomial. Start from all zeros. */
void gdn_monomial_next(size_t variables, uint8_t *exponents);

/** Every monomial up to `degree` at `point`: gdn_monomial_count(variables, degree) values. */
void gdn_monomial_values(size_t variables, size_t degree, const double *point, double *values);

#ifdef __cplusplus
}
#endif
#endif
