/* Where a problem lives and how large it is, from its coefficients alone. */
#include "moment/model.h"

#include "base/elementary.h"
#include "linalg/linalg.h"

/* Far from the origin the first bounds are rough; each round works about the last one's centre. */
#define ROUNDS 3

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
