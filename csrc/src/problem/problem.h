/* A problem as data: the burns to decide, and terms on the path that they give.
 *
 * Everything above this layer reads only this description. The kinds of problem that users pose
 * are translated into it once, in targeting/translate.c. */
#ifndef GDN_PROBLEM_PROBLEM_H
#define GDN_PROBLEM_PROBLEM_H

#include "base/number.h"
#include "quantity/quantity.h"

#include <guidance/targets.h>

#define GDN_MAX_BURNS ((size_t)1 + GDN_MAX_LATER_BURNS)
/* The numbers to decide: one vector for each burn. */
#define GDN_MAX_DECISIONS (3 * GDN_MAX_BURNS)
/* A Taylor map has those as its variables, then the size of an arc, then one for shooting. */
#define GDN_MAX_VARIABLES (GDN_MAX_DECISIONS + 2)

/* One burn, whose vector u is to be decided. An impulse adds u to the velocity. A thrust arc points
 * along u in the RTN frame, and lasts |u| / acceleration. A zero burn is always allowed. */
typedef struct gdn_decision {
    double time, latest_end;
    /* Of an arc, at ignition; 0 for an impulse. */
    double acceleration, exhaust_speed;
    /* It costs  sum square_weight[i] u[i]²  +  size_weight |u|. */
    double square_weight[3], size_weight;
    /* Of |u|: from 0, and up to infinity. */
    double least, most;
    size_t cone_count;
    const gdn_cone *cones;
} gdn_decision;

/* A rule on a burn that is not zero:  size |u| + along · u + constant >= 0. */
typedef struct gdn_rule {
    double size, along[3], constant;
} gdn_rule;

/* A burn's rules by number: these two, and then one for each cone. */
#define GDN_RULE_MOST ((size_t)0)
#define GDN_RULE_LEAST ((size_t)1)
#define GDN_RULE_CONES ((size_t)2)
#define GDN_MAX_RULES (GDN_RULE_CONES + GDN_MAX_CONES)

typedef enum gdn_term_role {
    GDN_ROLE_COST,   /* |r|² is a cost */
    GDN_ROLE_INSIDE, /* |r| <= 1 */
    GDN_ROLE_OUTSIDE /* |r| >= 1 */
} gdn_term_role;

typedef enum gdn_event {
    GDN_EVENT_TIME,
    /* The closest approach that the path is falling to, or climbing from, at the term's time. */
    GDN_EVENT_APPROACH,
    /* The lowest point of the whole path. Such a term comes last, and has the last time. */
    GDN_EVENT_LOWEST
} gdn_event;

/* A quantity at an event, in a role. Its residual is  r = factor * weight (quantity - value).
 *
 * A term fills rows, which are numbers or series: one for each component of r, except that an
 * outside term has the single row |r|² - 1. */
typedef struct gdn_term {
    const gdn_target *goal; /* the time, the quantity, the weight and the value */
    double factor;
    uint16_t first_row;
    uint8_t rows;
    uint8_t role, event;
    /* Whether the check sets the factor, to make the cost relative to that without a burn. */
    bool relative;
    /* Whether |r| is a multiple of the distance from the body. */
    bool radial;
} gdn_term;

typedef struct gdn_problem {
    gdn_dynamics dynamics;
    double time, state[6];
    /* The state at `time` of a path that meets the terms with no burn, or NULL. */
    const double *reference;
    /* The check refuses a path that comes closer to the body. */
    double body_radius;
    size_t burn_count;
    gdn_decision burns[GDN_MAX_BURNS];
    /* In order of time. */
    size_t term_count;
    gdn_term *terms;
} gdn_problem;

/* The most of everything that a workspace must hold. */
typedef struct gdn_problem_size {
    size_t burns, arcs, cones, dynamics_scratch;
    size_t terms, rows;
    size_t inside_terms, outside_terms;
    bool obstacles; /* as in gdn_has_obstacles */
} gdn_problem_size;

static inline bool gdn_is_arc(const gdn_decision *burn)
{
    return burn->acceleration > 0.0;
}

/* Whether the term asks to be near the position in its goal's `state`. */
static inline bool gdn_has_position_goal(const gdn_term *term)
{
    return term->role != GDN_ROLE_OUTSIDE && term->goal->quantity == GDN_QUANTITY_STATE;
}

/* The count, in a form that shows a static analyser that it fits the arrays. */
static inline size_t gdn_burn_count(const gdn_problem *problem)
{
    return problem->burn_count < GDN_MAX_BURNS ? problem->burn_count : GDN_MAX_BURNS;
}

static inline size_t gdn_decision_count(const gdn_problem *problem)
{
    return 3 * problem->burn_count;
}

static inline size_t gdn_row_count(const gdn_problem *problem)
{
    const gdn_term *last = &problem->terms[problem->term_count - 1];
    return (size_t)last->first_row + last->rows;
}

static inline double gdn_end_time(const gdn_problem *problem)
{
    return problem->terms[problem->term_count - 1].goal->time;
}

static inline size_t gdn_size_variables(const gdn_problem_size *size)
{
    return 3 * size->burns + size->arcs;
}

/* The path is not a smooth function of an arc's vector at zero, but it is one of the vector and its
 * size. So each arc's size is a further variable, after all the vectors. For `burn_count` this
 * gives the number of variables. */
size_t gdn_size_variable(const gdn_problem *problem, size_t burn);

size_t gdn_count_terms(const gdn_problem *problem, gdn_term_role role);

/* Whether there are keep-outs, cones or minimum sizes, which split the allowed burns apart. */
bool gdn_has_obstacles(const gdn_problem *problem);

/* Writes a term's rows from the state at its event. `spare` holds GDN_TERM_SCRATCH series. */
#define GDN_TERM_SCRATCH (7 + GDN_QUANTITY_SCRATCH)
gdn_status gdn_term_rows(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                         const gdn_term *term, const double *state, double *rows, double *spare);

/* False if the burn has no rule of this number. */
bool gdn_rule_of(const gdn_decision *burn, size_t number, gdn_rule *rule);

/* Not negative where the rule holds. */
double gdn_rule_margin(const gdn_rule *rule, const double *vector);

/* Of all the burns, without the terms. */
double gdn_burn_cost(const gdn_problem *problem, const double *decisions);

/* The least that a burn of this size can cost. */
double gdn_least_cost(const gdn_decision *burn, double size);

/* The size beyond which a burn costs more than this by itself. It may be infinite. */
double gdn_affordable_size(const gdn_decision *burn, double cost);

#endif
