/* The state of a targeting solve, shared by the files of this folder:
 *
 *     targeting.c    the workspace and the public calls
 *     attempts.c     further starts, for an ellipsoid far from the unburnt path
 *     steering.c     the order of the work, and when to expand again or shrink the region
 *     rivals.c       the same decisions, where constraints make several burns compete
 *     walks.c        the three ways to fly the path: plain, linear and full series
 *     scout.c        a first burn from linear maps
 *     predictor.c    a local solve on the residuals' maps, which says where to expand and to look
 *     region.c       the burns that a polynomial problem covers
 *     polynomials.c  that problem's objective and constraints
 *     branches.c     its cases, where a burn must meet one constraint or another
 *     check.c        the verdict of the true dynamics
 *
 * A "control" is all the impulses, or a control vector and a duration. The variables of an
 * expansion are the change from `center`, in multiples of gdn_unit. */
#ifndef GDN_TARGETING_SOLVER_H
#define GDN_TARGETING_SOLVER_H

#include "targeting/course.h"
#include "targeting/squares.h"

#include <guidance/targeting.h>

#define GDN_MAX_CONTROLS ((size_t)3 * (1 + GDN_MAX_LATER_BURNS))
/* For each burn: the minimum size, and each cone. */
#define GDN_RULES_PER_BURN ((size_t)1 + GDN_MAX_CONES)
#define GDN_MAX_RULES (GDN_RULES_PER_BURN * (1 + GDN_MAX_LATER_BURNS))
/* A certificate's gap, and an arc's disagreement with its map, as a share of the cost. */
#define GDN_COST_TOLERANCE 1e-6
#define GDN_MAX_SHRINKS 12
#define GDN_MAX_RETRIES 8
/* A linear walk's series: the constant, 3 for the impulse, and the fraction of the deviation. */
#define GDN_LINEAR_SIZE ((size_t)5)
/* Points that the polynomial solver may try at once. */
#define GDN_STARTS 4

typedef enum gdn_targeting_stage {
    GDN_STAGE_BASELINE,
    GDN_STAGE_SCOUT,
    GDN_STAGE_EXPAND,
    GDN_STAGE_PREDICT,
    GDN_STAGE_POSE,
    GDN_STAGE_SOLVE,
    GDN_STAGE_CHECK
} gdn_targeting_stage;

typedef struct gdn_scout {
    double origin[6];        /* the state that needs no burn */
    double fraction, stride; /* of the way from there to the spacecraft: reached, and being tried */
    double slope[3], bend[3]; /* the burn is about slope * fraction + bend * fraction² */
    size_t walks;
    bool backward; /* `origin` is still being found */
} gdn_scout;

typedef struct gdn_predictor {
    double step[GDN_MAX_CONTROLS], last_move[GDN_MAX_CONTROLS], damping, radius;
    gdn_squares stiffness; /* the targets, linearised at `step` */
    double length;         /* of all their residuals there */
    bool reachable, cut_short;
    size_t iterations, cuts, corrections;
} gdn_predictor;

/* The case in hand: which side of each rule it takes. */
typedef enum gdn_side { GDN_SIDE_OPEN, GDN_SIDE_FIRST, GDN_SIDE_SECOND } gdn_side;

typedef struct gdn_branches {
    uint8_t sides[GDN_MAX_RULES];
    uint8_t taken[GDN_MAX_RULES], depth; /* the rules that are not open, in the order of choice */
    double value, bound;                 /* over the cases that have ended */
    gdn_certificate certificate;
    size_t order;
} gdn_branches;

typedef struct gdn_rivals {
    bool active;
    bool proving;                  /* the map is about `best` */
    bool mirrored, probing;        /* the far side of `free` has been tried; is being tried */
    bool widened;                  /* the last region was empty, so a smaller one is of no use */
    gdn_status fault;              /* of the last candidate that failed the check */
    gdn_status ending;             /* other than GDN_IN_PROGRESS: the check under way is the last */
    double budget;                 /* the region holds the burns that cost up to this */
    double floor, reach;           /* of an arc: it holds these durations, within the limit */
    double margin;                 /* how far clear of the constraints to aim */
    double free[GDN_MAX_CONTROLS]; /* the optimum that ignores the constraints */
    double best[GDN_MAX_CONTROLS], best_cost; /* of those that passed the check; else infinite */
    size_t rounds, moves, ties, proof_shrinks;
} gdn_rivals;

