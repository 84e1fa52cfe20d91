/* The state of a transfer's solver, for the flight module and for this layer's own files. */
#ifndef GDN_TRANSFER_SOLVER_H
#define GDN_TRANSFER_SOLVER_H

#include "base/work.h"
#include "transfer/bound.h"
#include "transfer/check.h"
#include "transfer/refine.h"
#include "transfer/starts.h"

/* The most of everything that a workspace holds. */
typedef struct gdn_transfer_shape {
    size_t burns, cones, objects, events, conditions, exclusions, zones, dynamics_scratch, samples;
    bool window, thrust, proof;
    bool integrated; /* whether coasts have no closed form */
} gdn_transfer_shape;

struct gdn_transfer {
    gdn_transfer_shape shape;
    gdn_propagator propagator;
    gdn_rows rows;
    gdn_transfer_starts starts;
    gdn_refinement refinement;
    gdn_transfer_check check;
    gdn_bound_room bound_room;
    gdn_bound *bound; /* NULL without the proof's memory. It lies where the descent's arrays do. */

    gdn_transfer_problem problem;
    gdn_transfer_options options;
    enum {
        GDN_TRANSFER_STARTING,
        GDN_TRANSFER_REFINING,
        GDN_TRANSFER_CHECKING,
        GDN_TRANSFER_EXPLAINING, /* the check of the attempt that came closest */
        GDN_TRANSFER_BOUNDING,
        GDN_TRANSFER_PLACING, /* the events of a plan that is only to be checked */
        GDN_TRANSFER_ONLY_CHECKING,
        GDN_TRANSFER_ENDED
    } stage;
    /* The best checked plan, or without one the attempt that came closest. */
    gdn_local_optimum best;
    bool has_plan, has_attempt;
    gdn_status failure; /* of the last start that could not be flown or was rejected */
    size_t pieces, start_count, confirmations, iterations, maps;
    /* The best bound on every plan, or NaN; and the cost of the last plan that one was sought
     * about. */
    double least_cost, bounded_cost;
    gdn_transfer_solution solution;
};

/* Of a valid problem. */
gdn_transfer_shape gdn_transfer_shape_of(const gdn_transfer_problem *problem,
                                         const gdn_transfer_limits *limits);

/* Of the descent's quadratic programs. */
size_t gdn_transfer_most_decisions(const gdn_transfer_shape *shape);
size_t gdn_transfer_most_rows(const gdn_transfer_shape *shape);

/* Places a solver in a larger object's arena. Returns NULL while measuring. */
gdn_transfer *gdn_transfer_place(gdn_arena *arena, const gdn_transfer_shape *shape,
                                 const gdn_kernels *kernels);

/* The integrator, which is free between two solves. */
gdn_flow *gdn_transfer_borrow_flow(gdn_transfer *solver);

/* work.c: for burns at given times, beside the integrator's own steps. */
gdn_work gdn_transfer_work(const gdn_transfer_shape *shape, const gdn_transfer_options *options);

/* search.c */
void gdn_transfer_search_begin(gdn_transfer *solver);
gdn_status gdn_transfer_search_advance(gdn_transfer *solver);

#endif
