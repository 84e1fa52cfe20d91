#include "targeting/targets.h"

#include "base/elementary.h"
#include "quantity/quantity.h"

static bool are_finite(size_t count, const gdn_target *targets)
{
    bool finite = true;
    for (size_t k = 0; k < count; ++k) {
        const gdn_target *target = &targets[k];
        finite &= isfinite(target->time) && isfinite(target->relative_weight) &&
                  gdn_all_finite(6, target->state);
        for (size_t row = 0; row < gdn_smaller(target->rows, 6); ++row) {
            finite &= gdn_all_finite(6, target->weight[row]);
        }
    }
    return finite;
}

static bool is_finite(const gdn_targeting_problem *p)
{
    const double numbers[] = {p->time,
                              p->mass,
                              p->burn_time,
                              p->max_dv,
                              p->engine.thrust,
                              p->engine.exhaust_speed,
                              p->body_radius,
                              p->engine.max_duration,
                              p->engine.duration_weight,
                              p->constraints.min_dv};
    return gdn_all_finite(sizeof numbers / sizeof *numbers, numbers) &&
           gdn_all_finite(6, p->state) && gdn_all_finite(3, p->dv_weight) &&
           gdn_all_finite(3, p->dynamics.body) && gdn_all_finite(4, p->dynamics.parameters) &&
           (p->reference == NULL || gdn_all_finite(6, p->reference)) &&
           gdn_all_finite(p->later_count, p->later_times) &&
           are_finite(p->target_count, p->targets) &&
           are_finite(p->constraints.keep_out_count, p->constraints.keep_outs);
}

/* Whether they follow each other from `earlier` on, with kinds from `least` to `most`. */
static bool are_valid(size_t count, const gdn_target *targets, double earlier,
                      gdn_target_kind least, gdn_target_kind most)
{
    bool valid = true;
    for (size_t k = 0; k < count; ++k) {
        const gdn_target *target = &targets[k];
        valid &= target->relative_weight >= 0.0 && target->rows >= 1 && target->rows <= 6 &&
                 target->time >= earlier && target->kind >= least && target->kind <= most;
        earlier = target->time;
    }
    return valid;
}

static bool has_valid_targets(const gdn_targeting_problem *p)
{
    bool valid = are_valid(p->target_count, p->targets, p->burn_time, GDN_TARGET_COST,
                           p->target_count == 1 ? GDN_TARGET_INSIDE : GDN_TARGET_RELATIVE_COST) &&
                 (!gdn_has_engine(p) || p->targets[0].time > gdn_burn_end(p, 0));
    for (size_t k = 0; k < p->later_count; ++k) {
        valid &= p->later_times[k] > gdn_burn_epoch(p, k) &&
                 p->later_times[k] <= p->targets[p->target_count - 1].time;
    }
    return valid;
}

static bool has_valid_constraints(const gdn_targeting_problem *p)
{
    const gdn_constraints *c = &p->constraints;
    const bool arc = gdn_has_engine(p);
    bool valid = are_valid(c->keep_out_count, c->keep_outs, gdn_burn_end(p, 0), GDN_TARGET_OUTSIDE,
                           GDN_TARGET_OUTSIDE_AT_APPROACH) &&
                 c->min_dv >= 0.0 &&
                 (arc ? p->later_count == 0 && gdn_shortest_arc(p) < p->engine.max_duration
                      : p->max_dv == 0.0 || c->min_dv < p->max_dv);
    for (size_t k = 0; k < c->cone_count; ++k) {
        const gdn_cone *cone = &c->cones[k];
        valid &= fabs(gdn_norm(3, cone->axis) - 1.0) <= 1e-12 && fabs(cone->cosine) < 1.0 &&
                 (arc || cone->cosine >= 0.0);
    }
    return valid;
}

static bool has_valid_burn(const gdn_targeting_problem *p)
{
    const double *weight = p->dv_weight;
    const gdn_engine *engine = &p->engine;
    const bool isotropic = weight[0] == weight[1] && weight[1] == weight[2];
    if (weight[0] < 0.0 || weight[1] < 0.0 || weight[2] < 0.0 || engine->thrust < 0.0 ||
        p->burn_time < p->time) {
        return false;
    }
    if (gdn_has_ellipsoid(p)) {
        return !gdn_has_engine(p) && isotropic && weight[0] > 0.0 && p->max_dv >= 0.0;
    }
    if (!gdn_has_engine(p)) {
        return p->max_dv > 0.0;
    }
    return isotropic && engine->exhaust_speed > 0.0 && engine->max_duration > 0.0 &&
           engine->duration_weight >= 0.0 &&
           p->mass > engine->max_duration * engine->thrust / engine->exhaust_speed;
}

