/* Climbs the hierarchy: relax, solve, prove, search, and decide what to try next. */
#include "moment/hierarchy.h"

#include "base/elementary.h"
#include "sdp/solver.h"

/* Where rounding hides a well of high degree, each frame is only a few times finer than the last.
 */
#define MAX_REFRAMINGS 16
/* Shares of a frame's radius. One that rounds to a half is worth an SDP while there is no
 * certificate, and a quarter is to sharpen one. A point found in a frame is good to the last. */
#define FINER 0.6
#define FAR_FINER 0.25
#define FINEST_STEP 1e-4
/* Orders beyond the first certificate that may go into finding every minimiser. */
#define EXTRA_ORDERS 3
/* The largest change of the coefficients that a regional bound may rest on. */
#define MAX_DEFECT 1e-8

static bool regional_stands(const gdn_pop *pop)
{
    return pop->search.count == 0 ||
           pop->search.values[0] >= pop->regional - pop->solution.tolerance;
}

double gdn_pop_bound(const gdn_pop *pop)
{
    const bool proven_suffices =
        pop->search.count > 0 && pop->search.values[0] - pop->proven <= pop->solution.tolerance;
    return !proven_suffices && regional_stands(pop) ? gdn_max(pop->proven, pop->regional)
                                                    : pop->proven;
}

bool gdn_pop_reaches_bound(const gdn_pop *pop, double value)
{
    return isfinite(value) && fabs(value - gdn_pop_bound(pop)) <= pop->solution.tolerance;
}

static bool is_certified(const gdn_pop *pop)
{
    return pop->search.count > 0 && gdn_pop_reaches_bound(pop, pop->search.values[0]);
}

gdn_status gdn_pop_conclude(gdn_pop *pop, gdn_status status)
{
    gdn_pop_solution *solution = &pop->solution;
    const bool has_point = status == GDN_OK || status == GDN_UNCERTIFIED;
    const bool has_bound = has_point || status == GDN_BOUND_ONLY;
    /* Short of a certificate, a weaker bound that holds everywhere says more. */
    const double bound =
        status != GDN_OK && has_bound && isfinite(pop->proven) ? pop->proven : gdn_pop_bound(pop);
    if (has_point) {
        gdn_search_prune(pop);
        solution->count = pop->search.count;
        solution->minimizers = pop->search.points;
        solution->value = pop->search.values[0];
    }
    solution->lower_bound = has_bound ? gdn_min(bound, solution->value) : -GDN_INFINITY;
    if ((has_bound || status == GDN_INFEASIBLE) && bound > pop->proven) {
        solution->region_center = pop->region_center;
        solution->region_radius = pop->region_radius;
    }
    if (status != GDN_OK) {
        solution->certificate = GDN_CERTIFICATE_NONE;
        solution->complete = false;
    } else if (solution->certificate == GDN_CERTIFICATE_NONE) {
        solution->certificate = GDN_CERTIFICATE_ATTAINED;
    }
    solution->status = status;
    return status;
}

/* The verdict when nothing is left to try. */
static gdn_status settle(gdn_pop *pop)
{
    const double bound = gdn_pop_bound(pop);
    if (pop->search.count > 0) {
        return gdn_pop_conclude(pop, is_certified(pop) ? GDN_OK : GDN_UNCERTIFIED);
    }
    if (bound == GDN_INFINITY) {
        return gdn_pop_conclude(pop, GDN_INFEASIBLE);
    }
    return gdn_pop_conclude(pop, isfinite(bound) ? GDN_BOUND_ONLY : GDN_FAILED);
}

static gdn_status infeasible(gdn_pop *pop)
{
    /* A point in hand outweighs a proof that rounding may have spoilt. */
    pop->proven = pop->search.count == 0 ? GDN_INFINITY : pop->proven;
    return settle(pop);
}

/* Writes the model in its frame and its free variables. GDN_IN_PROGRESS if it needs an SDP. */
static gdn_status prepare_model(gdn_pop *pop)
{
    gdn_model *model = &pop->model;
    const size_t order = pop->solution.order;
    const size_t cost = model->coefficient_count * GDN_MONOMIAL_COST;
    if (gdn_slice_admits(model->slicer, cost) && !gdn_model_transform(model)) {
        pop->solution.sdp_status = GDN_NOT_FINITE;
        return settle(pop);
    }
    gdn_status status =
        gdn_model_eliminate(model, model->problem.variables - pop->limits.eliminated, order);
    if (status != GDN_OK) {
        return status == GDN_INFEASIBLE ? infeasible(pop) : gdn_pop_conclude(pop, status);
    }
    if (!gdn_slice_admits(model->slicer, cost)) {
        return GDN_IN_PROGRESS;
    }
    if (pop->reframed) {
        gdn_search_reframe(pop);
        pop->reframed = false;
    }
    const gdn_function *objective = &model->functions[0];
    if (gdn_max_abs(gdn_basis_count(&model->basis, objective->degree), objective->coefficients) ==
        0.0) {
        pop->proven = model->offset;
    }
    if (model->free_count == 0) {
        pop->solution.complete = isfinite(gdn_search_offer(pop, model->work));
        return settle(pop);
    }
    return GDN_IN_PROGRESS;
}

