/* Motion about a point mass. */
#include "model/two_body.h"

#include "flow/operations.h"

#define TWO_BODY_SCRATCH 2

GDN_INLINE gdn_status two_body(const gdn_algebra *algebra, double mu, const double *state,
                               double *rate, double *scratch)
{
    const size_t n = op_size(algebra);
    double *square = scratch;
    double *pull = scratch + n;
    const gdn_status status = op_inverse_cube_of(algebra, state, square, pull);
    gdn_scale(n, -mu, pull);
    for (size_t i = 0; i < 3; ++i) {
        op_copy(algebra, state + (3 + i) * n, rate + i * n);
        op_multiply(algebra, pull, state + i * n, rate + (3 + i) * n);
    }
    return status;
}

gdn_status gdn_two_body_move(const gdn_algebra *algebra, double mu, const double *state,
                             double *rate, double *scratch)
{
    double plain[TWO_BODY_SCRATCH];
    return algebra->basis.degree == 0 ? two_body(NULL, mu, state, rate, plain)
                                      : two_body(algebra, mu, state, rate, scratch);
}

static gdn_status two_body_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                double time, const double *state, double *rate, double *scratch)
{
    (void)time;
    return op_is_due(algebra, 7)
               ? gdn_two_body_move(algebra, dynamics->parameters[0], state, rate, scratch)
               : GDN_OK;
}

/* The radius and the circular speed there: errors then mean the same in any units. */
static void two_body_scale(const gdn_dynamics *dynamics, const double *state, double *scale)
{
    const double radius = gdn_norm(3, state);
    gdn_fill(3, radius, scale);
    gdn_fill(3, gdn_max(gdn_norm(3, state + 3), sqrt(dynamics->parameters[0] / radius)), scale + 3);
}

gdn_dynamics gdn_two_body(double mu)
{
    return (gdn_dynamics){.dimension = 6,
                          .scratch = TWO_BODY_SCRATCH,
                          .rate = two_body_rate,
                          .scale = two_body_scale,
                          .parameters = {mu}};
}
