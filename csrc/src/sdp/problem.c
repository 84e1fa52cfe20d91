/* The problem's data: its shape, its validation, and the linear maps that it defines. */
#include "sdp/solver.h"

void gdn_sdp_shape_add_block(gdn_sdp_shape *shape, size_t size)
{
    const size_t elements = size > UINT16_MAX ? SIZE_MAX : gdn_block_elements(size);
    shape->largest_block = gdn_larger(shape->largest_block, size);
    shape->rows = gdn_size_sum(shape->rows, size);
    shape->elements = gdn_size_sum(shape->elements, elements);
}

gdn_sdp_shape gdn_sdp_shape_of(const gdn_sdp_problem *problem)
{
    gdn_sdp_shape shape = {0};
    if (problem != NULL && problem->block_size != NULL) {
        shape.variables = problem->variables;
        for (size_t k = 0; k < problem->blocks; ++k) {
            gdn_sdp_shape_add_block(&shape, problem->block_size[k]);
        }
    }
    return shape;
}

static gdn_status validate_pattern(const gdn_sdp_problem *problem, size_t pattern, size_t size)
{
    if (problem->first_entry[pattern] > problem->first_entry[pattern + 1] ||
        problem->first_term[pattern] > problem->first_term[pattern + 1]) {
        return GDN_INVALID_ARGUMENT;
    }
    bool inside = true;
    bool finite = true;
    for (size_t e = problem->first_entry[pattern]; e < problem->first_entry[pattern + 1]; ++e) {
        const gdn_sdp_entry *entry = &problem->entries[e];
        inside &= entry->row <= entry->column && entry->column < size;
        finite &= isfinite(entry->value) != 0;
    }
    for (size_t t = problem->first_term[pattern]; t < problem->first_term[pattern + 1]; ++t) {
        inside &= problem->terms[t].variable <= problem->variables;
        finite &= isfinite(problem->terms[t].weight) != 0;
    }
    if (!inside) {
        return GDN_INVALID_ARGUMENT;
    }
    return finite ? GDN_OK : GDN_NOT_FINITE;
}

gdn_status gdn_sdp_validate(const gdn_sdp_problem *problem, const gdn_sdp_shape *limit)
{
    if (problem == NULL || problem->blocks == 0 || problem->cost == NULL ||
        problem->block_size == NULL || problem->first_pattern == NULL ||
        problem->first_entry == NULL || problem->entries == NULL || problem->first_term == NULL ||
        problem->terms == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    const gdn_sdp_shape shape = gdn_sdp_shape_of(problem);
    if (shape.variables > limit->variables || shape.largest_block > limit->largest_block ||
        shape.rows > limit->rows || shape.elements > limit->elements) {
        return GDN_BUFFER_TOO_SMALL;
    }
    gdn_status status =
        gdn_all_finite(problem->variables + 1, problem->cost) ? GDN_OK : GDN_NOT_FINITE;
    for (size_t k = 0; k < problem->blocks && status == GDN_OK; ++k) {
        const size_t end = problem->first_pattern[k + 1];
        if (problem->block_size[k] == 0 || problem->first_pattern[k] > end) {
            return GDN_INVALID_ARGUMENT;
        }
        for (size_t p = problem->first_pattern[k]; p < end && status == GDN_OK; ++p) {
            status = validate_pattern(problem, p, problem->block_size[k]);
        }
    }
    return status;
}

size_t gdn_sdp_block_cost(const gdn_sdp_problem *problem, size_t block)
{
    const size_t first = problem->first_pattern[block];
    const size_t end = problem->first_pattern[block + 1];
    const size_t entries = problem->first_entry[end] - problem->first_entry[first];
    const size_t terms = problem->first_term[end] - problem->first_term[first];
    return (entries + end - first) * GDN_SDP_ENTRY_COST + terms * GDN_SDP_TERM_COST;
}

static bool admits_block(const gdn_sdp *solver, size_t block)
{
    return solver->slicer == NULL ||
           gdn_slice_admits(solver->slicer, gdn_sdp_block_cost(&solver->problem, block));
}

static void apply_block(const gdn_sdp_problem *problem, size_t index, const double *y,
                        double *block)
{
    const size_t stride = gdn_block_stride(problem->block_size[index]);
    for (size_t p = problem->first_pattern[index]; p < problem->first_pattern[index + 1]; ++p) {
        double amount = 0.0;
        for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
            amount += problem->terms[t].weight * y[problem->terms[t].variable];
        }
        for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
            const gdn_sdp_entry entry = problem->entries[e];
            const double sum = block[entry.row * stride + entry.column] + amount * entry.value;
            block[entry.row * stride + entry.column] = sum;
            block[entry.column * stride + entry.row] = sum;
        }
    }
}

void gdn_sdp_apply(const gdn_sdp *solver, const double *y, double *field)
{
    const gdn_sdp_problem *problem = &solver->problem;
    if (gdn_sdp_admits_passes(solver, 1)) {
        gdn_fill(solver->elements, 0.0, field);
    }
    for (size_t k = 0; k < problem->blocks; ++k) {
        if (admits_block(solver, k)) {
            apply_block(problem, k, y, field);
        }
        field += gdn_block_elements(problem->block_size[k]);
    }
}

void gdn_sdp_trace_block(const gdn_sdp_problem *problem, size_t index, double factor, size_t stride,
                         const double *block, double *traces)
{
    for (size_t p = problem->first_pattern[index]; p < problem->first_pattern[index + 1]; ++p) {
        double sum = 0.0;
        for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
            const gdn_sdp_entry entry = problem->entries[e];
            sum += gdn_entry_weight(entry) * (block[entry.row * stride + entry.column] +
                                              block[entry.column * stride + entry.row]);
        }
        for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
            traces[problem->terms[t].variable] += factor * problem->terms[t].weight * sum;
        }
    }
}

void gdn_sdp_trace(const gdn_sdp *solver, const double *field, double *traces)
{
    const gdn_sdp_problem *problem = &solver->problem;
    if (gdn_slice_admits(solver->slicer, 0)) {
        gdn_fill(gdn_stride(problem->variables + 1), 0.0, traces);
    }
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        if (admits_block(solver, k)) {
            gdn_sdp_trace_block(problem, k, 1.0, gdn_block_stride(size), field, traces);
        }
        field += gdn_block_elements(size);
    }
}
