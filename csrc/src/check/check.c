#include "check/check.h"

/* How much a path is taken to magnify the integrator's tolerance. */
#define ERROR_GROWTH 1e3
/* A burn's limit may be passed by rounding. Every other rule holds with no tolerance. */
#define LIMIT_ROUNDING 1e-12

static void start_flight(gdn_check *check, const double *decisions, const double *state,
                         double time)
{
    const gdn_problem *problem = check->problem;
    gdn_trajectory *trajectory = gdn_trajectory_open(check->shared, 1, 0);
    gdn_trajectory_set_state(trajectory, state);
    gdn_copy(gdn_decision_count(problem), decisions, trajectory->control);
    for (size_t k = 0; k < problem->burn_count; ++k) {
        if (gdn_is_arc(&problem->burns[k])) {
            trajectory->control[gdn_size_variable(problem, k)] = gdn_norm(3, decisions + 3 * k);
        }
    }
    gdn_copy(gdn_decision_count(problem), decisions, check->plan.decisions);
    gdn_trajectory_start(trajectory, problem, time, check->options, check->rows);
    check->trajectory = trajectory;
}

void gdn_check_start_baseline(gdn_check *check)
{
    memset(&check->plan, 0, sizeof check->plan);
    start_flight(check, check->plan.decisions, check->problem->state, check->problem->time);
}

void gdn_check_start(gdn_check *check, const double *decisions)
{
    start_flight(check, decisions, check->baseline.state, check->problem->burns[0].time);
}

double gdn_cost_noise(const gdn_baseline *baseline, double cost)
{
    return baseline->noise * (2.0 * sqrt(fabs(cost)) + baseline->noise);
}

double gdn_term_sensitivity(const gdn_term *term, size_t row, const double *scale)
{
    double sum = 0.0;
    for (size_t i = 0; i < 6; ++i) {
        const double change = term->goal->weight[row][i] * scale[i];
        sum += change * change;
    }
    return term->factor * sqrt(sum);
}

static gdn_status judge_burns(const gdn_problem *problem, const double *decisions)
{
    gdn_status verdict = GDN_OK;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        const double *vector = decisions + 3 * k;
        for (size_t number = 0; number < GDN_MAX_RULES && gdn_max_abs(3, vector) != 0.0; ++number) {
            gdn_rule rule;
            if (!gdn_rule_of(&problem->burns[k], number, &rule)) {
                continue;
            }
            const double margin = gdn_rule_margin(&rule, vector);
            if (number != GDN_RULE_MOST && !(margin >= 0.0)) {
                return GDN_BURN_FORBIDDEN;
            }
            verdict = margin >= -LIMIT_ROUNDING * rule.constant || number != GDN_RULE_MOST
                          ? verdict
                          : GDN_BURN_TOO_LARGE;
        }
    }
    return verdict;
}

static gdn_status judge(const gdn_problem *problem, const gdn_plan *plan)
{
    if (plan->miss * plan->miss > 1.0 + GDN_MISS_TOLERANCE) {
        return GDN_MISSES_TARGET;
    }
    if (plan->clearance < 1.0) {
        return GDN_KEEP_OUT_ENTERED;
    }
    const gdn_status verdict = judge_burns(problem, plan->decisions);
    return verdict == GDN_OK && plan->closest < problem->body_radius ? GDN_BELOW_SURFACE : verdict;
}

/* Fills in the plan from the flight that has just ended. */
static void measure(gdn_check *check, gdn_status flown)
{
    const gdn_problem *problem = check->problem;
    gdn_plan *plan = &check->plan;
    plan->closest = gdn_min(check->trajectory->closest, check->baseline.closest);
    plan->cost = GDN_NAN;
    plan->miss = GDN_NAN;
    plan->clearance = GDN_NAN;
    plan->position_miss = GDN_NAN;
    if (flown != GDN_OK) {
        plan->verdict = plan->closest < problem->body_radius ? GDN_BELOW_SURFACE : flown;
        return;
    }
    plan->position_miss = check->trajectory->position_miss;
    plan->cost = gdn_burn_cost(problem, plan->decisions);
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        const double *rows = check->rows + term->first_row;
        if (term->role == GDN_ROLE_COST) {
            plan->cost += gdn_dot(term->rows, rows, rows);
        } else if (term->role == GDN_ROLE_INSIDE) {
            const double miss = gdn_norm(term->rows, rows);
            plan->miss = miss < plan->miss ? plan->miss : miss;
        } else if (term->event != GDN_EVENT_LOWEST) {
            /* The root may round up to 1. */
            const double clearance =
                gdn_min(sqrt(1.0 + *rows), *rows < 0.0 ? 1.0 - DBL_EPSILON : GDN_INFINITY);
            plan->clearance = clearance > plan->clearance ? plan->clearance : clearance;
        }
    }
    plan->verdict = judge(problem, plan);
}

