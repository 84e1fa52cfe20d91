/* The third body's force, for the ephemeris model, which keeps its bodies as structs. */
#ifndef GDN_FORCE_THIRD_BODY_H
#define GDN_FORCE_THIRD_BODY_H

#include <guidance/ephemeris.h>

#define GDN_THIRD_BODY_SCRATCH 5
/* It takes as long as so many products. */
#define GDN_THIRD_BODY_PRODUCTS ((size_t)7)

/* Adds the body's pull on the spacecraft, less its pull on the origin and the push of its light. */
gdn_status gdn_third_body_attract(const gdn_algebra *algebra, const gdn_third_body *body,
                                  double time, const double *position, double *acceleration,
                                  double *scratch);

#endif
