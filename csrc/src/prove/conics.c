/* Over many revolutions a small change of burn moves the spacecraft far along its orbit, so only a
 * tiny box has a Taylor map. The orbit's shape changes slowly, though, and a target is no nearer to
 * the spacecraft than to the whole orbit. With h the angular momentum and e the eccentricity
 * vector,
 *
 *  - positions r lie in the plane across h, where  |r| + e · r - h²/mu  is zero;
 *  - velocities lie in that plane too, on a circle of radius mu/|h| about  mu h × e / h².
 *
 * A target with both must also have nearly that h. So most boxes are ruled out whatever their
 * phase.
 */
#include "flow/operations.h"
#include "linalg/linalg.h"
#include "model/kepler.h"
#include "prove/prove.h"

/* Of the largest eigenvalue: what rounding may have added to the least. */
#define ROUNDING 1e-13
/* A box is split for its shape until that varies by less than this share of what is allowed. */
#define SHAPE_FIRST 0.5
/* In radians: about the range of phase that one map covers, to either side. */
#define SLICE 0.25
/* A box is worth turning if its tilt alone spans this many slices, and is not worth turning if that
 * would multiply its volume by more than the second. */
#define TILTED 2.0
#define MOST_GROWTH 3.0

/* Of the last `count` rows and columns of a triangle. */
static double least_singular_value(const gdn_least_squares *sum, size_t count, double *matrices)
{
    const size_t first = sum->n - count;
    double *gram = matrices;
    double values[6];
    gdn_fill(count * count, 0.0, gram);
    for (size_t row = first; row < sum->n; ++row) {
        const double *part = gdn_least_squares_row(sum, row) + first;
        for (size_t k = 0; k < count * count; ++k) {
            gram[k] += part[k / count] * part[k % count];
        }
    }
    gdn_eigen(count, count, gram, values, matrices + 36);
    return sqrt(gdn_max(0.0, values[count - 1] - ROUNDING * values[0]));
}

/* The term's weight as a triangle, with the block of three columns `last` at the end, and each
 * block divided by its scale. A block without a scale is left out. */
static gdn_least_squares triangle_of(const gdn_term *term, size_t last, const double *scales,
                                     double *memory)
{
    gdn_least_squares sum = gdn_least_squares_zero(6, memory);
    for (size_t row = 0; row < term->rows; ++row) {
        double slopes[6];
        for (size_t i = 0; i < 6; ++i) {
            const size_t block = i < 3 ? 1 - last : last;
            slopes[i] = scales[block] > 0.0
                            ? term->goal->weight[row][3 * block + i % 3] / scales[block]
                            : 0.0;
        }
        gdn_least_squares_add(&sum, term->factor, slopes, 0.0);
    }
    return sum;
}

static gdn_least_weights find_least_weights(const gdn_term *term, double *matrices)
{
    gdn_least_weights weights = {0};
    double scales[2];
    for (size_t block = 0; block < 2; ++block) {
        const gdn_least_squares sum =
            triangle_of(term, block, (const double[2]){block == 0, block == 1}, matrices + 72);
        scales[block] = gdn_least_squares_steepness(&sum);
    }
    for (size_t block = 0; block < 2; ++block) {
        const gdn_least_squares sum = triangle_of(term, block, scales, matrices + 72);
        weights.alone[block] = scales[block] * least_singular_value(&sum, 3, matrices);
        weights.together[block] = scales[block] * least_singular_value(&sum, 6, matrices);
    }
    return weights;
}

void gdn_conics_begin(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    for (size_t k = 0; k < problem->term_count; ++k) {
        prover->least_weights[k] = gdn_has_position_goal(&problem->terms[k])
                                       ? find_least_weights(&problem->terms[k], prover->matrices)
                                       : (gdn_least_weights){0};
    }
}

/* A coast keeps its energy, and r² curves upward by at least twice the square of the excess speed.
 * So an inside term limits the speed of departure, through that of arrival or through its distance.
 */
