/* Ballistic dynamics with an engine on. */
#include "flow/flow.h"
#include "flow/operations.h"

#define OWN_SCRATCH 11

/* `scratch` holds 2 series. */
static gdn_status normalise(const gdn_algebra *algebra, double *vector, double *scratch)
{
    const size_t n = algebra->basis.count;
    op_dot(algebra, vector, vector, scratch, scratch + n);
    const gdn_status status = gdn_series_power(algebra, scratch, -0.5, scratch + n, NULL);
    for (size_t i = 0; i < 3; ++i) {
        op_multiply(algebra, scratch + n, vector + i * n, scratch);
        op_copy(algebra, scratch, vector + i * n);
    }
    return status;
}

gdn_status gdn_rtn_frame(const gdn_algebra *algebra, const double *body, const double *state,
                         double *frame, double *scratch)
{
    const size_t n = algebra->basis.count;
    double *radial = frame;
    double *along = frame + 3 * n;
    gdn_copy(6 * n, state, frame);
    for (size_t i = 0; i < 3; ++i) {
        radial[i * n] -= body[i];
    }
    const gdn_status first = normalise(algebra, radial, scratch);
    op_dot(algebra, radial, along, scratch, scratch + n);
    for (size_t i = 0; i < 3; ++i) {
        op_add_product(algebra, -1.0, scratch, radial + i * n, along + i * n, scratch + n);
    }
    const gdn_status second = normalise(algebra, along, scratch);
    for (size_t i = 0; i < 3; ++i) {
        const size_t j = (i + 1) % 3 * n;
        const size_t k = (i + 2) % 3 * n;
        op_multiply(algebra, radial + j, along + k, frame + (6 + i) * n);
        op_add_product(algebra, -1.0, radial + k, along + j, frame + (6 + i) * n, scratch);
    }
    return first == GDN_OK ? second : first;
}

static gdn_status thrusting_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                 double time, const double *state, double *rate, double *scratch)
{
    const gdn_thrust_arc *arc = dynamics->context;
    const size_t n = algebra->basis.count;
    double *frame = scratch;
    double *push = scratch + 9 * n;
    gdn_status status = arc->ballistic.rate(&arc->ballistic, algebra, time, state, rate, scratch);
    status = status == GDN_OK ? gdn_rtn_frame(algebra, dynamics->body, state, frame, push) : status;
    if (status != GDN_OK || !(state[6 * n] > 0.0)) {
        return status == GDN_OK ? GDN_DOMAIN_ERROR : status;
    }
    for (size_t axis = 0; axis < 3 && status == GDN_OK; ++axis) {
        status = gdn_series_divide(algebra, arc->control + axis * n, state + 6 * n, push);
        for (size_t i = 0; i < 3; ++i) {
            op_add_product(algebra, arc->thrust, push, frame + (3 * axis + i) * n,
                           rate + (3 + i) * n, push + n);
        }
    }
    gdn_series_constant(algebra, -arc->thrust / arc->exhaust_speed, rate + 6 * n);
    return status;
}

static void thrusting_scale(const gdn_dynamics *dynamics, const double *state, double *scale)
{
    const gdn_thrust_arc *arc = dynamics->context;
    gdn_dynamics_scale(&arc->ballistic, state, scale);
    scale[6] = state[6];
}

gdn_dynamics gdn_thrusting(const gdn_thrust_arc *arc)
{
    /* Without a rate the result is refused wherever it is used. */
    const bool sound = arc != NULL && arc->ballistic.dimension == 6 && arc->ballistic.rate != NULL;
    if (!sound) {
        return (gdn_dynamics){0};
    }
    gdn_dynamics dynamics = {.dimension = 7,
                             .scratch = gdn_larger(OWN_SCRATCH, arc->ballistic.scratch),
                             .rate = thrusting_rate,
                             .scale = thrusting_scale,
                             .context = arc};
    gdn_copy(3, arc->ballistic.body, dynamics.body);
    return dynamics;
}
