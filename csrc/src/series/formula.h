/* Writes a formula on series as it reads, each operation returning its result:
 *
 *     const double *speed = gdn_length(f, 3, velocity);
 *
 * Results are taken one after the other from a stretch of scratch. The first failure is kept, and
 * what follows it is harmless, so a formula checks its status once, at its end. A vector is its
 * series end to end. */
#ifndef GDN_SERIES_FORMULA_H
#define GDN_SERIES_FORMULA_H

#include "series/algebra.h"

typedef struct gdn_formula {
    const gdn_algebra *algebra;
    size_t n; /* coefficients in a series */
    double *next, *end;
    gdn_status status;
} gdn_formula;

/* `scratch` holds `count` series, at least 6. */
gdn_formula gdn_formula_in(const gdn_algebra *algebra, double *scratch, size_t count);

/* Room for up to 6 series, or 9 in scratch of that many. */
double *gdn_formula_take(gdn_formula *f, size_t count);

/* Frees all that was taken since `mark` was `f->next`, except a result of `count` series. */
double *gdn_formula_keep(gdn_formula *f, double *mark, size_t count, const double *result);

/* Notes the status of a call from outside. */
void gdn_formula_note(gdn_formula *f, gdn_status status);

/* Copies a result out, and gives the formula's status. */
gdn_status gdn_formula_end(gdn_formula *f, size_t count, const double *result, double *out);

/* factor * a + offset. */
double *gdn_affine(gdn_formula *f, double factor, const double *a, double offset);
/* alpha * a + beta * b, of vectors of `count`. */
double *gdn_blend(gdn_formula *f, size_t count, double alpha, const double *a, double beta,
                  const double *b);
double *gdn_times(gdn_formula *f, const double *a, const double *b);
/* sum += factor * a * b. */
void gdn_add_times(gdn_formula *f, double factor, const double *a, const double *b, double *sum);
double *gdn_over(gdn_formula *f, const double *a, const double *b);
double *gdn_root(gdn_formula *f, const double *a);
/* Two series: the sine, then the cosine. */
double *gdn_sine_cosine(gdn_formula *f, const double *a);

/* Of vectors of `count`. */
double *gdn_inner(gdn_formula *f, size_t count, const double *a, const double *b);
double *gdn_outer(gdn_formula *f, const double *a, const double *b); /* the cross product */
/* A vector of 3 along three constant axes, which are the rows of a packed matrix. */
double *gdn_along(gdn_formula *f, const double *axes, const double *vector);

/* A length and an angle have no series at a zero vector. There, these take the vector to be a hair
 * along its first axis, which is one of the directions in which it can grow. */
double *gdn_length(gdn_formula *f, size_t count, const double *vector);
double *gdn_angle(gdn_formula *f, const double *y, const double *x);

#endif
