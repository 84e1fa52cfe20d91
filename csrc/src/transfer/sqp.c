#include "transfer/sqp.h"

/* A unit of a row's miss costs this many of cost. Rows are scaled so that multipliers are near 1.
 * The penalty rises where it is too weak to hold them. */
#define FIRST_PENALTY 30.0
#define PENALTY_GROWTH 30.0
#define LAST_PENALTY 8e5
#define FIRST_RADIUS 0.5
#define FAIR_RADIUS 1e-3
#define LEAST_RADIUS 1e-9
/* Of the predicted fall in the merit: a step is taken above the first share, and is corrected below
 * the second. The region shrinks below the second, and grows above the third. */
#define TAKEN 0.02
#define POOR 0.3
#define GOOD 0.7
/* The predicted fall at which a descent has converged, and at which one ends that is still this far
 * above the cost to beat. One that cannot go on has converged if it predicts less than the last. */
#define FINE 1e-10
#define COARSE 1e-5
#define HOPELESS 1.01
#define NEARLY 1e-6
/* It has converged once a fresh Hessian predicts, or goes on to gain, no more than this. */
#define CONFIRMED 1e-8
#define MAX_RESETS 3
/* Of the penalty. */
#define STRAINED 0.01

size_t gdn_sqp_most_free(size_t decisions, size_t rows, size_t soft_rows)
{
    /* Hard rows that hold are independent, but for a few that repeat. Soft ones need not be. */
    const size_t repeated = 8;
    return decisions + gdn_smaller(rows, soft_rows + repeated);
}

void gdn_sqp_place(gdn_arena *arena, size_t decisions, size_t rows, size_t soft_rows,
                   const gdn_kernels *kernels, gdn_sqp *sqp)
{
    const size_t stride = gdn_stride(decisions);
    const gdn_quadratic qp = gdn_quadratic_place(
        arena, decisions, decisions + rows, gdn_sqp_most_free(decisions, rows, soft_rows), kernels);
    gdn_held_row *held = GDN_TAKE(arena, gdn_held_row, rows);
    double *vectors = GDN_TAKE(arena, double, gdn_size_product(decisions + 4, stride));
    if (sqp != NULL) {
        sqp->qp = qp;
        sqp->held = held;
        sqp->scale = vectors;
        sqp->step = vectors + stride;
        sqp->work = vectors + 2 * stride; /* two vectors */
        sqp->hessian = vectors + 4 * stride;
    }
}

void gdn_sqp_start(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p, gdn_sequence *sequence,
                   size_t max_iterations, double to_beat)
{
    sqp->sequence = sequence;
    sqp->max_iterations = max_iterations;
    sqp->to_beat = to_beat;
    sqp->phase = GDN_SQP_FIRST;
    sqp->penalty = FIRST_PENALTY;
    sqp->radius = FIRST_RADIUS;
    sqp->promise = sqp->doubted = GDN_INFINITY;
    sqp->iterations = sqp->resets = 0;
    sqp->saturated = false;
    gdn_rows_start(rows, p, sequence);
}

static const gdn_elastic_row *posed_row(const gdn_sqp *sqp, const gdn_rows *rows, size_t row)
{
    return &sqp->qp.rows[rows->decisions + row];
}

double gdn_sqp_price(const gdn_sqp *sqp, const gdn_rows *rows, size_t row)
{
    return posed_row(sqp, rows, row)->multiplier * sqp->cost_unit / sqp->held[row].unit;
}

bool gdn_sqp_is_strained(const gdn_sqp *sqp, const gdn_rows *rows, size_t row)
{
    return fabs(posed_row(sqp, rows, row)->multiplier) >= STRAINED * sqp->penalty;
}

/* What the rows add to the merit: the soft ones' cost, and the hard ones' miss in their units. */
typedef struct misses {
    double soft, hard;
} misses;

typedef enum whose { HELD, TRIED, MODELLED } whose;

