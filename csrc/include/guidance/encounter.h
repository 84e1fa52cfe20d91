/* The probability that two objects collide in a short encounter.
 *
 * Their relative motion is taken to be straight, and the error of their relative position to be
 * Gaussian and constant. They collide if they pass within the combined hard-body radius. So the
 * probability is the integral of a Gaussian over a disc, in the encounter plane, which is at right
 * angles to the relative velocity (Foster and Estes, 1992).
 *
 * It can be far too low where the encounter is slow, or an error so long that it curves with the
 * orbit. transfer.h has the goals that hold it to a limit. */
#ifndef GUIDANCE_ENCOUNTER_H
#define GUIDANCE_ENCOUNTER_H

#include <guidance/status.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An encounter in its plane. */
typedef struct gdn_encounter {
    /** Unit vectors along the minor and the major axis of the covariance. */
    double axes[2][3];
    /** Along those: the relative position at the closest approach, and its standard deviations. */
    double miss[2], sigma[2];
    /** From the given state to the closest approach. */
    double time;
} gdn_encounter;

/** From a relative position and velocity, and the 3 × 3 covariance of that position, whose upper
 * triangle is read. GDN_SINGULAR unless that is positive definite; GDN_DOMAIN_ERROR with no
 * velocity. */
gdn_status gdn_encounter_of(const double *relative_state, const double *covariance,
                            gdn_encounter *encounter);

/** Reads `miss` and `sigma`, in either order of the axes. The result is good to 9 digits however
 * small it is. `logarithm`, which may be NULL, gets the natural one, which does not underflow.
 * GDN_INACCURATE if the radius is over about 100,000 of the larger sigma. */
gdn_status gdn_collision_probability(const gdn_encounter *encounter, double radius,
                                     double *probability, double *logarithm);

#ifdef __cplusplus
}
#endif
#endif
