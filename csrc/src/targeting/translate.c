#include "targeting/translate.h"

#include "base/elementary.h"
#include "targeting/targets.h"

gdn_problem_size gdn_size_of(const gdn_targeting_problem *given, size_t rows, bool surface)
{
    const gdn_constraints *constraints = &given->constraints;
    const size_t outside = constraints->keep_out_count + (surface && given->body_radius > 0.0);
    return (gdn_problem_size){.burns = 1 + given->later_count,
                              .arcs = gdn_has_engine(given),
                              .cones = constraints->cone_count,
                              .dynamics_scratch = given->dynamics.scratch,
                              .terms = given->target_count + outside,
                              .rows = rows + outside,
                              .inside_terms = gdn_has_ellipsoid(given),
                              .outside_terms = outside,
                              .obstacles = outside + constraints->cone_count > 0 ||
                                           constraints->min_dv > 0.0};
}

static gdn_decision translate_burn(const gdn_targeting_problem *given, size_t k)
{
    gdn_decision burn = {.time = gdn_burn_epoch(given, k),
                         .latest_end = gdn_burn_end(given, k),
                         .least = given->constraints.min_dv,
                         .most = given->max_dv > 0.0 ? given->max_dv : GDN_INFINITY,
                         .cone_count = given->constraints.cone_count,
                         .cones = given->constraints.cones};
    gdn_copy(3, given->dv_weight, burn.square_weight);
    if (gdn_has_engine(given)) {
        burn.acceleration = given->engine.thrust / given->mass;
        burn.exhaust_speed = given->engine.exhaust_speed;
        burn.size_weight = given->engine.duration_weight / burn.acceleration;
        burn.least = gdn_shortest_arc(given) * burn.acceleration;
        burn.most = given->engine.max_duration * burn.acceleration;
    }
    return burn;
}

static bool is_radial(const gdn_target *goal, const double *body)
{
    bool radial = goal->quantity == GDN_QUANTITY_STATE && goal->rows == 3 &&
                  gdn_distance(3, goal->state, body) == 0.0;
    for (size_t k = 0; k < 18; ++k) {
        radial &= goal->weight[k / 6][k % 6] == (k / 6 == k % 6 ? goal->weight[0][0] : 0.0);
    }
    return radial;
}

static void add_term(gdn_problem *problem, const gdn_target *goal, gdn_term_role role,
                     gdn_event event)
{
    const size_t first_row = problem->term_count == 0 ? 0 : gdn_row_count(problem);
    problem->terms[problem->term_count++] =
        (gdn_term){.goal = goal,
                   .factor = 1.0,
                   .first_row = (uint16_t)first_row,
                   .rows = (uint8_t)(role == GDN_ROLE_OUTSIDE ? 1 : goal->rows),
                   .role = (uint8_t)role,
                   .event = (uint8_t)event,
                   .relative = goal->kind == GDN_TARGET_RELATIVE_COST,
                   .radial = is_radial(goal, problem->dynamics.body)};
}

void gdn_translate(const gdn_targeting_problem *given, gdn_problem *problem)
{
    const gdn_constraints *constraints = &given->constraints;
    problem->dynamics = given->dynamics;
    problem->time = given->time;
    gdn_copy(6, given->state, problem->state);
    problem->reference = gdn_has_ellipsoid(given) ? NULL : given->reference;
    problem->body_radius = given->body_radius;
    problem->burn_count = 1 + given->later_count;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        problem->burns[k] = translate_burn(given, k);
    }
    problem->term_count = 0;
    size_t targets = 0;
    size_t zones = 0;
    while (targets < given->target_count || zones < constraints->keep_out_count) {
        if (targets < given->target_count &&
            (zones == constraints->keep_out_count ||
             given->targets[targets].time <= constraints->keep_outs[zones].time)) {
            const gdn_target *goal = &given->targets[targets++];
            add_term(problem, goal,
                     goal->kind == GDN_TARGET_INSIDE ? GDN_ROLE_INSIDE : GDN_ROLE_COST,
                     GDN_EVENT_TIME);
        } else {
            const gdn_target *goal = &constraints->keep_outs[zones++];
            add_term(problem, goal, GDN_ROLE_OUTSIDE,
                     goal->kind == GDN_TARGET_OUTSIDE ? GDN_EVENT_TIME : GDN_EVENT_APPROACH);
        }
    }
}

