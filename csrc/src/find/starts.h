/* Proposes the starts of a search, the likeliest first:
 *
 *  1. The user's guess. If that leads to a plan, there are no more.
 *  2. The reference path, by multiple shooting. Without one: no burn, or the path that arrives at
 *     the target.
 *  3. Each choice of burns to leave out, where several have a minimum size.
 *  4. If the burn is far or there is no plan yet: the cheapest solutions of Lambert's problem, and
 *     the other of the two starts in 2.
 *  5. If there is still no plan: the other sides of the obstacles. */
#ifndef GDN_FIND_STARTS_H
#define GDN_FIND_STARTS_H

#include "find/shooting.h"
#include "model/lambert.h"

#define GDN_LAMBERT_STARTS ((size_t)3)

typedef enum gdn_source_of_starts {
    GDN_STARTS_GUESS,
    GDN_STARTS_REFERENCE,
    GDN_STARTS_FEWER_BURNS,
    GDN_STARTS_LAMBERT,
    GDN_STARTS_OTHER_END,
    GDN_STARTS_OTHER_SIDES,
    GDN_STARTS_NONE
} gdn_source_of_starts;

/* What the starts so far have led to. */
typedef struct gdn_search_record {
    double best_cost;                  /* infinite without a plan */
    double nearest[GDN_MAX_DECISIONS]; /* the best plan, or where the first descent ended */
    bool far;                          /* The first descent left the reach of one map. */
} gdn_search_record;

typedef struct gdn_lambert_start {
    double cost, first[3], last[3];
} gdn_lambert_start;

typedef struct gdn_starts {
    gdn_find *find;
    gdn_shooting *shooting; /* NULL unless that is under way */
    const double *guess;
    gdn_source_of_starts source;
    size_t count; /* of the pieces of work from this source */
    gdn_lambert lambert;
    double arrival_velocity[3];
    gdn_lambert_start cheapest[GDN_LAMBERT_STARTS];
} gdn_starts;

/* `guess` may be NULL, and otherwise must stay in place. */
void gdn_starts_begin(gdn_starts *starts, gdn_find *find, const double *guess);

/* One piece of work. GDN_OK with the next start, or GDN_FAILED when there is none. */
gdn_status gdn_starts_iterate(gdn_starts *starts, const gdn_search_record *record,
                              gdn_start *start);

/* To propose all the starts, without following them. */
double gdn_starts_most_slices(const gdn_search_work *each);

#endif
