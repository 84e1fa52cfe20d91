/* Proves that a problem is unbounded.
 *
 * Along a curve x[v] = base[v] + direction[v] t^power[v], each polynomial is one in t, and the sign
 * of its leading coefficient is its sign for all large t. */
#include "moment/model.h"

#include "base/elementary.h"

typedef struct curve {
    double *base, *direction, *power;
} curve;

static size_t terms_along(const gdn_model *model)
{
    return GDN_CURVE_POWER * model->given.degree + 1;
}

/* Adds one term along the curve to `sum`, and the same in absolute values to `size`. */
static void add_term(const gdn_model *model, const curve *path, size_t monomial, double coefficient,
                     double *sum, double *size)
{
    for (int absolute = 0; absolute < 2; ++absolute) {
        double *term = size + terms_along(model);
        gdn_fill(terms_along(model), 0.0, term);
        term[0] = absolute ? fabs(coefficient) : coefficient;
        size_t degree = 0;
        for (size_t v = 0; v < model->given.variables; ++v) {
            const double base = absolute ? fabs(path->base[v]) : path->base[v];
            const double direction = absolute ? fabs(path->direction[v]) : path->direction[v];
            const size_t power = (size_t)path->power[v];
            for (size_t k = 0; k < gdn_basis_exponents(&model->given, monomial)[v]; ++k) {
                degree += power;
                for (size_t d = degree + 1; d-- > 0;) {
                    term[d] = base * term[d] + (d >= power ? direction * term[d - power] : 0.0);
                }
            }
        }
        for (size_t d = 0; d <= degree; ++d) {
            (absolute ? size : sum)[d] += term[d];
        }
    }
}

/* The leading coefficient of a function along the curve, from degree `lowest` up: 0 if there is
 * none, and NaN if rounding hides its sign. A linear function may be zero to within rounding. */
static double leading(const gdn_model *model, const curve *path, size_t index, size_t lowest)
{
    const gdn_polynomial *polynomial = gdn_pop_polynomial(&model->problem, index);
    double *sum = model->work;
    double *size = sum + terms_along(model);
    gdn_fill(2 * terms_along(model), 0.0, sum);
    for (size_t k = 0; k < gdn_basis_count(&model->given, polynomial->degree); ++k) {
        if (polynomial->coefficients[k] != 0.0) {
            add_term(model, path, k, polynomial->coefficients[k], sum, size);
        }
    }
    for (size_t d = terms_along(model); d-- > lowest;) {
        if (fabs(sum[d]) > 1e-12 * size[d]) {
            return sum[d];
        }
        const bool on_plane =
            polynomial->degree == 1 && model->functions[index].given_role == GDN_ROLE_EQUALITY;
        if (sum[d] != 0.0 && !on_plane) {
            return GDN_NAN;
        }
    }
    return 0.0;
}

static bool falls_along(const gdn_model *model, const curve *path)
{
    bool falls = leading(model, path, 0, 1) < 0.0;
    for (size_t i = 1; falls && i < model->count; ++i) {
        const gdn_role role = model->functions[i].given_role;
        const double sign = role == GDN_ROLE_UNUSED ? 0.0 : leading(model, path, i, 0);
        falls = role == GDN_ROLE_EQUALITY ? sign == 0.0 : sign >= 0.0;
    }
    return falls;
}

/* The ray from the frame's own point through x. It lies in the plane of the linear equalities. */
static void straight_through(const gdn_model *model, const double *x, const curve *path)
{
    const size_t n = model->given.variables;
    for (size_t v = 0; v < n; ++v) {
        path->base[v] = model->center[v] + model->radius[v] * model->affine[v * (n + 1)];
        path->direction[v] = x[v] - path->base[v];
        path->power[v] = 1.0;
    }
}

/* A curve on which each variable grows at the rate that x suggests, the fastest as t^top. With
 * `grid`, its numbers are rounded to that fraction of a power of two, so that terms can cancel. */
static void fit_powers(const gdn_model *model, const double *x, double top, double grid,
                       const curve *path)
{
    const size_t n = model->given.variables;
    double farthest = 2.0;
    for (size_t v = 0; v < n; ++v) {
        farthest = gdn_max(farthest, fabs(x[v] - model->center[v]) / model->radius[v]);
    }
    double t = 2.0;
    for (size_t v = 0; v < n; ++v) {
        const double distance = gdn_max(1.0, fabs(x[v] - model->center[v]) / model->radius[v]);
        path->power[v] = (double)(int)(top * gdn_log(distance) / gdn_log(farthest) + 0.5);
        t = distance == farthest ? gdn_pow(fabs(x[v]), 1.0 / top) : t;
    }
    for (size_t v = 0; v < n; ++v) {
        double value = x[v] / gdn_pow(t, path->power[v]);
        if (grid > 0.0 && gdn_is_positive(fabs(value))) {
            const double unit = grid * gdn_power_of_two(fabs(value));
            value = unit * (double)(int)(value / unit + (value < 0.0 ? -0.5 : 0.5));
        }
        path->base[v] = path->power[v] > 0.0 ? 0.0 : value;
        path->direction[v] = path->power[v] > 0.0 ? value : 0.0;
    }
}

bool gdn_model_escapes(gdn_model *model, const double *x)
{
    const size_t n = model->given.variables;
    const curve path = {model->matrix_work, model->matrix_work + n, model->matrix_work + 2 * n};
    if (!gdn_all_finite(n, x)) {
        return false;
    }
    straight_through(model, x, &path);
    bool falls = falls_along(model, &path);
    for (int trial = 0; !falls && trial < 2 * GDN_CURVE_POWER; ++trial) {
        const int top = 1 + trial / 2;
        fit_powers(model, x, top, trial % 2 == 0 ? 0.0 : 0.125, &path);
        falls = falls_along(model, &path);
    }
    return falls;
}