static void limit_by_term(const gdn_prover *prover, size_t index, double *sizes)
{
    const gdn_problem *problem = prover->check->problem;
    const gdn_target *goal = problem->terms[index].goal;
    const double *weights = prover->least_weights[index].alone;
    const double *state = prover->check->baseline.state;
    const double mu = gdn_central_mu(&problem->dynamics);
    const double radius = gdn_norm(3, state);
    const double escape = 2.0 * mu / radius; /* squared */
    const double span = goal->time - problem->burns[0].time;
    const double second = problem->burn_count > 1 ? problem->burns[1].time : GDN_INFINITY;
    const double farthest = gdn_norm(3, goal->state) + 1.0 / weights[0];
    const double nearest =
        gdn_max(gdn_norm(3, goal->state) - 1.0 / weights[0], problem->body_radius);
    const double fastest = gdn_norm(3, goal->state + 3) + 1.0 / weights[1];
    if (second < goal->time || !(span > 0.0)) {
        return;
    }
    double departure = (radius + sqrt(farthest * farthest + escape * span * span)) / span;
    if (second > goal->time) {
        departure = gdn_min(departure, sqrt(fastest * fastest + escape));
    } else { /* The second burn changes the velocity of arrival. */
        sizes[1] = gdn_min(sizes[1], fastest + sqrt(departure * departure + 2.0 * mu / nearest));
    }
    sizes[0] = gdn_min(sizes[0], departure + gdn_norm(3, state + 3));
}

void gdn_conics_limit_burns(const gdn_prover *prover, double *sizes)
{
    const gdn_problem *problem = prover->check->problem;
    if (!gdn_is_keplerian(&problem->dynamics) || prover->check->shared->size.arcs > 0) {
        return;
    }
    for (size_t k = 0; k < problem->term_count; ++k) {
        if (problem->terms[k].role == GDN_ROLE_INSIDE &&
            gdn_has_position_goal(&problem->terms[k])) {
            limit_by_term(prover, k, sizes);
        }
    }
}

/* Series of the orbits in the box. */
typedef struct conic {
    const gdn_algebra *algebra;
    size_t n;
    double mu, decay;
    double *momentum, *eccentricity; /* 3 each */
    double *square, *inverse;        /* h² and 1/|h| */
    double *height, *value, *work, *scratch, *vector;
    double bound;                     /* the sum of the squared distances so far */
    double shares[GDN_MAX_VARIABLES]; /* of each variable, in how far they vary over the box */
} conic;

static void cross(const conic *c, const double *a, const double *b, double *out)
{
    for (size_t i = 0; i < 3; ++i) {
        const size_t j = (i + 1) % 3 * c->n;
        const size_t k = (i + 2) % 3 * c->n;
        op_multiply(c->algebra, a + j, b + k, out + i * c->n);
        op_add_product(c->algebra, -1.0, a + k, b + j, out + i * c->n, c->scratch);
    }
}

/* A vector of series times one of numbers. */
static void along(const conic *c, const double *series, const double *numbers, double *out)
{
    op_combine(c->algebra, numbers[0], series, numbers[1], series + c->n, out);
    op_combine(c->algebra, numbers[2], series + 2 * c->n, 1.0, out, out);
}

static void describe(conic *c, const double *state)
{
    cross(c, state, state + 3 * c->n, c->momentum);
    op_dot(c->algebra, c->momentum, c->momentum, c->square, c->scratch);
    (void)gdn_series_power(c->algebra, c->square, -0.5, c->inverse, NULL);
    cross(c, state + 3 * c->n, c->momentum, c->eccentricity);
    gdn_scale(3 * c->n, 1.0 / c->mu, c->eccentricity);
    op_dot(c->algebra, state, state, c->value, c->scratch);
    (void)gdn_series_power(c->algebra, c->value, -0.5, c->work, NULL);
    for (size_t i = 0; i < 3; ++i) {
        op_add_product(c->algebra, -1.0, c->work, state + i * c->n, c->eccentricity + i * c->n,
                       c->scratch);
    }
}

static gdn_interval range_of(const conic *c, const double *series)
{
    return gdn_function_range(&c->algebra->basis, series, c->decay);
}

static double least_size(gdn_interval range)
{
    return gdn_max(0.0, gdn_max(range.low, -range.high));
}

static double greatest_size(gdn_interval range)
{
    return gdn_max(-range.low, range.high);
}

/* Takes in one of several distances at right angles, which is at least |factor * series|. */
static void add_distance(conic *c, double factor, const double *series)
{
    if (!gdn_is_positive(factor) || !gdn_all_finite(c->n, series)) {
        return;
    }
    const double least = factor * least_size(range_of(c, series));
    c->bound += least * least;
    const gdn_interval range = gdn_polynomial_range(&c->algebra->basis, series);
    gdn_apportion(&c->algebra->basis, 1, series, 1, 0.5 * factor * (range.high - range.low),
                  c->shares);
}

