/* Lambert's problem: the two-body arcs that join two positions in a given time. */
#ifndef GDN_MODEL_LAMBERT_H
#define GDN_MODEL_LAMBERT_H

#include "model/kepler.h"

typedef struct gdn_lambert {
    double mu, duration;
    /* The velocity of `from` picks the plane where the two positions do not. */
    double from[6], to[3];
} gdn_lambert;

/* How many branches could have an arc. Each is a sense of rotation, a number of whole revolutions
 * and, with any of those, one of two energies. */
size_t gdn_lambert_branches(const gdn_lambert *problem);

/* The velocities at both ends of one branch; false if it has no arc. `numbers` has order 0. */
bool gdn_lambert_solve(const gdn_lambert *problem, const gdn_algebra *numbers, size_t branch,
                       double *departure, double *arrival);

size_t gdn_lambert_most_branches(void);

#endif