/* What a workspace was made for. */
typedef struct gdn_targeting_memory {
    gdn_targeting_limits limits;
    size_t targets, rows, dynamics_scratch, later_count, keep_outs, cones, shared_bytes;
    bool engine, ellipsoid, constrained;
} gdn_targeting_memory;

struct gdn_targeting {
    gdn_targeting_memory room;
    const gdn_kernels *kernels;

    /* A walk and a polynomial solve are never under way together, so they share this. */
    gdn_arena shared;
    gdn_course course;
    gdn_pop *pop;

    const gdn_algebra *algebra;
    double *residuals;   /* series: one for each row of each target, then each keep-out */
    double *linear;      /* the scout's: the last accepted walk, then the latest */
    double *misses;      /* plain residuals */
    double *factors;     /* of each target: 1, or what makes its cost relative */
    double *expansion;   /* the sum of the targets' squares; from a cost map, the whole cost */
    double *polynomials; /* the objective, then the constraints */
    double *scratch;
    double *squares;       /* see gdn_squares_room */
    double *middle, *axes; /* of the region, in all components of the impulses */
    gdn_polynomial *constraints;
    gdn_pop_problem polynomial;

    gdn_targeting_problem problem;
    gdn_targeting_options options;
    gdn_targeting_stage stage;
    bool checking_only, from_map;
    bool on_target; /* without a burn */
    bool may_idle;  /* not burning is known to be allowed */
    double at_burn[6], coast_closest, idle_closest;
    double speed; /* the unit of an impulse */
    double noise; /* in the length of all residuals together, from integration */
    double center[GDN_MAX_CONTROLS], last_center[GDN_MAX_CONTROLS];
    double candidate[GDN_MAX_CONTROLS];
    double predicted_gain;
    double margin;    /* how far inside an ellipsoid to aim */
    double violation; /* by the last candidate that was checked, as a share of the limit */
    bool admissible;  /* whether it met every constraint */
    size_t shrinks, retries;
    gdn_status verdict; /* of the polynomial solve */
    gdn_scout scout;
    gdn_predictor predictor;
    gdn_branches branches;
    gdn_rivals rivals;
    bool strayed;                  /* further than one map reaches */
    size_t attempts, attempt_from; /* ended so far, and their expansions */
    double stiffest[3];            /* the impulse that moves the targets most */
    gdn_targeting_solution solution, best_attempt;
};

static inline bool gdn_is_automatic(const gdn_targeting *solver)
{
    return solver->options.method == GDN_METHOD_AUTO && !solver->checking_only;
}

/* Memory for one of 4 sums. The first is the predictor's stiffness. */
static inline double *gdn_squares_room(const gdn_targeting *solver, size_t which)
{
    return solver->squares + which * gdn_squares_size(gdn_vector_count(&solver->problem));
}

/* targeting.c: places a solver in a larger object's arena. Returns NULL while measuring. It reads
 * only the first target; `rows` counts those of all. */
gdn_targeting *gdn_targeting_place(gdn_arena *arena, const gdn_targeting_problem *problem,
                                   size_t rows, const gdn_targeting_limits *limits,
                                   const gdn_kernels *kernels);

/* steering.c */
gdn_status gdn_steering_begin(gdn_targeting *solver);
gdn_status gdn_steering_iterate(gdn_targeting *solver);
/* Begins another attempt: from an impulse, or with NULL from the scout's. */
gdn_status gdn_steering_restart(gdn_targeting *solver, const double *impulse);
gdn_status gdn_steering_finish(gdn_targeting *solver, gdn_status status, gdn_status cause);
/* Each enters a stage: a new expansion, a polynomial problem, or the check of `candidate`. */
gdn_status gdn_steering_expand(gdn_targeting *solver, const double *control);
gdn_status gdn_steering_pose(gdn_targeting *solver);
gdn_status gdn_steering_check(gdn_targeting *solver);

/* rivals.c: each says what follows a stage. */
gdn_status gdn_rivals_begin(gdn_targeting *solver, const double *control);
gdn_status gdn_rivals_after_expansion(gdn_targeting *solver);
/* After an expansion that failed, once there is a best burn. */
gdn_status gdn_rivals_after_failure(gdn_targeting *solver);
gdn_status gdn_rivals_after_solve(gdn_targeting *solver);
gdn_status gdn_rivals_after_check(gdn_targeting *solver, gdn_status checked);

/* A cone this near 90° is a half-space, which needs no cases. */
static inline bool gdn_is_half_space(const gdn_cone *cone)
{
    return cone->cosine < 1e-9;
}

