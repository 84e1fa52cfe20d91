/* Over many revolutions a small change of burn moves the spacecraft far along its orbit, so only a
 * tiny box has a Taylor map. The orbit's shape changes slowly, though, and a target is no nearer to
 * the spacecraft than to the whole orbit. With h the angular momentum and e the eccentricity
 * vector,
 *
 *  - positions r lie in the plane across h, where  |r| + e · r - h²/mu  is zero;
 *  - velocities lie in that plane too, on a circle of radius mu/|h| about  mu h × e / h².
 *
 * So most boxes are ruled out whatever their phase. */
#include "flow/operations.h"
#include "linalg/linalg.h"
#include "model/kepler.h"
#include "prove/prove.h"

/* Of the largest eigenvalue: what rounding may have added to the least. */
#define ROUNDING 1e-13
/* A box is split for its shape until that varies by less than this share of what is allowed. */
#define SHAPE_FIRST 0.5

/* With each block of three columns scaled to size 1, the least singular value serves both. */
static void find_least_weights(const gdn_term *term, double *matrices, double *weights)
{
    double *gram = matrices;
    double *vectors = matrices + 36;
    double values[6];
    size_t columns[6];
    size_t count = 0;
    for (size_t block = 0; block < 2; ++block) {
        double square = 0.0;
        for (size_t row = 0; row < term->rows; ++row) {
            const double *part = term->goal->weight[row] + 3 * block;
            square += gdn_dot(3, part, part);
        }
        weights[block] = sqrt(square);
        for (size_t i = 0; i < 3 && square > 0.0; ++i) {
            columns[count++] = 3 * block + i;
        }
    }
    gdn_fill(36, 0.0, gram);
    for (size_t k = 0; k < count * count; ++k) {
        const size_t i = columns[k / count];
        const size_t j = columns[k % count];
        for (size_t row = 0; row < term->rows; ++row) {
            gram[k] += term->goal->weight[row][i] / weights[i / 3] * term->goal->weight[row][j] /
                       weights[j / 3];
        }
    }
    if (count > 0) {
        gdn_eigen(count, count, gram, values, vectors);
        gdn_scale(2, term->factor * sqrt(gdn_max(0.0, values[count - 1] - ROUNDING * values[0])),
                  weights);
    }
}

void gdn_conics_begin(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    for (size_t k = 0; k < problem->term_count; ++k) {
        gdn_fill(2, 0.0, prover->least_weights + 2 * k);
        if (gdn_has_position_goal(&problem->terms[k])) {
            find_least_weights(&problem->terms[k], prover->matrices, prover->least_weights + 2 * k);
        }
    }
}

/* Energy is kept, so a bound on the speed of arrival is one on the speed of departure. */
double gdn_conics_largest_burn(const gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const double *state = prover->check->baseline.state;
    const double escape = 2.0 * gdn_central_mu(&problem->dynamics) / gdn_norm(3, state);
    double largest = GDN_INFINITY;
    for (size_t k = 0; k < problem->term_count && gdn_is_keplerian(&problem->dynamics); ++k) {
        const gdn_term *term = &problem->terms[k];
        const bool only_first =
            problem->burn_count == 1 || term->goal->time < problem->burns[1].time;
        if (term->role == GDN_ROLE_INSIDE && only_first && !gdn_is_arc(&problem->burns[0])) {
            const double arrival =
                gdn_norm(3, term->goal->state + 3) + 1.0 / prover->least_weights[2 * k + 1];
            largest = gdn_min(largest, sqrt(arrival * arrival + escape) + gdn_norm(3, state + 3));
        }
    }
    return largest;
}

/* Series of the orbits in the box. */
typedef struct conic {
    const gdn_algebra *algebra;
    size_t n;
    double mu, decay;
    double *momentum, *eccentricity; /* 3 each */
    double *square, *inverse;        /* h² and 1/|h| */
    double *height, *value, *work, *scratch, *vector;
    /* The sum of the squared bounds so far, and of how far each varies with each variable. */
    double bound, slopes[GDN_MAX_VARIABLES];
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
    for (size_t v = 0; v < c->algebra->basis.variables; ++v) {
        c->slopes[v] += factor * series[1 + v] * factor * series[1 + v];
    }
}

/* Adds the distance of a point from the orbit's plane. Leaves in `value` the square of the length
 * of its part within the plane. */
static void add_height(conic *c, double weight, const double *point)
{
    along(c, c->momentum, point, c->work);
    op_multiply(c->algebra, c->work, c->inverse, c->height);
    if (isfinite(range_of(c, c->height).high)) {
        add_distance(c, weight, c->height);
    } else { /* near an orbit with no plane */
        add_distance(c, weight / sqrt(range_of(c, c->square).high), c->work);
    }
    op_multiply(c->algebra, c->height, c->height, c->value);
    gdn_series_affine(c->algebra, -1.0, c->value, gdn_dot(3, point, point), c->value);
}

/* The conic's function F is convex, with the gradient g = r/|r| + e. So a point at a distance d
 * from the conic has  |F| <= |g| d + d² / (2 |r|). */
static void add_position(conic *c, double weight, const double *position)
{
    double *radius = c->vector;
    double *inner = c->vector + c->n;
    add_height(c, weight, position);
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
    add_height(c, weight, velocity);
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

double gdn_conics_bound(gdn_prover *prover, size_t index, double limit)
{
    const gdn_problem *problem = prover->check->problem;
    const double *goal = problem->terms[index].goal->state;
    const double *weights = prover->least_weights + 2 * index;
    const double *departure = gdn_trajectory_departure(prover->trajectory);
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
    if (weights[0] > 0.0) {
        add_position(&c, weights[0], goal);
    }
    if (weights[1] > 0.0 && !(c.bound > limit * limit && limit > 0.0)) {
        add_velocity(&c, weights[1], goal + 3);
    }
    double variation = 0.0;
    for (size_t v = 0; v < c.algebra->basis.variables; ++v) {
        c.slopes[v] = sqrt(c.slopes[v]);
        variation += c.slopes[v];
    }
    if (limit > 0.0 && variation > SHAPE_FIRST * limit && !prover->findings.diverged) {
        prover->findings.diverged = true;
        gdn_copy(GDN_MAX_VARIABLES, c.slopes, prover->findings.shares);
    }
    return sqrt(c.bound);
}
