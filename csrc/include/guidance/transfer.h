/* A transfer: up to 16 burns, at given times or anywhere in a window.
 *
 *     minimise    the sum of the burns' sizes, or of their squares, plus the goals' costs
 *     subject to  each goal, at its event; each zone, at every instant; and the rules of a burn
 *
 * The solver starts from the linearised problem, descends by sequential quadratic programming, adds
 * burns where the primer vector asks for them, and checks each plan on the true dynamics. It then
 * bounds the cost of every allowed plan from below. Units and axes are those of the dynamics.
 * Angles are in radians. Arrays and counts refer to one another by index, from 0. */
#ifndef GUIDANCE_TRANSFER_H
#define GUIDANCE_TRANSFER_H

#include <guidance/targeting.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_TRANSFER_MAX_BURNS 16
#define GDN_TRANSFER_MAX_OBJECTS 8
#define GDN_TRANSFER_MAX_EVENTS 8
#define GDN_TRANSFER_MAX_GOALS 48
#define GDN_TRANSFER_MAX_ZONES 8
#define GDN_TRANSFER_MIN_SAMPLES 64
#define GDN_TRANSFER_MAX_SAMPLES 65536

/** Stands for infinity in a limit, so that a table can store it. */
static const double GDN_NO_LIMIT = 1e100;

/* Tables store the numbers of these enums, which never change. No field has an enum's type. */

typedef enum gdn_object_kind {
    /** At rest at the position in `state`: the central body, or a primary of the CR3BP. */
    GDN_OBJECT_FIXED = 0,
    /** Another spacecraft or a reference orbit, which coasts from `state` at `time`. */
    GDN_OBJECT_COASTING = 1,
    /** The body of index `third_body` in the dynamics' gdn_ephemeris. */
    GDN_OBJECT_THIRD_BODY = 2,
    /** No place, but the 6 weights in `state` of a GDN_QUANTITY_PROJECTION. */
    GDN_OBJECT_DIRECTION = 3
} gdn_object_kind;

/** Something that events, goals and zones are relative to. */
typedef struct gdn_object {
    uint32_t kind, third_body;
    double time, state[6];
    /** Its GM, which orbital elements and apsides about it need. */
    double mu;
    /** Altitudes count from this, and no path may come closer before its last event. */
    double radius;
    /** For a probability of collision, or else zeros: the sum of its own radius and the
     * spacecraft's; and the covariance of their relative position, which is fixed in the axes of
     * the dynamics. It must be positive definite, and its upper triangle is read. */
    double hard_body_radius, covariance[3][3];
} gdn_object;

typedef enum gdn_event_kind {
    /** Any time from `earliest` to `latest`. Where the two are equal, that time. */
    GDN_AT_TIME = 0,
    GDN_AT_PERIAPSIS = 1,
    GDN_AT_APOAPSIS = 2,
    GDN_AT_ASCENDING_NODE = 3,
    GDN_AT_DESCENDING_NODE = 4,
    /** Passing `altitude` on the way down. */
    GDN_AT_DESCENT = 5,
    /** The least distance from a coasting object, which needs `near`. Goals there that keep the
     * GDN_QUANTITY_RADIUS from it above a limit, or the probability of collision below one, are met
     * strictly, on whichever side is cheapest. */
    GDN_AT_CLOSEST_APPROACH = 6
} gdn_event_kind;

/** When goals hold. An event at a burn's time sees that burn. */
typedef struct gdn_transfer_event {
    uint32_t kind, object;
    /** The event must come between these, which are finite. */
    double earliest, latest;
    /** Of several such events, the one nearest to this time. GDN_NO_LIMIT allows any. */
    double near;
    double altitude;
} gdn_transfer_event;

/** One number to hold within a range, or to keep near it at a cost. */
typedef struct gdn_goal {
    uint32_t event, object;
    /** A gdn_quantity_tag, relative to the object, and which of its values. */
    uint32_t quantity, component;
    /** Equal for an equality. Either may be ±GDN_NO_LIMIT. The angles that go all the way round,
     * RAAN and the argument of periapsis, need both, and count modulo 2π. */
    double low, high;
    /** Above 0, the goal is a cost: this times the squared distance from the range. */
    double weight;
    /** Above 0, a plan may miss by this much, at the problem's `miss_cost` times the square of the
     * share that it uses. That is for planning again with too few burns left to be exact. */
    double tolerance;
    /** Goals that share a number other than 0 are the axes of one ellipsoid, which fits in their
     * ranges. They must share their event too, and have no weight. */
    uint32_t ellipsoid, reserved;
} gdn_goal;

typedef enum gdn_zone_kind {
    /** Stay outside the ellipsoid with the semi-axes `size`. About a body, a sphere gives a least
     * altitude. */
    GDN_ZONE_KEEP_OUT = 0,
    /** Stay inside `cone`, whose apex is the object, and whose half-angle is below 90 degrees. */
    GDN_ZONE_CORRIDOR = 1
} gdn_zone_kind;

