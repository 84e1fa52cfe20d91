/* Eliminates linear equalities: each is solved for one variable, which is then substituted. */
#include "moment/model.h"

/* In a row that started with entries of at most 1, less than this is rounding. */
#define NEGLIGIBLE 1e-13

/* The equalities so far, solved: row v of `affine` gives z[v] in the variables that are still free,
 * at their own positions. Adds one more. */
static gdn_status add_equality(gdn_model *model, const double *equality, double *row)
{
    const size_t n = model->problem.variables;
    gdn_fill(n + 1, 0.0, row);
    row[0] = equality[0];
    double size = fabs(equality[0]);
    for (size_t v = 0; v < n; ++v) {
        for (size_t j = 0; j <= n; ++j) {
            row[j] += equality[1 + v] * model->affine[v * (n + 1) + j];
        }
        size += fabs(equality[1 + v] * model->affine[v * (n + 1)]);
    }
    size_t pivot = 1;
    for (size_t j = 2; j <= n; ++j) {
        pivot = fabs(row[j]) > fabs(row[pivot]) ? j : pivot;
    }
    const double slope = gdn_max_abs(n, equality + 1);
    if (fabs(row[pivot]) <= NEGLIGIBLE * slope) {
        return fabs(row[0]) <= 1e3 * NEGLIGIBLE * gdn_max(size, slope) ? GDN_OK : GDN_INFEASIBLE;
    }
    for (size_t v = 0; v < n; ++v) {
        double *solved = model->affine + v * (n + 1);
        const double factor = solved[pivot] / row[pivot];
        for (size_t j = 0; j <= n; ++j) {
            solved[j] -= factor * row[j];
        }
        solved[pivot] = 0.0;
    }
    return GDN_OK;
}

/* Lists the free variables and closes the gaps in the rows of `affine`. */
static void collect_free_variables(gdn_model *model)
{
    const size_t n = model->problem.variables;
    model->free_count = 0;
    for (size_t j = 0; j < n; ++j) {
        if (model->affine[j * (n + 1) + 1 + j] != 0.0) {
            model->free_variables[model->free_count++] = (uint32_t)j;
        }
    }
    for (size_t v = 0; v < n; ++v) {
        double *row = model->affine + v * (n + 1) + 1;
        for (size_t j = 0; j < model->free_count; ++j) {
            row[j] = row[model->free_variables[j]];
        }
    }
}

/* Rewrites a function in the free variables, one term at a time. What cancels to within rounding is
 * made zero, or a lost top degree would come back as noise. */
static void substitute(gdn_model *model, gdn_function *function)
{
    const gdn_basis *basis = &model->basis;
    const size_t n = model->problem.variables;
    const size_t count = gdn_basis_count(basis, function->degree);
    double *sum = model->work;
    double *size = sum + count;
    double *term = size + count;
    if (gdn_slice_admits(model->slicer, 2 * count * GDN_ELEMENT_COST)) {
        gdn_fill(2 * count, 0.0, sum);
    }
    const gdn_span terms = gdn_slice_span(
        model->slicer, gdn_basis_count(&model->given, function->degree), count * GDN_MONOMIAL_COST);
    for (size_t k = terms.first; k < terms.end; ++k) {
        if (function->coefficients[k] == 0.0) {
            continue;
        }
        gdn_fill(count, 0.0, term);
        term[0] = function->coefficients[k];
        size_t degree = 0;
        for (size_t v = 0; v < n; ++v) {
            const double *row = model->affine + v * (n + 1);
            for (size_t power = 0; power < gdn_basis_exponents(&model->given, k)[v]; ++power) {
                for (size_t m = gdn_basis_count(basis, degree++); m-- > 0;) {
                    for (size_t j = 0; j < model->free_count; ++j) {
                        term[gdn_basis_raise(basis, m, j)] += row[1 + j] * term[m];
                    }
                    term[m] *= row[0];
                }
            }
        }
        for (size_t m = 0; m < count; ++m) {
            sum[m] += term[m];
            size[m] += fabs(term[m]);
        }
    }
    const gdn_span results = gdn_slice_span(model->slicer, count, 2 * GDN_ELEMENT_COST);
    for (size_t m = results.first; m < results.end; ++m) {
        function->coefficients[m] = fabs(sum[m]) > 16.0 * DBL_EPSILON * size[m] ? sum[m] : 0.0;
    }
}

/* A constraint with no variable left is true or false outright. */
static gdn_status settle_constant(gdn_model *model, gdn_function *function, size_t count)
{
    const double *coefficients = function->coefficients;
    if (function->role == GDN_ROLE_OBJECTIVE || gdn_max_abs(count - 1, coefficients + 1) > 0.0) {
        return GDN_OK;
    }
    const double miss =
        function->role == GDN_ROLE_EQUALITY ? fabs(coefficients[0]) : -coefficients[0];
    const bool substituted = model->free_count < model->problem.variables;
    function->role = GDN_ROLE_UNUSED;
    return miss > (substituted ? NEGLIGIBLE : 0.0) ? GDN_INFEASIBLE : GDN_OK;
}

static gdn_status solve_equalities(gdn_model *model, size_t room, size_t order)
{
    const size_t n = model->problem.variables;
    gdn_fill(n * (n + 1), 0.0, model->affine);
    for (size_t v = 0; v < n; ++v) {
        model->affine[v * (n + 1) + 1 + v] = 1.0;
    }
    gdn_status status = GDN_OK;
    for (size_t i = 1; i < model->count && status == GDN_OK; ++i) {
        gdn_function *function = &model->functions[i];
        if (function->role == GDN_ROLE_EQUALITY && function->degree == 1) {
            status = add_equality(model, function->coefficients, model->matrix_work);
            function->role = GDN_ROLE_UNUSED;
        }
    }
    collect_free_variables(model);
    if (status != GDN_OK || model->free_count > room) {
        return status == GDN_OK ? GDN_BUFFER_TOO_SMALL : status;
    }
    gdn_basis_build(&model->basis, model->free_count, 2 * order);
    return GDN_OK;
}

static gdn_status rewrite(gdn_model *model, gdn_function *function)
{
    if (function->role == GDN_ROLE_UNUSED) {
        return GDN_OK;
    }
    const size_t count = gdn_basis_count(&model->basis, function->degree);
    if (model->free_count < model->problem.variables) {
        substitute(model, function);
    }
    if (!gdn_slice_admits(model->slicer, count * GDN_MONOMIAL_COST)) {
        return GDN_OK;
    }
    if (function == model->functions) {
        model->offset += function->scale * function->coefficients[0];
        function->coefficients[0] = 0.0;
    }
    const gdn_status status = settle_constant(model, function, count);
    gdn_model_normalise(function, count);
    return status;
}

gdn_status gdn_model_eliminate(gdn_model *model, size_t room, size_t order)
{
    /* Building the basis visits each variable of each monomial. */
    const size_t cost =
        gdn_monomial_count(room, 2 * order) * (GDN_MONOMIAL_COST + 3 * room * GDN_ELEMENT_COST);
    gdn_status status =
        gdn_slice_admits(model->slicer, cost) ? solve_equalities(model, room, order) : GDN_OK;
    for (size_t i = 0; i < model->count && status == GDN_OK; ++i) {
        if (gdn_slice_enter(model->slicer)) {
            status = rewrite(model, &model->functions[i]);
            gdn_slice_leave(model->slicer);
        }
    }
    return status;
}
