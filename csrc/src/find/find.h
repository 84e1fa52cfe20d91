/* Finds a local optimum from one start, however far away that is.
 *
 * It is one trust-region loop: expand about the point in hand, descend on that map for as far as it
 * can be trusted, and repeat. Once a map is exact at its own optimum, the check flies the plan. It
 * knows nothing of proofs. */
#ifndef GDN_FIND_FIND_H
#define GDN_FIND_FIND_H

#include "check/check.h"
#include "descent/descent.h"

/* Of the orbit's speed: a burn beyond this is no mere correction, and may have rivals far away. */
#define GDN_FAR_BURN 0.01

typedef enum gdn_find_stage { GDN_FIND_EXPAND, GDN_FIND_DESCEND, GDN_FIND_CHECK } gdn_find_stage;

typedef struct gdn_find {
    /* The owner sets these. The map ends up centred at, or close to, the last plan. */
    gdn_check *check;
    gdn_map *map;
    double *slack; /* for each term: negative, by as much as the plan aims inside its bound */
    size_t max_expansions;
    size_t certified_order; /* The last map must be exact at the plan even when cut to this. */

    size_t expansions; /* from this start */
    bool has_map;      /* The map's rows are whole. */
    bool strayed;      /* beyond the reach of one map */

    gdn_find_stage stage;
    gdn_trajectory *trajectory;
    gdn_descent *descent;
    gdn_status outcome;                    /* of the descent, while the check flies its end */
    double last_center[GDN_MAX_DECISIONS]; /* of the last map that could be flown */
    double last_violation;
    size_t retreats, retries;
    bool warm;
    bool resumes;     /* The descent keeps its multipliers on the next map. */
    bool expand_only; /* See gdn_find_start_map. */
} gdn_find;

/* How a descent treats its start. */
typedef struct gdn_start {
    double decisions[GDN_MAX_DECISIONS];
    /* The burns that stay zero. */
    bool off[GDN_MAX_BURNS];
    /* Whether it is near a plan, which the descent must then not stray from. A cold start goes
     * first to the optimum that ignores keep-outs, cones and minimum sizes. */
    bool warm;
} gdn_start;

void gdn_find_start(gdn_find *find, const gdn_start *start);

/* Only centres the map on these decisions. GDN_OK then says that it is whole. */
void gdn_find_start_map(gdn_find *find, const double *decisions);

/* GDN_OK once the check's plan is a local optimum that may be flown. Any other final status says
 * why there is none, and the check's plan is then as near as the descent came. */
gdn_status gdn_find_iterate(gdn_find *find);

/* The most slices of each thing that a search does. */
typedef struct gdn_search_work {
    double expansion, descent, check;
    double shot; /* a flight of multiple shooting */
} gdn_search_work;

/* From one start. */
double gdn_find_most_slices(const gdn_search_work *each, size_t max_expansions);

#endif
