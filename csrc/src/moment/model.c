#include "moment/model.h"

#include "base/elementary.h"

const gdn_polynomial *gdn_pop_polynomial(const gdn_pop_problem *problem, size_t index)
{
    if (index == 0) {
        return &problem->objective;
    }
    return index <= problem->inequality_count
               ? &problem->inequalities[index - 1]
               : &problem->equalities[index - 1 - problem->inequality_count];
}

size_t gdn_pop_degree(const gdn_pop_problem *problem)
{
    size_t degree = 1;
    for (size_t i = 0; i <= problem->inequality_count + problem->equality_count; ++i) {
        degree = gdn_larger(degree, gdn_pop_polynomial(problem, i)->degree);
    }
    return degree;
}

void gdn_model_layout(gdn_arena *arena, gdn_arena *transient, const gdn_pop_problem *problem,
                      size_t free_count, size_t order, gdn_model *model)
{
    const size_t n = problem->variables;
    const size_t degree = gdn_larger(2, gdn_pop_degree(problem));
    model->problem = *problem;
    model->count = 1 + problem->inequality_count + problem->equality_count;
    model->functions = GDN_TAKE(arena, gdn_function, model->count);
    model->coefficient_count = 0;
    for (size_t i = 0; i < model->count; ++i) {
        const size_t own = gdn_pop_polynomial(problem, i)->degree;
        const size_t count = gdn_monomial_count(n, own);
        double *coefficients = GDN_TAKE(arena, double, count);
        model->coefficient_count += count;
        if (model->functions != NULL) {
            model->functions[i] = (gdn_function){.degree = own, .coefficients = coefficients};
        }
    }
    gdn_basis_layout(arena, n, degree, &model->given);
    gdn_basis_layout(arena, free_count, 2 * order, &model->basis);
    model->center = GDN_TAKE(arena, double, n);
    model->radius = GDN_TAKE(arena, double, n);
    model->lower = GDN_TAKE(arena, double, n);
    model->upper = GDN_TAKE(arena, double, n);
    model->free_variables = GDN_TAKE(arena, uint32_t, n);
    model->affine = GDN_TAKE(arena, double, n *(n + 1));
    model->work = GDN_TAKE(transient, double,
                           gdn_size_product(3, gdn_larger(gdn_monomial_count(n, degree),
                                                          GDN_CURVE_POWER * degree + 1)));
    model->matrix_work = GDN_TAKE(transient, double, 3 * (n + 1) * (n + 1));
    if (model->functions != NULL) {
        gdn_basis_build(&model->given, n, degree);
    }
}

/* The positive k with b = -k a in all but the constant, or 0 if there is none. */
static double opposite_factor(size_t n, const double *a, const double *b)
{
    const double factor = gdn_max_abs(n, b + 1) / gdn_max_abs(n, a + 1);
    bool opposite = gdn_is_positive(factor);
    for (size_t v = 1; v <= n; ++v) {
        opposite &= fabs(factor * a[v] + b[v]) <= 2.0 * DBL_EPSILON * fabs(b[v]);
    }
    return opposite ? factor : 0.0;
}

/* Linear constraints alone leave the moments of top degree free to grow. The product of two
 * opposite ones bounds them, and gives a relaxation that is as tight or tighter in one block. */
static gdn_status pair_slabs(gdn_model *model)
{
    const gdn_pop_problem *problem = &model->problem;
    for (size_t i = 1; i <= problem->inequality_count; ++i) {
        for (size_t j = i + 1; j <= problem->inequality_count; ++j) {
            gdn_function *first = &model->functions[i];
            gdn_function *second = &model->functions[j];
            if (first->degree != 1 || second->degree != 1 ||
                first->given_role != GDN_ROLE_INEQUALITY ||
                second->given_role != GDN_ROLE_INEQUALITY) {
                continue;
            }
            const double *a = gdn_pop_polynomial(problem, i)->coefficients;
            const double *b = gdn_pop_polynomial(problem, j)->coefficients;
            const double factor = opposite_factor(problem->variables, a, b);
            const double width = factor * a[0] + b[0];
            const double rounding = 2.0 * DBL_EPSILON * fabs(b[0]);
            if (factor > 0.0 && width < -rounding) {
                return GDN_INFEASIBLE;
            }
            if (factor > 0.0) {
                first->given_role = width > rounding ? GDN_ROLE_SLAB : GDN_ROLE_EQUALITY;
                second->given_role = width > rounding ? GDN_ROLE_PAIRED : GDN_ROLE_UNUSED;
                first->partner = j;
            }
        }
    }
    return GDN_OK;
}

