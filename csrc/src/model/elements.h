/* The osculating orbit of a state, on series. The state is relative to the body, in axes that do
 * not turn. */
#ifndef GDN_MODEL_ELEMENTS_H
#define GDN_MODEL_ELEMENTS_H

#include "series/formula.h"

/* r × v. */
double *gdn_momentum(gdn_formula *f, const double *state);

/* 1 / semi-major axis, which is smooth through a parabola. */
double *gdn_inverse_axis(gdn_formula *f, double mu, const double *state);

/* The vector that points to the periapsis, and is as long as the eccentricity. */
double *gdn_eccentricity_vector(gdn_formula *f, double mu, const double *state);

/* The rest are equinoctial (Broucke and Cefola, 1972): smooth through a circle and through an
 * inclination of 0. Only 180 degrees is singular. */

/* Two series: the orbit's pole, projected. Their length is the tangent of half the inclination. */
double *gdn_tilt(gdn_formula *f, const double *state);

/* Two series: a vector of the orbit's plane, along the equinoctial axes of that tilt. */
double *gdn_in_plane(gdn_formula *f, const double *tilt, const double *vector);

/* Six series: the mean motion, the eccentricity vector in the plane, the tilt, and the mean
 * longitude. GDN_DOMAIN_ERROR unless the orbit is an ellipse. */
double *gdn_equinoctial(gdn_formula *f, double mu, const double *state);

#endif
