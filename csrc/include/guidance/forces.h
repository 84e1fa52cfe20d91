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
 *                   and then the coefficients. */
#ifndef GUIDANCE_FORCES_H
#define GUIDANCE_FORCES_H

#include <guidance/dynamics.h>

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_MAX_FORCES 16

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
