/* A quantity is a function of the state, on series. It knows nothing of the role that it plays in a
 * problem, or of the solver. */
#ifndef GDN_QUANTITY_QUANTITY_H
#define GDN_QUANTITY_QUANTITY_H

#include "base/linked.h"
#include "series/formula.h"

#include <guidance/targets.h>

/* One line for each quantity: its file's name in both cases. Its tag is GDN_QUANTITY_<NAME>. */
/* clang-format off */
#define GDN_QUANTITIES(QUANTITY)                                                                   \
    QUANTITY(state, STATE)                                                                         \
    QUANTITY(radius, RADIUS)                                                                       \
    QUANTITY(speed, SPEED)                                                                         \
    QUANTITY(flight_path_angle, FLIGHT_PATH_ANGLE)                                                 \
    QUANTITY(semi_major_axis, SEMI_MAJOR_AXIS)                                                     \
    QUANTITY(eccentricity, ECCENTRICITY)                                                           \
    QUANTITY(inclination, INCLINATION)                                                             \
    QUANTITY(raan, RAAN)                                                                           \
    QUANTITY(argument_of_periapsis, ARGUMENT_OF_PERIAPSIS)                                         \
    QUANTITY(period, PERIOD)                                                                       \
    QUANTITY(b_plane, B_PLANE)                                                                     \
    QUANTITY(rtn, RTN)                                                                             \
    QUANTITY(curvilinear, CURVILINEAR)                                                             \
    QUANTITY(time, TIME)                                                                           \
    QUANTITY(collision_probability, COLLISION_PROBABILITY)                                         \
    QUANTITY(projection, PROJECTION)
/* clang-format on */

/* Series of scratch that a quantity may use; and at a site that has an origin. */
#define GDN_QUANTITY_SCRATCH ((size_t)32)
#define GDN_RELATIVE_SCRATCH ((size_t)44)

/* Where a quantity is taken. */
typedef struct gdn_quantity_site {
    const gdn_dynamics *dynamics;
    const double *state; /* 6 series */
    double *scratch;
    /* What it is relative to, as 6 series. NULL is the dynamics' body, at rest. */
    const double *origin;
    double mu;          /* of that origin; without one, the central body's is taken */
    double frame_rate;  /* about z */
    const double *time; /* one series, or NULL */
    /* Of the origin, as in gdn_object; or NULL. */
    const double *covariance;
    double hard_body_radius;
} gdn_quantity_site;

/* The motion about a site's origin, in axes that do not turn. */
typedef struct gdn_motion_about {
    gdn_formula formula; /* in the rest of the site's scratch */
    const double *state;
    double mu;
} gdn_motion_about;

gdn_motion_about gdn_quantity_motion(const gdn_algebra *algebra, const gdn_quantity_site *site);

/* One of the site's states, less the position of the dynamics' body. */
double *gdn_quantity_centred(gdn_formula *f, const gdn_quantity_site *site, const double *state);

/* gdn_quantity_<file> writes up to 6 series into `values`, which are zero beforehand. */
#define GDN_DECLARE_QUANTITY(file, FILE)                                                           \
    gdn_status gdn_quantity_##file(const gdn_algebra *algebra, const gdn_quantity_site *site,      \
                                   double *values);
GDN_QUANTITIES(GDN_DECLARE_QUANTITY)

/* GDN_OK, GDN_NOT_LINKED, or GDN_INVALID_ARGUMENT for an unknown tag. */
gdn_status gdn_quantity_validate(uint32_t tag);

gdn_status gdn_quantity_evaluate(uint32_t tag, const gdn_algebra *algebra,
                                 const gdn_quantity_site *site, double *values);

#endif
