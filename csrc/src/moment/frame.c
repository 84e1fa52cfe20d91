/* Where a problem lives and how large it is, from its coefficients alone. */
#include "moment/model.h"

#include "base/elementary.h"
#include "linalg/linalg.h"

/* Far from the origin the first bounds are rough; each round works about the last one's centre. */
#define ROUNDS 3
/* A coefficient this small beside the terms that made it is rounding. */
#define NOISE 1e-14

static bool is_bounded(const gdn_model *model, size_t v)
{
    return isfinite(model->upper[v] - model->lower[v]);
}

/* Adds one polynomial to the normal equations for the logarithms of the radii, which ask that all
 * its terms be of one size. */
static void add_balance(const gdn_model *model, const gdn_function *function, double *normal,
                        double *right)
{
    const gdn_basis *basis = &model->given;
    const size_t n = basis->variables;
    const size_t count = gdn_basis_count(basis, function->degree);
    double *mean = right + n;
    double terms = 0.0;
    gdn_fill(n, 0.0, mean);
    for (size_t k = 0; k < count; ++k) {
        for (size_t v = 0; function->coefficients[k] != 0.0 && v < n; ++v) {
            mean[v] += gdn_basis_exponents(basis, k)[v];
        }
        terms += function->coefficients[k] != 0.0 ? 1.0 : 0.0;
    }
    for (size_t k = 0; k < count; ++k) {
        if (function->coefficients[k] == 0.0) {
            continue;
        }
        const uint8_t *exponents = gdn_basis_exponents(basis, k);
        const double size = gdn_log(fabs(function->coefficients[k]));
        for (size_t v = 0; v < n; ++v) {
            const double lever = is_bounded(model, v) ? 0.0 : exponents[v] - mean[v] / terms;
            right[v] -= lever * size;
            for (size_t w = 0; w < n; ++w) {
                normal[v * n + w] +=
                    is_bounded(model, w) ? 0.0 : lever * (exponents[w] - mean[w] / terms);
            }
        }
    }
}

/* Gives the variables without a box the radii that best balance the coefficients. */
static void balance_radii(gdn_model *model)
{
    const size_t n = model->given.variables;
    double *normal = model->matrix_work;
    double *inverse = normal + n * n;
    double *right = inverse + n * n;
    gdn_identity(n, n, normal);
    gdn_scale(n * n, 1e-6, normal); /* where the coefficients say nothing, the radius stays */
    gdn_fill(n, 0.0, right);
    for (size_t i = 0; i < model->count; ++i) {
        add_balance(model, &model->functions[i], normal, right);
    }
    if (gdn_invert(n, normal, inverse, right + n) == GDN_OK) {
        for (size_t v = 0; v < n; ++v) {
            const double change =
                gdn_max(-100.0, gdn_min(100.0, gdn_dot(n, inverse + v * n, right)));
            model->radius[v] *= gdn_power_of_two(gdn_exp(change));
        }
    }
}

static void fit_box(gdn_model *model)
{
    for (size_t v = 0; v < model->given.variables; ++v) {
        const double half = 0.5 * (model->upper[v] - model->lower[v]);
        if (gdn_is_positive(half)) {
            /* A centre that is off by rounding alone would fill the polynomials with noise. */
            const double middle = model->lower[v] + half;
            model->center[v] = fabs(middle) > 1e-6 * half ? middle : 0.0;
            model->radius[v] = half + fabs(middle - model->center[v]);
        } else if (half == 0.0) {
            model->center[v] = model->lower[v];
        }
    }
}

void gdn_model_choose_frame(gdn_model *model)
{
    for (int round = 0; round < ROUNDS && gdn_model_transform(model); ++round) {
        gdn_model_bound_variables(model);
        fit_box(model);
    }
    if (gdn_model_transform(model)) {
        balance_radii(model);
    }
    for (size_t v = 0; v < model->given.variables; ++v) {
        model->center[v] = gdn_max(model->lower[v], gdn_min(model->upper[v], model->center[v]));
    }
}

/* The objective along one variable through a point, with the size of the terms behind each
 * coefficient. Returns its degree. */
static size_t restrict_to(const gdn_model *model, const double *shifted, const double *absolute,
                          size_t v, double *line, double *size)
{
    size_t top = 0;
    size_t monomial = 0;
    for (size_t k = 1; k <= model->functions[0].degree; ++k) {
        monomial = gdn_basis_raise(&model->basis, monomial, v);
        line[k] = shifted[monomial];
        size[k] = absolute[monomial];
        top = fabs(line[k]) > NOISE * size[k] ? k : top;
    }
    return top;
}

/* Beyond this distance from the mean of its roots, a line's top power outweighs the others, so all
 * its wells lie within. 0 for a parabola or a pure power. `middle` gets the mean of the roots. */
static double structure_radius(size_t top, double *line, double *size, double *middle)
{
    *middle = top < 3 ? 0.0 : -line[top - 1] / ((double)top * line[top]);
    double radius = 0.0;
    for (size_t pass = 0; pass + 1 < top; ++pass) {
        for (size_t k = top; k-- > gdn_larger(pass, 1);) {
            line[k] += *middle * line[k + 1];
            size[k] += fabs(*middle) * size[k + 1];
        }
        if (pass > 0 && fabs(line[pass]) > NOISE * size[pass]) {
            radius =
                gdn_max(radius, gdn_pow(fabs(line[pass] / line[top]), 1.0 / (double)(top - pass)));
        }
    }
    return radius;
}

/* A box far wider than the objective's features must not set the tolerance: x⁴ - x² + x/10 has the
 * same two wells, 0.14 apart in value, on ±2 as on ±1e6. */
double gdn_model_variation(gdn_model *model, const double *free, double *reach)
{
    const gdn_basis *basis = &model->basis;
    const gdn_function *objective = &model->functions[0];
    const size_t count = gdn_basis_count(basis, objective->degree);
    gdn_fill(model->free_count, 1.0, reach);
    if (model->problem.in_unit_box) {
        return gdn_max_abs(count, objective->coefficients);
    }
    double *shifted = model->work;
    double *absolute = shifted + count;
    double *powers = absolute + count;
    double *distance = model->matrix_work;
    for (size_t k = 0; k < count; ++k) {
        shifted[k] = objective->coefficients[k];
        absolute[k] = fabs(shifted[k]);
    }
    for (size_t j = 0; j < model->free_count; ++j) {
        distance[j] = fabs(free[j]);
    }
    gdn_shift(basis, objective->degree, free, shifted, powers);
    gdn_shift(basis, objective->degree, distance, absolute, powers);
    for (size_t j = 0; j < model->free_count; ++j) {
        const size_t v = model->free_variables[j];
        double line[2 * GDN_POP_MAX_ORDER + 1];
        double size[2 * GDN_POP_MAX_ORDER + 1];
        double middle;
        const size_t top = restrict_to(model, shifted, absolute, j, line, size);
        const double structure = structure_radius(top, line, size, &middle);
        /* Without structure, the only length at hand is the distance from the origin. */
        const double length = structure > 0.0
                                  ? structure
                                  : fabs(free[j] + middle + model->center[v] / model->radius[v]);
        if (length > 1e-10) {
            reach[j] = gdn_min(1.0, 2.0 * (length + fabs(middle)));
        }
    }
    gdn_monomial_values(model->free_count, objective->degree, reach, powers);
    double variation = 0.0;
    for (size_t k = 1; k < count; ++k) {
        variation = gdn_max(variation, fabs(shifted[k]) * powers[k]);
    }
    return variation;
}
