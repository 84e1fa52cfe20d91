#include "flow/flow.h"

#include "base/number.h"
#include "flow/operations.h"
#include "flow/tableau.h"

#define MAX_SCRATCH 1024
/* Instructions for each coefficient of the state: to blend the rates, and to judge a step. */
#define BLENDING_COST ((size_t)60)
#define JUDGING_COST ((size_t)160)

struct gdn_flow {
    gdn_flow_shape shape;
    const gdn_algebra *numbers;
    double *state, *trial, *rates, *scratch;
    double *carry; /* what rounding dropped from the constant terms */
    double *scale;

    gdn_dynamics dynamics;
    const gdn_algebra *algebra;
    gdn_flow_options options;
    size_t length; /* of a state, padded */
    double time, end, step;
    double slope;                 /* the first size that the linear terms had */
    double last_step, last_error; /* of the last accepted step */
    double next;                  /* the end of the step under way */
    size_t stage;                 /* how many of its stages are done; 0 between steps */
    size_t steps;
    bool has_rate; /* the first slot holds the rate at `state` */
    gdn_status status;
};

gdn_flow_options gdn_flow_default_options(void)
{
    return (gdn_flow_options){.tolerance = 1e-13, .max_steps = 100000};
}

gdn_flow *gdn_flow_place_with_spare(gdn_arena *arena, const gdn_flow_shape *shape, size_t spare,
                                    const gdn_kernels *kernels)
{
    const size_t length = gdn_stride(shape->dimension * shape->series_size);
    gdn_flow *flow = GDN_TAKE(arena, gdn_flow, 1);
    gdn_flow placed = {.shape = *shape, .status = GDN_INVALID_ARGUMENT};
    placed.numbers = gdn_algebra_place(arena, 1, 0, kernels);
    placed.state = GDN_TAKE(arena, double, length);
    placed.trial = GDN_TAKE(arena, double, length);
    placed.rates = GDN_TAKE(arena, double, gdn_larger(gdn_size_product(SLOTS, length), spare));
    placed.scratch = GDN_TAKE(arena, double, gdn_size_product(shape->scratch, shape->series_size));
    placed.carry = GDN_TAKE(arena, double, shape->dimension);
    placed.scale = GDN_TAKE(arena, double, shape->dimension);
    if (flow != NULL) {
        *flow = placed;
        gdn_fill(length, GDN_NAN, flow->state);
    }
    return flow;
}