static gdn_status validate_quantities(size_t count, const gdn_target *targets, gdn_status status)
{
    for (size_t k = 0; k < count && status == GDN_OK; ++k) {
        status = gdn_quantity_validate(targets[k].quantity);
    }
    return status;
}

static bool is_list(size_t count, size_t most, const void *items)
{
    return count <= most && (count == 0 || items != NULL);
}

gdn_status gdn_targeting_validate(const gdn_targeting_problem *problem)
{
    if (problem == NULL || problem->dynamics.dimension != 6 || problem->dynamics.rate == NULL ||
        problem->target_count == 0 || problem->later_count > GDN_MAX_LATER_BURNS) {
        return GDN_INVALID_ARGUMENT;
    }
    const gdn_constraints *c = &problem->constraints;
    if (problem->targets == NULL || problem->target_count > GDN_MAX_TARGETS ||
        !is_list(c->keep_out_count, GDN_MAX_KEEP_OUTS, c->keep_outs) ||
        !is_list(c->cone_count, GDN_MAX_CONES, c->cones)) {
        return GDN_INVALID_ARGUMENT;
    }
    if (!is_finite(problem)) {
        return GDN_NOT_FINITE;
    }
    const bool valid = has_valid_targets(problem) && has_valid_burn(problem) &&
                       has_valid_constraints(problem) && problem->body_radius >= 0.0;
    const gdn_status status = validate_quantities(problem->target_count, problem->targets,
                                                  valid ? GDN_OK : GDN_INVALID_ARGUMENT);
    return validate_quantities(c->keep_out_count, c->keep_outs, status);
}

bool gdn_is_constrained(const gdn_targeting_problem *problem)
{
    const gdn_constraints *c = &problem->constraints;
    return problem->later_count + c->keep_out_count + c->cone_count > 0 || c->min_dv > 0.0;
}

double gdn_shortest_arc(const gdn_targeting_problem *problem)
{
    const gdn_engine *engine = &problem->engine;
    const double ratio = problem->constraints.min_dv / engine->exhaust_speed;
    const double spent = ratio < 1e-5 ? ratio * (1.0 - 0.5 * ratio) : 1.0 - gdn_exp(-ratio);
    return (1.0 + 1e-9) * spent * problem->mass * engine->exhaust_speed / engine->thrust;
}

gdn_status gdn_target_ellipsoid(double time, const double *state, const double *covariance,
                                double distance, gdn_target *target)
{
    if (target == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    *target = (gdn_target){.kind = GDN_TARGET_INSIDE, .time = time}; /* invalid with no rows */
    if (state == NULL || covariance == NULL || !gdn_is_positive(distance)) {
        return GDN_INVALID_ARGUMENT;
    }
    double factor[6][8] = {{0.0}};
    double inverse[6][8];
    for (size_t i = 0; i < 6; ++i) {
        gdn_copy(6 - i, covariance + 7 * i, &factor[i][i]);
    }
    if (!gdn_portable_kernels.cholesky(6, (double *)factor)) {
        return GDN_SINGULAR;
    }
    gdn_portable_kernels.invert_factor(6, (double *)factor, (double *)inverse);
    for (size_t i = 0; i < 6; ++i) {
        gdn_copy(6, inverse[i], target->weight[i]);
        gdn_scale(6, 1.0 / distance, target->weight[i]);
    }
    gdn_copy(6, state, target->state);
    target->rows = 6;
    return GDN_OK;
}

bool gdn_has_cost_map(const gdn_targeting_problem *problem)
{
    bool fits =
        problem->reference != NULL && !gdn_has_engine(problem) && !gdn_is_constrained(problem);
    for (size_t k = 0; k < problem->target_count; ++k) {
        fits &= problem->targets[k].kind == GDN_TARGET_COST;
    }
    return fits;
}

size_t gdn_residual_count(const gdn_targeting_problem *problem)
{
    size_t rows = 0;
    for (size_t k = 0; k < problem->target_count; ++k) {
        rows += problem->targets[k].rows;
    }
    return rows;
}
