/* The encounter plane on series, and the slopes of the probability in it. */
#ifndef GDN_ENCOUNTER_ENCOUNTER_H
#define GDN_ENCOUNTER_ENCOUNTER_H

#include "series/formula.h"

#include <guidance/encounter.h>

/* What the probability depends on: the miss along the minor and the major axis, and the covariance
 * in those axes. */
enum { GDN_PLANE_X, GDN_PLANE_Y, GDN_PLANE_XX, GDN_PLANE_XY, GDN_PLANE_YY, GDN_PLANE_VALUES };

/* Series of a formula: for the relative state, and the plane that is taken from it. */
#define GDN_ENCOUNTER_SCRATCH ((size_t)32)

/* Those, from 6 series of the relative state. `major` is the major axis at some state nearby. The
 * axes turn from there with the covariance, so that a long one changes little in them. If it is
 * zero, it is first set to that at the constant terms, whose axes are then the principal ones. */
double *gdn_encounter_plane(gdn_formula *f, const double *relative_state, const double *covariance,
                            double *major);

/* Whether the upper triangle of a 3 × 3 matrix is that of a positive definite one. */
bool gdn_is_covariance(const double *covariance);

typedef struct gdn_log_probability {
    double value, slopes[GDN_PLANE_VALUES];
} gdn_log_probability;

/* At plain values in principal axes, so GDN_PLANE_XY is not read. */
gdn_status gdn_integrate_disc(const double *plane, double radius, gdn_log_probability *out);

#endif
