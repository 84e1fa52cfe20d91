/* The quadratic model of a descent: its scales, its Hessian, and its steps. */
#include "base/elementary.h"
#include "transfer/sqp.h"

/* The first Hessian, in scaled decisions. Sizes enter almost linearly when burns are small. A
 * burn's time curves as the primer vector does about its peak, which is less than its direction. */
#define LEAST_SIZE_CURVATURE 0.01
#define SIZE_CURVATURE 3.0 /* for each share of the orbit's speed */
#define TIME_CURVATURE 0.5
/* A burn's angles are scaled as if it had at least this share of the cost. */
#define LEAST_SHARE 1e-6
/* At a radius of 1, a size may change by this share of the orbit's speed, or by this many times all
 * the burns. Angles and times may change by a radian. */
#define SPEED_STEP 0.3
#define TOTAL_STEP 2.0
/* Of the orbit's speed: the unit of speed where there is nothing to do. */
#define LEAST_SPEED 1e-12
/* Of the unit of speed: by how much the program's rounding may miss a limit on a size. */
#define SIZE_ROUNDING 1e-10
/* A step that changes a burn's size by more than this factor teaches nothing of its angles. */
#define RESCALED 3.0
/* Powell's: the least share of its old curvature that a direction keeps. */
#define DAMPING 0.2
/* Multiply-adds in a piece of posing. */
#define POSING_WORK 60000

void gdn_model_reset_hessian(gdn_sqp *sqp, const gdn_transfer_problem *problem, size_t decisions)
{
    const size_t stride = gdn_stride(decisions);
    const size_t width = gdn_burn_width(problem);
    const double size =
        problem->cost == GDN_COST_ENERGY
            ? 2.0
            : gdn_max(LEAST_SIZE_CURVATURE, gdn_min(1.0, SIZE_CURVATURE * sqp->speed_unit /
                                                             gdn_orbit_scale_of(problem).speed));
    gdn_fill(decisions * stride, 0.0, sqp->hessian);
    for (size_t j = 0; j < decisions; ++j) {
        const size_t kind = j < width * sqp->sequence->count ? j % width : GDN_DECISION_TIME;
        sqp->hessian[j * stride + j] =
            kind == GDN_DECISION_SIZE ? size : (kind == GDN_DECISION_TIME ? TIME_CURVATURE : 1.0);
    }
}

void gdn_model_open(gdn_sqp *sqp, const gdn_rows *rows, const gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const double speed = gdn_orbit_scale_of(problem).speed;
    double needed = LEAST_SPEED * speed;
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        if (row->per_speed > 0.0) {
            needed = gdn_max(needed, gdn_row_miss(row, row->value) / row->per_speed);
        }
    }
    /* Where there are burns, a large miss is more likely their error than what they lack. */
    const double total = gdn_sequence_total(sqp->sequence, sqp->sequence->count);
    sqp->speed_unit =
        gdn_max(total, gdn_min(speed, total > 0.0 ? gdn_min(needed, 3.0 * total) : needed));
    sqp->speed_unit = gdn_max(sqp->speed_unit, 1e-3 * gdn_min(speed, needed));
    sqp->cost_unit = sqp->speed_unit * (problem->cost == GDN_COST_ENERGY ? sqp->speed_unit : 1.0);
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        sqp->held[r].unit = row->per_speed > 0.0 ? row->per_speed * sqp->speed_unit : row->unit;
    }
    for (size_t r = 0; r < rows->decisions + rows->count; ++r) {
        sqp->qp.rows[r].multiplier = 0.0;
    }
    gdn_model_reset_hessian(sqp, problem, rows->decisions);
}

void gdn_model_hold(gdn_sqp *sqp, gdn_rows *rows, const gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const size_t width = gdn_burn_width(problem);
    for (size_t k = 0; k < sqp->sequence->count; ++k) {
        const gdn_effect *effect = &p->effects[k];
        const double size = sqp->sequence->burns[k].size;
        const double share = size * gdn_marginal_cost(problem, size) / sqp->cost_unit;
        double *scale = sqp->scale + k * width;
        sqp->at[k].pace = effect->pace;
        sqp->at[k].speed = effect->speed;
        gdn_copy(3, effect->spin, sqp->at[k].spin);
        gdn_fill(width, 1.0 / sqrt(gdn_max(share, LEAST_SHARE)), scale);
        scale[GDN_DECISION_SIZE] = sqp->speed_unit;
        if (width > GDN_DECISION_TIME) {
            scale[GDN_DECISION_TIME] /= effect->pace;
        }
    }
    for (size_t e = 0; e < problem->event_count; ++e) {
        sqp->event_pace[e] = rows->event_pace[e];
        sqp->scale[width * sqp->sequence->count + e] = 1.0 / rows->event_pace[e];
    }
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        sqp->held[r] = (gdn_held_row){row->value,       row->noise,        row->allowed,
                                      row->on_the_spot, sqp->held[r].unit, 0.0};
    }
    for (size_t w = 0; w < rows->watch_count; ++w) {
        const gdn_row *row = &rows->each[rows->first_watch + w];
        rows->watches[w].time = row->time;
        rows->watches[w].margin = row->value - row->low;
    }
    sqp->posed = 0;
}

