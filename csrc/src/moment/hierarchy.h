/* The state of a solve, shared by hierarchy.c (the climb), search.c (the points) and pop.c. */
#ifndef GDN_MOMENT_HIERARCHY_H
#define GDN_MOMENT_HIERARCHY_H

#include "base/work.h"
#include "moment/polish.h"
#include "moment/relaxation.h"

/* A relaxation that has not converged by then will not. */
#define GDN_POP_SDP_ITERATIONS 60

typedef enum gdn_pop_stage {
    GDN_POP_FRAME,
    GDN_POP_RELAX,
    GDN_POP_SOLVE,
    GDN_POP_SEARCH,
    GDN_POP_DECIDE
} gdn_pop_stage;

/* Where starting points come from, in the order tried. */
typedef enum gdn_source {
    GDN_SOURCE_MEAN,
    GDN_SOURCE_RANKS, /* no points: one degree's ranks at a time */
    GDN_SOURCE_FLAT,  /* one attempt for each rank threshold */
    GDN_SOURCE_SPREAD,
    GDN_SOURCE_PROBE, /* a fixed scatter that owes nothing to the moments */
    GDN_SOURCE_NONE
} gdn_source;

typedef struct gdn_search {
    gdn_source source;
    size_t attempt;
    gdn_ranks ranks;
    double *starts;
    size_t start_count, next_start, successes;
    bool polishing, probed;
    gdn_certificate on_success; /* if all the starts prove to be atoms */
    bool completes;

    /* The best feasible points so far, in x and in the problem's units, the best first. */
    double *points, *values;
    size_t count;
    double *reach; /* the radii of a finer frame about the best, in those of the present one */
    double *work;  /* 2 points */
} gdn_search;

/* What only a problem outside the unit box needs. It is reached through pointers, so that firmware
 * that solves no such problem does not link it. */
typedef struct gdn_unboxed {
    void (*choose_frame)(gdn_model *model);
    bool (*escapes)(gdn_model *model, const double *x);
} gdn_unboxed;

struct gdn_pop {
    const gdn_unboxed *unboxed;
    gdn_pop_limits limits;
    const gdn_kernels *kernels;
    gdn_sdp *sdp;
    gdn_model model;
    gdn_relaxation relaxation;
    gdn_polish polish;
    gdn_search search;

    gdn_pop_options options;
    gdn_pop_stage stage;
    bool reframed, has_moments;
    size_t reframings;
    size_t certified_order; /* the first that gave a certificate, or 0 */
    double estimate;        /* the latest SDP's own objective, in the problem's units */
    double proven;          /* the best bound that holds for all x */
    double regional;        /* the best that holds in the region below; infinity for infeasible */
    double *region_center, *region_radius;
    double *extent, *free_extent;
    gdn_pop_proof proof;
    gdn_pop_solution solution;
};

/* pop.c: places a solver in a larger object's arena, for problems in the unit box. Returns NULL
 * while measuring. */
gdn_pop *gdn_pop_place(gdn_arena *arena, const gdn_pop_problem *problem,
                       const gdn_pop_limits *limits, const gdn_kernels *kernels);

/* hierarchy.c */
gdn_status gdn_pop_conclude(gdn_pop *pop, gdn_status status);
/* The better of the proven and the regional bound, unless a point has refuted the second. */
double gdn_pop_bound(const gdn_pop *pop);
/* Whether a feasible point with this value is certified. */
bool gdn_pop_reaches_bound(const gdn_pop *pop, double value);

/* search.c */
void gdn_search_begin(gdn_pop *pop, gdn_source source);
/* GDN_IN_PROGRESS; GDN_OK when the sources are used up; or GDN_UNBOUNDED. */
gdn_status gdn_search_iterate(gdn_pop *pop);
/* Keeps a point of the model if it is feasible and among the best. Returns its value, or infinity.
 */
double gdn_search_offer(gdn_pop *pop, const double *point);
/* Keeps the best point, and those that tie with it if it is certified. */
void gdn_search_prune(gdn_pop *pop);
/* Checks the points again in a new frame, which may resolve what the last could not. */
void gdn_search_reframe(gdn_pop *pop);

/* The sets of starts that one relaxation can propose, from all sources. */
size_t gdn_search_most_attempts(size_t variables, size_t order);

/* work.c: the worst case of a solve in the unit box. Only the degrees are read. */
gdn_work gdn_pop_work(const gdn_pop_problem *problem, const gdn_pop_limits *limits);

#endif
