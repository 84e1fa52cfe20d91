/* Brings a start near the optimum by multiple shooting on linear maps.
 *
 * On an unstable orbit the path without a burn is far from the targets by the time that it gets
 * there, and a map about it says nothing of them. So this starts on a path that meets the targets,
 * cuts it at nodes, and moves the nodes and the burns together until the gaps between the pieces
 * close. No piece is long enough to go astray.
 *
 * One flight gives the whole condensed system. Its series have a further variable, the share of the
 * gaps that is closed; at each node, the gap moves from the constant term into that variable's. */
#ifndef GDN_FIND_SHOOTING_H
#define GDN_FIND_SHOOTING_H

#include "find/find.h"

typedef enum gdn_shooting_stage {
    GDN_SHOOTING_ORIGIN,
    GDN_SHOOTING_FLY,
    GDN_SHOOTING_DESCEND
} gdn_shooting_stage;

typedef struct gdn_shooting {
    gdn_find *find; /* whose map's rows it borrows */
    double decisions[GDN_MAX_DECISIONS];

    double tolerance;
    gdn_shooting_stage stage;
    gdn_map map;
    gdn_arena rest; /* of the shared memory, which these two take turns with */
    gdn_trajectory *trajectory;
    gdn_descent *descent;
    double *nodes;    /* for each, the 6 series that arrived there */
    uint32_t skipped; /* a bit for each node at which the path is not cut */
    size_t node, flights;
    /* The move of the nodes to aim at; and of the steps tried, the least, with that step. */
    double allowed_move, least_move, least_step[GDN_MAX_DECISIONS];
    size_t retries;
} gdn_shooting;

/* What it takes of the shared memory, in place of find's flights and descent. */
size_t gdn_shooting_bytes(const gdn_problem_size *size);

/* Places it there, and starts on the path through `state` at `time`, with no burn. Its flights
 * are no finer than `tolerance`. */
gdn_shooting *gdn_shooting_start(gdn_find *find, const double *state, double time,
                                 double tolerance);

/* Returns whether `decisions` are final. They are zero if that path could not be flown. */
bool gdn_shooting_iterate(gdn_shooting *shooting);

/* The pauses of one flight, and the most slices of all. */
size_t gdn_shooting_nodes(void);
double gdn_shooting_most_slices(const gdn_search_work *each);

#endif
