/* The problem's data: its shape, its validation, and the linear maps that it defines. */
#include "sdp/solver.h"

#define UNUSED_ROW UINT32_MAX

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

void gdn_sdp_apply(const gdn_sdp *solver, const double *y, double *field)
{
    const gdn_sdp_problem *problem = &solver->problem;
    gdn_fill(solver->elements, 0.0, field);
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t stride = gdn_block_stride(problem->block_size[k]);
        for (size_t p = problem->first_pattern[k]; p < problem->first_pattern[k + 1]; ++p) {
            double amount = 0.0;
            for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
                amount += problem->terms[t].weight * y[problem->terms[t].variable];
            }
            for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
                const gdn_sdp_entry entry = problem->entries[e];
                const double sum = field[entry.row * stride + entry.column] + amount * entry.value;
                field[entry.row * stride + entry.column] = sum;
                field[entry.column * stride + entry.row] = sum;
            }
        }
        field += gdn_block_elements(problem->block_size[k]);
    }
}

/* Adds factor * <pattern, block> through the terms of each pattern from `first` to before `end`. */
GDN_INLINE void trace_patterns(const gdn_sdp_problem *problem, size_t first, size_t end,
                               double factor, size_t stride, const double *block, double *traces)
{
    static const double SHARE[2] = {1.0, 0.5}; /* A diagonal entry is read twice. */
    for (size_t p = first; p < end; ++p) {
        double sum = 0.0;
        for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
            const gdn_sdp_entry entry = problem->entries[e];
            sum += entry.value * SHARE[entry.row == entry.column] *
                   (block[entry.row * stride + entry.column] +
                    block[entry.column * stride + entry.row]);
        }
        for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
            traces[problem->terms[t].variable] += factor * problem->terms[t].weight * sum;
        }
    }
}

void gdn_sdp_trace_block(const gdn_sdp_problem *problem, size_t index, double factor, size_t stride,
                         const double *block, double *traces)
{
    trace_patterns(problem, problem->first_pattern[index], problem->first_pattern[index + 1],
                   factor, stride, block, traces);
}

void gdn_sdp_trace(const gdn_sdp *solver, const double *field, double *traces)
{
    const gdn_sdp_problem *problem = &solver->problem;
    gdn_fill(gdn_stride(problem->variables + 1), 0.0, traces);
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        gdn_sdp_trace_block(problem, k, 1.0, gdn_block_stride(size), field, traces);
        field += gdn_block_elements(size);
    }
}

/* Padded rows are so short that a kernel's call would cost more than the work. */
GDN_INLINE void scale_row(size_t stride, double factor, const double *restrict from,
                          double *restrict to)
{
    for (size_t j = 0; j < stride; j += 4) {
        to[j] = factor * from[j];
        to[j + 1] = factor * from[j + 1];
        to[j + 2] = factor * from[j + 2];
        to[j + 3] = factor * from[j + 3];
    }
}

/* Returns X P inverse(S) for one pattern P, at a cost in proportion to the rows that P touches. */
static const double *sandwich(gdn_sdp *solver, size_t pattern, size_t size, const double *dual,
                              const double *inverse)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const gdn_sdp_entry *entries = problem->entries + problem->first_entry[pattern];
    const size_t count = problem->first_entry[pattern + 1] - problem->first_entry[pattern];
    double *out = solver->block_work[0];
    if (size == 1) {
        *out = 0.0;
        for (size_t e = 0; e < count; ++e) {
            *out += *dual * entries[e].value * *inverse;
        }
        return out;
    }
    const size_t stride = gdn_stride(size);
    double *left = solver->block_work[1];
    double *right = solver->block_work[2];
    uint32_t *slot = solver->row_slot;
    size_t used = 0;
    for (size_t e = 0; e < count; ++e) {
        const size_t ends[2] = {entries[e].row, entries[e].column};
        for (size_t side = ends[0] == ends[1]; side < 2; ++side) {
            const size_t row = ends[side];
            const double *from = inverse + ends[1 - side] * stride;
            const double value = entries[e].value;
            if (slot[row] == UNUSED_ROW) {
                slot[row] = (uint32_t)used++;
                scale_row(stride, 1.0, dual + row * stride, left + slot[row] * stride);
                scale_row(stride, value, from, right + slot[row] * stride);
            } else {
                double *to = right + slot[row] * stride;
                solver->kernels->combine(stride, value, from, 1.0, to, to);
            }
        }
    }
    for (size_t e = 0; e < count; ++e) {
        slot[entries[e].row] = UNUSED_ROW;
        slot[entries[e].column] = UNUSED_ROW;
    }
    solver->kernels->multiply(size, used, stride, &(gdn_view){left, 1, stride}, right, out);
    return out;
}

/* Adds the pairs of one pattern with itself (halved) and with those after it, to either triangle.
 */
static void add_pattern(gdn_sdp *solver, size_t pattern, size_t end, size_t size,
                        const double *product)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const size_t width = gdn_stride(problem->variables + 1);
    const size_t stride = gdn_block_stride(size);
    const gdn_sdp_term *terms = problem->terms + problem->first_term[pattern];
    const size_t count = problem->first_term[pattern + 1] - problem->first_term[pattern];
    const bool direct = count == 1;
    const double factor = direct ? terms->weight : 1.0;
    double *row = direct ? solver->schur + terms->variable * width : solver->vector_work;
    if (!direct) {
        gdn_fill(width, 0.0, row);
    }
    trace_patterns(problem, pattern, pattern + 1, 0.5 * factor, stride, product, row);
    trace_patterns(problem, pattern + 1, end, factor, stride, product, row);
    for (size_t t = 0; !direct && t < count; ++t) {
        double *to = solver->schur + terms[t].variable * width;
        solver->kernels->combine(width, terms[t].weight, row, 1.0, to, to);
    }
}

void gdn_sdp_form_schur(gdn_sdp *solver)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const size_t count = problem->variables + 1;
    const size_t width = gdn_stride(count);
    double *schur = solver->schur;
    gdn_fill(count * width, 0.0, schur);
    size_t offset = 0;
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        const size_t end = problem->first_pattern[k + 1];
        for (size_t i = 0; i < size; ++i) {
            solver->row_slot[i] = UNUSED_ROW;
        }
        for (size_t p = problem->first_pattern[k]; p < end; ++p) {
            const size_t terms = problem->first_term[p + 1] - problem->first_term[p];
            if (terms > 1 || (terms == 1 && problem->terms[problem->first_term[p]].variable > 0)) {
                add_pattern(solver, p, end, size,
                            sandwich(solver, p, size, solver->dual + offset,
                                     solver->slack_inverse + offset));
            }
        }
        offset += gdn_block_elements(size);
    }
    for (size_t i = 1; i < count; ++i) {
        for (size_t j = i; j < count; ++j) {
            schur[i * width + j] += schur[j * width + i];
        }
    }
    /* The constant is no unknown. */
    gdn_fill(width, 0.0, schur);
    schur[0] = 1.0;
}
