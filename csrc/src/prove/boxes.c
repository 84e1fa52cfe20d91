#include "linalg/linalg.h"
#include "prove/prove.h"

/* Of the orbit's speed. Where nothing limits a burn, the proof looks this far, and beyond it knows
 * only what such a burn costs by itself. It is enough to reverse an orbit and escape. */
#define HORIZON 3.0
/* Of the orbit's speed: a box this narrow is split no further. */
#define NARROWEST 1e-14
/* A box that has lost this much of its volume is tried again whole. */
#define SHRUNK 0.5
/* Rounding moves the corners of a box by less than this share of its coordinates. */
#define ROUNDING (4.0 * DBL_EPSILON)

/* The right singular vectors of the terms' slopes in one burn. */
static void align(const gdn_map *guide, size_t burn, double (*axes)[3])
{
    double gram[9] = {0.0};
    double values[3];
    for (size_t k = 0; guide != NULL && k < guide->problem->term_count; ++k) {
        const gdn_term *term = &guide->problem->terms[k];
        for (size_t row = 0; row < term->rows && term->role != GDN_ROLE_OUTSIDE; ++row) {
            const double *slopes = gdn_map_row(guide, term->first_row + row) + 1 + 3 * burn;
            for (size_t i = 0; i < 9; ++i) {
                gram[i] += slopes[i / 3] * slopes[i % 3];
            }
        }
    }
    if (!gdn_all_finite(9, gram)) {
        gdn_fill(9, 0.0, gram);
    }
    gdn_eigen(3, 3, gram, values, (double *)axes);
}

/* One box for each choice of burns to leave out, where they have a minimum size. The plan with no
 * burn at all has been checked already. */
void gdn_boxes_begin(gdn_prover *prover, const gdn_map *guide)
{
    const gdn_problem *problem = prover->check->problem;
    double radii[GDN_MAX_BURNS];
    gdn_box box = {0};
    gdn_queue_clear(&prover->queue);
    gdn_fill(GDN_MAX_BURNS, GDN_INFINITY, radii);
    gdn_conics_limit_burns(prover, radii);
    for (size_t k = 0; k < problem->burn_count; ++k) {
        const gdn_decision *burn = &problem->burns[k];
        align(guide, k, box.axes + 3 * k);
        radii[k] =
            gdn_min(radii[k], gdn_min(burn->most, gdn_affordable_size(burn, prover->cutoff)));
        if (isinf(radii[k])) {
            radii[k] = HORIZON * prover->check->baseline.speed;
            gdn_queue_abandon(&prover->queue, gdn_least_cost(burn, radii[k]));
        }
    }
    for (size_t choice = 0; choice + 1 < (size_t)1 << problem->burn_count; ++choice) {
        bool exists = true;
        for (size_t k = 0; k < problem->burn_count; ++k) {
            const bool left_out = (choice >> k & 1U) != 0;
            exists &= !left_out || problem->burns[k].least > 0.0;
            gdn_fill(3, left_out ? 0.0 : radii[k], box.half + 3 * k);
        }
        if (exists) {
            gdn_queue_push(&prover->queue, &box);
        }
    }
}

static double nearest(const gdn_box *box, size_t i)
{
    return gdn_max(0.0, fabs(box->center[i]) - box->half[i]);
}

gdn_interval gdn_box_sizes(const gdn_box *box, size_t burn)
{
    double near[3];
    double far[3];
    for (size_t i = 0; i < 3; ++i) {
        near[i] = nearest(box, 3 * burn + i);
        far[i] = fabs(box->center[3 * burn + i]) + box->half[3 * burn + i];
    }
    return (gdn_interval){gdn_norm(3, near), gdn_norm(3, far)};
}

static void set_range(gdn_box *box, size_t i, double low, double high)
{
    box->center[i] = 0.5 * (low + high);
    box->half[i] = 0.5 * (high - low) + ROUNDING * gdn_max(fabs(low), fabs(high));
}

