/* Functions of time that were fitted on the ground: positions, orientations, directions. */
#ifndef GDN_FIELD_TRACK_H
#define GDN_FIELD_TRACK_H

#include <guidance/ephemeris.h>

/* In a force's parameters, a track is described by its start, span, axes and terms. */
#define GDN_TRACK_HEAD 4

/* Chebyshev polynomials for each of 3 or more `axes`, on `segments` of length `span` from `start`.
 */
typedef struct gdn_track {
    double start, span;
    size_t segments, axes, terms;
    const double *coefficients; /* by segment, then axis, then T0, T1, ... */
} gdn_track;

/* Writes the `axes` values. Outside the segments they are NaN, with GDN_OUTSIDE_EPHEMERIS. */
gdn_status gdn_track_at(const gdn_track *track, double time, double *values);

/* Whether a head is in range, and `count` coefficients fill whole segments of it. */
bool gdn_track_is_valid(const double *head, size_t count);

/* The track of a valid head. */
gdn_track gdn_track_of(const double *head, size_t count, const double *coefficients);

#endif
