/* The size of the well about a point, which sets the tolerance of a certificate.
 *
 * The box must not set it: x⁴ - x² + x/10 has the same two wells, 0.14 apart in value, on ±2 as on
 * ±1e6. Nor must the farthest well: at degree 12, the objective grows ten million times over four
 * times the distance. So each axis through the point is measured to its nearest feature. */
#include "moment/model.h"

#include "base/elementary.h"

/* A coefficient this small beside the terms that made it is rounding. */
#define NOISE 1e-14
/* A feature is real if it is this high beside the terms of the objective's value, and this wide
 * beside the farthest feature. A point that is off a flat minimum by rounding shows smaller ones.
 */
#define LEAST_HEIGHT 1e-12
#define LEAST_WIDTH 1e-6
/* A distance from the origin below this many radii is rounding. */
#define LEAST_LENGTH 1e-10
/* A well reaches this many times as far as the feature that marks it. */
#define MARGIN 2.0

/* The objective along one variable through a point, with the size of the terms behind each
 * coefficient. */
typedef struct line {
    size_t degree;
    double coefficients[2 * GDN_POP_MAX_ORDER + 1], sizes[2 * GDN_POP_MAX_ORDER + 1];
} line;

static bool is_real(const line *along, size_t k)
{
    return fabs(along->coefficients[k]) > NOISE * along->sizes[k];
}

static void restrict_to(const gdn_model *model, const double *shifted, const double *absolute,
                        size_t variable, line *along)
{
    size_t monomial = 0;
    along->degree = 0;
    along->sizes[0] = absolute[0];
    for (size_t k = 1; k <= model->functions[0].degree; ++k) {
        monomial = gdn_basis_raise(&model->basis, monomial, variable);
        along->coefficients[k] = shifted[monomial];
        along->sizes[k] = absolute[monomial];
        along->degree = is_real(along, k) ? k : along->degree;
    }
}

/* The distance at which the term of power `high` grows as large as that of power `low`. */
static double crossover(const line *along, size_t low, size_t high)
{
    const double ratio = fabs(along->coefficients[low] / along->coefficients[high]);
    return gdn_pow(ratio, 1.0 / (double)(high - low));
}

/* Re-expands a line about the mean of its roots, and returns that. */
static double centre_on_roots(line *along)
{
    const size_t top = along->degree;
    double *coefficients = along->coefficients;
    const double middle =
        top < 3 ? 0.0 : -coefficients[top - 1] / ((double)top * coefficients[top]);
    for (size_t pass = 0; pass + 1 < top; ++pass) {
        for (size_t k = top; k-- > gdn_larger(pass, 1);) {
            coefficients[k] += middle * coefficients[k + 1];
            along->sizes[k] += fabs(middle) * along->sizes[k + 1];
        }
    }
    return middle;
}

/* Beyond this distance a centred line's top power outweighs the others, so all its wells lie
 * within. 0 for a parabola or a pure power. */
static double farthest_feature(const line *along)
{
    double distance = 0.0;
    for (size_t k = 1; k + 1 < along->degree; ++k) {
        if (is_real(along, k)) {
            distance = gdn_max(distance, crossover(along, k, along->degree));
        }
    }
    return distance;
}

/* The least distance at which a power above 2 takes over as the largest term, which is a corner of
 * the line's Newton polygon. Up to there the line has no other well. At most `farthest`. */
static double nearest_feature(const line *along, double farthest)
{
    size_t largest = 1;
    while (largest < along->degree && !is_real(along, largest)) {
        ++largest;
    }
    while (largest < along->degree) {
        size_t next = along->degree;
        for (size_t k = along->degree - 1; k > largest; --k) {
            if (is_real(along, k) &&
                crossover(along, largest, k) < crossover(along, largest, next)) {
                next = k;
            }
        }
        const double distance = crossover(along, largest, next);
        const double height = fabs(along->coefficients[next]) * gdn_pow(distance, (double)next);
        if (next > 2 && distance > LEAST_WIDTH * farthest &&
            height > LEAST_HEIGHT * along->sizes[0]) {
            return gdn_min(distance, farthest);
        }
        largest = next;
    }
    return farthest;
}

