/* The path of a sequence of burns, and of the objects around it, at any time that is asked for.
 *
 * On series, the first six variables are deviations of the initial state. A change of a burn has
 * the same effect, from then on, as one such deviation. So six variables give the slope of anything
 * on the path in any number of burns.
 *
 * A call that returns GDN_IN_PROGRESS has done one piece of work, and must be repeated. One that
 * has nothing left to do costs nothing. */
#ifndef GDN_PATH_PROPAGATOR_H
#define GDN_PATH_PROPAGATOR_H

#include "flow/flow.h"
#include "path/sequence.h"

/* The variables after those six: a shift in time; and over an arc, its direction and its mass. */
#define GDN_VARIABLE_TIME ((size_t)6)
#define GDN_VARIABLE_AIM ((size_t)7)
#define GDN_VARIABLE_MASS ((size_t)10)
#define GDN_COAST_VARIABLES ((size_t)7)
#define GDN_ARC_VARIABLES ((size_t)11)
/* Series of scratch that the propagator lends out between its calls, if they are of order 1. */
#define GDN_PATH_SCRATCH ((size_t)112)

/* The initial deviations that stand for an impulse along each of the rules' axes. */
typedef struct gdn_reach {
    double by_axis[3][6];
} gdn_reach;

/* What an impulse along each axis adds to something that has these slopes in those deviations. */
static inline void gdn_primer_of(const double *costate, const gdn_reach *reach, double *primer)
{
    for (size_t j = 0; j < 3; ++j) {
        primer[j] = gdn_dot(6, costate, reach->by_axis[j]);
    }
}

/* Those that stand for a unit change in a burn: of its size, of each part of its direction, of its
 * time, and of the sum of the sizes before it, which leaves another mass. */
typedef struct gdn_effect {
    double size[6], turn[3][6], time[6], earlier[6];
    gdn_reach reach;
    /* Just before it: gdn_pace, the orbit's speed, the rules' axes, and how fast the orbit turns
     * about each of those. */
    double pace, speed, axes[9], spin[3];
} gdn_effect;

/* A plain state at a time, with its rate. */
typedef struct gdn_sighting {
    double time, state[6], rate[6];
} gdn_sighting;

typedef struct gdn_propagator {
    gdn_flow *flow;
    /* Of order 0; of order 1 in time alone; and of order 1 in the variables above. */
    const gdn_algebra *numbers, *clock, *linear;
    double *nodes; /* the state at the start of each stage */
    double *state; /* at the cursor: 6 series, and with an engine the mass */
    double *control;
    double *scratch; /* the integrator's spare memory */
    size_t scratch_length;
    gdn_effect *effects; /* of the burns that the known stages follow, with `linear` */
    gdn_sighting *objects;

    const gdn_transfer_problem *problem;
    gdn_flow_options options;
    const gdn_sequence *sequence;
    const gdn_algebra *algebra;
    bool closed_form;
    size_t known; /* nodes */
    size_t stage;
    gdn_sighting craft; /* the cursor's constant terms */
    bool moving;        /* whether the flow is under way */
    double step;
    gdn_slicer slicer;
    gdn_thrust_arc arc;
} gdn_propagator;

typedef struct gdn_propagator_shape {
    size_t burns, objects, dynamics_scratch;
    bool thrust;
    /* Of any other algebra that will fly impulses, or 0: the coefficients in a series, the series
     * of scratch, and the burns that it flies; and whether it will always coast in closed form. */
    size_t other_series, other_scratch, other_burns;
    bool other_in_closed_form;
} gdn_propagator_shape;

/* `p` is NULL while measuring. */
void gdn_propagator_place(gdn_arena *arena, const gdn_propagator_shape *shape,
                          const gdn_kernels *kernels, gdn_propagator *p);

/* Begins on a sequence, which must stay in place and unchanged. With `closed_form`, two-body coasts
 * come from Kepler's equation and not from the integrator. */
void gdn_propagator_reset(gdn_propagator *p, const gdn_sequence *sequence,
                          const gdn_algebra *algebra, bool closed_form);

/* The cheapest algebra for a search, which may pass through a third body where numbers may not. */
const gdn_algebra *gdn_propagator_cheapest(const gdn_propagator *p);

/* Moves the cursor to a time on a stage, which is carried on beyond its ends. */
gdn_status gdn_propagator_seek(gdn_propagator *p, size_t stage, double time);

/* Does that, and brings an object to the same time. */
gdn_status gdn_propagator_meet(gdn_propagator *p, size_t stage, double time, size_t object);

/* The angle a unit of time that the cursor's motion turns through, about whatever is nearest. */
double gdn_pace(const gdn_propagator *p);

/* The plain rate of a ballistic state. */
gdn_status gdn_plain_rate(gdn_propagator *p, double time, const double *state, double *rate);

/* The rules' axes, or those named, at a plain state: the rows of a packed matrix. */
gdn_status gdn_axes_at(gdn_propagator *p, uint32_t axes, const double *state, double *matrix);

/* objects.c */
void gdn_objects_reset(gdn_propagator *p);
/* For an object that does not coast. */
gdn_status gdn_body_sighting(const gdn_transfer_problem *problem, const gdn_object *object,
                             double time, gdn_sighting *out);

/* effects.c, for series of order 1 or more. */

/* The inverse of the cursor's slopes in the initial deviations, as a packed 6 × 6 matrix. */
gdn_status gdn_cursor_inverse(gdn_propagator *p, double *inverse);
gdn_status gdn_cursor_reach(gdn_propagator *p, gdn_reach *reach);
/* With the cursor just before a burn; just after an impulse, or at an arc's ignition; and at the
 * arc's cutoff. */
gdn_status gdn_effect_before(gdn_propagator *p, gdn_effect *effect);
gdn_status gdn_effect_after(gdn_propagator *p, size_t burn, gdn_effect *effect);
gdn_status gdn_effect_at_cutoff(gdn_propagator *p, size_t burn, gdn_effect *effect);
/* That of the arc which the cursor is on, so far. */
gdn_status gdn_effect_so_far(gdn_propagator *p, gdn_effect *effect);

#endif