/* branches.c */
void gdn_branches_begin(gdn_targeting *solver);
/* Takes in the result of the case in hand; `point` is NULL if it has none. Keeps the best control
 * in `candidate`. Returns whether there is another case. */
bool gdn_branches_advance(gdn_targeting *solver, const double *point, double value, double bound);
/* Whether the case in hand leaves this burn out. */
bool gdn_is_off(const gdn_targeting *solver, size_t burn);
/* By what share a control breaks a rule; not positive if it does not. */
double gdn_rule_violation(const gdn_targeting_problem *problem, size_t rule, const double *control);

/* walks.c: each starts a walk in the shared memory, and gdn_course_iterate continues it. */
void gdn_walk_place(gdn_arena *arena, const gdn_targeting_problem *problem, size_t order,
                    const gdn_kernels *kernels, gdn_course *course);
gdn_status gdn_walk_plain(gdn_targeting *solver, const double *control);
gdn_status gdn_walk_linear(gdn_targeting *solver, const double *burn, double fraction,
                           double *residuals);
gdn_status gdn_walk_series(gdn_targeting *solver);
double gdn_unit(const gdn_targeting *solver, size_t variable);
/* A plain integrator in the shared memory, which is free until the next solve starts. */
gdn_flow *gdn_walk_borrow(gdn_targeting *solver, const gdn_targeting_problem *problem);
/* Propagates the first target back to the spacecraft's time, for gdn_flow_iterate to continue. */
gdn_status gdn_walk_back(gdn_targeting *solver);
/* Multiplies each target's series, of `size` coefficients, by its factor. */
void gdn_apply_factors(const gdn_targeting *solver, size_t size, double *residuals);

/* scout.c */
gdn_status gdn_scout_begin(gdn_targeting *solver);
/* One integrator step. GDN_OK once `center` is set. */
gdn_status gdn_scout_iterate(gdn_targeting *solver);

/* predictor.c */
void gdn_predictor_begin(gdn_targeting *solver);
/* One Gauss-Newton iteration. False once the step is final. */
bool gdn_predictor_iterate(gdn_targeting *solver);
/* About the error of the truncated sum of squares at a step. */
double gdn_truncation_error(gdn_targeting *solver, const double *step);
/* The control at the predictor's step, and its cost. */
double gdn_predicted_cost(const gdn_targeting *solver, double *control);
/* Whether the maps are so exact at this step that expanding there would change nothing. */
bool gdn_is_converged(gdn_targeting *solver, const double *step);

/* region.c */
/* Chooses the region for the current number of shrinks. */
void gdn_region_choose(gdn_targeting *solver);
/* The size of the burns that may cost up to `cost`. */
double gdn_region_radius(const gdn_targeting *solver, double cost);
void gdn_region_to_control(const gdn_targeting *solver, const double *point, double *control);

/* polynomials.c */
/* The most constraints of any polynomial problem, equalities included. */
size_t gdn_polynomials_most(const gdn_targeting_problem *problem);
/* The bytes that solving the largest takes. */
size_t gdn_polynomials_bytes(const gdn_targeting_problem *problem,
                             const gdn_targeting_limits *limits);
/* Room for posing a problem, or for evaluating a cost map. */
double *gdn_polynomials_scratch(gdn_arena *arena, size_t variables, size_t order);
/* Writes the problem of the region and the case in hand. */
void gdn_polynomials_pose(gdn_targeting *solver);
/* Starts to solve it, in the shared memory. */
gdn_status gdn_polynomials_start(gdn_targeting *solver);

/* check.c */
/* Takes in the walk without a burn. True if no burn can do better. */
bool gdn_check_baseline(gdn_targeting *solver, gdn_status walked);
/* Takes in the walk of `candidate`. GDN_OK, or why it must not be flown. */
gdn_status gdn_check_candidate(gdn_targeting *solver, gdn_status walked);
double gdn_control_cost(const gdn_targeting_problem *problem, const double *control);
/* Whether the maps are exact at `candidate`. */
bool gdn_is_exact_at_candidate(gdn_targeting *solver);
/* How far integration may have moved a cost of this size. */
double gdn_cost_noise(const gdn_targeting *solver, double cost);
/* The rows R, T and N at the burn. */
gdn_status gdn_burn_frame(const gdn_targeting *solver, double *frame);
void gdn_control_to_burn(const gdn_targeting *solver, const double *control, gdn_burn *burn);

#endif
