/* Finds points: proposes starts, polishes them, and keeps the best that are feasible. */
#include "moment/hierarchy.h"

/* A variance below which the moments are those of one point. */
#define POINT_SPREAD 1e-7
/* Probes beyond the frame start at up to 10 to this power of radii. */
#define PROBE_DECADES 6

/* Whether two polished points are one minimiser. Where it is flat they stop a little apart, and the
 * test is that no ridge lies between them. */
static bool same_point(gdn_pop *pop, const double *point, const double *x)
{
    const gdn_model *model = &pop->model;
    const size_t n = model->free_count;
    double *other = pop->search.work;
    gdn_model_from_problem(model, x, other);
    const double distance = gdn_distance(n, point, other);
    if (distance < 1e-7 || distance > 2e-2) {
        return distance < 1e-7;
    }
    const double ends = gdn_max(gdn_polish_value(&pop->polish, model, point),
                                gdn_polish_value(&pop->polish, model, other));
    for (size_t v = 0; v < n; ++v) {
        other[v] = 0.5 * (other[v] + point[v]);
    }
    const double ridge = gdn_polish_value(&pop->polish, model, other) - ends;
    return ridge <= 1e-15 * gdn_norm(n, point) &&
           (distance < 1e-4 || gdn_polish_feasible(&pop->polish, model, other));
}

static void remove_point(gdn_search *search, size_t n, size_t index)
{
    const size_t after = --search->count - index;
    gdn_copy(after, search->values + index + 1, search->values + index);
    gdn_copy(after * n, search->points + (index + 1) * n, search->points + index * n);
}

static void set_tolerance(gdn_pop *pop, const double *point, double value)
{
    gdn_model *model = &pop->model;
    const double variation = model->functions[0].scale *
                             gdn_min(1.0, gdn_model_variation(model, point, pop->search.reach));
    const double size = gdn_min(variation, gdn_max(fabs(value), 1e-2 * variation));
    pop->solution.tolerance = pop->options.tolerance * size + pop->options.absolute_tolerance +
                              4.0 * DBL_EPSILON * fabs(value);
}

double gdn_search_offer(gdn_pop *pop, const double *point)
{
    gdn_search *search = &pop->search;
    const gdn_model *model = &pop->model;
    const size_t n = model->problem.variables;
    /* Far out, rounding alone can make a value look as low as it likes. */
    double value = gdn_polish_value(&pop->polish, model, point);
    value += gdn_max_abs(model->free_count, point) > 2.0 ? gdn_polish_rounding(&pop->polish, model)
                                                         : 0.0;
    value = model->offset + model->functions[0].scale * value;
    if (!isfinite(value) || !gdn_polish_feasible(&pop->polish, model, point)) {
        return GDN_INFINITY;
    }
    for (size_t i = search->count; i-- > 0;) {
        if (same_point(pop, point, search->points + i * n)) {
            if (search->values[i] <= value) {
                return value;
            }
            remove_point(search, n, i);
        }
    }
    size_t place = 0;
    while (place < search->count && search->values[place] <= value) {
        ++place;
    }
    if (place < pop->limits.minimizers) {
        search->count = gdn_smaller(search->count + 1, pop->limits.minimizers);
        const size_t after = search->count - 1 - place;
        gdn_copy(after, search->values + place, search->values + place + 1);
        gdn_copy(after * n, search->points + place * n, search->points + (place + 1) * n);
        search->values[place] = value;
        gdn_model_to_problem(model, point, search->points + place * n);
    }
    if (place == 0) {
        set_tolerance(pop, point, value);
    }
    return value;
}

/* The rounding in the value of a kept point. */
static double value_noise(gdn_pop *pop, size_t index)
{
    const gdn_model *model = &pop->model;
    gdn_model_from_problem(model, pop->search.points + index * model->problem.variables,
                           pop->search.work);
    (void)gdn_polish_value(&pop->polish, model, pop->search.work);
    return model->functions[0].scale * (8.0 * gdn_polish_rounding(&pop->polish, model) + 1e-15);
}

/* Polished values are far sharper than the bound, so a point that is clearly worse than the best
 * goes even if it is within the tolerance. */
void gdn_search_prune(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    for (size_t i = search->count; i-- > 1;) {
        const double tie =
            1e-7 * fabs(search->values[0]) + value_noise(pop, 0) + value_noise(pop, i);
        if (!gdn_pop_reaches_bound(pop, search->values[0]) ||
            !gdn_pop_reaches_bound(pop, search->values[i]) ||
            search->values[i] - search->values[0] > tie) {
            remove_point(search, pop->model.problem.variables, i);
        }
    }
}

