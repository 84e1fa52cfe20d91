/* A targeting problem: up to three burns, and what they should achieve.
 *
 * Each target has a residual  r = weight (x(time) - state).  Either every target adds |r|² to the
 * cost, or there is one target, and the path must meet |r| <= 1. Each burn adds
 * sum dv_weight[i] dv[i]²  to the cost. A keep-out has a residual too, and demands |r| >= 1.
 * Units and frame are those of the dynamics throughout. */
#ifndef GUIDANCE_TARGETS_H
#define GUIDANCE_TARGETS_H

#include <guidance/dynamics.h>

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_MAX_TARGETS 256
#define GDN_MAX_LATER_BURNS 2
#define GDN_MAX_KEEP_OUTS 16
#define GDN_MAX_CONES 4

typedef enum gdn_target_kind {
    /** |r|² is a cost. */
    GDN_TARGET_COST = 0,
    /** The cost is relative_weight times |r|² over its value without a burn. */
    GDN_TARGET_RELATIVE_COST = 1,
    /** |r| <= 1 is a constraint: an ellipsoid. */
    GDN_TARGET_INSIDE = 2,
    /** A keep-out: |r| >= 1. */
    GDN_TARGET_OUTSIDE = 3,
    /** The same, not at `time` but at the closest approach to the body that the path is then
     * falling to or climbing from, with no further burn. It gives a minimum altitude. */
    GDN_TARGET_OUTSIDE_AT_APPROACH = 4
} gdn_target_kind;

/** A function of the state, with up to 6 values. Tables store these numbers, which never change. */
typedef enum gdn_quantity_tag {
    /** Position and velocity themselves. */
    GDN_QUANTITY_STATE = 0,
    /** One value: the distance from gdn_dynamics.body. */
    GDN_QUANTITY_RADIUS = 1,

    /* These are of the motion about a body: a goal's object, or else the central one. Each has one
     * value. Angles are in radians, and the equator is the frame's x-y plane. */
    GDN_QUANTITY_SPEED = 2,
    /** Above the local horizontal. */
    GDN_QUANTITY_FLIGHT_PATH_ANGLE = 3,
    /** Negative for a hyperbola. */
    GDN_QUANTITY_SEMI_MAJOR_AXIS = 4,
    GDN_QUANTITY_ECCENTRICITY = 5,
    GDN_QUANTITY_INCLINATION = 6,
    GDN_QUANTITY_RAAN = 7,
    GDN_QUANTITY_ARGUMENT_OF_PERIAPSIS = 8,
    /** Of an ellipse. */
    GDN_QUANTITY_PERIOD = 9,
    /** Two values, of a hyperbola: B·T and B·R. With S the incoming asymptote, T is along S × z,
     * and R = S × T. */
    GDN_QUANTITY_B_PLANE = 10,

    /* These are for the goals of transfer.h alone. */
    /** Six values: the position along the R, T and N of another orbit, and the velocity as seen in
     * that turning frame. */
    GDN_QUANTITY_RTN = 11,
    /** The same, with R the difference of the radii, and T and N measured along the sphere of the
     * other orbit's radius. */
    GDN_QUANTITY_CURVILINEAR = 12,
    /** The time of the event. */
    GDN_QUANTITY_TIME = 13,
    /** At the closest approach to an object that has a covariance: that of encounter.h. A goal on
     * it has an upper limit alone, between 0 and 1, and no weight or tolerance. */
    GDN_QUANTITY_COLLISION_PROBABILITY = 14,
    /** The dot product of the state with an object that is a GDN_OBJECT_DIRECTION. */
    GDN_QUANTITY_PROJECTION = 15
} gdn_quantity_tag;

typedef struct gdn_target {
    gdn_target_kind kind;
    double time;
    double state[6];
    /** From 1 to 6. */
    size_t rows;
    double weight[6][6];
    /** For GDN_TARGET_RELATIVE_COST alone. Not negative. */
    double relative_weight;
    /** A gdn_quantity_tag: what stands for x(time) in the residual. */
    uint32_t quantity;
} gdn_target;

/** With a thrust of 0 the burn is an impulse. Otherwise it is an arc of full thrust, fixed in the
 * RTN frame of gdn_thrust_arc, whose |dv| in the cost is duration * thrust / mass. */
typedef struct gdn_engine {
    double thrust, exhaust_speed;
    /** The longest burn. It must end before the first target. */
    double max_duration;
    /** The cost of a unit of burn time. */
    double duration_weight;
} gdn_engine;

/** The directions that no burn may have. For an arc they are along R, T and N. */
typedef struct gdn_cone {
    /** A unit vector. */
    double axis[3];
    /** Of the half-angle: below 1, and at least 0 or, for an arc, above -1. */
    double cosine;
} gdn_cone;

/** What makes a problem non-convex. Zeros mean none. */
typedef struct gdn_constraints {
    /** In order of time, after the first burn or the longest arc. */
    size_t keep_out_count;
    const gdn_target *keep_outs;
    size_t cone_count;
    const gdn_cone *cones;
    /** Each burn is zero, or gives at least this speed. */
    double min_dv;
} gdn_constraints;

typedef struct gdn_targeting_problem {
    /** Six states. Over a thrust arc, the maps neglect how they change with time. */
    gdn_dynamics dynamics;
    /** The spacecraft's state at `time`. Only an engine needs `mass`. */
    double time, state[6], mass;
    /** The state at `time` that meets the targets with no burn, or NULL. It leads the search on an
     * unstable orbit, and a cost map is expanded about it. */
    const double *reference;
    /** From `time` on, and not after the first target. A target at a burn's time sees the burn. */
    double burn_time;
    /** Not negative. With an ellipsoid or an engine, all equal. */
    double dv_weight[3];
    /** The largest of each impulse. With an ellipsoid, 0 is no limit. Unused with an engine. */
    double max_dv;
    gdn_engine engine;
    /** In order of time. */
    size_t target_count;
    const gdn_target *targets;
    /** The path must stay this far from gdn_dynamics.body. 0 for a point. */
    double body_radius;
    /** Further impulses, solved jointly with the first: in order, and not after the last target.
     * An engine takes none. */
    size_t later_count;
    double later_times[GDN_MAX_LATER_BURNS];
    gdn_constraints constraints;
} gdn_targeting_problem;

/** GDN_OK, GDN_NOT_FINITE or GDN_INVALID_ARGUMENT, by the rules above. */
gdn_status gdn_targeting_validate(const gdn_targeting_problem *problem);

/** The target (x - state)' inverse(covariance) (x - state) <= distance², from the upper triangle
 * of a 6 × 6 covariance. GDN_SINGULAR unless that is positive definite. */
gdn_status gdn_target_ellipsoid(double time, const double *state, const double *covariance,
                                double distance, gdn_target *target);

#ifdef __cplusplus
}
#endif
#endif
