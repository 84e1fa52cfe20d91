/* Two-body motion in closed form, on series, in universal variables (Battin, An Introduction to the
 * Mathematics and Methods of Astrodynamics, section 4.5). One call takes the place of hundreds of
 * integrator steps, for any conic and any number of revolutions. */
#ifndef GDN_MODEL_KEPLER_H
#define GDN_MODEL_KEPLER_H

#include "base/linked.h"
#include "series/algebra.h"

#include <guidance/dynamics.h>

#include <stdbool.h>

/* Series that an orbit occupies. */
#define GDN_ORBIT_SERIES ((size_t)15)
#define GDN_UNIVERSAL_SCRATCH ((size_t)4)

typedef struct gdn_orbit {
    const gdn_algebra *algebra, *numbers;
    gdn_slicer *slicer; /* for all work on it; or NULL */
    double root_mu;
    const double *state;
    double *radius;
    double *sigma; /* r · v / sqrt(mu) */
    double *alpha; /* 1 / semi-major axis */
    double *work;
} gdn_orbit;

/* Whether these are the dynamics of gdn_two_body. */
bool gdn_is_keplerian(const gdn_dynamics *dynamics);

/* GM of the body at the origin, where one dominates the dynamics; otherwise 0. */
double gdn_central_mu(const gdn_dynamics *dynamics);

/* The universal functions U0 to U3 of the anomaly `chi`, as 4 series. */
gdn_status gdn_universal_functions(const gdn_algebra *algebra, const double *alpha,
                                   const double *chi, double *functions, double *scratch);

/* The orbit through `state`, which must stay in place. `numbers` is an algebra of order 0. */
gdn_status gdn_orbit_through(const gdn_algebra *algebra, const gdn_algebra *numbers, double mu,
                             const double *state, double *memory, gdn_orbit *orbit);
/* The same, for an orbit whose work is done in slices. */
gdn_status gdn_sliced_orbit_through(gdn_slicer *slicer, const gdn_algebra *algebra,
                                    const gdn_algebra *numbers, double mu, const double *state,
                                    double *memory, gdn_orbit *orbit);

/* The state after a time, which may be negative. `out` must not be the orbit's state. */
gdn_status gdn_orbit_coast(const gdn_orbit *orbit, double duration, double *out);

/* The state at the periapsis that the orbit is falling to or climbing from, and as a seventh series
 * the time until then. A circle has none. */
gdn_status gdn_orbit_periapsis(const gdn_orbit *orbit, double *out);

#endif
