/* Perturbing forces, added to a model of the motion:
 *
 *     acceleration = the model's own + the sum over the forces
 *
 * A force is a record: a tag that says which it is, and an array of parameters. Flight tables store
 * the same records. Units and axes are those of the model. The library has these forces:
 *
 *     "j2"          The oblateness of the body at gdn_dynamics.body.
 *                   Parameters: its GM, J2, the reference radius, and the pole's unit vector.
 *     "third-body"  A body's pull, less its pull on the frame's origin, and the push of its light.
 *                   Parameters: mu, pressure, radius, start, span and terms, as in gdn_third_body,
 *                   and then the coefficients.
 *     "harmonics"   A turning body's gravity field, without its point mass.
 *                   Parameters: GM, the reference radius, the degree, a track's head, the moments,
 *                   and the track's coefficients. The moments are each C and then each -S, fully
 *                   normalised, times sqrt((2 - [m = 0]) (2n + 1) / ((n - m)! (n + m)!)), by n - m
 *                   and within that by m. The track has the quaternion (x, y, z, w) that turns the
 *                   body's axes into the model's. For a body other than that at gdn_dynamics.body,
 *                   its position follows, and the field's pull on the origin is taken off.
 *     "drag"        On a sphere, in an atmosphere of Harris and Priester's form.
 *                   Parameters: Cd times area over mass, the equatorial radius, the flattening, the
 *                   bulge's exponent (2, 4, 6 or 8), the number of heights, a track's head, a row
 *                   for each height, and the track's coefficients. A row is the height and the
 *                   natural logarithms of the least and the most density; there is no air above the
 *                   last. The track has the direction of the bulge and the angular velocity. For a
 *                   body other than that at gdn_dynamics.body, its position and velocity follow.
 *     "shadow"      Takes back the push of the Sun's light where 1 to 4 spheres hide it.
 *                   Parameters: the pressure as in gdn_third_body, the number of spheres, a track's
 *                   head, the radii, and the track's coefficients. The radii and the track's
 *                   positions are the Sun's, and then each sphere's.
 *
 * A track is a fit in time, laid out as in gdn_third_body but with any number of axes. Its head is
 * start, span, axes and terms. */
#ifndef GUIDANCE_FORCES_H
#define GUIDANCE_FORCES_H

#include <guidance/dynamics.h>

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_MAX_FORCES 16
#define GDN_MAX_GRAVITY_DEGREE 70

typedef struct gdn_force {
    /** From gdn_force_tag. */
    uint32_t tag;
    size_t parameter_count;
    const double *parameters;
} gdn_force;

typedef struct gdn_perturbation {
    /** A built-in model, or six states of your own without a `scale`. Not itself perturbed. */
    gdn_dynamics model;
    size_t force_count;
    const gdn_force *forces;
} gdn_perturbation;

/** The tag of the force with this name, which never changes; 0 if there is none. */
uint32_t gdn_force_tag(const char *name);

/** The name of the force with this tag; NULL if there is none. */
const char *gdn_force_name(uint32_t tag);

/** GDN_OK; GDN_NOT_LINKED if this build leaves the force out; or else GDN_INVALID_ARGUMENT. */
gdn_status gdn_force_validate(const gdn_force *force);

/** Whether a valid force changes with time. One that does cannot be in a table that recurs. */
bool gdn_force_depends_on_time(const gdn_force *force);

/** The dynamics. `perturbation` and its arrays must stay in place. Those of an invalid one are
 * refused wherever they are used. */
gdn_dynamics gdn_perturbed(const gdn_perturbation *perturbation);

#ifdef __cplusplus
}
#endif
#endif
