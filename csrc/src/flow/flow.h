/* The integrator, for the layers above it. */
#ifndef GDN_FLOW_FLOW_H
#define GDN_FLOW_FLOW_H

#include "series/algebra.h"

#include <guidance/flow.h>

/* Places an integrator in a larger object's arena. Returns NULL while measuring. */
gdn_flow *gdn_flow_place(gdn_arena *arena, const gdn_flow_shape *shape, const gdn_kernels *kernels);

/* A piece of gdn_flow_iterate: one evaluation of the dynamics. */
gdn_status gdn_flow_advance(gdn_flow *flow);

/* The algebra of plain numbers. */
const gdn_algebra *gdn_flow_numbers(const gdn_flow *flow);

/* The unit vectors R, T and N of gdn_thrust_arc, as 9 series. `scratch` holds 2. */
gdn_status gdn_rtn_frame(const gdn_algebra *algebra, const double *body, const double *state,
                         double *frame, double *scratch);

/* gdn_flow_picard for dynamics that depend on time so weakly that it can stand still. */
gdn_status gdn_flow_picard_at(const gdn_dynamics *dynamics, const gdn_algebra *algebra, double time,
                              size_t variable, double scale, const double *start, double *state,
                              double *scratch);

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

#endif
