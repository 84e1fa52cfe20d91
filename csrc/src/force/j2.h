/* An oblate body's gravity, for the ephemeris model, which takes it with the point mass's. */
#ifndef GDN_FORCE_J2_H
#define GDN_FORCE_J2_H

#include <guidance/series.h>

#include <stdbool.h>

#define GDN_OBLATE_SCRATCH 6
/* It takes as long as so many products. */
#define GDN_OBLATE_PRODUCTS ((size_t)12)

typedef struct gdn_oblate_body {
    double mu, j2, radius;
    const double *pole; /* a unit vector */
} gdn_oblate_body;

bool gdn_oblate_body_is_valid(const gdn_oblate_body *body);

/* Writes the acceleration of J2 at a position from the body's centre. That of the point mass shares
 * all its terms, so it can be included at no cost. */
gdn_status gdn_oblate_gravity(const gdn_algebra *algebra, const gdn_oblate_body *body,
                              bool with_point_mass, const double *position, double *acceleration,
                              double *scratch);

#endif