static misses misses_of(const gdn_sqp *sqp, const gdn_rows *rows, whose values)
{
    misses sum = {0.0, 0.0};
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        const gdn_held_row *held = &sqp->held[r];
        double value = values == TRIED ? row->value : held->value;
        if (values == MODELLED) {
            value += held->unit * gdn_quadratic_row_value(&sqp->qp, rows->decisions + r);
        }
        const double miss = gdn_row_miss(row, value);
        if (row->weight > 0.0) {
            sum.soft += row->weight * miss * miss / sqp->cost_unit;
        } else {
            sum.hard += gdn_max(0.0, miss - held->noise) / held->unit;
        }
    }
    return sum;
}

static double merit_of(const gdn_sqp *sqp, const gdn_transfer_problem *problem,
                       const gdn_sequence *sequence, misses missed)
{
    return gdn_sequence_cost(problem, sequence) / sqp->cost_unit + missed.soft +
           sqp->penalty * missed.hard;
}

/* Whether every hard row, or else every row, is within what it is allowed. */
static bool is_feasible(const gdn_sqp *sqp, const gdn_rows *rows, bool hard_alone)
{
    bool feasible = true;
    for (size_t r = 0; r < rows->count; ++r) {
        feasible &= (hard_alone && rows->each[r].weight > 0.0) ||
                    gdn_row_miss(&rows->each[r], sqp->held[r].value) <= sqp->held[r].allowed;
    }
    return feasible;
}

static bool is_saturated(const gdn_sqp *sqp, const gdn_rows *rows)
{
    bool saturated = false;
    for (size_t r = 0; r < rows->count; ++r) {
        saturated |= posed_row(sqp, rows, r)->capped;
    }
    return saturated;
}

static double shortfall_of(const gdn_sqp *sqp, const gdn_rows *rows)
{
    double shortfall = 0.0;
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        const gdn_held_row *held = &sqp->held[r];
        const double miss = gdn_max(0.0, gdn_row_miss(row, held->value) - held->allowed);
        shortfall +=
            miss / (held->on_the_spot > 0.0 ? held->on_the_spot : held->unit / sqp->speed_unit);
    }
    return shortfall;
}

static gdn_status finish(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p)
{
    const misses missed = misses_of(sqp, rows, HELD);
    const double cost = gdn_sequence_cost(p->problem, sqp->sequence) + missed.soft * sqp->cost_unit;
    const double left = sqp->promise * sqp->cost_unit;
    sqp->outcome =
        (gdn_descent_outcome){.converged = left <= NEARLY * gdn_max(cost, sqp->cost_unit),
                              .feasible = is_feasible(sqp, rows, false),
                              .cost = cost,
                              .least = gdn_max(0.0, cost - left),
                              .shortfall = shortfall_of(sqp, rows),
                              .precision = gdn_min(1.0, sqrt(left / sqp->cost_unit))};
    if (sqp->rows_are_current) {
        return GDN_OK;
    }
    sqp->phase = GDN_SQP_LAST;
    gdn_rows_start(rows, p, sqp->sequence);
    return GDN_IN_PROGRESS;
}

static gdn_status solve_again(gdn_sqp *sqp, const gdn_rows *rows,
                              const gdn_transfer_problem *problem)
{
    sqp->phase = GDN_SQP_SOLVING;
    gdn_model_solve(sqp, rows, problem);
    return GDN_IN_PROGRESS;
}

static gdn_status solve_afresh(gdn_sqp *sqp, const gdn_rows *rows,
                               const gdn_transfer_problem *problem)
{
    sqp->corrections = 0;
    for (size_t r = 0; r < rows->count; ++r) {
        sqp->held[r].correction = 0.0;
    }
    return solve_again(sqp, rows, problem);
}

static gdn_status raise_penalty(gdn_sqp *sqp, const gdn_rows *rows,
                                const gdn_transfer_problem *problem)
{
    sqp->penalty *= PENALTY_GROWTH;
    return solve_afresh(sqp, rows, problem);
}