bool gdn_check_iterate(gdn_check *check)
{
    const gdn_status flown = gdn_trajectory_iterate(check->trajectory);
    if (flown != GDN_IN_PROGRESS) {
        measure(check, flown);
    }
    return flown != GDN_IN_PROGRESS;
}

gdn_status gdn_check_gain(const gdn_check *check, double predicted, double tolerance)
{
    const gdn_problem *problem = check->problem;
    const gdn_plan *plan = &check->plan;
    const double idle_cost = check->baseline.idle.cost;
    const double gain = (isnan(idle_cost) ? GDN_INFINITY : idle_cost) - plan->cost;
    if (isnan(plan->cost) || gdn_count_terms(problem, GDN_ROLE_COST) == 0) {
        return plan->verdict;
    }
    /* Rules can leave a burn that gains next to nothing, and keep-outs one that loses. */
    const double slack = gdn_has_obstacles(problem) ? GDN_COST_TOLERANCE * plan->cost : 0.0;
    if (gain < -slack && gdn_count_terms(problem, GDN_ROLE_OUTSIDE) == 0) {
        return GDN_WORSE_THAN_NO_BURN;
    }
    const double allowed =
        tolerance * fabs(predicted) + gdn_cost_noise(&check->baseline, idle_cost) + slack;
    return fabs(gain - predicted) > allowed ? GDN_GAIN_MISMATCH : plan->verdict;
}

static double term_noise(const gdn_check *check, const gdn_term *term, const double *scale)
{
    double sum = 0.0;
    for (size_t row = 0; row < term->rows; ++row) {
        const double change = gdn_term_sensitivity(term, row, scale);
        sum += change * change;
    }
    return ERROR_GROWTH * check->options->tolerance * sqrt(sum);
}

/* Sets the factors of relative costs, and the noise. */
static void weigh_costs(gdn_check *check, const double *scale, bool flown)
{
    gdn_baseline *baseline = &check->baseline;
    double absolute_noise = 0.0;
    double absolute_cost = 0.0;
    baseline->noise = 0.0;
    baseline->on_target = flown;
    for (size_t k = 0; k < check->problem->term_count; ++k) {
        gdn_term *term = &check->problem->terms[k];
        if (term->role != GDN_ROLE_COST) {
            continue;
        }
        double *rows = check->rows + term->first_row;
        const double noise = term_noise(check, term, scale);
        const double miss = flown ? gdn_norm(term->rows, rows) : GDN_INFINITY;
        if (term->relative && noise > 0.0) {
            term->factor = sqrt(term->goal->relative_weight) / gdn_max(miss, noise);
            gdn_scale(term->rows, term->factor, rows);
            baseline->on_target &= miss <= noise || term->factor == 0.0;
        } else {
            absolute_noise += noise;
            absolute_cost += miss * miss;
        }
        baseline->noise += term->factor * noise;
    }
    baseline->on_target &= absolute_cost <= absolute_noise * absolute_noise;
}

gdn_status gdn_check_iterate_baseline(gdn_check *check)
{
    const gdn_problem *problem = check->problem;
    const gdn_trajectory *trajectory = check->trajectory;
    const gdn_status flown = gdn_trajectory_iterate(check->trajectory);
    if (flown == GDN_IN_PROGRESS) {
        return flown;
    }
    bool needed = trajectory->burns == 0;
    for (size_t k = 0; k < problem->term_count; ++k) {
        needed |= problem->terms[k].relative;
    }
    if (flown != GDN_OK && needed) {
        return flown;
    }
    gdn_baseline *baseline = &check->baseline;
    double scale[6];
    gdn_copy(6, trajectory->at_first_burn, baseline->state);
    gdn_dynamics_scale(&problem->dynamics, baseline->state, scale);
    baseline->speed = gdn_max_abs(3, scale + 3);
    baseline->closest = trajectory->closest_before_burn;
    weigh_costs(check, scale, flown == GDN_OK);
    measure(check, flown);
    baseline->idle = check->plan;
    return GDN_OK;
}
