/* From a relative state and a covariance to the encounter plane.
 *
 * A covariance can be 10,000 times as long as it is wide. Its width is taken from its Cholesky
 * factor, which loses 4 digits to rounding where the matrix itself would lose 8. */
#include "base/number.h"
#include "encounter/encounter.h"

/* The upper triangular U with U'U = covariance, as the rows of a packed matrix. */
static bool factor(const double *covariance, double *upper)
{
    gdn_fill(9, 0.0, upper);
    for (size_t i = 0; i < 3; ++i) {
        for (size_t j = i; j < 3; ++j) {
            double rest = covariance[3 * i + j];
            for (size_t k = 0; k < i; ++k) {
                rest -= upper[3 * k + i] * upper[3 * k + j];
            }
            if (j == i && !gdn_is_positive(rest)) {
                return false;
            }
            upper[3 * i + j] = j == i ? sqrt(rest) : rest / upper[4 * i];
        }
    }
    return gdn_all_finite(9, upper);
}

bool gdn_is_covariance(const double *covariance)
{
    double upper[9];
    return factor(covariance, upper);
}

static void apply(const double *matrix, const double *vector, double *out)
{
    for (size_t i = 0; i < 3; ++i) {
        out[i] = gdn_dot(3, matrix + 3 * i, vector);
    }
}

/* Any two unit vectors that make a right-handed set with a third. */
static void complete(const double *third, double *first, double *second)
{
    gdn_any_normal(third, first);
    gdn_scale(3, 1.0 / gdn_norm(3, first), first);
    gdn_cross(third, first, second);
}

static void find_axes(const double *upper, const double *way, double axes[2][3])
{
    double plane[2][3];
    double spread[2][3];
    complete(way, plane[0], plane[1]);
    apply(upper, plane[0], spread[0]);
    apply(upper, plane[1], spread[1]);
    const double half = 0.5 * (gdn_dot(3, spread[0], spread[0]) - gdn_dot(3, spread[1], spread[1]));
    const double mixed = gdn_dot(3, spread[0], spread[1]);
    const double sum = fabs(half) + sqrt(half * half + mixed * mixed);
    /* The larger eigenvector of a 2 × 2 matrix, in the form that has no cancellation. */
    const double along_first = half > 0.0 ? sum : mixed;
    const double along_second = half > 0.0 ? mixed : sum;
    for (size_t i = 0; i < 3; ++i) {
        axes[1][i] = sum > 0.0 ? along_first / sum * plane[0][i] + along_second / sum * plane[1][i]
                               : plane[1][i];
    }
    gdn_scale(3, 1.0 / gdn_norm(3, axes[1]), axes[1]);
    gdn_cross(axes[1], way, axes[0]);
}

static gdn_status project(const double *state, const double *covariance, double *upper,
                          gdn_encounter *encounter)
{
    const double speed = gdn_norm(3, state + 3);
    if (!gdn_all_finite(6, state)) {
        return GDN_NOT_FINITE;
    }
    if (!factor(covariance, upper)) {
        return GDN_SINGULAR;
    }
    if (!gdn_is_positive(speed)) {
        return GDN_DOMAIN_ERROR;
    }
    const double way[3] = {state[3] / speed, state[4] / speed, state[5] / speed};
    find_axes(upper, way, encounter->axes);
    for (size_t k = 0; k < 2; ++k) {
        double spread[3];
        apply(upper, encounter->axes[k], spread);
        encounter->sigma[k] = gdn_norm(3, spread);
        encounter->miss[k] = gdn_dot(3, encounter->axes[k], state);
    }
    encounter->time = -gdn_dot(3, state, way) / speed;
    return gdn_all_finite(2, encounter->sigma) ? GDN_OK : GDN_NOT_FINITE;
}

gdn_status gdn_encounter_of(const double *relative_state, const double *covariance,
                            gdn_encounter *encounter)
{
    if (encounter == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    double upper[9];
    const gdn_status status = relative_state == NULL || covariance == NULL
                                  ? GDN_INVALID_ARGUMENT
                                  : project(relative_state, covariance, upper, encounter);
    for (size_t k = 0; k < 2 && status != GDN_OK; ++k) {
        gdn_fill(3, GDN_NAN, encounter->axes[k]);
        encounter->miss[k] = encounter->sigma[k] = encounter->time = GDN_NAN;
    }
    return status;
}

/* On series. */

static void normalise(gdn_formula *f, double *vector)
{
    double *mark = f->next;
    const double *length = gdn_root(f, gdn_inner(f, 3, vector, vector));
    const double *inverse = gdn_over(f, gdn_affine(f, 0.0, length, 1.0), length);
    for (size_t i = 0; i < 3; ++i) {
        gdn_copy(f->n, gdn_times(f, inverse, vector + i * f->n), vector + i * f->n);
    }
    f->next = mark;
}

/* Takes off the part along a unit vector. */
static void flatten(gdn_formula *f, const double *way, double *vector)
{
    double *mark = f->next;
    const double *along = gdn_inner(f, 3, way, vector);
    for (size_t i = 0; i < 3; ++i) {
        gdn_add_times(f, -1.0, along, way + i * f->n, vector + i * f->n);
    }
    f->next = mark;
}

/* One step of the power method, from a constant vector. */
static double *major_axis(gdn_formula *f, const double *upper, const double *way,
                          const double *constant)
{
    double lower[9];
    for (size_t i = 0; i < 9; ++i) {
        lower[i] = upper[3 * (i % 3) + i / 3];
    }
    double *axis = gdn_formula_take(f, 3);
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_constant(f->algebra, constant[i], axis + i * f->n);
    }
    flatten(f, way, axis);
    axis = gdn_formula_keep(f, axis, 3, gdn_along(f, lower, gdn_along(f, upper, axis)));
    flatten(f, way, axis);
    normalise(f, axis);
    return axis;
}

double *gdn_encounter_plane(gdn_formula *f, const double *relative_state, const double *covariance,
                            double *major)
{
    const size_t n = f->n;
    double *plane = gdn_formula_take(f, GDN_PLANE_VALUES);
    double *mark = f->next;
    double constant[6];
    double upper[9] = {0.0};
    gdn_encounter encounter = {0};
    for (size_t i = 0; i < 6; ++i) {
        constant[i] = relative_state[i * n];
    }
    gdn_formula_note(f, project(constant, covariance, upper, &encounter));

    if (gdn_norm(3, major) == 0.0) {
        gdn_copy(3, encounter.axes[1], major);
    }

    double *way = gdn_formula_keep(f, f->next, 3, relative_state + 3 * n);
    normalise(f, way);
    const double *y_axis = major_axis(f, upper, way, major);
    const double *x_axis = gdn_outer(f, y_axis, way);
    const double *wide = gdn_along(f, upper, x_axis);
    const double *long_way = gdn_along(f, upper, y_axis);
    const double *const factors[GDN_PLANE_VALUES][2] = {[GDN_PLANE_X] = {x_axis, relative_state},
                                                        [GDN_PLANE_Y] = {y_axis, relative_state},
                                                        [GDN_PLANE_XX] = {wide, wide},
                                                        [GDN_PLANE_XY] = {wide, long_way},
                                                        [GDN_PLANE_YY] = {long_way, long_way}};
    double *spare = f->next;
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        gdn_copy(n, gdn_inner(f, 3, factors[k][0], factors[k][1]), plane + k * n);
        f->next = spare;
    }
    f->next = mark;
    return plane;
}