/* Adds the distance of a point from the orbit's plane. Leaves in `value` the square of the length
 * of its part within the plane. Near an orbit with no plane it returns false, and that is the
 * whole. */
static bool add_height(conic *c, double weight, const double *point)
{
    along(c, c->momentum, point, c->work);
    op_multiply(c->algebra, c->work, c->inverse, c->height);
    const bool planar = isfinite(range_of(c, c->height).high);
    if (!planar) {
        gdn_fill(c->n, 0.0, c->height);
    }
    add_distance(c, weight, c->height);
    op_multiply(c->algebra, c->height, c->height, c->value);
    gdn_series_affine(c->algebra, -1.0, c->value, gdn_dot(3, point, point), c->value);
    return planar;
}

/* The conic's function F is convex, with the gradient g = r/|r| + e. So a point at a distance d
 * from the conic has  |F| <= |g| d + d² / (2 |r|). */
static void add_position(conic *c, double weight, const double *position)
{
    double *radius = c->vector;
    double *inner = c->vector + c->n;
    (void)add_height(c, weight, position);
    (void)gdn_series_sqrt(c->algebra, c->value, radius);
    along(c, c->eccentricity, position, inner);
    op_combine(c->algebra, 1.0, radius, 1.0, inner, c->value);
    op_combine(c->algebra, -1.0 / c->mu, c->square, 1.0, c->value, c->value);
    op_divide(c->algebra, inner, radius, c->height);
    op_dot(c->algebra, c->eccentricity, c->eccentricity, c->work, c->scratch);
    op_combine(c->algebra, 2.0, c->height, 1.0, c->work, c->work);
    const double slope = sqrt(1.0 + range_of(c, c->work).high);
    const double bend = 2.0 * least_size(range_of(c, c->value)) / range_of(c, radius).low;
    if (bend >= 0.0) {
        add_distance(c, 2.0 * weight / (slope + sqrt(slope * slope + bend)), c->value);
    }
}

/* A point at a distance s from the centre of a circle of radius R is |s² - R²| / (s + R) from it.
 */
static void add_velocity(conic *c, double weight, const double *velocity)
{
    double *radius_square = c->height;
    if (!add_height(c, weight, velocity)) {
        return;
    }
    cross(c, c->momentum, c->eccentricity, c->vector);
    along(c, c->vector, velocity, c->work);
    op_dot(c->algebra, c->eccentricity, c->eccentricity, c->vector, c->scratch);
    op_combine(c->algebra, 1.0, c->vector, -2.0 / c->mu, c->work, c->work);
    op_multiply(c->algebra, c->inverse, c->inverse, radius_square);
    gdn_scale(c->n, c->mu * c->mu, radius_square);
    op_add_product(c->algebra, 1.0, radius_square, c->work, c->value, c->scratch);
    const double sum = sqrt(greatest_size(range_of(c, c->value))) +
                       sqrt(greatest_size(range_of(c, radius_square)));
    op_combine(c->algebra, -1.0, radius_square, 1.0, c->value, c->value);
    add_distance(c, weight / sum, c->value);
}

/* An orbit may pass a target's position at one phase and its velocity at another. To meet both at
 * once, it needs the target's angular momentum: errors dr and dv change that by at most
 * |dr| |v| + |r| |dv| + |dr| |dv|. Returns the least residual whose errors can be that large. */
static double momentum_bound(const conic *c, const double *weights, const double *goal)
{
    double wanted[3];
    double gaps[3];
    gdn_cross(goal, goal + 3, wanted);
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_affine(c->algebra, 1.0, c->momentum + i * c->n, -wanted[i], c->value);
        gaps[i] = least_size(range_of(c, c->value));
    }
    const double gap = gdn_norm(3, gaps) * weights[0] * weights[1];
    const double slope = gdn_norm(3, goal + 3) * weights[1] + gdn_norm(3, goal) * weights[0];
    return gdn_is_positive(gap) ? 2.0 * gap / (slope + sqrt(slope * slope + 4.0 * gap)) : 0.0;
}

