/* The circular restricted three-body problem. */
#include <guidance/dynamics.h>

#include "flow/operations.h"

#define CR3BP_SCRATCH 4

/* Everything is measured from the secondary, where the digits matter. With u that offset in x, the
 * primary's squared distance is the secondary's plus 2u + 1. */
GDN_INLINE gdn_status cr3bp(const gdn_algebra *algebra, double mu, const double *state,
                            double *rate, double *scratch)
{
    const size_t n = op_size(algebra);
    const double *y = state + n;
    const double *z = state + 2 * n;
    double *offset = scratch;
    double *square = scratch + n;
    double *pull = scratch + 2 * n;
    double *primary = scratch + 3 * n;

    gdn_status status = GDN_OK;
    if (op_is_due(algebra, 5)) {
        op_copy(algebra, state, offset);
        offset[0] = (offset[0] - 1.0) + mu;
        op_multiply(algebra, offset, offset, square);
        op_add_square(algebra, y, square, pull);
        op_add_square(algebra, z, square, pull);
        const gdn_status near = op_inverse_cube(algebra, square, pull);
        op_combine(algebra, 2.0, offset, 1.0, square, square);
        square[0] = (state[0] + mu) * (state[0] + mu) + y[0] * y[0] + z[0] * z[0];
        const gdn_status far = op_inverse_cube(algebra, square, primary);
        op_combine(algebra, -mu, pull, mu - 1.0, primary, pull);
        status = near == GDN_OK ? far : near;
    }
    if (!op_is_due(algebra, 4)) {
        return status;
    }

    double *ax = rate + 3 * n;
    double *ay = rate + 4 * n;
    op_multiply(algebra, pull, z, rate + 5 * n);
    pull[0] += 1.0; /* the centrifugal term */
    op_multiply(algebra, pull, y, ay);
    op_combine(algebra, -2.0, state + 3 * n, 1.0, ay, ay);
    op_multiply(algebra, pull, offset, ax);
    primary[0] -= 1.0;
    op_combine(algebra, mu - 1.0, primary, 1.0, ax, ax);
    op_combine(algebra, 2.0, state + 4 * n, 1.0, ax, ax);
    for (size_t i = 0; i < 3; ++i) {
        op_copy(algebra, state + (3 + i) * n, rate + i * n);
    }
    return status;
}

static gdn_status cr3bp_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra, double time,
                             const double *state, double *rate, double *scratch)
{
    (void)time;
    double plain[CR3BP_SCRATCH];
    const double mu = dynamics->parameters[0];
    return algebra->basis.degree == 0 ? cr3bp(NULL, mu, state, rate, plain)
                                      : cr3bp(algebra, mu, state, rate, scratch);
}

gdn_dynamics gdn_cr3bp(double mu)
{
    return (gdn_dynamics){.dimension = 6,
                          .scratch = CR3BP_SCRATCH,
                          .rate = cr3bp_rate,
                          .body = {1.0 - mu},
                          .parameters = {mu}};
}