static gdn_status relax(gdn_pop *pop)
{
    gdn_model *model = &pop->model;
    if (gdn_slice_enter(model->slicer)) {
        const gdn_status status = prepare_model(pop);
        if (status != GDN_IN_PROGRESS || gdn_slice_is_paused(model->slicer)) {
            return status;
        }
        gdn_slice_leave(model->slicer);
    }
    if (gdn_slice_enter(model->slicer)) {
        if (gdn_relaxation_build(&pop->relaxation, model, pop->solution.order) != GDN_OK) {
            return infeasible(pop);
        }
        gdn_slice_leave(model->slicer);
    }
    pop->proof = (gdn_pop_proof){.center = model->center,
                                 .radius = model->radius,
                                 .extent = pop->extent,
                                 .free_count = model->free_count,
                                 .free_variables = model->free_variables,
                                 .scale = model->functions[0].scale,
                                 .offset = model->offset,
                                 .lower_bound = -GDN_INFINITY,
                                 .multipliers = pop->relaxation.multipliers};
    if (pop->sdp != NULL) {
        /* Well below the certificate's tolerance, since the proof loses a little. The bias brings
         * the residual below the multipliers' least eigenvalue, so that they can absorb it. */
        const gdn_sdp_options options = {.tolerance = gdn_max(1e-3 * pop->options.tolerance, 1e-13),
                                         .max_iterations = GDN_POP_SDP_ITERATIONS,
                                         .dual_bias = 100.0};
        const gdn_status status = gdn_sdp_begin(pop->sdp, &pop->relaxation.sdp, &options);
        if (status != GDN_IN_PROGRESS) {
            pop->solution.sdp_status = status;
            return settle(pop);
        }
    }
    pop->stage = gdn_slice_is_paused(model->slicer) ? GDN_POP_RELAX : GDN_POP_SOLVE;
    return GDN_IN_PROGRESS;
}

/* The root mean square of a free variable under the moments. */
static double moment_reach(const gdn_pop *pop, size_t j)
{
    return sqrt(fabs(pop->relaxation.moments[gdn_basis_raise(&pop->model.basis, 1 + j, j)]));
}

/* The box for the proof, in radii: the variable's bounds, or else the frame and the moments' mass.
 * Returns whether it holds the whole feasible set. */
static bool choose_extent(gdn_pop *pop)
{
    const gdn_model *model = &pop->model;
    const size_t n = model->problem.variables;
    for (size_t v = 0; v < n; ++v) {
        pop->extent[v] =
            gdn_max(model->upper[v] - model->center[v], model->center[v] - model->lower[v]) /
            model->radius[v];
    }
    bool covers = true;
    for (size_t j = 0; j < model->free_count; ++j) {
        double *extent = &pop->extent[model->free_variables[j]];
        if (isinf(*extent)) {
            *extent = pop->has_moments ? gdn_max(1.0, 1.1 * moment_reach(pop, j)) : 1.0;
            covers = false;
        }
        pop->free_extent[j] = *extent;
    }
    for (size_t v = 0; v < n; ++v) {
        const double *row = model->affine + v * (n + 1);
        double implied = fabs(row[0]);
        for (size_t j = 0; j < model->free_count; ++j) {
            implied += fabs(row[1 + j]) * pop->free_extent[j];
        }
        pop->extent[v] = gdn_min(pop->extent[v], implied);
    }
    return covers;
}

static void prove(gdn_pop *pop, const gdn_sdp_solution *sdp)
{
    const gdn_model *model = &pop->model;
    const bool emptiness = sdp->status == GDN_INFEASIBLE;
    const bool covers = choose_extent(pop);
    const gdn_bound found = gdn_relaxation_prove(&pop->relaxation, model, pop->kernels, sdp->dual,
                                                 !emptiness, pop->free_extent);
    if (gdn_slice_is_paused(model->slicer)) {
        return;
    }
    double bound = model->offset + model->functions[0].scale * found.value;
    if (emptiness) {
        bound = found.value > 0.0 ? GDN_INFINITY : -GDN_INFINITY;
    } else {
        pop->proof.lower_bound = bound;
        pop->proof.multiplier_count = pop->relaxation.sdp.blocks;
    }
    if (covers || found.defect == 0.0) {
        pop->proven =
            emptiness && pop->search.count > 0 ? pop->proven : gdn_max(pop->proven, bound);
    } else if (found.defect <= MAX_DEFECT * (emptiness ? found.value : 1.0) &&
               (emptiness || sdp->status == GDN_OK || sdp->status == GDN_INACCURATE) &&
               (bound > pop->regional || !regional_stands(pop))) {
        pop->regional = bound;
        for (size_t v = 0; v < model->problem.variables; ++v) {
            pop->region_center[v] = model->center[v];
            pop->region_radius[v] = model->radius[v] * pop->extent[v];
        }
    }
}