double gdn_conics_bound(gdn_prover *prover, size_t index, double limit)
{
    const gdn_problem *problem = prover->check->problem;
    const double *goal = problem->terms[index].goal->state;
    const gdn_least_weights *weights = &prover->least_weights[index];
    /* An impulse at the term's own time moves the velocity alone. The position is then on the orbit
     * before it, which depends on fewer burns. */
    const size_t last = prover->trajectory->burns - 1;
    const bool kicked =
        last > 0 && problem->burns[last].latest_end == problem->terms[index].goal->time;
    const double *departure = gdn_trajectory_departure(prover->trajectory, last - kicked);
    double *spare = gdn_trajectory_spare(prover->trajectory);
    const size_t n = prover->map.algebra->basis.count;
    conic c = {.algebra = prover->map.algebra,
               .n = n,
               .mu = gdn_central_mu(&problem->dynamics),
               .decay = gdn_trajectory_decay(prover->trajectory, departure),
               .momentum = spare,
               .eccentricity = spare + 3 * n,
               .vector = spare + 6 * n,
               .square = spare + 9 * n,
               .inverse = spare + 10 * n,
               .height = spare + 11 * n,
               .value = spare + 12 * n,
               .work = spare + 13 * n,
               .scratch = spare + 14 * n};
    describe(&c, departure);
    const double by_momentum = kicked ? 0.0 : momentum_bound(&c, weights->alone, goal);
    if (limit > 0.0 && by_momentum > limit) {
        return by_momentum;
    }
    double distances[2] = {0.0}; /* in position and in velocity */
    for (size_t block = 0; block < (kicked ? 1U : 2U) && !(limit > 0.0 && c.bound > limit * limit);
         ++block) {
        const double weight = weights->alone[block];
        c.bound = 0.0;
        if (weight > 0.0 && block == 0) {
            add_position(&c, weight, goal);
        } else if (weight > 0.0) {
            add_velocity(&c, weight, goal + 3);
        }
        distances[block] = weight > 0.0 ? sqrt(c.bound) / weight : 0.0;
    }
    const double together[2] = {weights->together[0] * distances[0],
                                weights->together[1] * distances[1]};
    double variation = 0.0;
    for (size_t v = 0; v < c.algebra->basis.variables; ++v) {
        variation += c.shares[v];
    }
    if (limit > 0.0 && variation > SHAPE_FIRST * limit && !prover->findings.diverged) {
        prover->findings.diverged = true;
        gdn_copy(GDN_MAX_VARIABLES, c.shares, prover->findings.shares);
    }
    return gdn_max(gdn_max(by_momentum, gdn_norm(2, together)),
                   gdn_max(weights->alone[0] * distances[0], weights->alone[1] * distances[1]));
}

/* The phase depends on the burn through the speed alone, so its level sets are spheres. Slices
 * along them are thin but wide. A box is therefore first cut until such a sphere is flat across it,
 * and then turned to face the velocity. */
void gdn_conics_prepare_slices(gdn_prover *prover, size_t index)
{
    const gdn_problem *problem = prover->check->problem;
    const gdn_box *box = &prover->box;
    const double *state = prover->check->baseline.state;
    const double mu = gdn_central_mu(&problem->dynamics);
    double direction[3];
    prover->map.algebra->kernels->combine(3, 1.0, state + 3, 1.0, prover->map.center, direction);
    const double speed = gdn_norm(3, direction);
    const double alpha = 2.0 / gdn_norm(3, state) - speed * speed / mu;
    if (!(alpha > 0.0) || prover->trajectory->burns > 1 || gdn_is_arc(&problem->burns[0])) {
        return;
    }
    gdn_scale(3, 1.0 / speed, direction);
    const double span = problem->terms[index].goal->time - problem->burns[0].time;
    const double thickness = SLICE / (3.0 * span * speed * sqrt(alpha / mu));
    double depth = 0.0;   /* of the box along the velocity */
    double facing = 0.0;  /* the part of it from the axis that is nearest the velocity */
    double nearest = 0.0; /* that axis's cosine */
    double widths[3];
    for (size_t j = 0; j < 3; ++j) {
        const double cosine = fabs(gdn_dot(3, box->axes[j], direction));
        depth += cosine * box->half[j];
        facing = cosine > nearest ? cosine * box->half[j] : facing;
        nearest = gdn_max(nearest, cosine);
        widths[j] = box->half[j] * sqrt(gdn_max(0.0, 1.0 - cosine * cosine));
    }
    const double sagitta = 0.5 * gdn_dot(3, widths, widths) / speed;
    if (sagitta > TILTED * thickness) {
        gdn_copy(3, widths, prover->findings.shares);
        prover->findings.diverged = true;
    } else if (depth - facing > TILTED * thickness && depth < MOST_GROWTH * facing) {
        gdn_copy(3, direction, prover->findings.new_axis);
        prover->findings.diverged = true;
    }
}
