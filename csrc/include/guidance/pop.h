/* Polynomial optimisation:  minimise f(x)  subject to  g_k(x) >= 0,  h_j(x) = 0.
 *
 * The solver climbs the moment-SOS hierarchy. At each order it solves one SDP, whose dual proves a
 * lower bound and whose moments suggest points. The points are polished by Newton's method, and the
 * answer is certified when they are feasible and reach the bound. No rank test is ever trusted on
 * its own. Variables and polynomials need no scaling. */
#ifndef GUIDANCE_POP_H
#define GUIDANCE_POP_H

#include <guidance/monomial.h>
#include <guidance/sdp.h>

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_POP_MAX_VARIABLES 32
#define GDN_POP_MAX_ORDER 20
#define GDN_POP_MAX_CONSTRAINTS 1000

/** gdn_monomial_count(variables, degree) coefficients, in the order of monomial.h. */
typedef struct gdn_polynomial {
    size_t degree;
    const double *coefficients;
} gdn_polynomial;

typedef struct gdn_pop_problem {
    size_t variables;
    gdn_polynomial objective;
    size_t inequality_count;
    const gdn_polynomial *inequalities;
    size_t equality_count;
    const gdn_polynomial *equalities;
    /** A promise that the constraints keep every variable in [-1, 1], and that this box is the
     * problem's scale. It spares the search for a frame. */
    bool in_unit_box;
} gdn_pop_problem;

/** With the counts and degrees of a problem, this fixes the size of a workspace. */
typedef struct gdn_pop_limits {
    /** The highest relaxation order: at least gdn_pop_first_order. */
    size_t order;
    /** The most minimisers to return: at least 1. */
    size_t minimizers;
    /** How many of the linear equalities are independent, at least. Each saves a variable. */
    size_t eliminated;
    /** Leave out the interior point: the caller solves each gdn_pop_relaxation. */
    bool external;
} gdn_pop_limits;

typedef struct gdn_pop_options {
    /** The order to begin at. 0 is the lowest. */
    size_t first_order;
    /** Certified means a gap of at most tolerance * s + absolute_tolerance. Here s is |f| at the
     * minimiser, kept between 1% and 100% of how much f varies within its well. */
    double tolerance, absolute_tolerance;
    /** Also raise the order to find every minimiser, and search from many starts where the moments
     * give no point. Without it the first certified point ends the solve. */
    bool exhaustive;
} gdn_pop_options;

/** What the moments showed. In each case the points were checked against the bound. */
typedef enum gdn_certificate {
    GDN_CERTIFICATE_NONE = 0,
    /** The first moments are a minimiser. */
    GDN_CERTIFICATE_FIRST_MOMENTS = 1,
    /** The moment matrix has rank one. */
    GDN_CERTIFICATE_RANK_ONE = 2,
    /** The rank stops growing with the degree, and all of that many points are minimisers. */
    GDN_CERTIFICATE_FLAT_EXTENSION = 3,
    /** None of those holds, but a local search reached the bound. */
    GDN_CERTIFICATE_ATTAINED = 4,
    /** From targeting's shortcut, with no moments: the polynomial is convex on the whole ball. */
    GDN_CERTIFICATE_CONVEXITY = 5
} gdn_certificate;

/** The pointers lead into the workspace and hold until the next start. */
typedef struct gdn_pop_solution {
    /** GDN_OK (certified), GDN_UNCERTIFIED, GDN_BOUND_ONLY, GDN_INFEASIBLE, GDN_UNBOUNDED or
     * GDN_FAILED. */
    gdn_status status;
    /** How the last SDP ended. */
    gdn_status sdp_status;
    gdn_certificate certificate;
    /** The best feasible value, or infinity; the best bound, or minus infinity. */
    double value, lower_bound;
    /** The gap that a certificate allows here. */
    double tolerance;
    /** NULL when the bound, or infeasibility, is proven for all x. On an unbounded set some
     * problems have no proof that survives rounding. It then holds within `region_radius` of
     * `region_center` in each variable, and everywhere for coefficients changed by 1e-8. */
    const double *region_center, *region_radius;
    /** `count` points of `variables` numbers, the best first. */
    size_t count;
    const double *minimizers;
    /** Whether the moments show that there is no other minimiser. */
    bool complete;
    /** The last order, the number of SDPs, and their iterations together. */
    size_t order, relaxations, iterations;
} gdn_pop_solution;

/** The sum of squares  b' gram b  that multiplies the product of up to two inequalities. */
typedef struct gdn_multiplier {
    size_t factor_count;
    size_t factors[2];
    /** Multiplies the whole term, to give it the units of the objective. */
    double weight;
    size_t size;
    /** b, as positions among the monomials in the free variables. */
    const uint32_t *monomials;
    /** size × size, positive semidefinite. */
    const double *gram;
} gdn_multiplier;

/** The latest relaxation in terms of the problem. Its variables are (x[v] - center[v])/radius[v]
 * for each v in `free_variables`, and its objective times `scale`, plus `offset`, is f.
 * Once it is solved, f - lower_bound is the sum of the multipliers' terms where the equalities
 * hold, but for a remainder that is not negative on the box of `extent` radii around the centre. */
typedef struct gdn_pop_proof {
    const double *center, *radius, *extent;
    size_t free_count;
    const uint32_t *free_variables;
    double scale, offset;
    /** Minus infinity if this relaxation proves none. */
    double lower_bound;
    size_t multiplier_count;
    const gdn_multiplier *multipliers;
} gdn_pop_proof;

typedef struct gdn_pop gdn_pop;

/** The lowest order, tolerance 1e-6, exhaustive. */
gdn_pop_options gdn_pop_default_options(void);

/** Half the highest degree, rounded up, and at least 1. */
size_t gdn_pop_first_order(const gdn_pop_problem *problem);

/** Bytes that gdn_pop_create needs; 0 if invalid or too large to count. Reads no coefficients. */
size_t gdn_pop_workspace_size(const gdn_pop_problem *problem, const gdn_pop_limits *limits);

/** The workspace then takes any problem with the same counts and degrees. */
gdn_status gdn_pop_create(const gdn_pop_problem *problem, const gdn_pop_limits *limits,
                          gdn_path path, void *buffer, size_t bytes, gdn_pop **solver);

/** Validates the problem, whose arrays must stay in place until the solve ends, and forgets any
 * earlier one. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_pop_start(gdn_pop *solver, const gdn_pop_problem *problem,
                         const gdn_pop_options *options);

/** One piece of work: a relaxation built, part of an SDP iteration, a bound, or a Newton step.
 * Returns GDN_IN_PROGRESS until a final status is reached. */
gdn_status gdn_pop_iterate(gdn_pop *solver);

/** Starts, and iterates until the status is final. */
gdn_status gdn_pop_solve(gdn_pop *solver, const gdn_pop_problem *problem,
                         const gdn_pop_options *options);

const gdn_pop_solution *gdn_pop_result(const gdn_pop *solver);

/** The SOS side of the latest relaxation. Read it whenever gdn_pop_solution.relaxations goes up:
 * the next relaxation overwrites it. */
const gdn_pop_proof *gdn_pop_latest_proof(const gdn_pop *solver);

/** The SDP that is being solved or waits for gdn_pop_supply; otherwise NULL. */
const gdn_sdp_problem *gdn_pop_relaxation(const gdn_pop *solver);

/** Hands in an external solver's status, y, dual and iterations. They are not trusted: a poor
 * solution costs the certificate, and cannot give a wrong one. */
gdn_status gdn_pop_supply(gdn_pop *solver, const gdn_sdp_solution *solution);

#ifdef __cplusplus
}
#endif
#endif
