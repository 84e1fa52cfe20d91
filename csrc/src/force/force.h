/* The forces: their registry, and the two functions that each one's file defines. */
#ifndef GDN_FORCE_FORCE_H
#define GDN_FORCE_FORCE_H

#include "base/linked.h"

#include <guidance/forces.h>

#include <stdbool.h>

/* One line for each force: its tag, its file's name in both cases, and its public name. Tables
 * store the tags, so none is ever changed or used again. */
/* clang-format off */
#define GDN_FORCES(FORCE)                                                                          \
    FORCE(1, j2, J2, "j2")                                                                         \
    FORCE(2, third_body, THIRD_BODY, "third-body")
/* clang-format on */

#define GDN_COUNT_FORCE(tag, file, FILE, name)                                                     \
    +GDN_HAS(FORCE_##FILE) /* NOLINT: a term of a sum                                              \
                            */
enum { GDN_LINKED_FORCES = 0 GDN_FORCES(GDN_COUNT_FORCE) };

/* A table is validated without room for long arrays. A force therefore puts whatever needs checking
 * among this many leading parameters, and its coefficients after them. */
#define GDN_FORCE_HEAD 16
/* No force takes longer than so many products. The bound on the work of a call rests on this. */
#define GDN_FORCE_PRODUCTS ((size_t)12)

/* What the integrator and the tables must know of a force. */
typedef struct gdn_force_traits {
    size_t scratch; /* series */
    bool depends_on_time;
    double start, end; /* the times between which it is known; preset to all time */
} gdn_force_traits;

/* Where a force acts. */
typedef struct gdn_force_site {
    double time;
    const double *state; /* 6 series: position and velocity */
    const double *body;  /* 3 numbers: gdn_dynamics.body */
} gdn_force_site;

/* gdn_<file>_describe: whether the parameters are valid, and if so their traits. It reads their
 * count and at most GDN_FORCE_HEAD of them, which are finite.
 *
 * gdn_<file>_accelerate: adds a valid force's acceleration to 3 series. */
#define GDN_DECLARE_FORCE(tag, file, FILE, name)                                                   \
    bool gdn_##file##_describe(const gdn_force *force, gdn_force_traits *traits);                  \
    gdn_status gdn_##file##_accelerate(const gdn_force *force, const gdn_algebra *algebra,         \
                                       const gdn_force_site *site, double *acceleration,           \
                                       double *scratch);
GDN_FORCES(GDN_DECLARE_FORCE)

/* The same two, for whichever force the tag names. The first returns as gdn_force_validate does. */
gdn_status gdn_force_describe(const gdn_force *force, gdn_force_traits *traits);
gdn_status gdn_force_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                                const gdn_force_site *site, double *acceleration, double *scratch);

#endif
