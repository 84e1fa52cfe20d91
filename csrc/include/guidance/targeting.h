/* From a targeting problem to a checked burn:
 *
 *     find -> check -> certify -> prove
 *
 * Find descends to a burn, and the check flies it on the true dynamics. No burn is returned without
 * that. A certificate shows that the burn minimises the polynomial problem of one Taylor map, in a
 * stated region. The global proof covers every allowed burn, with as many maps as it takes. */
#ifndef GUIDANCE_TARGETING_H
#define GUIDANCE_TARGETING_H

#include <guidance/cost_map.h>
#include <guidance/pop.h>

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_MAX_RELAXATION_ORDER 6
#define GDN_MIN_BOXES 128
#define GDN_MAX_BOXES 1000000

typedef enum gdn_method {
    /** Finds a burn from near or far, with as many expansions as that takes. */
    GDN_METHOD_AUTO = 0,
    /** One expansion, or the cost map if there is one. */
    GDN_METHOD_MOMENT = 1
} gdn_method;

/** How far a proof reaches. */
typedef enum gdn_proof_scope {
    GDN_SCOPE_NONE = 0,
    /** No plan in the solution's region is cheaper. One elsewhere may be. */
    GDN_SCOPE_LOCAL = 1,
    /** No allowed plan is cheaper by more than the options' gap, or none exists. */
    GDN_SCOPE_GLOBAL = 2
} gdn_proof_scope;

/** What a proof does about the errors of its Taylor maps. */
typedef enum gdn_proof_basis {
    GDN_BASIS_NONE = 0,
    /** It leaves them out. Such a proof is never global. */
    GDN_BASIS_POLYNOMIAL = 1,
    /** It estimates them, and takes them off its bound. */
    GDN_BASIS_ESTIMATED = 2
} gdn_proof_basis;

typedef struct gdn_proof {
    /** A gdn_proof_scope and a gdn_proof_basis, in a width that -fshort-enums leaves alone. */
    uint32_t scope, basis;
    /** On the cost of every allowed plan; NaN if there is none. */
    double lower_bound;
    /** The share of the cost by which that bound falls short of it; NaN without both. */
    double gap;
    /** The Taylor maps that the proof took. */
    size_t maps;
} gdn_proof;

typedef struct gdn_burn {
    /** The impulse. For an arc: its direction at ignition times the speed that it gives. */
    double dv[3];
    /** For an arc: the unit direction along R, T and N, and how long it lasts. */
    double direction[3], duration;
    /** The impulses at the problem's `later_times`. */
    double later[GDN_MAX_LATER_BURNS][3];
} gdn_burn;

/** With the kind of a problem, this fixes the size of a workspace. */
typedef struct gdn_targeting_limits {
    /** Of the Taylor maps: from 2 to 8. */
    size_t order;
    /** The highest to try: from half of `order`, rounded up, to the limit above. */
    size_t relaxation_order;
    /** Leave out the memory for expanding. Only GDN_METHOD_MOMENT with a cost map then works. */
    bool stored_map_only;
    /** How many boxes of burns the global proof can queue: from GDN_MIN_BOXES to GDN_MAX_BOXES, or
     * 0 to leave out its memory. A short queue makes a proof slower, and no less true. */
    size_t boxes;
} gdn_targeting_limits;

typedef struct gdn_targeting_options {
    gdn_method method;
    /** For GDN_METHOD_MOMENT: a map of this problem, of the limits' order. May be NULL. */
    const gdn_cost_map *map;
    /** For each arc between two epochs of the problem. */
    gdn_flow_options flow;
    /** Expansions from one start, before GDN_EXPANSION_LIMIT. */
    size_t max_expansions;
    /** The share of the predicted gain over not burning by which the true gain may differ. */
    double gain_tolerance;
    /** Try Newton's method with a proof of convexity first, and the relaxation only if it fails. */
    bool shortcut;
    /** A gdn_proof_scope. GDN_SCOPE_GLOBAL asks for the global proof, which needs GDN_METHOD_AUTO
     * and the limits' `boxes`. Otherwise the proof is local. */
    uint32_t proof;
    /** The share of the cost that a global proof may leave open: below 1, and 0 means 1e-4. */
    double gap;
    /** The global proof stops after this many maps, with the bound that it has reached. 0 picks a
     * limit by how dear the problem's maps are. */
    size_t max_maps;
    /** For GDN_METHOD_AUTO: a burn to start from, or NULL. It is copied at the start. Of an arc,
     * only `dv` is read. */
    const gdn_burn *guess;
} gdn_targeting_options;

