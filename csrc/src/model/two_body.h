/* Motion about a point mass, for the models that build on it. */
#ifndef GDN_MODEL_TWO_BODY_H
#define GDN_MODEL_TWO_BODY_H

#include <guidance/dynamics.h>

/* Writes the rate of a state. `scratch` holds 2 series. */
gdn_status gdn_two_body_move(const gdn_algebra *algebra, double mu, const double *state,
                             double *rate, double *scratch);

#endif