/* The longest part of the step, as a share of what a radius of 1 allows. */
static double step_length(const gdn_sqp *sqp, size_t decisions)
{
    double longest = 0.0;
    for (size_t j = 0; j < decisions; ++j) {
        const gdn_elastic_row *row = &sqp->qp.rows[j];
        const double reach = gdn_max(-row->low, row->high);
        longest = gdn_max(longest, reach > 0.0 ? fabs(sqp->step[j]) / reach : 0.0);
    }
    return gdn_min(1.0, longest) * sqp->radius;
}

static gdn_status reject(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p, double length)
{
    sqp->radius = 0.25 * length;
    if (++sqp->iterations >= sqp->max_iterations) {
        return finish(sqp, rows, p);
    }
    return sqp->radius > LEAST_RADIUS ? solve_afresh(sqp, rows, p->problem) : finish(sqp, rows, p);
}

/* A Hessian that has grown too stiff predicts no gain anywhere, so the first one has the last word.
 */
static gdn_status doubt(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p)
{
    sqp->doubted = sqp->merit;
    sqp->radius = gdn_max(sqp->radius, FAIR_RADIUS);
    gdn_model_reset_hessian(sqp, p->problem, rows->decisions);
    sqp->phase = sqp->rows_are_current ? GDN_SQP_POSING : GDN_SQP_AGAIN;
    sqp->posed = 0;
    if (!sqp->rows_are_current) {
        gdn_rows_start(rows, p, sqp->sequence);
    }
    return GDN_IN_PROGRESS;
}

/* With the first solution of a model: whether to step, to raise the penalty, or to stop. */
static gdn_status judge_model(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p, bool *steps)
{
    const gdn_transfer_problem *problem = p->problem;
    const misses now = misses_of(sqp, rows, HELD);
    const misses then = misses_of(sqp, rows, MODELLED);
    sqp->merit = merit_of(sqp, problem, sqp->sequence, now);
    sqp->predicted = now.soft - then.soft + sqp->penalty * (now.hard - then.hard) -
                     gdn_quadratic_objective(&sqp->qp);
    /* A region that has shrunk predicts little, whatever there is to gain. */
    const bool confined = step_length(sqp, rows->decisions) > 0.99 * sqp->radius;
    sqp->promise =
        gdn_max(0.0, sqp->predicted) * (confined ? gdn_max(1.0, FAIR_RADIUS / sqp->radius) : 1.0);
    const bool can_rise = sqp->penalty < LAST_PENALTY && is_saturated(sqp, rows);
    /* A step that gives up some of the rows for cost could lose the start altogether. */
    if (can_rise && then.hard > 1.01 * now.hard + 1e-9) {
        return raise_penalty(sqp, rows, problem);
    }
    const bool feasible = is_feasible(sqp, rows, true);
    const bool hopeless = sqp->merit * sqp->cost_unit > HOPELESS * sqp->to_beat;
    const bool stuck = !feasible && then.hard > 0.5 * now.hard;
    const double fine = sqp->merit == sqp->doubted ? CONFIRMED : FINE;
    const double enough = (hopeless || stuck ? COARSE : fine) * gdn_max(1.0, sqp->merit);
    *steps = sqp->predicted > enough || (!feasible && !stuck);
    if (*steps) {
        return GDN_IN_PROGRESS;
    }
    if (!feasible && can_rise) {
        return raise_penalty(sqp, rows, problem);
    }
    const bool confirmed = sqp->merit >= sqp->doubted - CONFIRMED * gdn_max(1.0, sqp->merit);
    return feasible && !hopeless && !confirmed && sqp->iterations > 0 ? doubt(sqp, rows, p)
                                                                      : finish(sqp, rows, p);
}

static gdn_status solve(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_status status = gdn_quadratic_iterate(&sqp->qp);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    if (status != GDN_OK) { /* A smaller region, from no multipliers, is another program. */
        for (size_t r = 0; r < sqp->qp.count; ++r) {
            sqp->qp.rows[r].multiplier = 0.0;
        }
        sqp->promise = GDN_INFINITY;
        return reject(sqp, rows, p, sqp->radius);
    }
    gdn_quadratic_solution(&sqp->qp, sqp->step);
    bool steps = sqp->corrections > 0;
    const gdn_status verdict = steps ? GDN_IN_PROGRESS : judge_model(sqp, rows, p, &steps);
    if (steps) {
        gdn_model_take_step(sqp, p->problem);
        gdn_rows_start(rows, p, &sqp->trial);
        sqp->rows_are_current = false;
        sqp->phase = GDN_SQP_TRYING;
    }
    return verdict;
}