/* Cuts one burn down to the smallest box about its part within a radius. */
static void clip_to_ball(gdn_box *box, size_t burn, double radius)
{
    const double least = gdn_box_sizes(box, burn).low;
    for (size_t i = 3 * burn; i < 3 * burn + 3; ++i) {
        const double own = nearest(box, i);
        const double reach =
            (1.0 + ROUNDING) * sqrt((radius - least) * (radius + least) + own * own);
        if (fabs(box->center[i]) + box->half[i] > reach) {
            set_range(box, i, gdn_max(box->center[i] - box->half[i], -reach),
                      gdn_min(box->center[i] + box->half[i], reach));
        }
    }
}

static bool breaks_a_rule(const gdn_prover *prover, size_t burn)
{
    const gdn_box *box = &prover->box;
    const gdn_interval sizes = gdn_box_sizes(box, burn);
    for (size_t number = 0; number < GDN_MAX_RULES && sizes.high > 0.0; ++number) {
        gdn_rule rule;
        if (!gdn_rule_of(&prover->check->problem->burns[burn], number, &rule)) {
            continue;
        }
        double best = rule.constant + rule.size * (rule.size > 0.0 ? sizes.high : sizes.low);
        for (size_t j = 0; j < 3; ++j) {
            const double along = gdn_dot(3, rule.along, box->axes[3 * burn + j]);
            best += along * box->center[3 * burn + j] + fabs(along) * box->half[3 * burn + j];
        }
        if (best < 0.0) {
            return true;
        }
    }
    return false;
}

static double least_cost(const gdn_prover *prover, size_t burn)
{
    const gdn_decision *decision = &prover->check->problem->burns[burn];
    const gdn_interval sizes = gdn_box_sizes(&prover->box, burn);
    return sizes.high > 0.0 ? gdn_least_cost(decision, gdn_max(sizes.low, decision->least)) : 0.0;
}

static double burn_bound(const gdn_prover *prover)
{
    double bound = 0.0;
    for (size_t k = 0; k < prover->check->problem->burn_count; ++k) {
        bound += least_cost(prover, k);
    }
    return bound;
}

bool gdn_box_raise(gdn_prover *prover, double bound)
{
    prover->box.bound = bound > prover->box.bound ? bound : prover->box.bound;
    return prover->box.bound >= prover->cutoff;
}

bool gdn_box_test_burns(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const double bound = burn_bound(prover);
    if (gdn_box_raise(prover, bound)) {
        return true;
    }
    for (size_t k = 0; k < problem->burn_count; ++k) {
        if (breaks_a_rule(prover, k)) {
            return true;
        }
        const double budget = prover->cutoff - (bound - least_cost(prover, k));
        const double radius =
            gdn_min(problem->burns[k].most, gdn_affordable_size(&problem->burns[k], budget));
        if (radius < gdn_box_sizes(&prover->box, k).low) {
            return true;
        }
        clip_to_ball(&prover->box, k, radius);
    }
    prover->findings = (gdn_findings){.burn_bound = bound};
    for (size_t i = 0; i < gdn_decision_count(problem); ++i) {
        prover->findings.open[i] = (gdn_interval){-1.0, 1.0};
    }
    return false;
}

void gdn_box_set_map(gdn_prover *prover)
{
    gdn_map *map = &prover->map;
    const gdn_box *box = &prover->box;
    for (size_t k = 0; k < map->problem->burn_count; ++k) {
        for (size_t i = 0; i < 3; ++i) {
            map->center[3 * k + i] = 0.0;
            for (size_t j = 0; j < 3; ++j) {
                map->center[3 * k + i] += box->axes[3 * k + j][i] * box->center[3 * k + j];
                map->axes[k][i][j] = box->axes[3 * k + j][i] * box->half[3 * k + j];
            }
        }
        const gdn_interval sizes = gdn_box_sizes(box, k);
        map->size_center[k] = 0.5 * (sizes.low + sizes.high);
        map->size_unit[k] = 0.5 * (sizes.high - sizes.low);
    }
}

