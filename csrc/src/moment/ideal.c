#include "moment/relaxation.h"

/* Rows start with entries of at most 1. A smaller pivot would magnify rounding into false
 * equations; a row without one is dropped, which can only loosen the relaxation. */
#define SMALLEST_PIVOT 1e-5
#define ROUNDING 1e-14

size_t gdn_ideal_rows(const gdn_pop_problem *problem, size_t free_count, size_t order)
{
    size_t rows = 0;
    for (size_t j = 0; j < problem->equality_count; ++j) {
        const size_t degree = problem->equalities[j].degree;
        if (degree > 1) {
            rows = gdn_size_sum(rows, gdn_monomial_count(free_count, 2 * order - degree));
        }
    }
    return rows;
}

static size_t write_rows(gdn_ideal *ideal, const gdn_model *model, size_t order)
{
    const gdn_basis *basis = &model->basis;
    size_t rows = 0;
    for (size_t i = 1; i < model->count; ++i) {
        const gdn_function *h = &model->functions[i];
        const size_t shifts = gdn_basis_count(basis, 2 * order - h->degree);
        for (size_t shift = 0; h->role == GDN_ROLE_EQUALITY && shift < shifts; ++shift) {
            double *row = ideal->rows + rows++ * ideal->moments;
            if (!gdn_slice_admits(model->slicer,
                                  ideal->moments * GDN_ELEMENT_COST +
                                      gdn_basis_count(basis, h->degree) * GDN_MONOMIAL_COST)) {
                continue;
            }
            gdn_fill(ideal->moments, 0.0, row);
            for (size_t k = 0; k < gdn_basis_count(basis, h->degree); ++k) {
                row[gdn_basis_multiply(basis, shift, k)] = h->coefficients[k];
            }
            ideal->pivots[rows - 1] = 0;
        }
    }
    return rows;
}

/* Solves the unused row with the largest entry among some moments for that moment. */
static bool eliminate_one(gdn_ideal *ideal, size_t rows, size_t first, size_t end)
{
    const size_t width = ideal->moments;
    double largest = SMALLEST_PIVOT;
    size_t chosen = rows;
    size_t pivot = 0;
    for (size_t i = 0; i < rows; ++i) {
        for (size_t k = first; ideal->pivots[i] == 0 && k < end; ++k) {
            /* The margin settles ties by position and not by rounding. */
            if (fabs(ideal->rows[i * width + k]) > 1.001 * largest) {
                largest = fabs(ideal->rows[i * width + k]);
                chosen = i;
                pivot = k;
            }
        }
    }
    if (chosen == rows) {
        return false;
    }
    double *row = ideal->rows + chosen * width;
    gdn_scale(width, 1.0 / row[pivot], row);
    row[pivot] = 0.0;
    for (size_t i = 0; i < rows; ++i) {
        double *other = ideal->rows + i * width;
        const double factor = other[pivot];
        for (size_t k = 0; factor != 0.0 && k < width; ++k) {
            const double rest = other[k] - factor * row[k];
            other[k] = fabs(rest) > ROUNDING * fabs(other[k]) ? rest : 0.0;
        }
        other[pivot] = 0.0;
    }
    ideal->pivots[chosen] = (uint32_t)pivot;
    return true;
}

gdn_status gdn_ideal_build(gdn_ideal *ideal, const gdn_model *model, size_t order)
{
    const gdn_basis *basis = &model->basis;
    ideal->moments = gdn_basis_count(basis, 2 * order);
    const size_t rows = write_rows(ideal, model, order);
    /* High degrees go first, so that each moment is written in lower ones where it can be. */
    if (gdn_slice_admits(model->slicer, 0)) {
        ideal->degree = 2 * order;
    }
    const size_t cost = rows * ideal->moments * GDN_ELEMENT_COST;
    const gdn_span turns = gdn_slice_span(model->slicer, rows + 2 * order, cost);
    for (size_t turn = turns.first; turn < turns.end && ideal->degree > 0; ++turn) {
        const uint32_t *start = basis->start + ideal->degree;
        ideal->degree -= !eliminate_one(ideal, rows, start[0], start[1]);
    }
    if (!gdn_slice_admits(model->slicer, cost)) {
        return GDN_OK;
    }
    memset(ideal->place, 0, ideal->moments * sizeof *ideal->place);
    for (size_t i = 0; i < rows; ++i) {
        const double *row = ideal->rows + i * ideal->moments;
        if (ideal->pivots[i] != 0) {
            ideal->place[ideal->pivots[i]] = (uint32_t)(ideal->moments + i);
        } else if (fabs(row[0]) > SMALLEST_PIVOT &&
                   gdn_max_abs(ideal->moments - 1, row + 1) == 0.0) {
            return GDN_INFEASIBLE;
        }
    }
    ideal->unknowns = 0;
    for (size_t k = 1; k < ideal->moments; ++k) {
        if (gdn_ideal_is_free(ideal, k)) {
            ideal->place[k] = (uint32_t)++ideal->unknowns;
        }
    }
    return GDN_OK;
}

static const double *row_of(const gdn_ideal *ideal, size_t moment)
{
    return ideal->rows + (ideal->place[moment] - ideal->moments) * ideal->moments;
}

void gdn_ideal_add(const gdn_ideal *ideal, size_t moment, double weight, double *sums)
{
    if (gdn_ideal_is_free(ideal, moment)) {
        sums[ideal->place[moment]] += weight;
        return;
    }
    const double *row = row_of(ideal, moment);
    for (size_t k = 0; k < ideal->moments; ++k) {
        if (row[k] != 0.0) {
            sums[ideal->place[k]] -= weight * row[k];
        }
    }
}

void gdn_ideal_expand(const gdn_ideal *ideal, const double *y, double *moments)
{
    for (size_t k = 0; k < ideal->moments; ++k) {
        moments[k] = gdn_ideal_is_free(ideal, k) ? y[ideal->place[k]] : 0.0;
    }
    for (size_t k = 0; k < ideal->moments; ++k) {
        if (!gdn_ideal_is_free(ideal, k)) {
            moments[k] = -gdn_dot(ideal->moments, row_of(ideal, k), moments);
        }
    }
}
