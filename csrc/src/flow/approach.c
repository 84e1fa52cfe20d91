/* The last stretch to a closest approach, with g = r · v in place of time (Henon, 1982).
 *
 * From s = 0 to 1, g falls in proportion from its first value to zero. That first value is a
 * series, so every neighbouring path ends at its own closest approach. */
#include "flow/flow.h"
#include "flow/operations.h"

void gdn_range_rate(const gdn_algebra *algebra, const double *body, const double *position,
                    const double *velocity, double *out, double *scratch)
{
    const size_t n = algebra->basis.count;
    op_dot(algebra, position, velocity, out, scratch);
    for (size_t i = 0; i < 3; ++i) {
        op_combine(algebra, -body[i], velocity + i * n, 1.0, out, out);
    }
}

static gdn_status approaching_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                   double time, const double *state, double *rate, double *scratch)
{
    (void)time;
    const gdn_approach *leg = dynamics->context;
    const size_t n = algebra->basis.count;
    double *slope = scratch;
    double *work = scratch + n;
    double *pace = rate + 6 * n;
    /* The neighbours' times differ too, which third bodies are taken not to feel. */
    gdn_status status = op_rate(leg->ballistic, algebra, state[6 * n], state, rate, scratch);
    if (op_is_due(algebra, 7)) {
        gdn_range_rate(algebra, dynamics->body, state, rate + 3 * n, slope, work);
        op_dot(algebra, rate, rate, work, work + n);
        op_combine(algebra, -1.0, slope, -1.0, work, slope);
        status =
            status == GDN_OK ? gdn_series_divide(algebra, leg->range_rate, slope, pace) : status;
    }
    for (size_t i = 0; i < 6; ++i) {
        if (op_is_due(algebra, 1)) {
            op_multiply(algebra, pace, rate + i * n, work);
            op_copy(algebra, work, rate + i * n);
        }
    }
    return status;
}

static void approaching_scale(const gdn_dynamics *dynamics, const double *state, double *scale)
{
    const gdn_approach *leg = dynamics->context;
    gdn_dynamics_scale(leg->ballistic, state, scale);
    scale[6] = fabs(state[6]) + scale[0] / scale[3];
}

gdn_dynamics gdn_approaching(const gdn_approach *leg)
{
    gdn_dynamics dynamics = *leg->ballistic;
    dynamics.dimension = 7;
    dynamics.scratch = gdn_larger(GDN_APPROACH_SCRATCH, dynamics.scratch);
    dynamics.rate = approaching_rate;
    dynamics.scale = approaching_scale;
    dynamics.context = leg;
    return dynamics;
}
