/* The polynomial problem of one Taylor map over a domain of burns, solved to its global optimum by
 * the moment relaxation.
 *
 *     domain.c  the burns that it covers
 *     pose.c    its objective and constraints
 *     sizes.c   the memory and the work that it takes
 *     cases.c   the solve, case by case where a burn must meet one constraint or another
 *
 * Each sum of squares is truncated at the map's order, as in the paper. The result speaks of that
 * polynomial alone: what it says of the orbit is for the caller to judge. */
#ifndef GDN_POLYNOMIAL_POLYNOMIAL_H
#define GDN_POLYNOMIAL_POLYNOMIAL_H

#include "trajectory/map.h"

#include <guidance/pop.h>

/* Rules are checked with no tolerance, so a polynomial problem that proposes a burn aims this far
 * clear of them. */
#define GDN_POLYNOMIAL_CLEARANCE 1e-9

typedef enum gdn_domain_shape {
    GDN_DOMAIN_BALL,      /* about no burn */
    GDN_DOMAIN_ELLIPSOID, /* about a plan */
    GDN_DOMAIN_BOX        /* The map's own variables run from -1 to 1. */
} gdn_domain_shape;

/* The vectors center + axes w, and for each arc a range of sizes. */
typedef struct gdn_domain {
    gdn_domain_shape shape;
    double *center, *axes; /* upper triangular, unless it is a box */
    double sizes[GDN_MAX_BURNS][2];
} gdn_domain;

/* Which side of a rule the case in hand takes. */
typedef enum gdn_side { GDN_SIDE_OPEN, GDN_SIDE_FIRST, GDN_SIDE_SECOND } gdn_side;

typedef struct gdn_polynomial_result {
    /* Infinite without a point, and for a domain that is proven empty. */
    double value, bound;
    double decisions[GDN_MAX_DECISIONS];
    bool certified;   /* The relaxation of each case was, to its own tolerance. */
    gdn_status fault; /* why the last case had no point */
    gdn_certificate certificate;
    size_t order, iterations;
} gdn_polynomial_result;

typedef struct gdn_polynomial_solver {
    /* The caller sets these. */
    const gdn_shared *shared;
    const gdn_map *map;
    /* Of the polynomials. The map may have a higher order, and is then truncated to this. */
    const gdn_algebra *algebra;
    gdn_domain domain;
    /* For each term, as in gdn_merit; NULL for none. */
    const double *slack;
    /* Of a constraint's own size: how far clear of outside terms and rules to stay. */
    double clearance;
    /* The whole cost as one series of the map, in place of its rows; or NULL. */
    const double *stored_cost;
    size_t highest_order;
    bool shortcut; /* Try a proof of convexity first. */

    gdn_polynomial_result result;

    gdn_pop_problem posed;
    gdn_pop *pop; /* NULL while a case waits to be posed */
    double *polynomials;
    gdn_polynomial *constraints;
    uint8_t sides[GDN_MAX_BURNS * GDN_MAX_RULES];
    uint8_t taken[GDN_MAX_BURNS * GDN_MAX_RULES], depth; /* the rules decided, in that order */
} gdn_polynomial_solver;

/* pose.c */
/* Writes the problem of the case in hand into `posed`, in slices. */
void gdn_polynomial_pose(gdn_polynomial_solver *solver);

/* sizes.c */
/* Places the arrays, for maps of this order and domains of this shape, or any ball. */
void gdn_polynomial_layout(gdn_arena *arena, const gdn_problem_size *size, size_t order,
                           gdn_domain_shape shape, gdn_polynomial_solver *solver);
/* The shared memory that posing and solving take. */
size_t gdn_polynomial_bytes(const gdn_problem_size *size, size_t order, gdn_domain_shape shape,
                            size_t relaxation_order);
/* The same for a stored cost on a ball, which has no other constraint. */
size_t gdn_polynomial_stored_bytes(size_t order, size_t relaxation_order);
/* The worst case of one solve, over all its cases. */
gdn_work gdn_polynomial_work(const gdn_problem_size *size, size_t order, gdn_domain_shape shape,
                             size_t relaxation_order);
/* Room in the shared memory, between solves, for several series of the map or one of 6 variables.
 */
double *gdn_polynomial_scratch(const gdn_polynomial_solver *solver);
/* Starts to solve the posed problem, in the shared memory. */
gdn_status gdn_polynomial_relax(gdn_polynomial_solver *solver);

/* cases.c */
void gdn_polynomial_start(gdn_polynomial_solver *solver);
/* One piece of work. Returns whether the result is final. */
bool gdn_polynomial_iterate(gdn_polynomial_solver *solver);
/* Whether the relaxation is between two slices of a piece. */
bool gdn_polynomial_is_paused(const gdn_polynomial_solver *solver);

static inline bool gdn_is_left_out(const gdn_polynomial_solver *solver, size_t burn)
{
    return solver->sides[burn * GDN_MAX_RULES + GDN_RULE_LEAST] == GDN_SIDE_SECOND;
}

/* A cone this near 90° is a half-space, which needs no cases. */
static inline bool gdn_is_half_space(const gdn_cone *cone)
{
    return cone->cosine < 1e-9;
}

/* Whether a burn's limit can shape the optimum. Where the size of one burn is the whole cost and
 * nothing is in its way, the limit only says whether that optimum may be flown. */
bool gdn_limits_matter(const gdn_problem *problem);

/* domain.c */
/* What a domain is fitted to. */
typedef struct gdn_domain_focus {
    const double *decisions; /* the optimum that is expected */
    double cost;             /* The domain is to hold every plan that is cheaper. */
    double noise;            /* in the length of the costs' residuals */
    double speed;
    /* 0 asks for the ball. Each further one is a smaller ellipsoid about the decisions. */
    size_t shrinks;
} gdn_domain_focus;

/* The radius of the ball of all burns that may cost less, with room to spare. */
double gdn_domain_radius(const gdn_problem *problem, double cost, double speed);
void gdn_domain_set_ball(gdn_polynomial_solver *solver, double radius);
/* Raises `shrinks` from 0 where the terms are too stiff for the ball. `slicer` may be NULL. */
void gdn_domain_fit(gdn_polynomial_solver *solver, gdn_slicer *slicer, gdn_domain_focus *focus);
void gdn_domain_set_box(gdn_polynomial_solver *solver);
/* The burns at a point of the polynomial problem. */
void gdn_domain_decisions(const gdn_polynomial_solver *solver, const double *point,
                          double *decisions);

#endif