gdn_status gdn_model_load(gdn_model *model)
{
    const gdn_pop_problem *problem = &model->problem;
    const size_t n = problem->variables;
    model->functions[0].given_role = GDN_ROLE_OBJECTIVE;
    for (size_t i = 1; i < model->count; ++i) {
        model->functions[i].given_role =
            i <= problem->inequality_count ? GDN_ROLE_INEQUALITY : GDN_ROLE_EQUALITY;
    }
    model->first_pass = true;
    gdn_fill(n, 0.0, model->center);
    gdn_fill(n, 1.0, model->radius);
    gdn_fill(n, problem->in_unit_box ? -1.0 : -GDN_INFINITY, model->lower);
    gdn_fill(n, problem->in_unit_box ? 1.0 : GDN_INFINITY, model->upper);
    return pair_slabs(model);
}

/* Synthetic division, in twice the working precision: far from the origin nearly all digits cancel.
 * Pass p folds into its factor each multiple whose power of the variable exceeds p. */
void gdn_shift(const gdn_basis *basis, size_t degree, const double *point, double *coefficients,
               double *low)
{
    gdn_fill(gdn_basis_count(basis, degree), 0.0, low);
    for (size_t v = 0; v < basis->variables; ++v) {
        for (size_t pass = 0; point[v] != 0.0 && pass < degree; ++pass) {
            for (size_t k = basis->start[degree]; k-- > basis->start[pass];) {
                if (gdn_basis_exponents(basis, k)[v] >= pass) {
                    const size_t multiple = gdn_basis_raise(basis, k, v);
                    const gdn_wide product = gdn_exact_product(point[v], coefficients[multiple]);
                    const gdn_wide sum = gdn_exact_sum(coefficients[k], product.high);
                    const gdn_wide total = gdn_exact_sum(sum.high, sum.low + product.low + low[k] +
                                                                       point[v] * low[multiple]);
                    coefficients[k] = total.high;
                    low[k] = total.low;
                }
            }
        }
    }
}

void gdn_model_normalise(gdn_function *function, size_t count)
{
    const double largest = gdn_max_abs(count, function->coefficients);
    if (largest >= DBL_MIN && largest <= DBL_MAX) {
        const double scale = gdn_power_of_two(largest * sqrt(2.0));
        gdn_scale(count, 1.0 / scale, function->coefficients);
        function->scale *= scale;
    }
}

bool gdn_model_transform(gdn_model *model)
{
    const gdn_basis *basis = &model->given;
    double *powers = model->work + basis->count;
    gdn_monomial_values(basis->variables, basis->degree, model->radius, powers);
    bool finite = true;
    for (size_t i = 0; i < model->count; ++i) {
        gdn_function *function = &model->functions[i];
        double *coefficients = function->coefficients;
        const size_t count = gdn_basis_count(basis, function->degree);
        gdn_copy(count, gdn_pop_polynomial(&model->problem, i)->coefficients, coefficients);
        gdn_shift(basis, function->degree, model->center, coefficients, model->work);
        for (size_t k = 1; k < count; ++k) {
            coefficients[k] *= coefficients[k] == 0.0 ? 1.0 : powers[k];
        }
        finite &= gdn_all_finite(count, coefficients);
        if (i == 0) {
            model->offset = coefficients[0];
            coefficients[0] = 0.0;
        }
        function->role = function->given_role;
        function->scale = 1.0;
        gdn_model_normalise(function, count);
    }
    return finite;
}

void gdn_model_to_problem(const gdn_model *model, const double *free, double *x)
{
    const size_t n = model->problem.variables;
    for (size_t v = 0; v < n; ++v) {
        const double *row = model->affine + v * (n + 1);
        x[v] = model->center[v] +
               model->radius[v] * (row[0] + gdn_dot(model->free_count, row + 1, free));
    }
}

void gdn_model_from_problem(const gdn_model *model, const double *x, double *free)
{
    for (size_t j = 0; j < model->free_count; ++j) {
        const size_t v = model->free_variables[j];
        free[j] = (x[v] - model->center[v]) / model->radius[v];
    }
}
