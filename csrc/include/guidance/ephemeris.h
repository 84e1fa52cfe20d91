/* Motion about a central body, in inertial axes, with J2, third bodies and solar pressure:
 *
 *     a = -mu r/|r|^3 + J2 term + sum over bodies of (mu_k - pressure_k) d/|d|^3 - mu_k s/|s|^3
 *
 * Here s is a body's position and d = s - r. Any consistent units serve. There is no shadow. */
#ifndef GUIDANCE_EPHEMERIS_H
#define GUIDANCE_EPHEMERIS_H

#include <guidance/dynamics.h>

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_MAX_THIRD_BODIES 10
#define GDN_MAX_CHEBYSHEV_TERMS 32

typedef struct gdn_third_body {
    /** GM. */
    double mu;
    /** For the Sun: the acceleration of a sphere by its light, times the squared distance. */
    double pressure;
    /** Plain numbers that come this close give GDN_BELOW_SURFACE. 0 for a point. */
    double radius;
    /** Its position from the central body is known from `start`, in `segments` of length `span`. */
    double start, span;
    size_t segments, terms;
    /** For each segment and each axis, the coefficients of T0, T1, ... on that segment. */
    const double *coefficients;
} gdn_third_body;

typedef struct gdn_ephemeris {
    /** GM of the central body. */
    double mu;
    /** With a J2 that is not 0: its reference radius, and the unit vector of the fixed pole. */
    double j2, radius, pole[3];
    size_t body_count;
    const gdn_third_body *bodies;
} gdn_ephemeris;

/** The dynamics. `model` and its arrays must stay in place. Those of an invalid model are refused
 * wherever they are used. Outside a body's segments they give GDN_OUTSIDE_EPHEMERIS. */
gdn_dynamics gdn_ephemeris_dynamics(const gdn_ephemeris *model);

/** Whether the fields are in range. The coefficients are not read. */
bool gdn_third_body_is_valid(const gdn_third_body *body);

/** A valid body's position, or GDN_OUTSIDE_EPHEMERIS and NaN. */
gdn_status gdn_third_body_position(const gdn_third_body *body, double time, double *position);

#ifdef __cplusplus
}
#endif
#endif
