/* Small dense quadratic programs with elastic constraints:
 *
 *     minimise  g·x + x'Hx / 2 + the sum over the rows of a penalty on the distance of a·x from
 *                                [low, high]
 *
 * A penalty is cap |distance|, or distance² / (2 compliance). So there is always a solution. The
 * method is an active set on the dual, where the penalties are only bounds on the multipliers. It
 * starts from the last solve's multipliers, which usually leaves one or two iterations. */
#ifndef GDN_LINALG_QUADRATIC_H
#define GDN_LINALG_QUADRATIC_H

#include "kernels/kernels.h"

#include <guidance/status.h>

/* A program that takes more has stalled. */
#define GDN_QUADRATIC_ITERATIONS_PER_ROW 6

typedef struct gdn_elastic_row {
    /* The caller's, which may change between solves. Limits and the cap may be infinite. */
    double low, high, compliance, cap;
    /* Positive where the row holds x up. It is also the next solve's start. */
    double multiplier;

    double centre, square;
    int8_t side; /* 1 at `low`, -1 at `high`, 0 inside */
    bool capped;
} gdn_elastic_row;

typedef struct gdn_quadratic {
    const gdn_kernels *kernels;
    size_t n, count, most_free;
    gdn_elastic_row *rows;
    /* With H = U'U, everything is held in the variables z = U x. Vectors are padded. */
    double *whitener; /* row j is what x[j] contributes to a row */
    double *normals, *gradient, *z;
    double *gram, *wanted;
    uint16_t *free;
    size_t iterations, refinements;
} gdn_quadratic;

/* Room for `n` variables and `count` rows, of which at most `most_free` hold at once. */
gdn_quadratic gdn_quadratic_place(gdn_arena *arena, size_t n, size_t count, size_t most_free,
                                  const gdn_kernels *kernels);

/* Sets H, a padded n × n matrix, for up to as many variables as were placed. False unless it is
 * positive definite. The gradient and the rows must follow. */
bool gdn_quadratic_set_hessian(gdn_quadratic *q, size_t n, const double *hessian);
void gdn_quadratic_set_gradient(gdn_quadratic *q, const double *gradient);
void gdn_quadratic_set_row(gdn_quadratic *q, size_t row, const double *normal);

void gdn_quadratic_start(gdn_quadratic *q, size_t count);
/* One change of the active set. Returns GDN_IN_PROGRESS, GDN_OK or GDN_STALLED. */
gdn_status gdn_quadratic_iterate(gdn_quadratic *q);

/* At the solution: x, a row's a·x, and g·x + x'Hx / 2. */
void gdn_quadratic_solution(const gdn_quadratic *q, double *x);
double gdn_quadratic_row_value(const gdn_quadratic *q, size_t row);
double gdn_quadratic_objective(const gdn_quadratic *q);

#endif
