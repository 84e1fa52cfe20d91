/* Ballistic dynamics with an engine on. */
#include "flow/flow.h"
#include "flow/operations.h"

/* All but the series for the mass, which only a stretched arc needs. */
#define OWN_SCRATCH (GDN_THRUST_SCRATCH - 1)

/* `scratch` holds 2 series. */
static gdn_status normalise(const gdn_algebra *algebra, double *vector, double *scratch)
{
    const size_t n = algebra->basis.count;
    gdn_status status = GDN_OK;
    if (op_is_due(algebra, 4)) {
        op_dot(algebra, vector, vector, scratch, scratch + n);
        status = gdn_series_power(algebra, scratch, -0.5, scratch + n, NULL);
    }
    for (size_t i = 0; i < 3; ++i) {
        if (op_is_due(algebra, 1)) {
            op_multiply(algebra, scratch + n, vector + i * n, scratch);
            op_copy(algebra, scratch, vector + i * n);
        }
    }
    return status;
}

gdn_status gdn_rtn_frame(const gdn_algebra *algebra, const double *body, const double *state,
                         double *frame, double *scratch)
{
    const size_t n = algebra->basis.count;
    double *radial = frame;
    double *along = frame + 3 * n;
    if (op_is_due(algebra, 1)) {
        gdn_copy(6 * n, state, frame);
        for (size_t i = 0; i < 3; ++i) {
            radial[i * n] -= body[i];
        }
    }
    const gdn_status first = normalise(algebra, radial, scratch);
    if (op_is_due(algebra, 6)) {
        op_dot(algebra, radial, along, scratch, scratch + n);
        for (size_t i = 0; i < 3; ++i) {
            op_add_product(algebra, -1.0, scratch, radial + i * n, along + i * n, scratch + n);
        }
    }
    const gdn_status second = normalise(algebra, along, scratch);
    for (size_t i = 0; i < 3; ++i) {
        if (!op_is_due(algebra, 2)) {
            continue;
        }
        const size_t j = (i + 1) % 3 * n;
        const size_t k = (i + 2) % 3 * n;
        op_multiply(algebra, radial + j, along + k, frame + (6 + i) * n);
        op_add_product(algebra, -1.0, radial + k, along + j, frame + (6 + i) * n, scratch);
    }
    return first == GDN_OK ? second : first;
}

/* Adds factor * control / mass, along R, T and N. `scratch` holds OWN_SCRATCH series. */
static gdn_status add_thrust(const gdn_algebra *algebra, const double *body, const double *state,
                             double factor, const double *control, const double *mass,
                             double *acceleration, double *scratch)
{
    const size_t n = algebra->basis.count;
    double *frame = scratch;
    double *push = scratch + 9 * n;
    gdn_status status =
        mass[0] > 0.0 ? gdn_rtn_frame(algebra, body, state, frame, push) : GDN_DOMAIN_ERROR;
    for (size_t axis = 0; axis < 3 && status == GDN_OK; ++axis) {
        if (!op_is_due(algebra, 4)) {
            continue;
        }
        status = gdn_series_divide(algebra, control + axis * n, mass, push);
        for (size_t i = 0; i < 3; ++i) {
            op_add_product(algebra, factor, push, frame + (3 * axis + i) * n, acceleration + i * n,
                           push + n);
        }
    }
    return status;
}

/* All of an arc's rate but the push of its engine. */
static gdn_status coast_and_drain(const gdn_thrust_arc *arc, const gdn_algebra *algebra,
                                  double time, const double *state, double *rate, double *scratch)
{
    const gdn_status status = op_rate(&arc->ballistic, algebra, time, state, rate, scratch);
    gdn_series_constant(algebra, -arc->thrust / arc->exhaust_speed,
                        rate + 6 * algebra->basis.count);
    return status;
}

static gdn_status thrusting_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                 double time, const double *state, double *rate, double *scratch)
{
    const gdn_thrust_arc *arc = dynamics->context;
    const size_t n = algebra->basis.count;
    const gdn_status status = coast_and_drain(arc, algebra, time, state, rate, scratch);
    return status == GDN_OK ? add_thrust(algebra, dynamics->body, state, arc->thrust, arc->control,
                                         state + 6 * n, rate + 3 * n, scratch)
                            : status;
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

static gdn_status fixed_thrusting_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                       double time, const double *state, double *rate,
                                       double *scratch)
{
    const gdn_thrust_arc *arc = dynamics->context;
    const size_t n = algebra->basis.count;
    const double *mass = state + 6 * n;
    const gdn_status status = coast_and_drain(arc, algebra, time, state, rate, scratch);
    if (status == GDN_OK && op_is_due(algebra, 3)) {
        for (size_t i = 0; i < 3; ++i) {
            double *acceleration = rate + (3 + i) * n;
            op_divide(algebra, arc->control + i * n, mass, scratch);
            op_combine(algebra, arc->thrust, scratch, 1.0, acceleration, acceleration);
        }
    }
    return status == GDN_OK && !(mass[0] > 0.0) ? GDN_DOMAIN_ERROR : status;
}

gdn_dynamics gdn_fixed_thrusting(const gdn_thrust_arc *arc)
{
    gdn_dynamics dynamics = gdn_thrusting(arc);
    dynamics.rate = dynamics.rate == NULL ? NULL : fixed_thrusting_rate;
    return dynamics;
}

static gdn_status stretching_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                  double share, const double *state, double *rate, double *scratch)
{
    const gdn_stretch *arc = dynamics->context;
    const size_t n = algebra->basis.count;
    const double time = arc->ignition + share * arc->size[0] / arc->acceleration;
    const gdn_status status = op_rate(arc->ballistic, algebra, time, state, rate, scratch);
    for (size_t i = 0; i < 6; ++i) {
        if (op_is_due(algebra, 1)) {
            op_multiply(algebra, arc->size, rate + i * n, scratch);
            gdn_series_affine(algebra, 1.0 / arc->acceleration, scratch, 0.0, rate + i * n);
        }
    }
    if (status != GDN_OK || arc->vector == NULL || gdn_slice_is_paused(algebra->slicer)) {
        return status;
    }
    double *mass = scratch + OWN_SCRATCH * n; /* as a share of that at ignition */
    gdn_series_affine(algebra, -share / arc->exhaust_speed, arc->size, 1.0, mass);
    return add_thrust(algebra, dynamics->body, state, 1.0, arc->vector, mass, rate + 3 * n,
                      scratch);
}

static void stretching_scale(const gdn_dynamics *dynamics, const double *state, double *scale)
{
    const gdn_stretch *arc = dynamics->context;
    gdn_dynamics_scale(arc->ballistic, state, scale);
}

gdn_dynamics gdn_stretching(const gdn_stretch *arc)
{
    gdn_dynamics dynamics = *arc->ballistic;
    dynamics.scratch = gdn_larger(GDN_THRUST_SCRATCH, dynamics.scratch);
    dynamics.rate = stretching_rate;
    dynamics.scale = stretching_scale;
    dynamics.context = arc;
    return dynamics;
}
