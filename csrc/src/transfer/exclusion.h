/* The part of an encounter plane that a goal excludes: a disc for a miss distance, and for a
 * probability the misses that are more likely to collide than it allows.
 *
 * Both are convex, since the probability is log-concave in the miss (Prékopa, 1973), and symmetric
 * about the axes. So the chord between two points of the boundary lies inside, and whatever passes
 * outside, between those two directions, passes beyond that chord. That is a linear condition.
 *
 * A burn turns the plane, and so changes the covariance in it. The miss is counted in sigmas, in
 * which the boundary all but stays where it is. */
#ifndef GDN_TRANSFER_EXCLUSION_H
#define GDN_TRANSFER_EXCLUSION_H

#include "encounter/encounter.h"
#include "transfer/conditions.h"
#include "transfer/grid.h"

/* The shape of the covariance: the logarithm of each variance, and the correlation. */
#define GDN_SHAPE_VALUES ((size_t)(GDN_PLANE_VALUES - GDN_PLANE_XX))

typedef struct gdn_boundary_point {
    double point[2];
    double tangent[2]; /* the line through it on which tangent · x = 1 */
    /* The share by which it moves outward, for a unit rise of each value of the shape. */
    double growth[GDN_SHAPE_VALUES];
} gdn_boundary_point;

typedef struct gdn_exclusion {
    const gdn_condition *condition;
    /* On the path with no burn: the miss in sigmas and the shape, as series of this algebra, which
     * is NULL until they are known. */
    const gdn_algebra *algebra;
    double *plane;
    double time, hard_body_radius, sigma[2], major[3];

    gdn_boundary_point crossings[2]; /* of the two axes */
    /* How far the burns can change the shape: in all, and by their second order. */
    double sway[GDN_SHAPE_VALUES], bend[GDN_SHAPE_VALUES];
    bool is_empty;

    /* The case in hand passes between these, if it has a sector. */
    gdn_boundary_point sector[2];
    bool has_sector;
    size_t goal; /* its place in the linear program */
} gdn_exclusion;

/* With the site at the closest approach. */
gdn_status gdn_exclusion_take_plane(gdn_exclusion *e, gdn_site *site);

/* Finds the crossings, and the sway of burns at the samples that have up to this much fuel. */
void gdn_exclusion_open(gdn_exclusion *e, const gdn_grid *grid, double fuel);

/* The sector of one quadrant, from 0 to 3. */
void gdn_exclusion_take_quadrant(gdn_exclusion *e, unsigned quadrant);

/* The boundary behind the point that is a share of the way along the sector's chord. */
gdn_status gdn_exclusion_point(const gdn_exclusion *e, double share, gdn_boundary_point *found);

/* Passing beyond the chord:  the sum of weights times the change of the plane's values >= needed.
 */
typedef struct gdn_chord {
    double weights[GDN_PLANE_VALUES], needed;
    /* The most by which that falls short of the boundary, and a narrower sector would not. */
    double sag;
    /* The third order that the left side's series lacks, and shows no sign of: the miss times the
     * second order of its sigma. */
    double unseen;
} gdn_chord;

gdn_chord gdn_exclusion_chord(const gdn_exclusion *e);

/* With the site at the closest approach of some path: by how much it passes beyond the chord. */
gdn_status gdn_exclusion_measure(const gdn_exclusion *e, gdn_site *site, double *beyond);

/* The first `count` coefficients of the chord's left side. */
void gdn_chord_series(const gdn_exclusion *e, const gdn_chord *chord, size_t count, double *out);

/* Where a path passes, to first order in its initial deviations. */
typedef struct gdn_passage {
    unsigned quadrant;
    /* How far inside it may be, as a share of the boundary's distance. At 0 or less it is outside.
     */
    double depth;
    /* With a sector: the share of the way along the chord, and whether it has come that far out. */
    double share;
    bool reaches_chord;
} gdn_passage;

gdn_passage gdn_exclusion_passage(const gdn_exclusion *e, const double *deviation);

#endif