void gdn_search_reframe(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    double *point = search->work + pop->model.problem.variables;
    const bool had_point = search->count > 0;
    search->count = 0;
    if (had_point) {
        gdn_model_from_problem(&pop->model, search->points, point);
        (void)gdn_search_offer(pop, point);
    }
}

void gdn_search_begin(gdn_pop *pop, gdn_source source)
{
    gdn_search *search = &pop->search;
    search->source = source;
    search->attempt = 0;
    search->start_count = 0;
    search->next_start = 0;
    search->polishing = false;
    search->probed |= source == GDN_SOURCE_PROBE;
}

static void propose_mean(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    const gdn_relaxation *relaxation = &pop->relaxation;
    const gdn_basis *basis = &pop->model.basis;
    gdn_copy(basis->variables, relaxation->moments + 1, search->starts);
    search->start_count = 1;
    /* An interior point ends inside the set of optima, so all minimisers show in the variance. */
    search->completes = gdn_moment_spread(relaxation, basis, 1) < POINT_SPREAD;
    search->on_success =
        gdn_moment_spread(relaxation, basis, relaxation->order) < 10.0 * POINT_SPREAD
            ? GDN_CERTIFICATE_RANK_ONE
            : GDN_CERTIFICATE_FIRST_MOMENTS;
}

/* The paper's condition asks the rank to stay put over half the constraints' degree. That is what
 * makes the atoms feasible; here they are checked, so one degree is enough. */
static void propose_flat(gdn_pop *pop, size_t threshold)
{
    gdn_search *search = &pop->search;
    for (size_t degree = 0; degree < pop->relaxation.order; ++degree) {
        const size_t rank = search->ranks.of[degree][threshold];
        if (rank == search->ranks.of[degree + 1][threshold]) {
            const size_t count = gdn_smaller(rank, pop->limits.minimizers);
            if (gdn_moment_atoms(&pop->relaxation, &pop->model, degree, count, search->starts)) {
                search->start_count = count;
                /* A loose threshold can take two close minimisers for one. */
                search->completes = count == rank && threshold < GDN_STRICT_THRESHOLDS;
                if (count == rank) {
                    search->on_success =
                        rank > 1 ? GDN_CERTIFICATE_FLAT_EXTENSION : GDN_CERTIFICATE_FIRST_MOMENTS;
                }
            }
            return;
        }
    }
}

/* Without flatness the same construction still gives points where the moments have their mass. */
static void propose_spread(gdn_pop *pop, size_t degree)
{
    gdn_search *search = &pop->search;
    const size_t count = gdn_smaller(search->ranks.of[degree][2], pop->limits.minimizers);
    if (gdn_moment_atoms(&pop->relaxation, &pop->model, degree, count, search->starts)) {
        search->start_count = count;
    }
}

/* A Weyl sequence in the frame, and for unbounded variables also far outside it. */
static void propose_probe(gdn_pop *pop, size_t index)
{
    const gdn_model *model = &pop->model;
    double distance = 1.0;
    for (size_t k = 0; index % 2 == 1 && k <= index / 2 % PROBE_DECADES; ++k) {
        distance *= 10.0;
    }
    double stride = 1.0;
    for (size_t j = 0; j < model->free_count; ++j) {
        const size_t v = model->free_variables[j];
        stride = sqrt(2.0 + stride * 1.37 * (double)(j + 1));
        const double turns = 0.5 + stride * (double)(index + 1);
        const double unit = 2.0 * (turns - (double)(uint32_t)turns) - 1.0;
        const double low = (model->lower[v] - model->center[v]) / model->radius[v];
        const double high = (model->upper[v] - model->center[v]) / model->radius[v];
        const double from = gdn_max(low, -distance);
        const double to = gdn_min(high, distance);
        pop->search.starts[j] = 0.5 * (from + to) + 0.5 * unit * (to - from);
    }
    pop->search.start_count = 1;
}

static size_t attempts_of(gdn_source source, size_t variables, size_t order)
{
    switch (source) {
    case GDN_SOURCE_RANKS:
        return order + 1;
    case GDN_SOURCE_FLAT:
        return GDN_RANK_THRESHOLDS;
    case GDN_SOURCE_SPREAD:
        return gdn_smaller(order - 1, 2);
    case GDN_SOURCE_PROBE:
        return 48 + 12 * variables;
    default:
        return 1;
    }
}

