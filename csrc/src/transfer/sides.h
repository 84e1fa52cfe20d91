/* On which side to pass each object: a branch and bound over the sectors of its encounter plane.
 *
 * A case gives some of the exclusions a sector each, whose chord is a row of the linear program. It
 * is split where the program's solution passes, until the chords are as good as the boundary. The
 * caller solves each case, and says what it costs at least:
 *
 *     gdn_sides_start(sides, ...);
 *     while (gdn_sides_advance(sides, ...) gives a case) {
 *         solve the linear program;
 *         gdn_sides_examine(sides, ...);
 *         gdn_sides_close(sides, bound);
 *     }
 */
#ifndef GDN_TRANSFER_SIDES_H
#define GDN_TRANSFER_SIDES_H

#include "transfer/exclusion.h"
#include "transfer/linear.h"

/* Of one search. Beyond this, cases are no longer split. One exclusion takes about 20. */
#define GDN_MAX_CASES ((size_t)3000)

typedef struct gdn_branch {
    /* The end of the whole sector that the part in hand lacks. */
    gdn_boundary_point kept;
    double bound;
    uint8_t exclusion, parts, part; /* 4 quadrants, or the 2 parts of a sector */
    uint8_t first;                  /* the part that came first */
} gdn_branch;

typedef struct gdn_sides {
    gdn_exclusion *each;
    gdn_branch *branches;
    size_t count, most_branches;

    double fuel, tolerance;
    double cutoff; /* a case that costs this much is not split */
    size_t opened, depth, cases;
    enum { GDN_SIDES_OPENING, GDN_SIDES_SPLITTING, GDN_SIDES_GOING_ON, GDN_SIDES_ENDED } phase;

    /* Of the case in hand: whether splitting would gain too little; otherwise what to split. */
    bool is_tight;
    size_t loosest;
    gdn_passage passage;

    /* The least bound of all closed cases, and that of the best tight one. */
    double least, best;
} gdn_sides;

/* For so many exclusions, whose series have up to `longest` coefficients. NULL while measuring. */
gdn_sides *gdn_sides_place(gdn_arena *arena, size_t exclusions, size_t longest);

/* `sides` is NULL in a workspace that has no room for any. */
static inline bool gdn_has_exclusions(const gdn_sides *sides)
{
    return GDN_HAS(AVOIDANCE) && sides != NULL && sides->count > 0;
}

/* Takes the exclusions from a problem's conditions. */
void gdn_sides_list(gdn_sides *sides, const gdn_conditions *conditions);
/* With the site at an event of the path with no burn. */
gdn_status gdn_sides_take_planes(gdn_sides *sides, size_t event, gdn_site *site);
/* Gives a condition's exclusion a place in the linear program, which is not its own number. */
void gdn_sides_assign(gdn_sides *sides, const gdn_condition *condition, size_t goal);

/* Cases are tight to this share of their cost. With a `fuel` above 0, their chords hold for every
 * plan that has no more, and not only to first order. */
void gdn_sides_start(gdn_sides *sides, double cutoff, double tolerance, double fuel);

/* GDN_OK once the search has ended, or the linear program has the next case's goals. */
gdn_status gdn_sides_advance(gdn_sides *sides, gdn_linear *linear, const gdn_grid *grid);

/* With the linear program solved. */
void gdn_sides_examine(gdn_sides *sides, const gdn_linear *linear, const gdn_grid *grid);

/* After that. */
static inline bool gdn_sides_may_split(const gdn_sides *sides)
{
    return !sides->is_tight && sides->depth < sides->most_branches && sides->cases < GDN_MAX_CASES;
}

/* Returns whether the case is the best so far, so that its solution is worth a descent. */
bool gdn_sides_close(gdn_sides *sides, double bound);

/* The worth of the chords' `unseen` terms. */
double gdn_sides_unseen(const gdn_sides *sides, const gdn_linear *linear);

/* Writes each chord's series in its condition's place. */
void gdn_sides_write_series(const gdn_sides *sides, size_t count, double *series);

#endif