size_t gdn_flow_workspace_size(const gdn_flow_shape *shape)
{
    if (shape == NULL || shape->dimension == 0 || shape->dimension > GDN_DYNAMICS_MAX_DIMENSION ||
        shape->scratch > MAX_SCRATCH || shape->series_size == 0 ||
        shape->series_size > gdn_monomial_count(GDN_SERIES_MAX_VARIABLES, GDN_SERIES_MAX_ORDER)) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)gdn_flow_place(&arena, shape, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_flow_create(const gdn_flow_shape *shape, gdn_path path, void *buffer, size_t bytes,
                           gdn_flow **flow)
{
    if (flow == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status =
        gdn_open_workspace(buffer, bytes, gdn_flow_workspace_size(shape), path, &arena, &kernels);
    *flow = status == GDN_OK ? gdn_flow_place(&arena, shape, kernels) : NULL;
    return status;
}

static gdn_status fail(gdn_flow *flow, gdn_status status)
{
    gdn_fill(flow->shape.dimension * flow->shape.series_size, GDN_NAN, flow->state);
    flow->status = status;
    return status;
}

gdn_status gdn_flow_start(gdn_flow *flow, const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                          const double *state, double start, double end,
                          const gdn_flow_options *options)
{
    if (flow == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    flow->options = options == NULL ? gdn_flow_default_options() : *options;
    flow->algebra = algebra == NULL ? flow->numbers : algebra;
    flow->time = start;
    flow->steps = 0;
    const double tolerance = flow->options.tolerance;
    if (dynamics == NULL || dynamics->rate == NULL || dynamics->dimension == 0 || state == NULL ||
        !isfinite(end - start) || !(tolerance >= 1e-16 && tolerance < 1.0)) {
        return fail(flow, GDN_INVALID_ARGUMENT);
    }
    if (dynamics->dimension > flow->shape.dimension || dynamics->scratch > flow->shape.scratch ||
        flow->algebra->basis.count > flow->shape.series_size) {
        return fail(flow, GDN_BUFFER_TOO_SMALL);
    }
    const size_t count = dynamics->dimension * flow->algebra->basis.count;
    if (!gdn_all_finite(count, state)) {
        return fail(flow, GDN_NOT_FINITE);
    }
    flow->dynamics = *dynamics;
    flow->length = gdn_stride(count);
    gdn_copy(count, state, flow->state);
    gdn_fill(flow->length - count, 0.0, flow->state + count);
    gdn_fill(flow->length, 0.0, flow->trial);
    gdn_fill(SLOTS * flow->length, 0.0, flow->rates);
    gdn_fill(dynamics->dimension, 0.0, flow->carry);
    flow->end = end;
    flow->step = 0.0;
    flow->slope = 0.0;
    flow->last_error = 0.0;
    flow->stage = 0;
    flow->has_rate = false;
    flow->status = GDN_IN_PROGRESS;
    return flow->status;
}

void gdn_dynamics_scale(const gdn_dynamics *dynamics, const double *state, double *scale)
{
    if (dynamics->scale != NULL) {
        dynamics->scale(dynamics, state, scale);
        return;
    }
    for (size_t i = 0; i < dynamics->dimension; ++i) {
        scale[i] = gdn_max(1.0, fabs(state[i]));
    }
}

/* The Euclidean size of the terms of each degree of a state-like vector, in units of the scale. */
static void measure(const gdn_flow *flow, const double *vector, double *sizes)
{
    const gdn_basis *basis = &flow->algebra->basis;
    for (size_t d = 0; d <= basis->degree; ++d) {
        const size_t count = basis->start[d + 1] - basis->start[d];
        double sum = 0.0;
        for (size_t i = 0; i < flow->dynamics.dimension; ++i) {
            const double *part = vector + i * basis->count + basis->start[d];
            const double square =
                d == 0 ? *part * *part : flow->algebra->kernels->dot(count, part, part);
            sum += square / (flow->scale[i] * flow->scale[i]);
        }
        sizes[d] = sqrt(sum);
    }
}

static double eighth_root(double x)
{
    return sqrt(sqrt(sqrt(x)));
}

static gdn_status sliced_rate(const gdn_flow *flow, gdn_slicer *slicer, double time,
                              const double *state, double *rate)
{
    gdn_algebra algebra = *flow->algebra;
    algebra.slicer = slicer;
    const gdn_status status = op_rate(&flow->dynamics, &algebra, time, state, rate, flow->scratch);
    if (status != GDN_OK) { /* A rate may go on after a failure, and pause. */
        gdn_slice_abandon(slicer);
    }
    return status;
}

GDN_INLINE gdn_status evaluate(const gdn_flow *flow, gdn_slicer *slicer, double time,
                               const double *state, double *rate)
{
    return slicer == NULL ? flow->dynamics.rate(&flow->dynamics, flow->algebra, time, state, rate,
                                                flow->scratch)
                          : sliced_rate(flow, slicer, time, state, rate);
}

/* What a step needs at its start, whatever its length. */
static gdn_status prepare(gdn_flow *flow, gdn_slicer *slicer)
{
    const size_t size = flow->algebra->basis.count;
    for (size_t i = 0; i < flow->dynamics.dimension; ++i) {
        flow->trial[i] = flow->state[i * size];
    }
    gdn_dynamics_scale(&flow->dynamics, flow->trial, flow->scale);
    const gdn_status status = evaluate(flow, slicer, flow->time, flow->state, flow->rates);
    if (status != GDN_OK || gdn_slice_is_paused(slicer)) {
        return status;
    }
    if (!gdn_all_finite(flow->length, flow->rates)) {
        return GDN_NOT_FINITE;
    }
    if (flow->step == 0.0) {
        double sizes[GDN_SERIES_MAX_ORDER + 1];
        measure(flow, flow->rates, sizes);
        flow->step =
            gdn_min(fabs(flow->end - flow->time), eighth_root(flow->options.tolerance) / sizes[0]);
    }
    flow->has_rate = true;
    return GDN_OK;
}

static bool is_plain_orbit(const gdn_flow *flow)
{
    return flow->algebra->basis.degree == 0 && flow->dynamics.dimension == 6;
}

/* The check spends its time here. Six plain sums fit in registers, and a kernel's call costs more
 * than their arithmetic. */
GDN_INLINE void sum_plain(const gdn_flow *flow, size_t terms, const double *weights, double sum[6])
{
    _Pragma("GCC unroll 6") for (size_t i = 0; i < 6; ++i)
    {
        sum[i] = weights[0] * flow->rates[i];
    }
    for (size_t t = 1; t < terms; ++t) {
        _Pragma("GCC unroll 6") for (size_t i = 0; i < 6; ++i)
        {
            sum[i] += weights[t] * flow->rates[t * gdn_stride(6) + i];
        }
    }
}

/* trial = a weighted sum of the first `terms` rates. */
static void blend(gdn_flow *flow, size_t terms, const double *weights)
{
    if (is_plain_orbit(flow)) {
        double sum[6];
        sum_plain(flow, terms, weights, sum);
        memcpy(flow->trial, sum, sizeof sum);
        return;
    }
    flow->algebra->kernels->multiply(1, terms, flow->length, &(gdn_view){weights, 0, 1},
                                     flow->rates, flow->trial);
}

static gdn_status evaluate_stage(gdn_flow *flow, gdn_slicer *slicer, const stage *row)
{
    const double step = flow->next - flow->time;
    if (is_plain_orbit(flow)) {
        double sum[6];
        sum_plain(flow, row->terms, row->weights, sum);
        _Pragma("GCC unroll 6") for (size_t i = 0; i < 6; ++i)
        {
            flow->trial[i] = flow->state[i] + step * sum[i];
        }
    } else if (gdn_slice_admits(slicer, flow->length * BLENDING_COST)) {
        blend(flow, row->terms, row->weights);
        flow->algebra->kernels->combine(flow->length, step, flow->trial, 1.0, flow->state,
                                        flow->trial);
    }
    return evaluate(flow, slicer, flow->time + row->node * step, flow->trial,
                    flow->rates + row->slot * flow->length);
}

/* The step's error over what is allowed, at the worst degree. Leaves the mean rate in `trial`.
 *
 * The constant terms alone would not do: at an equilibrium they have no error at any step. */
static double error_ratio(gdn_flow *flow, double step)
{
    double fifth[GDN_SERIES_MAX_ORDER + 1];
    double third[GDN_SERIES_MAX_ORDER + 1];
    double change[GDN_SERIES_MAX_ORDER + 1];
    double size[GDN_SERIES_MAX_ORDER + 1];
    blend(flow, SLOTS, FIFTH_ORDER_ERROR);
    measure(flow, flow->trial, fifth);
    blend(flow, SLOTS, THIRD_ORDER_ERROR);
    measure(flow, flow->trial, third);
    blend(flow, SLOTS, SOLUTION);
    const size_t order = flow->algebra->basis.degree;
    if (order > 0) {
        measure(flow, flow->trial, change);
        measure(flow, flow->state, size);
        flow->slope = flow->slope > 0.0 ? flow->slope : size[1];
    }
    double worst = 0.0;
    double tolerance = flow->options.tolerance;
    double natural = 1.0; /* High terms start from zero, so their size has a floor of slope^d. */
    for (size_t d = 0; d <= order; ++d) {
        const double reference = d == 0 ? 1.0 : gdn_max(natural, size[d] + fabs(step) * change[d]);
        if (fifth[d] != 0.0) {
            const double ratio = 0.1 * third[d] / fifth[d];
            const double error = fabs(step) * fifth[d] / sqrt(1.0 + ratio * ratio);
            worst = gdn_max(worst, error / (tolerance * reference));
        }
        tolerance = gdn_max(tolerance, gdn_min(10.0 * tolerance, 1e-6));
        natural *= flow->slope;
    }
    return worst;
}

/* Constant terms are summed with compensation: a small burn is a small difference of large states.
 */
static void accept(gdn_flow *flow, double step)
{
    const size_t size = flow->algebra->basis.count;
    for (size_t i = 0; i < flow->dynamics.dimension; ++i) {
        const gdn_wide sum =
            gdn_exact_sum(flow->state[i * size], step * flow->trial[i * size] + flow->carry[i]);
        flow->state[i * size] = sum.high;
        flow->carry[i] = sum.low;
        flow->trial[i * size] = 0.0;
    }
    flow->algebra->kernels->combine(flow->length, step, flow->trial, 1.0, flow->state, flow->state);
    flow->has_rate = false;
}

/* The usual controller, held back by the trend of the last two steps (Gustafsson), which spares
 * most rejections on the way down to a close approach. */
static double next_step(gdn_flow *flow, double length, double error)
{
    const double bounded = gdn_max(error, 1e-8);
    double factor = 0.9 / eighth_root(bounded);
    if (error <= 1.0) {
        if (flow->last_error > 0.0) {
            factor *=
                gdn_min(1.0, length / flow->last_step * eighth_root(flow->last_error / bounded));
        }
        flow->last_step = length;
        flow->last_error = gdn_max(error, 1e-2);
    }
    return length * (factor > 0.2 ? gdn_min(factor, 5.0) : 0.2);
}

static gdn_status begin_step(gdn_flow *flow, gdn_slicer *slicer)
{
    if (flow->time == flow->end) {
        flow->status = GDN_OK;
        return GDN_OK;
    }
    if (flow->steps >= flow->options.max_steps) {
        return fail(flow, GDN_STEP_LIMIT);
    }
    const gdn_status status = flow->has_rate ? GDN_OK : prepare(flow, slicer);
    if (status != GDN_OK) {
        return fail(flow, status);
    }
    if (!flow->has_rate) {
        return GDN_IN_PROGRESS;
    }
    ++flow->steps;
    const double left = flow->end - flow->time;
    const double length = gdn_max(flow->step, 4.0 * DBL_EPSILON * fabs(flow->time));
    flow->next =
        length * 1.01 >= fabs(left) ? flow->end : flow->time + (left < 0.0 ? -length : length);
    flow->stage = 1;
    return GDN_IN_PROGRESS;
}

/* Accepts or rejects the step, given how its stages went. */
static gdn_status end_step(gdn_flow *flow, gdn_status stages)
{
    const double step = flow->next - flow->time; /* so that the steps add up to the span exactly */
    const double error = stages == GDN_OK ? error_ratio(flow, step) : GDN_NAN;
    flow->stage = 0;
    flow->step = next_step(flow, fabs(step), error);
    if (!(error <= 1.0)) {
        const bool vanished = !(flow->step > 4.0 * DBL_EPSILON * fabs(flow->time));
        return vanished ? fail(flow, stages == GDN_OK ? GDN_STEP_UNDERFLOW : stages)
                        : GDN_IN_PROGRESS;
    }
    accept(flow, step);
    flow->time = flow->next;
    if (flow->time == flow->end) {
        flow->status =
            gdn_all_finite(flow->length, flow->state) ? GDN_OK : fail(flow, GDN_NOT_FINITE);
    }
    return flow->status;
}

gdn_status gdn_flow_advance(gdn_flow *flow, gdn_slicer *slicer)
{
    if (flow->status != GDN_IN_PROGRESS) {
        return flow->status;
    }
    if (flow->stage == 0) {
        return begin_step(flow, slicer);
    }
    const gdn_status status = evaluate_stage(flow, slicer, &STAGES[flow->stage - 1]);
    if (status == GDN_OK && flow->stage < LATER_STAGES) {
        flow->stage += !gdn_slice_is_paused(slicer);
        return GDN_IN_PROGRESS;
    }
    return status != GDN_OK || gdn_slice_admits(slicer, flow->length * JUDGING_COST)
               ? end_step(flow, status)
               : GDN_IN_PROGRESS;
}

gdn_status gdn_flow_advance_slice(gdn_flow *flow, gdn_slicer *slicer)
{
    uint32_t left = slicer->allowance;
    gdn_status status;
    do { /* bounded by the stages of a step */
        gdn_slice_open(slicer);
        slicer->left = left;
        status = gdn_flow_advance(flow, slicer);
        left = slicer->left;
    } while (status == GDN_IN_PROGRESS && flow->stage > 0 && !gdn_slice_is_paused(slicer));
    return status;
}

gdn_status gdn_flow_iterate(gdn_flow *flow)
{
    if (flow == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_status status = gdn_flow_advance(flow, NULL);
    while (status == GDN_IN_PROGRESS && flow->stage > 0) {
        status = gdn_flow_advance(flow, NULL);
    }
    return status;
}

gdn_status gdn_flow_run(gdn_flow *flow)
{
    gdn_status status = GDN_IN_PROGRESS;
    while (status == GDN_IN_PROGRESS) { /* bounded by max_steps */
        status = gdn_flow_iterate(flow);
    }
    return status;
}

const double *gdn_flow_state(const gdn_flow *flow)
{
    return flow->state;
}

double gdn_flow_time(const gdn_flow *flow)
{
    return flow->time;
}

size_t gdn_flow_steps(const gdn_flow *flow)
{
    return flow->steps;
}

const gdn_algebra *gdn_flow_numbers(const gdn_flow *flow)
{
    return flow->numbers;
}

double gdn_flow_next_step(const gdn_flow *flow)
{
    return flow->step;
}

void gdn_flow_set_next_step(gdn_flow *flow, double length)
{
    flow->step = length;
}

double *gdn_flow_spare(gdn_flow *flow)
{
    _Static_assert(GDN_FLOW_SPARE <= 6 * SLOTS, "the rates of six states hold the spare series");
    return flow->rates;
}

double *gdn_flow_scratch(gdn_flow *flow)
{
    return flow->scratch;
}

size_t gdn_flow_step_pieces(void)
{
    return 1 + LATER_STAGES;
}

size_t gdn_flow_judging_cost(size_t length)
{
    return length * JUDGING_COST;
}
