/* The integrator, for the layers above it. */
#ifndef GDN_FLOW_FLOW_H
#define GDN_FLOW_FLOW_H

#include "series/algebra.h"

#include <guidance/flow.h>

/* Places an integrator in a larger object's arena, with room for at least `spare` numbers at
 * gdn_flow_spare. Returns NULL while measuring. */
gdn_flow *gdn_flow_place_with_spare(gdn_arena *arena, const gdn_flow_shape *shape, size_t spare,
                                    const gdn_kernels *kernels);

static inline gdn_flow *gdn_flow_place(gdn_arena *arena, const gdn_flow_shape *shape,
                                       const gdn_kernels *kernels)
{
    return gdn_flow_place_with_spare(arena, shape, 0, kernels);
}

/* A piece of gdn_flow_iterate: one evaluation of the dynamics, which for long series takes several
 * slices. */
gdn_status gdn_flow_advance(gdn_flow *flow, gdn_slicer *slicer);

/* As many of those as fit in one slice, up to the end of a step. */
gdn_status gdn_flow_advance_slice(gdn_flow *flow, gdn_slicer *slicer);

/* The scratch of the dynamics, which is free between two integrations. */
double *gdn_flow_scratch(gdn_flow *flow);

/* The length that the next step would have. After a start, setting it spares the first, short
 * steps.
 */
double gdn_flow_next_step(const gdn_flow *flow);
void gdn_flow_set_next_step(gdn_flow *flow, double length);

/* Room for GDN_FLOW_SPARE series of the flow's shape, which is free between two integrations. */
#define GDN_FLOW_SPARE ((size_t)60)
double *gdn_flow_spare(gdn_flow *flow);

/* The algebra of plain numbers. */
const gdn_algebra *gdn_flow_numbers(const gdn_flow *flow);

/* Series of scratch that an arc and a closest approach need, unless their dynamics need more. */
#define GDN_THRUST_SCRATCH ((size_t)12)
#define GDN_APPROACH_SCRATCH ((size_t)3)

/* The unit vectors R, T and N of gdn_thrust_arc, as 9 series. `scratch` holds 2. */
gdn_status gdn_rtn_frame(const gdn_algebra *algebra, const double *body, const double *state,
                         double *frame, double *scratch);

/* As gdn_thrusting, but with the control vector along the axes of the dynamics. */
gdn_dynamics gdn_fixed_thrusting(const gdn_thrust_arc *arc);

/* A thrust arc whose duration is a series, with the share of that duration in place of time. */
typedef struct gdn_stretch {
    const gdn_dynamics *ballistic;
    double ignition, acceleration, exhaust_speed;
    /* 3 series along R, T and N: direction times duration times the acceleration at ignition.
     * NULL for a coast of the same duration. */
    const double *vector;
    const double *size; /* one series: the length of that vector */
} gdn_stretch;

/* Six states, to be integrated between 0 and 1. They are smooth in the vector and its size, even
 * where both vanish. Forces that change with time see the nominal duration. */
gdn_dynamics gdn_stretching(const gdn_stretch *arc);

/* (position - body) · velocity. `scratch` holds one series. */
void gdn_range_rate(const gdn_algebra *algebra, const double *body, const double *position,
                    const double *velocity, double *out, double *scratch);

typedef struct gdn_approach {
    const gdn_dynamics *ballistic;
    const double *range_rate; /* one series, at the start */
} gdn_approach;

/* Seven states: position, velocity and time. Integrated from 0 to 1, they end at the closest
 * approach that they started near. `leg` must stay in place. */
gdn_dynamics gdn_approaching(const gdn_approach *leg);

/* The sizes that errors in a plain state are measured against. */
void gdn_dynamics_scale(const gdn_dynamics *dynamics, const double *state, double *scale);

/* The calls of gdn_flow_advance in one step, beside further slices. */
size_t gdn_flow_step_pieces(void);
/* The instructions to judge a step, for a state of so many coefficients. */
size_t gdn_flow_judging_cost(size_t length);

#endif