bool gdn_box_narrow(gdn_prover *prover, size_t variable, double low, double high)
{
    gdn_interval *open = &prover->findings.open[variable];
    open->low = low > open->low ? low : open->low;
    open->high = high < open->high ? high : open->high;
    return open->low > open->high;
}

static size_t largest(size_t count, const double *values)
{
    size_t best = 0;
    for (size_t i = 1; i < count; ++i) {
        best = values[i] > values[best] ? i : best;
    }
    return best;
}

/* By the shares, as far as the narrowing has left them; without any, the widest. */
static size_t coordinate_to_split(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const size_t n = gdn_decision_count(problem);
    double *shares = prover->findings.shares;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        if (gdn_is_arc(&problem->burns[k])) {
            shares[3 * k + largest(3, prover->box.half + 3 * k)] +=
                shares[gdn_size_variable(problem, k)];
        }
    }
    for (size_t i = 0; i < n; ++i) {
        shares[i] *= prover->findings.open[i].high - prover->findings.open[i].low;
    }
    const size_t best = largest(n, shares);
    const bool useful =
        shares[best] > 0.0 && prover->box.half[best] > NARROWEST * prover->check->baseline.speed;
    return useful ? best : largest(n, prover->box.half);
}

/* Replaces the first burn's box by the smallest that holds it and has this unit vector as an axis.
 */
static void turn(gdn_box *box, const double *direction)
{
    double parts[3];
    for (size_t j = 0; j < 3; ++j) {
        parts[j] = fabs(gdn_dot(3, box->axes[j], direction));
    }
    double axes[3][3];
    gdn_copy(3, direction, axes[0]);
    gdn_cross(direction, box->axes[(largest(3, parts) + 1) % 3], axes[1]);
    gdn_scale(3, 1.0 / gdn_norm(3, axes[1]), axes[1]);
    gdn_cross(axes[0], axes[1], axes[2]);
    double center[3] = {0.0};
    double half[3];
    gdn_fill(3, ROUNDING * gdn_box_sizes(box, 0).high, half);
    for (size_t k = 0; k < 9; ++k) {
        const double cosine = gdn_dot(3, axes[k / 3], box->axes[k % 3]);
        center[k / 3] += cosine * box->center[k % 3];
        half[k / 3] += fabs(cosine) * box->half[k % 3];
    }
    gdn_copy(3, center, box->center);
    gdn_copy(3, half, box->half);
    memcpy(box->axes, axes, sizeof axes);
}

void gdn_box_requeue(gdn_prover *prover)
{
    gdn_box *box = &prover->box;
    const double narrowest = NARROWEST * prover->check->baseline.speed;
    double volume = 1.0;
    for (size_t i = 0; i < prover->queue.coordinates; ++i) {
        const gdn_interval open = prover->findings.open[i];
        if (open.high - open.low < 2.0 && box->half[i] > narrowest) {
            const double before = box->half[i];
            set_range(box, i, box->center[i] + open.low * before,
                      box->center[i] + open.high * before);
            box->half[i] = gdn_max(box->half[i], narrowest);
            volume *= box->half[i] / before;
        }
    }
    const bool turns = gdn_max_abs(3, prover->findings.new_axis) > 0.0;
    if (turns) {
        turn(box, prover->findings.new_axis);
    }
    if (volume < SHRUNK || turns) {
        gdn_queue_push(&prover->queue, box);
        return;
    }
    const size_t i = coordinate_to_split(prover);
    const double center = box->center[i];
    const double half = box->half[i];
    if (half <= narrowest + 8.0 * ROUNDING * fabs(center)) {
        gdn_queue_abandon(&prover->queue, box->bound);
        return;
    }
    /* The dearer part first, so that a stack gives the cheaper back first. */
    const double outward = center < 0.0 ? -half : half;
    const double bound = box->bound;
    for (int side = 1; side >= -1; side -= 2) {
        const double end = center + side * outward;
        set_range(box, i, gdn_min(center, end), gdn_max(center, end));
        box->bound = bound;
        if (!gdn_box_raise(prover, burn_bound(prover))) {
            gdn_queue_push(&prover->queue, box);
        }
    }
}
