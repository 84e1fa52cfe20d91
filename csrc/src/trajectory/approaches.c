/* Closest approaches by the integrator. Each is a side trip: `state` waits where the path left off.
 */
#include "trajectory/segments.h"

/* In `aside`: a state with its time, then these. */
#define RANGE_RATE 7
#define SCRATCH 8
/* How long to wait for a closest approach, in times that the path needs to cover its distance. */
#define PATIENCE 100.0
/* On a round orbit r · v is mostly rounding, which a finer tolerance would chase. */
#define FINEST_TURN 1e-11

/* r · v of a state. The series stays in `aside`. */
static const double *range_rate(gdn_trajectory *trajectory, const double *state)
{
    const size_t n = trajectory->algebra->basis.count;
    double *rate = trajectory->aside + RANGE_RATE * n;
    gdn_range_rate(trajectory->algebra, trajectory->problem->dynamics.body, state, state + 3 * n,
                   rate, trajectory->aside + SCRATCH * n);
    return rate;
}

/* The time that a state needs to cover its own distance. */
static double time_scale(const gdn_trajectory *trajectory, const double *state)
{
    double plain[6];
    double scale[6];
    for (size_t i = 0; i < 6; ++i) {
        plain[i] = state[i * trajectory->algebra->basis.count];
    }
    gdn_dynamics_scale(&trajectory->problem->dynamics, plain, scale);
    return scale[0] / scale[3];
}

/* Goes ahead if the path is falling, and otherwise back, at most to the end of the last burn. */
gdn_status gdn_approach_seek(gdn_trajectory *trajectory)
{
    const double *rate = range_rate(trajectory, trajectory->state);
    const double now = trajectory->now;
    if (trajectory->errors != NULL) {
        const gdn_interval range = gdn_function_range(
            &trajectory->algebra->basis, rate, gdn_trajectory_decay(trajectory, trajectory->state));
        trajectory->sure_of_side = range.high < 0.0 || range.low > 0.0;
    }
    const double end = rate[0] < 0.0 ? now + PATIENCE * time_scale(trajectory, trajectory->state)
                                     : gdn_last_burn_end(trajectory);
    return gdn_segment_start(trajectory, GDN_SEGMENT_SEEK, &trajectory->problem->dynamics,
                             trajectory->state, now, end);
}

/* Writes the term that was sought, and returns to the path. */
static gdn_status conclude(gdn_trajectory *trajectory, const double *state, bool exact)
{
    const gdn_term *term = &trajectory->problem->terms[trajectory->terms];
    const gdn_status status = gdn_term_write(trajectory, term, state, exact);
    trajectory->segment = GDN_SEGMENT_NONE;
    trajectory->terms += status == GDN_OK;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

gdn_status gdn_approach_watch(gdn_trajectory *trajectory, gdn_status status)
{
    const double *state = gdn_flow_state(trajectory->flow);
    const double gone = gdn_flow_time(trajectory->flow) - trajectory->now;
    if (gone * range_rate(trajectory, state)[0] > 0.0) {
        return gdn_approach_turn(trajectory, trajectory->terms);
    }
    if (status != GDN_OK) {
        return status;
    }
    /* With no turn, the end of the search is the closest point. */
    const bool sure = trajectory->errors == NULL || trajectory->sure_of_side;
    return conclude(trajectory, sure ? state : trajectory->state, false);
}

gdn_status gdn_approach_turn(gdn_trajectory *trajectory, size_t term)
{
    const size_t n = trajectory->algebra->basis.count;
    gdn_copy(6 * n, gdn_flow_state(trajectory->flow), trajectory->aside);
    gdn_series_constant(trajectory->algebra, gdn_flow_time(trajectory->flow),
                        trajectory->aside + 6 * n);
    trajectory->leg.approach =
        (gdn_approach){&trajectory->problem->dynamics, range_rate(trajectory, trajectory->aside)};
    trajectory->sought = term;
    trajectory->segment = GDN_SEGMENT_TURN;
    const gdn_dynamics dynamics = gdn_approaching(&trajectory->leg.approach);
    gdn_flow_options options = trajectory->options;
    options.tolerance = gdn_max(options.tolerance, FINEST_TURN);
    return gdn_flow_start(trajectory->flow, &dynamics, trajectory->algebra, trajectory->aside, 0.0,
                          1.0, &options);
}

gdn_status gdn_approach_finish(gdn_trajectory *trajectory)
{
    const gdn_problem *problem = trajectory->problem;
    const gdn_basis *basis = &trajectory->algebra->basis;
    const double *state = gdn_flow_state(trajectory->flow);
    const double *time = state + 6 * basis->count;
    const bool covering = trajectory->errors != NULL;
    const gdn_interval when =
        covering ? gdn_function_range(basis, time, gdn_trajectory_decay(trajectory, state))
                 : (gdn_interval){*time, *time};
    const bool after_burn = when.low >= gdn_last_burn_end(trajectory);
    if (problem->terms[trajectory->sought].event == GDN_EVENT_LOWEST) {
        const double end = trajectory->burns < problem->burn_count
                               ? problem->burns[trajectory->burns].time
                               : gdn_end_time(problem);
        const gdn_status status =
            after_burn && when.high <= end ? gdn_term_offer_lowest(trajectory, state) : GDN_OK;
        trajectory->segment = GDN_SEGMENT_NONE;
        return status == GDN_OK ? GDN_IN_PROGRESS : status;
    }
    /* Paths on both sides of one closest approach share it. Those about a farthest point do not. */
    const double reach = gdn_max(when.high - trajectory->now, trajectory->now - when.low);
    const bool sure =
        !covering ||
        (after_burn && (trajectory->sure_of_side || reach < time_scale(trajectory, state)));
    return conclude(trajectory, sure ? state : trajectory->state, sure);
}
