/* The first iterate.
 *
 * The search direction does not change when variables or rows are rescaled; only the start and the
 * norms do. So the data stay as they are, and the units that would balance them (Ruiz's iteration)
 * go into the start and the norms. */
#include "sdp/solver.h"

#define BALANCING_PASSES 12
/* A pass that balances a block takes as long as so many that apply it. */
#define BALANCING_COST ((size_t)4)

/* The patterns of a block to pass over now: all of them, or none. */
static gdn_span due_patterns(const gdn_sdp *solver, size_t block)
{
    const gdn_sdp_problem *problem = &solver->problem;
    return gdn_slice_admits(solver->slicer, BALANCING_COST * gdn_sdp_block_cost(problem, block))
               ? (gdn_span){problem->first_pattern[block], problem->first_pattern[block + 1]}
               : (gdn_span){0, 0};
}

/* The largest balanced entry of each variable's matrix and of each row. */
static void find_largest(const gdn_sdp *solver, double *of_variable, double *of_row)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const double *row_unit = solver->row_unit;
    if (gdn_slice_admits(solver->slicer, 0)) {
        gdn_fill(problem->variables + 1, 0.0, of_variable);
        gdn_fill(solver->rows, 0.0, of_row);
    }
    for (size_t k = 0; k < problem->blocks; ++k) {
        const gdn_span patterns = due_patterns(solver, k);
        for (size_t p = patterns.first; p < patterns.end; ++p) {
            const gdn_sdp_term *terms = problem->terms + problem->first_term[p];
            const size_t count = problem->first_term[p + 1] - problem->first_term[p];
            double weight = 0.0;
            for (size_t t = 0; t < count; ++t) {
                weight = gdn_max(weight, fabs(terms[t].weight) * solver->unit[terms[t].variable]);
            }
            double value = 0.0;
            for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
                const gdn_sdp_entry entry = problem->entries[e];
                const double size =
                    fabs(entry.value) / (row_unit[entry.row] * row_unit[entry.column]);
                value = gdn_max(value, size);
                of_row[entry.row] = gdn_max(of_row[entry.row], size * weight);
                of_row[entry.column] = gdn_max(of_row[entry.column], size * weight);
            }
            for (size_t t = 0; t < count; ++t) {
                const size_t i = terms[t].variable;
                of_variable[i] =
                    gdn_max(of_variable[i], fabs(terms[t].weight) * solver->unit[i] * value);
            }
        }
        row_unit += problem->block_size[k];
        of_row += problem->block_size[k];
    }
}

static bool is_balanced(double largest)
{
    return largest == 0.0 || (largest > 0.5 && largest < 2.0);
}

static void balance(gdn_sdp *solver)
{
    const size_t count = solver->problem.variables + 1;
    double *of_variable = solver->vector_work;
    double *of_row = solver->residual;
    if (gdn_slice_admits(solver->slicer, 0)) {
        gdn_fill(count, 1.0, solver->unit);
        gdn_fill(solver->rows, 1.0, solver->row_unit);
    }
    bool balanced = false;
    for (int pass = 0; pass < BALANCING_PASSES && !balanced; ++pass) {
        find_largest(solver, of_variable, of_row);
        if (!gdn_sdp_admits_passes(solver, 2)) {
            continue;
        }
        balanced = true;
        for (size_t i = 0; i < count; ++i) {
            balanced &= is_balanced(of_variable[i]);
            solver->unit[i] /= of_variable[i] > 0.0 ? sqrt(of_variable[i]) : 1.0;
        }
        for (size_t i = 0; i < solver->rows; ++i) {
            balanced &= is_balanced(of_row[i]);
            solver->row_unit[i] *= of_row[i] > 0.0 ? sqrt(sqrt(of_row[i])) : 1.0;
        }
    }
}

/* Gives each unknown's balanced matrix a Frobenius norm of 1, and sizes the cost to match. */
static void normalise(gdn_sdp *solver)
{
    const gdn_sdp_problem *problem = &solver->problem;
    const double *row_unit = solver->row_unit;
    double *square = solver->vector_work;
    if (gdn_slice_admits(solver->slicer, 0)) {
        gdn_fill(problem->variables + 1, 0.0, square);
    }
    for (size_t k = 0; k < problem->blocks; ++k) {
        const gdn_span patterns = due_patterns(solver, k);
        for (size_t p = patterns.first; p < patterns.end; ++p) {
            double sum = 0.0;
            for (size_t e = problem->first_entry[p]; e < problem->first_entry[p + 1]; ++e) {
                const gdn_sdp_entry entry = problem->entries[e];
                const double size = entry.value / (row_unit[entry.row] * row_unit[entry.column]);
                sum += (entry.row == entry.column ? 1.0 : 2.0) * size * size;
            }
            for (size_t t = problem->first_term[p]; t < problem->first_term[p + 1]; ++t) {
                const gdn_sdp_term term = problem->terms[t];
                const double weight = term.weight * solver->unit[term.variable];
                square[term.variable] += weight * weight * sum;
            }
        }
        row_unit += problem->block_size[k];
    }
    if (!gdn_sdp_admits_passes(solver, 1)) {
        return;
    }
    double cost = 0.0;
    for (size_t i = 1; i <= problem->variables; ++i) {
        solver->unit[i] /= gdn_is_positive(square[i]) ? sqrt(square[i]) : 1.0;
        cost = gdn_max(cost, fabs(problem->cost[i]) * solver->unit[i]);
    }
    solver->cost_unit = cost > 0.0 ? cost : 1.0;
}

void gdn_sdp_initialise(gdn_sdp *solver)
{
    const gdn_sdp_problem *problem = &solver->problem;
    if (gdn_slice_enter(solver->slicer)) {
        balance(solver);
        gdn_slice_leave(solver->slicer);
    }
    normalise(solver);
    if (!gdn_sdp_admits_passes(solver, 2)) {
        return;
    }
    const double tau = solver->unit[0];
    const double bias = solver->options.dual_bias;
    gdn_fill(gdn_stride(problem->variables + 1), 0.0, solver->y);
    solver->y[0] = tau;
    solver->kappa = bias * solver->cost_unit;
    gdn_fill(solver->elements, 0.0, solver->slack);
    gdn_fill(solver->elements, 0.0, solver->dual);
    const double *row_unit = solver->row_unit;
    size_t offset = 0;
    for (size_t k = 0; k < problem->blocks; ++k) {
        const size_t size = problem->block_size[k];
        for (size_t i = 0; i < size; ++i) {
            const size_t at = offset + i * gdn_block_stride(size) + i;
            solver->slack[at] = bias * row_unit[i] * row_unit[i];
            solver->dual[at] = tau * solver->cost_unit / (row_unit[i] * row_unit[i]);
        }
        row_unit += size;
        offset += gdn_block_elements(size);
    }
}
