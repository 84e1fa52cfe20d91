/* Equations of motion  dx/dt = f(t, x),  written once for plain numbers and for series. */
#ifndef GUIDANCE_DYNAMICS_H
#define GUIDANCE_DYNAMICS_H

#include <guidance/series.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_DYNAMICS_MAX_DIMENSION 16

typedef struct gdn_dynamics gdn_dynamics;

/** To supply your own dynamics, zero this struct and fill it in. */
struct gdn_dynamics {
    /** Components of the state. Targeting needs 6: position, then velocity. */
    size_t dimension;
    /** Series of scratch that `rate` needs. */
    size_t scratch;
    /** Writes f(time, state) with the functions of series.h. For plain numbers `algebra` has order
     * 0. A failure makes the integrator try a shorter step. */
    gdn_status (*rate)(const gdn_dynamics *dynamics, const gdn_algebra *algebra, double time,
                       const double *state, double *rate, double *scratch);
    /** Writes, from a plain state, the size that each component's error is measured against.
     * NULL means max(1, |component|), which suits nondimensional units. */
    void (*scale)(const gdn_dynamics *dynamics, const double *state, double *scale);
    /** The position of the body that altitudes are measured from. */
    double body[3];
    /** For the two functions above. */
    double parameters[4];
    const void *context;
};

/** A point mass at the origin of an inertial frame. `mu` is GM, in any consistent units. */
gdn_dynamics gdn_two_body(double mu);

/** The circular restricted three-body problem in its rotating frame and nondimensional units.
 * The primary is at (-mu, 0, 0) and the secondary, which is the body, at (1 - mu, 0, 0). */
gdn_dynamics gdn_cr3bp(double mu);

/** An engine that is on, in the units of the ballistic dynamics and any unit of mass. */
typedef struct gdn_thrust_arc {
    gdn_dynamics ballistic;
    double thrust, exhaust_speed;
    /** The control vector: 3 series of the flow's algebra, along R, T and N. R points away from
     * the body, N along R × velocity, and T = N × R. Propellant flows whatever its length. */
    const double *control;
} gdn_thrust_arc;

/** Seven states: position, velocity and mass. `arc` must stay in place. */
gdn_dynamics gdn_thrusting(const gdn_thrust_arc *arc);

#ifdef __cplusplus
}
#endif
#endif
