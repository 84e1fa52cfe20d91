#include "targeting/targets.h"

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
                              p->engine.duration_weight};
    bool finite = gdn_all_finite(sizeof numbers / sizeof *numbers, numbers) &&
                  gdn_all_finite(6, p->state) && gdn_all_finite(3, p->dv_weight) &&
                  gdn_all_finite(3, p->dynamics.body) &&
                  gdn_all_finite(4, p->dynamics.parameters) &&
                  (p->reference == NULL || gdn_all_finite(6, p->reference));
    for (size_t k = 0; k < p->target_count; ++k) {
        const gdn_target *target = &p->targets[k];
        finite &= isfinite(target->time) && isfinite(target->relative_weight) &&
                  gdn_all_finite(6, target->state);
        for (size_t row = 0; row < gdn_smaller(target->rows, 6); ++row) {
            finite &= gdn_all_finite(6, target->weight[row]);
        }
    }
    return finite;
}

static bool has_valid_targets(const gdn_targeting_problem *p)
{
    bool valid = true;
    double earlier = p->burn_time + (gdn_has_engine(p) ? p->engine.max_duration : 0.0);
    for (size_t k = 0; k < p->target_count; ++k) {
        const gdn_target *target = &p->targets[k];
        valid &= target->relative_weight >= 0.0 && target->rows >= 1 && target->rows <= 6 &&
                 (k == 0 ? target->time > earlier : target->time >= earlier);
        valid &= target->kind == GDN_TARGET_COST || target->kind == GDN_TARGET_RELATIVE_COST ||
                 (target->kind == GDN_TARGET_INSIDE && p->target_count == 1);
        earlier = target->time;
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

gdn_status gdn_targeting_validate(const gdn_targeting_problem *problem)
{
    if (problem == NULL || problem->dynamics.dimension != 6 || problem->dynamics.rate == NULL ||
        problem->targets == NULL || problem->target_count == 0 ||
        problem->target_count > GDN_MAX_TARGETS) {
        return GDN_INVALID_ARGUMENT;
    }
    if (!is_finite(problem)) {
        return GDN_NOT_FINITE;
    }
    return has_valid_targets(problem) && has_valid_burn(problem) && problem->body_radius >= 0.0
               ? GDN_OK
               : GDN_INVALID_ARGUMENT;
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
    bool fits = problem->reference != NULL && !gdn_has_engine(problem);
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

void gdn_target_residual(const gdn_target *target, size_t row, const gdn_kernels *kernels,
                         size_t size, const double *state, double *out)
{
    /* The constants are subtracted before they are weighted, or their digits would be lost. */
    double constant = 0.0;
    gdn_fill(size, 0.0, out);
    for (size_t i = 0; i < 6; ++i) {
        kernels->combine(size, target->weight[row][i], state + i * size, 1.0, out, out);
        constant += target->weight[row][i] * (state[i * size] - target->state[i]);
    }
    out[0] = constant;
}