/* Of the burns' cost, in scaled decisions. */
static void write_gradient(const gdn_sqp *sqp, const gdn_transfer_problem *problem,
                           const gdn_sequence *sequence, size_t decisions, double *gradient)
{
    gdn_fill(decisions, 0.0, gradient);
    for (size_t k = 0; k < sequence->count; ++k) {
        gradient[k * gdn_burn_width(problem)] =
            gdn_marginal_cost(problem, sequence->burns[k].size) * sqp->speed_unit / sqp->cost_unit;
    }
}

void gdn_model_learn(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem)
{
    const size_t n = rows->decisions;
    const gdn_kernels *kernels = sqp->qp.kernels;
    double *bend = sqp->work;
    double *change = sqp->work + rows->stride;
    /* The change in the Lagrangian's gradient. By the program's own optimality, the old one was
     * -H step, but for the bounds. */
    gdn_fill(n, 0.0, bend);
    for (size_t r = 0; r < rows->count; ++r) {
        const double price = sqp->qp.rows[n + r].multiplier / sqp->held[r].unit;
        if (price != 0.0) {
            kernels->combine(n, price, rows->slopes + r * rows->stride, 1.0, bend, bend);
        }
    }
    write_gradient(sqp, problem, &sqp->trial, n, change);
    for (size_t j = 0; j < n; ++j) {
        const double pull = bend[j] * sqp->scale[j] + sqp->qp.rows[j].multiplier;
        bend[j] = kernels->dot(n, sqp->hessian + j * rows->stride, sqp->step);
        change[j] += bend[j] - pull;
    }
    /* The scales of a burn that has grown or shrunk much are no longer those of its step. */
    for (size_t k = 0; k < sqp->trial.count; ++k) {
        const double before = sqp->sequence->burns[k].size;
        const double after = sqp->trial.burns[k].size;
        const size_t first = k * gdn_burn_width(problem) + GDN_DECISION_TURN;
        if (after > RESCALED * before || before > RESCALED * after) {
            gdn_copy(gdn_burn_width(problem) - 1, bend + first, change + first);
        }
    }
    const double expected = gdn_dot(n, sqp->step, bend);
    const double found = gdn_dot(n, sqp->step, change);
    if (found < DAMPING * expected) {
        const double share = (1.0 - DAMPING) * expected / (expected - found);
        kernels->combine(n, share, change, 1.0 - share, bend, change);
    }
    const double kept = gdn_dot(n, sqp->step, change);
    for (size_t i = 0; i < n && gdn_is_positive(expected) && gdn_is_positive(kept); ++i) {
        double *row = sqp->hessian + i * rows->stride;
        kernels->combine(n, change[i] / kept, change, 1.0, row, row);
        kernels->combine(n, -bend[i] / expected, bend, 1.0, row, row);
    }
}

bool gdn_model_pose(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem)
{
    const size_t n = rows->decisions;
    double *normal = sqp->work;
    if (sqp->posed == 0) {
        if (!gdn_quadratic_set_hessian(&sqp->qp, n, sqp->hessian)) {
            gdn_model_reset_hessian(sqp, problem, n);
            (void)gdn_quadratic_set_hessian(&sqp->qp, n, sqp->hessian);
        }
        write_gradient(sqp, problem, sqp->sequence, n, normal);
        gdn_quadratic_set_gradient(&sqp->qp, normal);
        for (size_t j = 0; j < n; ++j) {
            gdn_fill(n, 0.0, normal);
            normal[j] = 1.0;
            gdn_quadratic_set_row(&sqp->qp, j, normal);
        }
        sqp->posed = 1;
        return false;
    }
    const size_t first = sqp->posed - 1;
    const size_t end = gdn_smaller(rows->count, first + 1 + POSING_WORK / (n * n));
    for (size_t r = first; r < end; ++r) {
        for (size_t j = 0; j < n; ++j) {
            normal[j] = rows->slopes[r * rows->stride + j] * sqp->scale[j] / sqp->held[r].unit;
        }
        gdn_quadratic_set_row(&sqp->qp, n + r, normal);
    }
    sqp->posed = end + 1;
    return end == rows->count;
}

static void bound(gdn_sqp *sqp, size_t decision, double low, double high)
{
    gdn_elastic_row *row = &sqp->qp.rows[decision];
    row->low = low / sqp->scale[decision];
    row->high = high / sqp->scale[decision];
    row->compliance = 0.0;
    row->cap = GDN_INFINITY;
}

