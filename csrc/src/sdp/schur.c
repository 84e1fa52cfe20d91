/* The Schur complement, from the patterns.
 *
 * For each pattern P, X P inverse(S) is formed once and traced against the later patterns. Finding
 * the entries costs more than adding them, so several patterns go through that together. */
#include "sdp/solver.h"

#define UNUSED_ROW UINT32_MAX
#define BATCH ((size_t)4)
#define UNROLL _Pragma("GCC unroll 4")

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

/* out = X P inverse(S) for one pattern P, at a cost in proportion to the rows that P touches. */
static void sandwich(gdn_sdp *solver, size_t pattern, size_t size, const double *dual,
                     const double *inverse, double *out)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const gdn_sdp_entry *entries = problem->entries + problem->first_entry[pattern];
    const size_t count = problem->first_entry[pattern + 1] - problem->first_entry[pattern];
    if (size == 1) {
        *out = 0.0;
        for (size_t e = 0; e < count; ++e) {
            *out += *dual * entries[e].value * *inverse;
        }
        return;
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
}

/* Adds to rows[b] the trace of products[b] against each pattern from `first` + b on, the first of
 * them halved. Together with the transpose, that covers every pair once. */
static void trace_batch(const gdn_sdp_problem *problem, size_t first, size_t end, size_t stride,
                        double *const products[BATCH], double *const rows[BATCH])
{
    static const double SHARE[2 * BATCH - 1] = {0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0};
    for (size_t p = first; p < end; ++p) {
        double sums[BATCH] = {0.0};
        for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
            const gdn_sdp_entry entry = problem->entries[e];
            const double weight = gdn_entry_weight(entry);
            const size_t upper = entry.row * stride + entry.column;
            const size_t lower = entry.column * stride + entry.row;
            UNROLL for (size_t b = 0; b < BATCH; ++b)
            {
                sums[b] += weight * (products[b][upper] + products[b][lower]);
            }
        }
        if (p - first < BATCH) {
            UNROLL for (size_t b = 0; b < BATCH; ++b)
            {
                sums[b] *= SHARE[p - first + BATCH - 1 - b];
            }
        }
        for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
            const gdn_sdp_term term = problem->terms[t];
            UNROLL for (size_t b = 0; b < BATCH; ++b)
            {
                rows[b][term.variable] += term.weight * sums[b];
            }
        }
    }
}

/* Each entry of a pattern brings in up to two rows, which are scaled and then multiplied. */
static size_t sandwich_cost(const gdn_sdp_problem *problem, size_t pattern, size_t size)
{
    const size_t ends =
        2 * (size_t)(problem->first_entry[pattern + 1] - problem->first_entry[pattern]);
    return gdn_stride(size) *
           ((gdn_smaller(ends, size) + 1) * size * GDN_MULTIPLY_ADD_COST + ends * GDN_ELEMENT_COST);
}

/* The arrays of the step are free until the matrix is factored, so the batch lives in them. */
static void add_batch(gdn_sdp *solver, size_t block, size_t first, size_t offset)
{
    const gdn_sdp_problem *problem = &solver->problem;
    gdn_slicer *slicer = solver->slicer;
    const size_t size = problem->block_size[block];
    const size_t end = problem->first_pattern[block + 1];
    const size_t width = gdn_stride(problem->variables + 1);
    const size_t count = gdn_smaller(BATCH, end - first);
    double *products[BATCH] = {solver->block_work[0], solver->slack_step, solver->dual_step,
                               solver->aim};
    double *const rows[BATCH] = {solver->vector_work, solver->y_step, solver->pulled,
                                 solver->tau_response};
    for (size_t b = 0; b < BATCH; ++b) {
        if (b >= count) {
            products[b] = products[0]; /* traced, and then ignored */
        } else if (gdn_slice_admits(slicer, sandwich_cost(problem, first + b, size))) {
            sandwich(solver, first + b, size, solver->dual + offset, solver->slack_inverse + offset,
                     products[b]);
        }
    }
    /* A pass for the whole batch takes less than three for one matrix. */
    if (slicer == NULL || gdn_slice_admits(slicer, 3 * gdn_sdp_block_cost(problem, block))) {
        for (size_t b = 0; b < BATCH; ++b) {
            gdn_fill(width, 0.0, rows[b]);
        }
        trace_batch(problem, first, end, gdn_block_stride(size), products, rows);
    }
    for (size_t b = 0; b < count; ++b) {
        const size_t start = problem->first_term[first + b];
        const gdn_span terms = gdn_slice_span(slicer, problem->first_term[first + b + 1] - start,
                                              width * GDN_ELEMENT_COST);
        for (size_t t = start + terms.first; t < start + terms.end; ++t) {
            double *to = solver->schur + problem->terms[t].variable * width;
            solver->kernels->combine(width, problem->terms[t].weight, rows[b], 1.0, to, to);
        }
    }
}

void gdn_sdp_form_schur(gdn_sdp *solver)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const size_t count = problem->variables + 1;
    const size_t width = gdn_stride(count);
    double *schur = solver->schur;
    gdn_slicer *slicer = solver->slicer;
    gdn_span rows = gdn_slice_span(slicer, count, width * GDN_ELEMENT_COST);
    gdn_fill((rows.end - rows.first) * width, 0.0, schur + rows.first * width);
    size_t offset = 0;
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        const size_t end = problem->first_pattern[k + 1];
        for (size_t i = 0; i < size; ++i) {
            solver->row_slot[i] = UNUSED_ROW;
        }
        for (size_t p = problem->first_pattern[k]; p < end; p += BATCH) {
            if (gdn_slice_enter(slicer)) {
                add_batch(solver, k, p, offset);
                gdn_slice_leave(slicer);
            }
        }
        offset += gdn_block_elements(size);
    }
    rows = gdn_slice_span(slicer, count - 1, width * GDN_ELEMENT_COST);
    for (size_t i = 1 + rows.first; i <= rows.end; ++i) {
        for (size_t j = i; j < count; ++j) {
            schur[i * width + j] += schur[j * width + i];
        }
    }
    if (gdn_slice_admits(slicer, 0)) { /* The constant is no unknown. */
        gdn_fill(width, 0.0, schur);
        schur[0] = 1.0;
    }
}
