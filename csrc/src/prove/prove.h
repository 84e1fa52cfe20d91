/* Bounds the cost of every allowed plan from below, by branch and bound over boxes of burns.
 *
 * A box is dropped once its bound, less the estimated error of its Taylor map, is no better than
 * the plan in hand. The bounds are tried from the cheapest up:
 *
 *     boxes.c       the burns' own cost and rules, with no map
 *     screen.c      each term by itself, as soon as the flight has reached it
 *     conics.c      in two-body motion, the distance of a target from the whole orbit
 *     lagrangian.c  all terms together, with the multipliers of a descent in the box
 *     relax.c       the moment relaxation, for a box that is not convex
 *
 * A box that none of them closes is cut down to the part that they leave open, and split. The proof
 * can stop at any time and still give a true bound. It knows nothing of how the plan in
 * hand was found. */
#ifndef GDN_PROVE_PROVE_H
#define GDN_PROVE_PROVE_H

#include "check/check.h"
#include "descent/descent.h"
#include "polynomial/polynomial.h"
#include "prove/queue.h"
#include "trajectory/truncation.h"

/* The error estimate is made for this order. Higher ones cover more with each map, but take longer
 * for the whole. */
#define GDN_PROOF_ORDER GDN_LEAST_COVERING_ORDER
#define GDN_PROOF_RELAXATION_ORDER ((GDN_PROOF_ORDER + 1) / 2)

typedef enum gdn_proof_event {
    GDN_PROOF_WORKING,
    GDN_PROOF_HAS_START, /* `start` seems better than the plan in hand. Go on when that is settled.
                          */
    GDN_PROOF_ENDED
} gdn_proof_event;

typedef enum gdn_proof_stage {
    GDN_PROOF_PICK,
    GDN_PROOF_FLY,
    GDN_PROOF_DESCEND,
    GDN_PROOF_RELAX
} gdn_proof_stage;

/* What is known of the box in hand. Its map's variables run from -1 to 1. */
typedef struct gdn_findings {
    double burn_bound;  /* on the burns' own cost */
    double terms_bound; /* on the costs that have been screened */
    /* Any better plan has each variable within these. */
    gdn_interval open[GDN_MAX_DECISIONS];
    /* For each variable: how much of what keeps the box open a split there would remove. */
    double shares[GDN_MAX_VARIABLES];
    bool diverged; /* A cost or an inside term has no usable map, and has set the shares. */
    /* Unless this is zero, the box is not split, but turned so that this is an axis. */
    double new_axis[3];
    /* Of the Lagrangian bound: what it gave up for non-convexity and truncation, and for noise. */
    double curable_loss, noise_loss;
    bool resolved; /* No split would tell more. */
    size_t screened, updates;
} gdn_findings;

/* For errors in position and in velocity: |r| is at least each error times its weight `alone`, and
 * at least the length of both times their weights `together`. */
typedef struct gdn_least_weights {
    double alone[2], together[2];
} gdn_least_weights;

typedef struct gdn_prover {
    const gdn_check *check;
    double gap;
    size_t max_maps; /* or 0, for a limit on the work */

    double incumbent; /* the cost of the plan in hand, or infinity */
    double cutoff;    /* A bound this high drops a box. */
    size_t maps;
    double start[GDN_MAX_DECISIONS];

    gdn_queue queue;
    double work, flight_work; /* in all, and on the last map */
    size_t futile_starts, boxes_until_start;
    int relaxation_credit;

    gdn_proof_stage stage;
    gdn_box box;
    gdn_findings findings;
    gdn_map map;
    gdn_trajectory *trajectory;
    gdn_descent *descent;
    gdn_polynomial_solver polynomial;
    double relaxation_error; /* in the cost */

    /* For each row: its error apart from the grown noise, and integration's part in that. */
    double *errors, *noises;
    double *slack;                    /* for each term, as in gdn_merit */
    gdn_least_weights *least_weights; /* for each term */
    double *series;                   /* one, of scratch */
    double *matrices;
} gdn_prover;

/* NULL while measuring. */
gdn_prover *gdn_prover_place(gdn_arena *arena, const gdn_problem_size *size, size_t boxes,
                             const gdn_kernels *kernels);

/* `guide` is a map near the plan in hand, whose stiff directions the boxes follow; or NULL. */
void gdn_prover_start(gdn_prover *prover, const gdn_check *check, const gdn_map *guide,
                      double incumbent);

/* Reports the cost of the plan in hand, after a start has been followed. */
void gdn_prover_resume(gdn_prover *prover, double incumbent);

gdn_proof_event gdn_prover_iterate(gdn_prover *prover);

/* On every allowed plan; infinite if there is none. It holds at any time. */
double gdn_prover_bound(const gdn_prover *prover);

/* The most boxes that get a map, for series of so many coefficients. */
double gdn_prover_most_maps(size_t max_maps, size_t coefficients);

/* The rest is shared by the files of this folder. Each test returns whether it closed the box. */

/* boxes.c */
void gdn_boxes_begin(gdn_prover *prover, const gdn_map *guide);
/* Cuts the box down to the burns that are affordable, and tests their rules. */
bool gdn_box_test_burns(gdn_prover *prover);
/* Makes the map's variables those of the box. */
void gdn_box_set_map(gdn_prover *prover);
/* The least and the greatest size of one burn in the box. */
gdn_interval gdn_box_sizes(const gdn_box *box, size_t burn);
/* Raises the box's bound. */
bool gdn_box_raise(gdn_prover *prover, double bound);
/* Notes that any better plan has a variable within these. */
bool gdn_box_narrow(gdn_prover *prover, size_t variable, double low, double high);
/* Queues what is still open of the box, in two parts unless it has shrunk enough. */
void gdn_box_requeue(gdn_prover *prover);

/* screen.c */
/* Integration errors grow along the path as the effect of a burn does, and in the same directions.
 * This is that part of the error in a row, or in any combination of a term's rows. */
double gdn_grown_noise(const gdn_prover *prover, const double *series);
/* All that a row may be off. */
double gdn_row_error(const gdn_prover *prover, size_t row);
/* Writes direction · r as a series, and returns all that it may be off. */
double gdn_project_term(const gdn_prover *prover, const gdn_term *term, const double *direction,
                        double *out);
/* For the term that has just been flown. */
bool gdn_screen_term(gdn_prover *prover, size_t index);

/* conics.c */
#define GDN_CONICS_MEMORY ((size_t)(2 * 36 + 42)) /* two matrices of 6 × 6, and a triangle */
void gdn_conics_begin(gdn_prover *prover);
/* Lowers the size of each burn to that beyond which it cannot meet the terms, where that is known.
 */
void gdn_conics_limit_burns(const gdn_prover *prover, double *sizes);
/* A lower bound on a term's |r| that holds at any phase along the orbit. If splitting the box would
 * soon raise it past `limit`, this also sets the shares. */
double gdn_conics_bound(gdn_prover *prover, size_t index, double limit);
/* For a term whose map has diverged over many revolutions: sets the shares or the new axis, unless
 * the box is already fit to be sliced by phase. */
void gdn_conics_prepare_slices(gdn_prover *prover, size_t index);

/* lagrangian.c: with the descent's forces as multipliers. */
size_t gdn_lagrangian_memory(size_t variables);
bool gdn_lagrangian_test(gdn_prover *prover);

/* relax.c: false if the relaxation is not worth trying. `expected` is the least cost in the box. */
bool gdn_relaxation_begin(gdn_prover *prover, double expected);
bool gdn_relaxation_end(gdn_prover *prover);

#endif
