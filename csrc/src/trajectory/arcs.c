/* A plain arc is flown as it is. In series the duration varies from path to path, while the later
 * events keep their times. So the arc is flown over its own duration, and the coast that follows is
 * then traced back to the ignition. That gives the state from which a coast alone leads on to the
 * same path. The two legs see third bodies alike, so it hardly matters that they see them at the
 * nominal times. */
#include "trajectory/segments.h"

gdn_status gdn_arc_ignite(gdn_trajectory *trajectory)
{
    const gdn_problem *problem = trajectory->problem;
    const gdn_decision *burn = &problem->burns[trajectory->burns];
    const size_t n = trajectory->algebra->basis.count;
    double *vector = trajectory->control + 3 * trajectory->burns * n;
    const double *size = trajectory->control + gdn_size_variable(problem, trajectory->burns) * n;
    if (n > 1) {
        trajectory->leg.stretch = (gdn_stretch){&problem->dynamics,  burn->time, burn->acceleration,
                                                burn->exhaust_speed, vector,     size};
        const gdn_dynamics dynamics = gdn_stretching(&trajectory->leg.stretch);
        return gdn_segment_start(trajectory, GDN_SEGMENT_THRUST, &dynamics, trajectory->state, 0.0,
                                 1.0);
    }
    if (*size == 0.0) {
        return GDN_OK;
    }
    gdn_scale(3, 1.0 / *size, vector);
    trajectory->state[6] = 1.0; /* Mass counts in units of that at ignition. */
    trajectory->leg.arc =
        (gdn_thrust_arc){problem->dynamics, burn->acceleration, burn->exhaust_speed, vector};
    const gdn_dynamics dynamics = gdn_thrusting(&trajectory->leg.arc);
    return gdn_segment_start(trajectory, GDN_SEGMENT_THRUST, &dynamics, trajectory->state,
                             burn->time, burn->time + *size / burn->acceleration);
}

gdn_status gdn_arc_continue(gdn_trajectory *trajectory)
{
    const bool plain = trajectory->algebra->basis.degree == 0;
    if (plain || trajectory->segment == GDN_SEGMENT_UNWIND) {
        gdn_segment_end(trajectory, plain ? gdn_flow_time(trajectory->flow) : trajectory->now);
        return GDN_OK;
    }
    trajectory->leg.stretch.vector = NULL;
    const gdn_dynamics dynamics = gdn_stretching(&trajectory->leg.stretch);
    return gdn_segment_start(trajectory, GDN_SEGMENT_UNWIND, &dynamics,
                             gdn_flow_state(trajectory->flow), 1.0, 0.0);
}