static void bound_decisions(gdn_sqp *sqp, const gdn_transfer_problem *problem)
{
    const gdn_sequence *sequence = sqp->sequence;
    const size_t width = gdn_burn_width(problem);
    const double radius = sqp->radius;
    const double total = gdn_max(sqp->speed_unit, gdn_sequence_total(sequence, sequence->count));
    for (size_t k = 0; k < sequence->count; ++k) {
        const gdn_planned_burn *burn = &sequence->burns[k];
        const double step = radius * gdn_min(SPEED_STEP * sqp->at[k].speed, TOTAL_STEP * total);
        bound(sqp, k * width, gdn_max(-step, burn->least - burn->size),
              gdn_min(step, burn->most - burn->size));
        for (size_t j = GDN_DECISION_TURN; j < width; ++j) {
            const double turn = problem->burns.along_track != 0 ? 0.0 : radius;
            const double reach = j == GDN_DECISION_TIME ? radius / sqp->at[k].pace : turn;
            bound(sqp, k * width + j, -reach, reach);
        }
    }
    for (size_t e = 0; e < problem->event_count; ++e) {
        const double reach = radius / sqp->event_pace[e];
        bound(sqp, sequence->count * width + e, -reach, reach);
    }
}

void gdn_model_solve(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem)
{
    bound_decisions(sqp, problem);
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *given = &rows->each[r];
        const gdn_held_row *held = &sqp->held[r];
        gdn_elastic_row *row = &sqp->qp.rows[rows->decisions + r];
        const double value = held->value + held->correction;
        const bool soft = given->weight > 0.0;
        row->low = (given->low - value) / held->unit;
        row->high = (given->high - value) / held->unit;
        row->compliance =
            soft ? sqp->cost_unit / (2.0 * given->weight * held->unit * held->unit) : 0.0;
        row->cap = soft ? GDN_INFINITY : sqp->penalty;
    }
    gdn_quadratic_start(&sqp->qp, rows->decisions + rows->count);
}

/* By Rodrigues' formula, about a vector that is as long as the angle. */
static void rotate(const double *turn, double *vector)
{
    const double angle = gdn_norm(3, turn);
    if (angle == 0.0) {
        return;
    }
    double sine;
    double cosine;
    double once[3];
    double twice[3];
    gdn_sin_cos(0.5 * angle, &sine, &cosine);
    gdn_cross(turn, vector, once);
    gdn_cross(turn, once, twice);
    for (size_t i = 0; i < 3; ++i) {
        vector[i] += 2.0 * sine / angle * (cosine * once[i] + sine / angle * twice[i]);
    }
}

static void move_burn(gdn_planned_burn *burn, const double *change, double delay,
                      const double *spin, double rounding)
{
    const double size = burn->size + change[GDN_DECISION_SIZE];
    burn->size = size - burn->least <= rounding
                     ? burn->least
                     : (burn->most - size <= rounding ? burn->most : size);
    burn->time += delay;
    double other[3];
    double direction[3];
    double turn[3];
    gdn_cross(burn->direction, burn->across, other);
    for (size_t i = 0; i < 3; ++i) {
        direction[i] = burn->direction[i] + change[GDN_DECISION_TURN] * burn->across[i] +
                       change[GDN_DECISION_TURN + 1] * other[i];
        turn[i] = spin[i] * delay;
    }
    rotate(turn, direction);
    rotate(turn, burn->across);
    gdn_scale(3, 1.0 / gdn_norm(3, direction), direction);
    gdn_burn_point(burn, direction);
}

/* It stays after the burns before it, where that is within its own times. */
static void move_event(const gdn_transfer_problem *problem, gdn_sequence *sequence, size_t e,
                       double delay)
{
    const gdn_transfer_event *event = &problem->events[e];
    gdn_planned_event *planned = &sequence->events[e];
    const double free_from =
        gdn_stage_start(problem, sequence, gdn_coast_stage(problem, planned->after));
    const double time = gdn_max(free_from, planned->time + delay);
    planned->time = gdn_max(event->earliest, gdn_min(event->latest, time));
}

void gdn_model_take_step(gdn_sqp *sqp, const gdn_transfer_problem *problem)
{
    const size_t width = gdn_burn_width(problem);
    gdn_sequence *trial = &sqp->trial;
    *trial = *sqp->sequence;
    for (size_t k = 0; k < trial->count; ++k) {
        double change[4] = {0.0};
        for (size_t j = 0; j < width; ++j) {
            change[j] = sqp->step[k * width + j] * sqp->scale[k * width + j];
        }
        if (problem->burns.along_track != 0) { /* The program holds a limit only to rounding. */
            gdn_fill(2, 0.0, change + GDN_DECISION_TURN);
        }
        const double delay = gdn_time_is_free(problem, k) ? change[GDN_DECISION_TIME] : 0.0;
        move_burn(&trial->burns[k], change, delay, sqp->at[k].spin,
                  SIZE_ROUNDING * sqp->speed_unit);
    }
    gdn_sequence_tidy(problem, trial);
    for (size_t e = 0; e < problem->event_count; ++e) {
        const size_t j = width * trial->count + e;
        if (!trial->events[e].tracked) {
            move_event(problem, trial, e, sqp->step[j] * sqp->scale[j]);
        }
    }
}