typedef enum gdn_axes {
    /** Those of the dynamics. */
    GDN_AXES_FRAME = 0,
    /** Away from gdn_dynamics.body, along the track, and along the orbit's normal. */
    GDN_AXES_RTN = 1
} gdn_axes;

/** A rule that holds at every instant from `start` to `end`. */
typedef struct gdn_zone {
    uint32_t kind, object;
    /** A gdn_axes, of `size` and `cone`. RTN is the object's, which must be coasting. */
    uint32_t axes, reserved;
    double start, end;
    double size[3];
    gdn_cone cone;
    /** Passive safety, or 0. If a burn up to `end` is missed, and all after it, the drift obeys the
     * rule for this long after that burn's time, and not before `start`. */
    double passive;
    /** A length by which plans keep clear of the boundary. One that is `under_way` may use it up,
     * at `miss_cost` times the square of the share that it uses. */
    double margin;
} gdn_zone;

typedef enum gdn_transfer_cost { GDN_COST_FUEL = 0, GDN_COST_ENERGY = 1 } gdn_transfer_cost;

/** When and how the spacecraft may burn. The size of a thrust arc is the rocket equation's Δv. */
typedef struct gdn_burn_rules {
    /** With `times`, how many there are, in rising order. Otherwise the most burns. */
    size_t count;
    /** The time of each impulse or ignition; or NULL, for the solver to choose within `window`.
     * An arc whose time is that of a fixed event ends then. */
    const double *times;
    /** All burning lies within it. */
    double window[2];
    /** In a window, the least time from the end of one burn to the next. Above 0. */
    double spacing;
    /** Each burn is zero, or between these. A `max_dv` of 0 is no limit. */
    double min_dv, max_dv;
    /** A gdn_axes: in which an arc is held, and in which the cones and a guess are given. */
    uint32_t axes;
    /** 1 if every burn must be along T or against it, which needs RTN axes. */
    uint32_t along_track;
    /** Directions that no burn may have. A half-angle may be anything below 180 degrees. */
    size_t cone_count;
    const gdn_cone *cones;
    /** With a thrust above 0, every burn is an arc of that thrust, which uses up mass. */
    double thrust, exhaust_speed;
} gdn_burn_rules;

typedef struct gdn_transfer_problem {
    /** Six states. */
    gdn_dynamics dynamics;
    /** How fast its frame turns about z: 1 in the CR3BP, otherwise 0. Speeds and orbital elements
     * are those seen from axes that do not turn, and that coincide with the frame's at the event.
     */
    double frame_rate;
    /** The spacecraft at `time`. Only a thrust needs `mass`. */
    double time, state[6], mass;
    /** A gdn_transfer_cost. */
    uint32_t cost;
    /** 1 where the problem is the rest of a plan that is being flown. Passive safety then leaves
     * out the first burn, since its drift is settled. Arcs ignite at their given times. One that
     * runs past an event counts as before it: the goals apply to the orbit that the arc ends on. */
    uint32_t under_way;
    /** The cost of using up a goal's tolerance or a zone's margin. Above 0 where one can be. */
    double miss_cost;
    gdn_burn_rules burns;
    size_t object_count, event_count, goal_count, zone_count;
    const gdn_object *objects;
    const gdn_transfer_event *events;
    const gdn_goal *goals;
    const gdn_zone *zones;
} gdn_transfer_problem;

typedef struct gdn_transfer_burn {
    /** Of the impulse, or of ignition. */
    double time;
    /** Its size times its direction at that time: in the dynamics' axes, and along the
     * spacecraft's own R, T and N just before it. The second is NaN where those do not exist. */
    double dv[3], dv_rtn[3];
    /** 0 for an impulse. */
    double duration;
    /** What is left afterwards. */
    double mass;
} gdn_transfer_burn;

typedef struct gdn_transfer_limits {
    /** Room for the times at which the primer vector is sampled, within the limits above. A window
     * wants 32 for each revolution, and its proof 128. Fewer make both coarser. */
    size_t samples;
    /** Leave out the memory of the global proof. */
    bool local_only;
} gdn_transfer_limits;

typedef struct gdn_transfer_options {
    gdn_flow_options flow;
    /** A gdn_proof_scope. GDN_SCOPE_GLOBAL asks for the bound on every allowed plan. */
    uint32_t proof;
    /** The share of the cost that a global proof may leave open: below 1, and 0 means 1e-4. */
    double gap;
    /** The most starts, at least 1. A nearly linear problem that no zone or rule binds takes one.
     */
    size_t max_starts;
    /** Of one descent. */
    size_t max_iterations;
    /** The first start, or 0 and NULL. With given times there is one burn for each, whose `time` is
     * not read. Of the two vectors, the one in the rules' axes is read. It is copied at the start.
     */
    size_t guess_count;
    const gdn_transfer_burn *guess;
    /** Once there is a plan, no further start begins after this many pieces of work. 0 is no limit.
     */
    size_t patience;
} gdn_transfer_options;

