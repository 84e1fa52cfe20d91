/* The state of a targeting solve, shared by the files of this folder:
 *
 *     targeting.c    the workspace, the public calls, and the flight without a burn
 *     automatic.c    the method auto: the order of find, certify and prove
 *     certify.c      the certificate of a plan, on the map about it
 *     single.c       the paper's method, with one expansion; and the check of a burn from elsewhere
 *     report.c       the public solution
 *     work.c         the worst case of its work */
#ifndef GDN_TARGETING_SOLVER_H
#define GDN_TARGETING_SOLVER_H

#include "find/starts.h"
#include "prove/prove.h"
#include "targeting/targets.h"
#include "targeting/translate.h"

typedef enum gdn_targeting_stage {
    GDN_STAGE_BASELINE,
    /* The method auto. */
    GDN_STAGE_START,
    GDN_STAGE_FIND,
    GDN_STAGE_RECENTER, /* The map is brought back to the best plan. */
    GDN_STAGE_CERTIFY,
    GDN_STAGE_PROVE,
    /* One expansion. */
    GDN_STAGE_ESTIMATE,
    GDN_STAGE_EXPAND,
    GDN_STAGE_PREDICT,
    GDN_STAGE_RELAX,
    GDN_STAGE_CHECK
} gdn_targeting_stage;

/* Who proposed the start that find is following, and so who goes on afterwards. */
typedef enum gdn_proposer { GDN_BY_STARTS, GDN_BY_CERTIFICATE, GDN_BY_PROOF } gdn_proposer;

typedef struct gdn_certifier {
    size_t shrinks, rivals;
    double level; /* the best plan's cost on the map */
    bool certified;
    bool fitting; /* The domain is yet to be chosen. */
} gdn_certifier;

typedef enum gdn_certificate_event {
    GDN_CERTIFICATE_WORKING,
    GDN_CERTIFICATE_HAS_RIVAL, /* at the polynomial's result, which may be a better plan */
    GDN_CERTIFICATE_ENDED
} gdn_certificate_event;

typedef struct gdn_automatic {
    const gdn_algebra *algebra; /* of find's maps */
    gdn_find find;
    gdn_starts *starts;
    gdn_search_record record;
    gdn_certifier certifier;
    gdn_prover *prover;  /* NULL without room for a global proof */
    gdn_target *surface; /* the goal of that term, likewise */

    gdn_proposer proposer;
    size_t descents;
    bool proving, map_is_at_best;
    gdn_plan best;      /* Its cost is infinite while there is none. */
    double *best_slack; /* what find aimed for there */
    gdn_plan nearest;   /* of the descents that failed, with why as its verdict */
} gdn_automatic;

typedef struct gdn_single {
    gdn_trajectory *trajectory;
    gdn_descent *descent;
    double decisions[GDN_MAX_DECISIONS]; /* the optimum that is expected */
    double budget;                       /* The domain holds the plans that cost up to this. */
    double longest_arc;                  /* and the arcs up to this size */
    double predicted_gain;               /* over no burn */
    gdn_status fault;                    /* why there is no burn to check; or GDN_OK */
    bool reachable;
} gdn_single;

struct gdn_targeting {
    gdn_targeting_limits limits;
    gdn_shared shared;
    gdn_slicer slicer;
    gdn_targeting_options options;
    double longest_duration; /* of the engine */
    bool checking_only, from_stored_map;
    double given[GDN_MAX_DECISIONS]; /* the guess, or the burn to check */

    gdn_targeting_stage stage;
    gdn_problem problem;
    gdn_check check;
    gdn_map map;
    double *slack; /* for each term, as in gdn_merit */
    gdn_polynomial_solver polynomial;
    gdn_single single;
    gdn_automatic *automatic; /* NULL in a workspace for a stored map */
    gdn_targeting_solution solution;
};

/* targeting.c: places a solver in a larger object's arena. Returns NULL while measuring. It reads
 * only the first target; `rows` counts those of all. */
gdn_targeting *gdn_targeting_place(gdn_arena *arena, const gdn_targeting_problem *problem,
                                   size_t rows, const gdn_targeting_limits *limits,
                                   const gdn_kernels *kernels);
/* A plain integrator in the solver's memory, which is free until the next solve starts. */
gdn_flow *gdn_targeting_borrow_flow(gdn_targeting *solver);

/* Each method begins once the baseline is flown. */
gdn_status gdn_automatic_begin(gdn_targeting *solver);
gdn_status gdn_automatic_iterate(gdn_targeting *solver);
gdn_status gdn_single_begin(gdn_targeting *solver);
gdn_status gdn_single_iterate(gdn_targeting *solver);

/* certify.c: for the best plan, with the map about it. */
void gdn_certify_start(gdn_targeting *solver);
gdn_certificate_event gdn_certify_iterate(gdn_targeting *solver);
/* A rival has become the best plan. Returns whether the bound that showed it certifies it too. */
bool gdn_certify_rival(gdn_targeting *solver);

/* How often each method's loop can run. Only obstacles give one expansion a second domain. */
size_t gdn_automatic_most_descents(void);
size_t gdn_certify_most_domains(void);
size_t gdn_single_most_domains(void);

/* work.c: for a problem with `rows` in all, of which only the first target is read. */
gdn_work gdn_targeting_work(const gdn_targeting_problem *problem, size_t rows,
                            const gdn_targeting_limits *limits,
                            const gdn_targeting_options *options, const gdn_motion *motion);

/* report.c */
void gdn_report_clear(gdn_targeting_solution *solution);
/* The polynomial solver's domain, and then its result. */
void gdn_report_domain(gdn_targeting *solver, bool complete);
void gdn_report_polynomial(gdn_targeting *solver);
/* Ends the solve. `plan` is the answer or the nearest miss, and may be NULL. */
gdn_status gdn_report_end(gdn_targeting *solver, gdn_status status, gdn_status cause,
                          const gdn_plan *plan);
/* Ends with a plan whose cost is zero but for noise. No cost is lower, so that is its proof. */
gdn_status gdn_report_free_plan(gdn_targeting *solver, const gdn_plan *plan);

#endif
