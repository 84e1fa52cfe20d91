/* The forces: their registry, and the two functions that each one's file defines. */
#ifndef GDN_FORCE_FORCE_H
#define GDN_FORCE_FORCE_H

#include "base/linked.h"
#include "field/track.h"

#include <guidance/forces.h>

#include <stdbool.h>

/* One line for each force: its tag, its file's name in both cases, and its public name. Tables
 * store the tags, so none is ever changed or used again. */
/* clang-format off */
#define GDN_FORCES(FORCE)                                                                          \
    FORCE(1, j2, J2, "j2")                                                                         \
    FORCE(2, third_body, THIRD_BODY, "third-body")                                                 \
    FORCE(3, harmonics, HARMONICS, "harmonics")                                                    \
    FORCE(4, drag, DRAG, "drag")                                                                   \
    FORCE(5, shadow, SHADOW, "shadow")
/* clang-format on */

#define GDN_COUNT_FORCE(tag, file, FILE, name)                                                     \
    +GDN_HAS(FORCE_##FILE) /* NOLINT: a term of a sum                                              \
                            */
enum { GDN_LINKED_FORCES = 0 GDN_FORCES(GDN_COUNT_FORCE) };

/* A table is validated without room for long arrays. A force therefore puts whatever needs checking
 * among this many leading parameters, and its coefficients after them. */
#define GDN_FORCE_HEAD 16
/* No unit of a force (base/slice.h) takes longer than so many products, unless it is shorter than a
 * slice. The bound on the work of a call rests on this. */
#define GDN_FORCE_PRODUCTS ((size_t)12)
/* The Cortex-M7 instructions of a force of one unit, on numbers or on series of order 1. */
#define GDN_FORCE_LINEAR_COST ((size_t)4200)

/* What the integrator and the tables must know of a force. */
typedef struct gdn_force_traits {
    size_t scratch; /* series */
    bool depends_on_time;
    double start, end; /* the times between which it is known; preset to all time */
    /* The work of an evaluation, in the terms of the two constants above, and preset to them. */
    size_t products, linear_cost;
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
 * gdn_<file>_accelerate: adds a valid force's acceleration to 3 series. It runs as a task of the
 * slicer, and does its work in units.  */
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

/* For a force whose parameters have a track's head at one place, and end with its coefficients from
 * another. The first notes its times in the traits, and returns its axes, or 0 if it is invalid. */
size_t gdn_force_describe_track(const gdn_force *force, size_t head, size_t coefficients,
                                gdn_force_traits *traits);
gdn_track gdn_force_track(const gdn_force *force, size_t head, size_t coefficients);

#endif