static void read_moments(gdn_pop *pop, const gdn_sdp_solution *sdp)
{
    gdn_relaxation *relaxation = &pop->relaxation;
    const size_t count = relaxation->sdp.variables + 1;
    pop->solution.sdp_status = sdp->status;
    pop->solution.iterations += sdp->iterations;
    ++pop->solution.relaxations;
    pop->has_moments = sdp->status != GDN_INFEASIBLE && sdp->status != GDN_UNBOUNDED &&
                       gdn_all_finite(count, sdp->y);
    pop->estimate = GDN_NAN;
    if (pop->has_moments) {
        gdn_ideal_expand(&relaxation->ideal, sdp->y, relaxation->moments);
        pop->estimate =
            pop->proof.offset + pop->proof.scale * gdn_dot(count, relaxation->cost, sdp->y);
    }
}

/* Takes in the solution of the current relaxation. */
static void absorb(gdn_pop *pop, const gdn_sdp_solution *sdp)
{
    const gdn_ideal *ideal = &pop->relaxation.ideal;
    if (gdn_slice_admits(pop->model.slicer,
                         (ideal->moments - ideal->unknowns) * ideal->moments * GDN_ELEMENT_COST)) {
        read_moments(pop, sdp);
    }
    if (sdp->status != GDN_UNBOUNDED) {
        prove(pop, sdp);
    }
    if (gdn_slice_is_paused(pop->model.slicer)) {
        return;
    }
    pop->stage = pop->has_moments ? GDN_POP_SEARCH : GDN_POP_DECIDE;
    gdn_search_begin(pop, GDN_SOURCE_MEAN);
}

/* Half the range of a variable over the points that tie with the best. `middle` gets its middle. */
static double range_of_ties(const gdn_pop *pop, size_t variable, double *middle)
{
    const gdn_search *search = &pop->search;
    double low = search->points[variable];
    double high = low;
    for (size_t i = 1; i < search->count; ++i) {
        if (search->values[i] - search->values[0] <= pop->solution.tolerance) {
            const double x = search->points[i * pop->model.problem.variables + variable];
            low = gdn_min(low, x);
            high = gdn_max(high, x);
        }
    }
    *middle = low + 0.5 * (high - low);
    return 0.5 * (high - low);
}

/* The radius, in those of the present frame, that resolves the best point's well and holds the
 * points that tie with it. The SDP is inaccurate about a minimiser far outside its frame. */
static double finer_radius(const gdn_pop *pop, size_t j)
{
    const size_t v = pop->model.free_variables[j];
    double middle;
    const double ties = gdn_min(1.0, range_of_ties(pop, v, &middle) / pop->model.radius[v]);
    return gdn_max(gdn_max(pop->search.reach[j], ties), FINEST_STEP);
}

/* Moves the frame to where the answer seems to be, if that is far outside it or far finer than it.
 * The SDP resolves values to a fraction of the objective's size in the frame, and no better. */
static bool reframe(gdn_pop *pop)
{
    gdn_model *model = &pop->model;
    gdn_search *search = &pop->search;
    const size_t n = model->free_count;
    if (model->problem.in_unit_box || pop->reframings == MAX_REFRAMINGS || search->count == 0) {
        return false;
    }
    double *best = search->work;
    gdn_model_from_problem(model, search->points, best);
    const double distance = gdn_max_abs(n, best);
    const bool outside = distance > 2.0 && distance < 1e-3 * GDN_FAR;
    const bool tight = fabs(search->values[0] - pop->estimate) <= 1e-5 * model->functions[0].scale;
    const double worthwhile = is_certified(pop) ? FAR_FINER : FINER;
    bool better = false;
    for (size_t j = 0; j < n; ++j) {
        const size_t v = model->free_variables[j];
        better |= finer_radius(pop, j) < worthwhile ||
                  (isinf(model->upper[v] - model->lower[v]) && fabs(best[j]) > 0.1);
    }
    if (!outside && !(tight && better)) {
        return false;
    }
    for (size_t j = 0; j < n; ++j) {
        const double factor = outside ? gdn_max(1.0, fabs(best[j])) : finer_radius(pop, j);
        model->radius[model->free_variables[j]] *= gdn_power_of_two(factor);
    }
    for (size_t v = 0; !outside && v < model->problem.variables; ++v) {
        (void)range_of_ties(pop, v, &model->center[v]);
    }
    ++pop->reframings;
    pop->reframed = true;
    return true;
}