/* How far the outermost well lies along an axis, or 0 if the axis has no length of its own.
 * `position` counts from x = 0. It leaves the line centred on its roots. */
static double axis_length(line *along, double position)
{
    const double middle = centre_on_roots(along);
    const double structure = farthest_feature(along);
    /* Without structure, the only length at hand is the distance from the origin. */
    const double length = structure > 0.0 ? structure : fabs(position + middle);
    return length > LEAST_LENGTH ? length + fabs(middle) : 0.0;
}

/* The largest term but the constant, within `reach` of the point. Leaves the monomials there in
 * `powers`. */
static double largest_term(const gdn_model *model, const double *shifted, const double *reach,
                           double *powers)
{
    const size_t degree = model->functions[0].degree;
    gdn_monomial_values(model->free_count, degree, reach, powers);
    double largest = 0.0;
    for (size_t k = 1; k < gdn_basis_count(&model->basis, degree); ++k) {
        largest = gdn_max(largest, fabs(shifted[k]) * powers[k]);
    }
    return largest;
}

/* How far an axis without a length reaches: until its own terms are as large as `variation`. With
 * no variation to match, a power has the unit length that it would have without the box. */
static double matching_reach(const line *along, double variation, double radius)
{
    if (variation == 0.0) {
        return along->degree > 1 ? gdn_min(1.0, 1.0 / radius) : 1.0;
    }
    double reach = 1.0;
    for (size_t k = 1; k <= along->degree; ++k) {
        if (is_real(along, k)) {
            reach =
                gdn_min(reach, gdn_pow(variation / fabs(along->coefficients[k]), 1.0 / (double)k));
        }
    }
    return reach;
}

double gdn_model_variation(gdn_model *model, const double *free, double *reach)
{
    const gdn_basis *basis = &model->basis;
    const gdn_function *objective = &model->functions[0];
    const size_t n = model->free_count;
    const size_t count = gdn_basis_count(basis, objective->degree);
    gdn_fill(n, 1.0, reach);
    if (model->problem.in_unit_box) {
        return gdn_max_abs(count, objective->coefficients);
    }
    double *shifted = model->work;
    double *absolute = shifted + count;
    double *powers = absolute + count;
    double *distance = model->matrix_work;
    double *near = distance + n;
    for (size_t k = 0; k < count; ++k) {
        shifted[k] = objective->coefficients[k];
        absolute[k] = fabs(shifted[k]);
    }
    for (size_t j = 0; j < n; ++j) {
        distance[j] = fabs(free[j]);
    }
    gdn_shift(basis, objective->degree, free, shifted, powers);
    gdn_shift(basis, objective->degree, distance, absolute, powers);

    line along = {0};
    for (size_t j = 0; j < n; ++j) {
        const size_t v = model->free_variables[j];
        restrict_to(model, shifted, absolute, j, &along);
        const double length = axis_length(&along, free[j] + model->center[v] / model->radius[v]);
        const bool has_wells = farthest_feature(&along) > 0.0;
        restrict_to(model, shifted, absolute, j, &along); /* a copy would double the stack */
        reach[j] = gdn_min(1.0, MARGIN * length);
        near[j] = gdn_min(1.0, MARGIN * (has_wells ? nearest_feature(&along, length) : length));
    }
    const double variation = largest_term(model, shifted, near, powers);
    for (size_t j = 0; j < n; ++j) {
        if (near[j] == 0.0) {
            restrict_to(model, shifted, absolute, j, &along);
            near[j] = matching_reach(&along, variation, model->radius[model->free_variables[j]]);
            reach[j] = near[j];
        }
        /* A frame should show the other wells too, so it closes in on this one by steps. */
        reach[j] = gdn_min(reach[j], sqrt(near[j]));
    }
    return variation > 0.0 ? variation : largest_term(model, shifted, near, powers);
}
