/* Dense linear algebra above the kernels. Matrices are row-major, with rows `stride` apart. */
#ifndef GDN_LINALG_LINALG_H
#define GDN_LINALG_LINALG_H

#include "kernels/kernels.h"

#include <guidance/status.h>

void gdn_identity(size_t n, size_t stride, double *out);

/* (first, second) <- (cosine first - sine second, sine first + cosine second). */
void gdn_rotate(size_t count, double cosine, double sine, double *first, double *second);

/* Inverts a packed n × n matrix, destroying it. Rows and columns are balanced first, so that
 * GDN_SINGULAR does not depend on their units. `work` holds n numbers. */
gdn_status gdn_invert(size_t n, double *a, double *inverse, double *work);

/* Eigenvalues of a symmetric matrix, largest first, with unit eigenvectors in the rows of
 * `vectors`. Destroys `a`. */
void gdn_eigen(size_t n, size_t stride, double *a, double *values, double *vectors);
void gdn_sliced_eigen(gdn_slicer *slicer, size_t n, size_t stride, double *a, double *values,
                      double *vectors);

/* The instructions of that, at most. */
double gdn_eigen_cost(size_t n);

/* A lower bound, good to 0.1%, on min(ceiling, the least eigenvalue) for a negative ceiling.
 * Destroys the padded matrix `a`. `work` holds 4 padded rows. Any slice but the last
 * returns `ceiling`. */
double gdn_least_eigenvalue(const gdn_kernels *kernels, gdn_slicer *slicer, size_t n, double *a,
                            double ceiling, double *work);

#endif