/** The closest that a path comes to breaking a zone. */
typedef struct gdn_clearance {
    /** A length, negative where the zone is broken. For a sphere it is the distance less the
     * radius, and for a corridor the distance to its wall. For an ellipsoid, it is the share by
     * which the path is outside, times the shortest semi-axis. Infinite if the zone never applies.
     */
    double margin;
    double time;
    /** For a drift: the first burn that is missed. */
    size_t missed_burn;
} gdn_clearance;

/** Numbers that a solve did not reach are NaN. */
typedef struct gdn_transfer_solution {
    /** GDN_OK or GDN_UNCERTIFIED with a checked plan. The first says that the descent converged:
     * the plan solves the convex problem of its own first-order map. Otherwise GDN_FAILED, or
     * GDN_REJECTED if a plan failed the check, and there are no burns. */
    gdn_status status;
    /** Why the status is not GDN_OK. */
    gdn_status cause;
    /** With given times there is one for each, and some may be zero. */
    size_t burn_count;
    gdn_transfer_burn burns[GDN_TRANSFER_MAX_BURNS];
    double cost, total_dv;
    /** The least cost of that convex problem. */
    double lower_bound;

    /* On the true dynamics. Without a plan, these are of the attempt that came closest. */
    double event_times[GDN_TRANSFER_MAX_EVENTS];
    double reached[GDN_TRANSFER_MAX_GOALS];
    gdn_clearance clearance[GDN_TRANSFER_MAX_ZONES], passive_clearance[GDN_TRANSFER_MAX_ZONES];
    /** The least altitude above each object that has a radius. */
    gdn_clearance altitude[GDN_TRANSFER_MAX_OBJECTS];

    /** Without a plan, one bit for each goal, event and zone that the closest attempt missed, and
     * for each goal or zone that it could have missed instead. */
    uint64_t unmet_goals, opposing_goals;
    uint32_t unmet_events, unmet_zones, opposing_zones;
    /** 1 if the limits on the burns' sizes, directions or times stood in its way. */
    uint32_t opposing_rules;

    size_t starts, iterations;
    gdn_proof proof;
} gdn_transfer_solution;

typedef struct gdn_transfer gdn_transfer;

/** GDN_OK, GDN_NOT_FINITE, GDN_NOT_LINKED or GDN_INVALID_ARGUMENT, by the rules above. */
gdn_status gdn_transfer_validate(const gdn_transfer_problem *problem);

/** Tolerance 1e-14, 20,000 steps, a local proof, 48 starts, 150 iterations, and a patience of
 * 400,000. */
gdn_transfer_options gdn_transfer_default_options(void);

/** Bytes that gdn_transfer_create needs; 0 if the problem or the limits are invalid. */
size_t gdn_transfer_workspace_size(const gdn_transfer_problem *problem,
                                   const gdn_transfer_limits *limits);

/** The workspace then takes any problem that would need no more of anything. */
gdn_status gdn_transfer_create(const gdn_transfer_problem *problem,
                               const gdn_transfer_limits *limits, gdn_path path, void *buffer,
                               size_t bytes, gdn_transfer **solver);

/** Validates the problem, whose arrays must stay in place until the solver is done with, and
 * forgets any earlier one. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_transfer_start(gdn_transfer *solver, const gdn_transfer_problem *problem,
                              const gdn_transfer_options *options);

/** Like gdn_transfer_start, but only checks the options' guess, whose times are read. It passes as
 * GDN_UNCERTIFIED. Whether or not it does, the solution has what it reached. */
gdn_status gdn_transfer_start_check(gdn_transfer *solver, const gdn_transfer_problem *problem,
                                    const gdn_transfer_options *options);

/** One bounded piece of work. Returns GDN_IN_PROGRESS until a final status is reached. */
gdn_status gdn_transfer_iterate(gdn_transfer *solver);

/** Up to `pieces` calls of gdn_transfer_iterate. */
gdn_status gdn_transfer_run(gdn_transfer *solver, size_t pieces);

const gdn_transfer_solution *gdn_transfer_result(const gdn_transfer *solver);
gdn_phase gdn_transfer_phase(const gdn_transfer *solver);

/* For pictures and files, once a solve has ended with a plan. These take as long as they need. */

/** The states at `count` times in rising order, 6 numbers each, if only the first `burns` burns are
 * flown. At an impulse's own time, that is the state after it. */
gdn_status gdn_transfer_states(gdn_transfer *solver, size_t burns, size_t count,
                               const double *times, double *states);

/** The primer vector at those times, 3 numbers each, in the dynamics' axes: by how much a small
 * impulse along it would lower the rest of the cost, for each unit of its size. */
gdn_status gdn_transfer_primer(gdn_transfer *solver, size_t count, const double *times,
                               double *vectors);

/** The state that has the values `relative` of GDN_QUANTITY_RTN or GDN_QUANTITY_CURVILINEAR, about
 * the state `origin` of an orbit round the position `body`. */
gdn_status gdn_state_from_relative(uint32_t quantity, const double *body, const double *origin,
                                   const double *relative, double *state);

/** The reverse. */
gdn_status gdn_state_to_relative(uint32_t quantity, const double *body, const double *origin,
                                 const double *state, double *relative);

#ifdef __cplusplus
}
#endif
#endif