/** The burns center + axes w with |w| <= 1, as far as the problem allows them. For an arc these
 * are control vectors, and the duration is within `duration`. With later burns, this is the slice
 * of the region in which those are held at its centre. */
typedef struct gdn_region {
    double center[3], axes[3][3], duration[2];
    /** Whether it holds every burn that could be better than the answer. */
    bool complete;
} gdn_region;

/** Numbers that a solve did not reach are NaN. */
typedef struct gdn_targeting_solution {
    /** GDN_OK (certified) or GDN_UNCERTIFIED, with a checked burn; GDN_INFEASIBLE, GDN_REJECTED or
     * GDN_FAILED, with a zero burn. */
    gdn_status status;
    /** Why the status is not GDN_OK. */
    gdn_status cause;
    gdn_burn burn;
    /** On the true dynamics. `miss` is |r| for an ellipsoid: without a burn in the answer, it is
     * the least that was found. `closest` is the least distance from the body. */
    double cost, cost_without_burn, miss, closest;
    /** The distance from the last target's position, on the true dynamics. */
    double position_miss;
    /** Of the polynomial problem. */
    double predicted_cost, lower_bound;
    gdn_certificate certificate;
    gdn_region region;
    size_t relaxation_order, iterations, expansions;
    /** The least |r| of the keep-outs, on the true dynamics. */
    double clearance;
    gdn_proof proof;
} gdn_targeting_solution;

/** What the next call of gdn_targeting_iterate works on. */
typedef enum gdn_phase { GDN_PHASE_EXPAND = 0, GDN_PHASE_SOLVE = 1, GDN_PHASE_CHECK = 2 } gdn_phase;

typedef struct gdn_targeting gdn_targeting;

/** GDN_METHOD_AUTO, no map, tolerance 1e-14, 20,000 steps, 60 expansions, gain within 10%, and the
 * shortcut. */
gdn_targeting_options gdn_targeting_default_options(void);

/** Bytes that gdn_targeting_create needs; 0 if the problem or the limits are invalid. */
size_t gdn_targeting_workspace_size(const gdn_targeting_problem *problem,
                                    const gdn_targeting_limits *limits);

/** The workspace then takes any problem of the same kind and number of burns that is no
 * larger. */
gdn_status gdn_targeting_create(const gdn_targeting_problem *problem,
                                const gdn_targeting_limits *limits, gdn_path path, void *buffer,
                                size_t bytes, gdn_targeting **solver);

/** Validates the problem, whose arrays must stay in place until the solve ends, and forgets any
 * earlier one. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_targeting_start(gdn_targeting *solver, const gdn_targeting_problem *problem,
                               const gdn_targeting_options *options);

/** Like gdn_targeting_start, but only checks a burn from elsewhere; it passes as GDN_UNCERTIFIED.
 * `predicted_gain` may be NaN for none. */
gdn_status gdn_targeting_start_check(gdn_targeting *solver, const gdn_targeting_problem *problem,
                                     const gdn_targeting_options *options, const gdn_burn *burn,
                                     double predicted_gain);

/** One bounded piece of work. Returns GDN_IN_PROGRESS until a final status is reached. */
gdn_status gdn_targeting_iterate(gdn_targeting *solver);

/** Up to `pieces` calls of gdn_targeting_iterate. */
gdn_status gdn_targeting_run(gdn_targeting *solver, size_t pieces);

/** Starts, and iterates until the status is final. */
gdn_status gdn_targeting_solve(gdn_targeting *solver, const gdn_targeting_problem *problem,
                               const gdn_targeting_options *options);

/** Solves the problem from each of `count` states (6 numbers each). Returns GDN_OK, or the first
 * status of a state that could not even start. */
gdn_status gdn_targeting_solve_each(gdn_targeting *solver, const gdn_targeting_problem *problem,
                                    const gdn_targeting_options *options, size_t count,
                                    const double *states, gdn_targeting_solution *solutions);

const gdn_targeting_solution *gdn_targeting_result(const gdn_targeting *solver);
gdn_phase gdn_targeting_phase(const gdn_targeting *solver);

/** The polynomial problem while it is being solved; otherwise NULL. Its variables are the w of the
 * solution's region and, for an arc, the duration with its range mapped to [-1, 1]. */
const gdn_pop_problem *gdn_targeting_polynomial(const gdn_targeting *solver);

#ifdef __cplusplus
}
#endif
#endif