static void hold(gdn_sqp *sqp, gdn_rows *rows, const gdn_propagator *p)
{
    gdn_model_hold(sqp, rows, p);
    sqp->rows_are_current = true;
    sqp->phase = GDN_SQP_POSING;
}

static gdn_status accept(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p, double share)
{
    const double length = step_length(sqp, rows->decisions);
    if (share < POOR) {
        sqp->radius = gdn_max(0.5 * length, 10.0 * LEAST_RADIUS);
    } else if (share > GOOD) {
        sqp->radius = gdn_min(1.0, gdn_max(sqp->radius, 2.5 * length));
    }
    gdn_model_learn(sqp, rows, p->problem);
    /* What was learnt with multipliers at the penalty is far too stiff for those that follow. */
    const bool saturated = is_saturated(sqp, rows);
    if (sqp->saturated && !saturated && sqp->resets++ < MAX_RESETS) {
        gdn_model_reset_hessian(sqp, p->problem, rows->decisions);
    }
    sqp->saturated = saturated;
    *sqp->sequence = sqp->trial;
    hold(sqp, rows, p);
    return ++sqp->iterations < sqp->max_iterations ? GDN_IN_PROGRESS : finish(sqp, rows, p);
}

static gdn_status judge_trial(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p)
{
    const misses missed = misses_of(sqp, rows, TRIED);
    const double merit = merit_of(sqp, p->problem, &sqp->trial, missed);
    const double share =
        sqp->predicted > 0.0 ? (sqp->merit - merit) / sqp->predicted : (double)(merit < sqp->merit);
    /* A correction is worth its cost while the rows' curvature is what spoils the step. */
    const double excess = merit - (sqp->merit - sqp->predicted);
    const bool curved = sqp->penalty * missed.hard + missed.soft > 0.3 * excess;
    const bool gaining = sqp->corrections == 0 || excess < 0.5 * sqp->tried;
    if (share < GOOD && curved && gaining && sqp->corrections < GDN_MAX_CORRECTIONS) {
        for (size_t r = 0; r < rows->count; ++r) {
            gdn_held_row *held = &sqp->held[r];
            held->correction = rows->each[r].value - held->value -
                               held->unit * gdn_quadratic_row_value(&sqp->qp, rows->decisions + r);
        }
        sqp->tried = excess;
        ++sqp->corrections;
        return solve_again(sqp, rows, p->problem);
    }
    return share > TAKEN ? accept(sqp, rows, p, share)
                         : reject(sqp, rows, p, step_length(sqp, rows->decisions));
}

gdn_status gdn_sqp_advance(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p)
{
    if (sqp->phase == GDN_SQP_POSING) {
        return gdn_model_pose(sqp, rows, p->problem) ? solve_afresh(sqp, rows, p->problem)
                                                     : GDN_IN_PROGRESS;
    }
    if (sqp->phase == GDN_SQP_SOLVING) {
        return solve(sqp, rows, p);
    }
    const gdn_status status = gdn_rows_advance(rows, p);
    if (status == GDN_IN_PROGRESS || sqp->phase == GDN_SQP_LAST) {
        return status;
    }
    if (sqp->phase == GDN_SQP_TRYING) {
        if (status == GDN_OK) {
            return judge_trial(sqp, rows, p);
        }
        rows->count = sqp->qp.count - rows->decisions;
        return reject(sqp, rows, p, step_length(sqp, rows->decisions));
    }
    if (status != GDN_OK) {
        return status;
    }
    if (sqp->phase == GDN_SQP_FIRST) {
        gdn_model_open(sqp, rows, p);
    }
    hold(sqp, rows, p);
    return GDN_IN_PROGRESS;
}