/* Moves on to the next set of starts. False when there is none. */
static bool propose(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    search->start_count = 0;
    search->next_start = 0;
    search->successes = 0;
    search->completes = false;
    search->on_success = GDN_CERTIFICATE_ATTAINED;
    const bool enough =
        pop->solution.complete ||
        (!pop->options.exhaustive && pop->solution.certificate != GDN_CERTIFICATE_NONE);
    if (enough && search->source != GDN_SOURCE_PROBE) {
        return false;
    }
    if (search->attempt >=
        attempts_of(search->source, pop->model.free_count, pop->relaxation.order)) {
        search->attempt = 0;
        search->source = search->source >= GDN_SOURCE_SPREAD ? GDN_SOURCE_NONE
                                                             : (gdn_source)(search->source + 1);
        return search->source != GDN_SOURCE_NONE;
    }
    const size_t attempt = search->attempt;
    if (search->source == GDN_SOURCE_MEAN) {
        propose_mean(pop);
    } else if (search->source == GDN_SOURCE_RANKS) {
        gdn_moment_ranks(&pop->relaxation, &pop->model, attempt, &search->ranks);
    } else if (search->source == GDN_SOURCE_FLAT) {
        propose_flat(pop, attempt);
    } else if (search->source == GDN_SOURCE_SPREAD) {
        propose_spread(pop, attempt + 1);
    } else {
        propose_probe(pop, attempt);
    }
    search->attempt += !gdn_slice_is_paused(pop->model.slicer);
    return true;
}

/* Judges the point that a start was polished to. */
static gdn_status finish_start(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    gdn_model *model = &pop->model;
    const size_t n = model->free_count;
    const double *start = search->starts + search->next_start++ * n;
    const double *point = pop->polish.point;
    if (!model->problem.in_unit_box && gdn_max_abs(n, point) > 1e3) {
        gdn_model_to_problem(model, point, search->work);
        if (pop->unboxed->escapes(model, search->work)) {
            return GDN_UNBOUNDED;
        }
    }
    const double value = gdn_search_offer(pop, point);
    gdn_certificate *certificate = &pop->solution.certificate;
    if (*certificate == GDN_CERTIFICATE_NONE && gdn_pop_reaches_bound(pop, value)) {
        *certificate = GDN_CERTIFICATE_ATTAINED;
    }
    /* A start that had to travel was no atom, wherever it ended. One that stayed but only nearly
     * ties is an atom of next to no weight, and hides no minimiser. */
    const bool stayed = isfinite(value) && gdn_distance(n, start, point) < 3e-2;
    search->successes += stayed && (search->start_count > 1 || gdn_pop_reaches_bound(pop, value));
    if (search->successes == search->start_count && *certificate != GDN_CERTIFICATE_NONE &&
        search->on_success != GDN_CERTIFICATE_ATTAINED) {
        *certificate = search->on_success;
        pop->solution.complete = search->completes;
    }
    return GDN_IN_PROGRESS;
}

gdn_status gdn_search_iterate(gdn_pop *pop)
{
    gdn_search *search = &pop->search;
    if (search->next_start == search->start_count) {
        return propose(pop) ? GDN_IN_PROGRESS : GDN_OK;
    }
    gdn_slicer *slicer = pop->model.slicer;
    const size_t cost = gdn_polish_cost(&pop->model);
    if (gdn_slice_admits(slicer, search->polishing ? 0 : cost) && !search->polishing) {
        gdn_polish_start(&pop->polish, &pop->model,
                         search->starts + search->next_start * pop->model.free_count,
                         search->source == GDN_SOURCE_MEAN || search->source == GDN_SOURCE_FLAT);
    }
    if (gdn_slice_enter(slicer)) {
        search->polishing = gdn_polish_iterate(&pop->polish, &pop->model);
        gdn_slice_leave(slicer);
    }
    /* Judging a point can take as long as a slice. */
    return search->polishing || !gdn_slice_admits(slicer, SIZE_MAX) ? GDN_IN_PROGRESS
                                                                    : finish_start(pop);
}

size_t gdn_search_most_attempts(size_t variables, size_t order)
{
    size_t attempts = 0;
    for (int source = 0; source < GDN_SOURCE_NONE; ++source) {
        attempts += 1 + attempts_of((gdn_source)source, variables, order);
    }
    return attempts;
}