void gdn_add_surface_term(gdn_problem *problem, gdn_target *goal)
{
    *goal = (gdn_target){.kind = GDN_TARGET_OUTSIDE, .time = gdn_end_time(problem), .rows = 3};
    for (size_t i = 0; i < 3; ++i) {
        goal->state[i] = problem->dynamics.body[i];
        goal->weight[i][i] = 1.0 / problem->body_radius;
    }
    add_term(problem, goal, GDN_ROLE_OUTSIDE, GDN_EVENT_LOWEST);
}

bool gdn_decisions_of_burn(const gdn_problem *problem, const gdn_burn *burn, double *decisions)
{
    const gdn_decision *first = &problem->burns[0];
    gdn_fill(GDN_MAX_DECISIONS, 0.0, decisions);
    if (!gdn_is_arc(first)) {
        for (size_t k = 0; k < problem->burn_count; ++k) {
            gdn_copy(3, k == 0 ? burn->dv : burn->later[k - 1], decisions + 3 * k);
        }
    } else if (burn->duration != 0.0) {
        const double length = gdn_norm(3, burn->direction);
        gdn_copy(3, burn->direction, decisions);
        gdn_scale(3, burn->duration * first->acceleration / length, decisions);
        return burn->duration > 0.0 && fabs(length - 1.0) <= 1e-9;
    }
    return true;
}

/* The rows R, T and N at the first burn. */
static void burn_frame(const gdn_check *check, double *frame)
{
    double scratch[2];
    (void)gdn_rtn_frame(gdn_trajectory_open(check->shared, 1, 0)->algebra,
                        check->problem->dynamics.body, check->baseline.state, frame, scratch);
}

void gdn_decisions_of_guess(const gdn_check *check, double *decisions)
{
    if (GDN_HAS(ARCS) && gdn_is_arc(&check->problem->burns[0])) {
        double frame[9];
        double dv[3];
        burn_frame(check, frame);
        gdn_copy(3, decisions, dv);
        for (size_t i = 0; i < 3; ++i) {
            decisions[i] = gdn_dot(3, frame + 3 * i, dv);
        }
    }
}

void gdn_burn_of_decisions(const gdn_check *check, const double *decisions, double longest,
                           gdn_burn *burn)
{
    const gdn_decision *first = &check->problem->burns[0];
    const double size = gdn_norm(3, decisions);
    *burn = (gdn_burn){0};
    if (!gdn_is_arc(first)) {
        for (size_t k = 0; k < check->problem->burn_count; ++k) {
            gdn_copy(3, decisions + 3 * k, k == 0 ? burn->dv : burn->later[k - 1]);
        }
    } else if (GDN_HAS(ARCS) && size > 0.0) {
        /* The rocket equation, with the logarithm's series where it would lose digits. */
        const double spent = size / first->exhaust_speed;
        const double speed = first->exhaust_speed *
                             (spent < 1e-5 ? spent * (1.0 + 0.5 * spent) : -gdn_log(1.0 - spent));
        double frame[9];
        burn_frame(check, frame);
        for (size_t i = 0; i < 3; ++i) {
            burn->direction[i] = decisions[i] / size;
            burn->dv[i] = speed / size *
                          (decisions[0] * frame[i] + decisions[1] * frame[3 + i] +
                           decisions[2] * frame[6 + i]);
        }
        burn->duration = gdn_min(size / first->acceleration, longest);
    }
}