static gdn_status decide(gdn_pop *pop)
{
    gdn_pop_solution *solution = &pop->solution;
    const double bound = gdn_pop_bound(pop);
    const bool certified = is_certified(pop);
    if (pop->proven == GDN_INFINITY) {
        return settle(pop);
    }
    /* A regional bound, or one that only just suffices, must first survive a search far and wide.
     */
    const bool blunt = !certified || pop->search.values[0] - bound > 1e-2 * solution->tolerance;
    if (!pop->search.probed && (bound > pop->proven || (blunt && pop->options.exhaustive))) {
        gdn_search_begin(pop, GDN_SOURCE_PROBE);
        pop->stage = GDN_POP_SEARCH;
        return GDN_IN_PROGRESS;
    }
    if (certified) {
        const bool first = pop->certified_order == 0;
        pop->certified_order = first ? solution->order : pop->certified_order;
        gdn_search_prune(pop);
        /* A frame about a lone minimiser often sharpens the bound. */
        if (first && blunt && pop->options.exhaustive && pop->search.count == 1 && reframe(pop)) {
            pop->stage = GDN_POP_RELAX;
            return GDN_IN_PROGRESS;
        }
        if (solution->complete || !pop->options.exhaustive ||
            solution->order >= pop->certified_order + EXTRA_ORDERS) {
            return settle(pop);
        }
    } else if (bound == GDN_INFINITY) {
        return settle(pop);
    } else {
        solution->certificate = GDN_CERTIFICATE_NONE;
        solution->complete = false;
    }
    if (certified || !reframe(pop)) {
        if (solution->order == pop->limits.order) {
            return settle(pop);
        }
        ++solution->order;
    }
    pop->stage = GDN_POP_RELAX;
    return GDN_IN_PROGRESS;
}

gdn_status gdn_pop_iterate(gdn_pop *solver)
{
    if (solver == NULL || solver->solution.status != GDN_IN_PROGRESS) {
        return solver == NULL ? GDN_INVALID_ARGUMENT : solver->solution.status;
    }
    if (solver->stage == GDN_POP_SOLVE && solver->sdp != NULL &&
        gdn_sdp_result(solver->sdp)->status == GDN_IN_PROGRESS) {
        (void)gdn_sdp_advance(solver->sdp);
        return GDN_IN_PROGRESS;
    }
    gdn_slice_open(solver->model.slicer);
    gdn_status status = GDN_IN_PROGRESS;
    switch (solver->stage) {
    case GDN_POP_FRAME:
        solver->stage = GDN_POP_RELAX;
        if (gdn_model_load(&solver->model) != GDN_OK) {
            return infeasible(solver);
        }
        if (!solver->model.problem.in_unit_box) {
            solver->unboxed->choose_frame(&solver->model);
        }
        break;
    case GDN_POP_RELAX:
        return relax(solver);
    case GDN_POP_SOLVE:
        if (solver->sdp == NULL) {
            return GDN_INVALID_ARGUMENT; /* it waits for gdn_pop_supply */
        }
        absorb(solver, gdn_sdp_result(solver->sdp));
        break;
    case GDN_POP_SEARCH:
        status = gdn_search_iterate(solver);
        solver->stage = status == GDN_OK ? GDN_POP_DECIDE : GDN_POP_SEARCH;
        return status == GDN_UNBOUNDED ? gdn_pop_conclude(solver, status) : GDN_IN_PROGRESS;
    case GDN_POP_DECIDE:
        return decide(solver);
    }
    return status;
}

const gdn_sdp_problem *gdn_pop_relaxation(const gdn_pop *solver)
{
    return solver != NULL && solver->solution.status == GDN_IN_PROGRESS &&
                   solver->stage == GDN_POP_SOLVE
               ? &solver->relaxation.sdp
               : NULL;
}

gdn_status gdn_pop_supply(gdn_pop *solver, const gdn_sdp_solution *solution)
{
    if (gdn_pop_relaxation(solver) == NULL || solution == NULL || solution->y == NULL ||
        solution->dual == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_slice_abandon(solver->model.slicer);
    do {
        gdn_slice_open(solver->model.slicer);
        absorb(solver, solution);
    } while (gdn_slice_is_paused(solver->model.slicer));
    return GDN_IN_PROGRESS;
}
