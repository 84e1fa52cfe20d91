#include "transfer/exclusion.h"

#include "base/elementary.h"

/* Of a boundary point's distance: Newton's last step, which leaves about its square; and how far
 * inside the point is then put. */
#define LAST_STEP 1e-6
#define INSET 1e-9
#define MAX_STEPS 40
/* Of the boundary's distance: a path this far short of the chord could not be brought to it. */
#define SHORT_OF_CHORD 1e-3

static const double UNIT_COVARIANCE[9] = {1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0};

static bool is_disc(const gdn_exclusion *e)
{
    return e->condition->quantity == GDN_QUANTITY_RADIUS;
}

static const double *series_of(const gdn_exclusion *e, size_t value)
{
    return e->plane + value * e->algebra->basis.count;
}

/* The miss in sigmas and the shape, in the site's scratch. `sigma` gets the constant terms. */
static const double *plane_at(const gdn_exclusion *e, gdn_site *site, gdn_formula *f, double *major,
                              double *sigma)
{
    const gdn_quantity_site *at = &site->at;
    *f = gdn_site_formula(site);
    gdn_formula_note(f, gdn_site_face(site, e->condition->object));
    const size_t n = f->n;
    const double *relative = gdn_blend(f, 6, 1.0, at->state, -1.0, at->origin);
    double *plane =
        gdn_encounter_plane(f, relative, is_disc(e) ? UNIT_COVARIANCE : at->covariance, major);
    for (size_t i = 0; i < 2; ++i) {
        double *variance = plane + (i == 0 ? GDN_PLANE_XX : GDN_PLANE_YY) * n;
        const double *root = gdn_root(f, variance);
        sigma[i] = root[0];
        gdn_copy(n, gdn_over(f, plane + i * n, root), plane + i * n);
        gdn_copy(n, gdn_over(f, plane + GDN_PLANE_XY * n, root), plane + GDN_PLANE_XY * n);
        gdn_formula_note(f,
                         gdn_series_log(f->algebra, gdn_affine(f, 1.0, variance, 0.0), variance));
    }
    return plane;
}

gdn_status gdn_exclusion_take_plane(gdn_exclusion *e, gdn_site *site)
{
    gdn_formula f;
    gdn_fill(3, 0.0, e->major);
    const double *plane = plane_at(e, site, &f, e->major, e->sigma);
    e->time = site->at.time[0];
    e->hard_body_radius = site->at.hard_body_radius;
    e->algebra =
        gdn_formula_end(&f, GDN_PLANE_VALUES, plane, e->plane) == GDN_OK ? f.algebra : NULL;
    return f.status;
}

/* The boundary. */

/* By how much the logarithm of the probability at a miss is above its limit, with its slopes in the
 * miss and the shape. */
static gdn_status excess_at(const gdn_exclusion *e, const double *miss, gdn_log_probability *excess)
{
    const double x = e->sigma[0];
    const double y = e->sigma[1];
    const double plane[GDN_PLANE_VALUES] = {miss[0] * x, miss[1] * y, x * x, 0.0, y * y};
    const gdn_status status = gdn_integrate_disc(plane, e->hard_body_radius, excess);
    double *slopes = excess->slopes;
    excess->value -= e->condition->high;
    slopes[GDN_PLANE_X] *= x;
    slopes[GDN_PLANE_Y] *= y;
    slopes[GDN_PLANE_XX] = slopes[GDN_PLANE_XX] * x * x + 0.5 * miss[0] * slopes[GDN_PLANE_X];
    slopes[GDN_PLANE_XY] *= x * y;
    slopes[GDN_PLANE_YY] = slopes[GDN_PLANE_YY] * y * y + 0.5 * miss[1] * slopes[GDN_PLANE_Y];
    return status;
}

/* From a point outside, straight inward. Newton's method works on the square of the distance, in
 * which the logarithm is nearly straight. */
static gdn_status close_in(const gdn_exclusion *e, gdn_boundary_point *found)
{
    double *point = found->point;
    for (int k = 0; k < MAX_STEPS; ++k) {
        gdn_log_probability excess;
        const gdn_status status = excess_at(e, point, &excess);
        const double fall = -gdn_dot(2, excess.slopes, point);
        if (status != GDN_OK || !(fall > 0.0)) {
            return status == GDN_OK ? GDN_STALLED : status;
        }
        const double step = excess.value / fall;
        if (fabs(step) < LAST_STEP) {
            const double factor = 1.0 + step - INSET;
            gdn_scale(2, factor, point);
            for (size_t i = 0; i < 2; ++i) {
                found->tangent[i] = -excess.slopes[i] / (fall * factor);
            }
            for (size_t i = 0; i < GDN_SHAPE_VALUES; ++i) {
                found->growth[i] = excess.slopes[GDN_PLANE_XX + i] / fall;
            }
            return GDN_OK;
        }
        gdn_scale(2, sqrt(gdn_max(1.0 + 2.0 * step, 1.0 / 16.0)), point);
    }
    return GDN_ITERATION_LIMIT;
}

/* In the direction of `outside`, which for a probability must be no nearer than the boundary. */
static gdn_status find_boundary(const gdn_exclusion *e, const double *outside,
                                gdn_boundary_point *found)
{
    *found = (gdn_boundary_point){.point = {outside[0], outside[1]}};
    if (!is_disc(e)) {
        return close_in(e, found);
    }
    const double radius = e->condition->low - e->condition->tolerance;
    for (size_t i = 0; i < 2; ++i) {
        found->point[i] *= radius / gdn_norm(2, outside);
        found->tangent[i] = found->point[i] / (radius * radius);
    }
    return radius > 0.0 ? GDN_OK : GDN_FAILED;
}

static bool find_crossings(gdn_exclusion *e)
{
    gdn_log_probability centre;
    if (!is_disc(e) &&
        (excess_at(e, (const double[2]){0.0, 0.0}, &centre) != GDN_OK || centre.value <= 0.0)) {
        return false;
    }
    bool found = true;
    for (size_t i = 0; i < 2; ++i) {
        /* Even a half-plane that touches the hard body is less likely than the limit from there. */
        double outside[2] = {0.0, 0.0};
        outside[i] =
            is_disc(e) ? 1.0 : e->hard_body_radius / e->sigma[i] + sqrt(-2.0 * e->condition->high);
        found &= find_boundary(e, outside, &e->crossings[i]) == GDN_OK;
    }
    return found;
}

/* The most that the second order of a series can be, for a unit impulse at a sample. The sum over
 * the axes takes in every direction, with a factor of 3 for the mixed terms. */
static double bend_at(const gdn_basis *basis, const double *series, const gdn_reach *reach)
{
    double bend = 0.0;
    for (size_t j = 0; j < 3 && basis->degree > 1; ++j) {
        const double *by = reach->by_axis[j];
        double along = 0.0;
        for (size_t a = 0; a < 6; ++a) {
            for (size_t b = a; b < 6; ++b) {
                along += series[gdn_basis_raise(basis, 1 + a, b)] * by[a] * by[b];
            }
        }
        bend += 3.0 * fabs(along);
    }
    return bend;
}

void gdn_exclusion_open(gdn_exclusion *e, const gdn_grid *grid, double fuel)
{
    e->has_sector = false;
    e->is_empty = e->algebra == NULL || !find_crossings(e);
    gdn_fill(GDN_SHAPE_VALUES, 0.0, e->sway);
    gdn_fill(GDN_SHAPE_VALUES, 0.0, e->bend);
    const bool sways = !e->is_empty && !is_disc(e) && fuel > 0.0;
    for (size_t s = 0; sways && s < grid->count && grid->samples[s].time <= e->time; ++s) {
        const gdn_reach *reach = &grid->samples[s].reach;
        for (size_t i = 0; i < GDN_SHAPE_VALUES; ++i) {
            const double *series = series_of(e, GDN_PLANE_XX + i);
            const double bend = fuel * fuel * bend_at(&e->algebra->basis, series, reach);
            double primer[3];
            gdn_primer_of(series + 1, reach, primer);
            e->bend[i] = gdn_max(e->bend[i], bend);
            e->sway[i] = gdn_max(e->sway[i], fuel * gdn_norm(3, primer) + bend);
        }
    }
}

void gdn_exclusion_take_quadrant(gdn_exclusion *e, unsigned quadrant)
{
    for (size_t i = 0; i < 2; ++i) {
        const double sign = (quadrant >> i & 1U) != 0 ? -1.0 : 1.0;
        e->sector[i] = e->crossings[i];
        gdn_scale(2, sign, e->sector[i].point);
        gdn_scale(2, sign, e->sector[i].tangent);
    }
    e->has_sector = true;
}

/* The share of a point's distance that the nearer of two tangents lies at. */
static double beyond_tangents(const gdn_boundary_point *two, const double *point)
{
    return gdn_max(gdn_dot(2, two[0].tangent, point), gdn_dot(2, two[1].tangent, point));
}

gdn_status gdn_exclusion_point(const gdn_exclusion *e, double share, gdn_boundary_point *found)
{
    double point[2];
    for (size_t i = 0; i < 2; ++i) {
        point[i] = (1.0 - share) * e->sector[0].point[i] + share * e->sector[1].point[i];
    }
    gdn_scale(2, 1.0 / beyond_tangents(e->sector, point), point);
    return find_boundary(e, point, found);
}

/* Chords. */

/* The multiples of the sector's two points that add up to a vector. */
static void resolve(const gdn_exclusion *e, const double *vector, double *parts)
{
    const double *a = e->sector[0].point;
    const double *b = e->sector[1].point;
    const double area = a[0] * b[1] - a[1] * b[0];
    parts[0] = (vector[0] * b[1] - vector[1] * b[0]) / area;
    parts[1] = (a[0] * vector[1] - a[1] * vector[0]) / area;
}

/* How far the two tangents meet beyond the chord, as a share of its distance. */
static double sag_of(const gdn_boundary_point *sector)
{
    const double a = gdn_max(0.0, 1.0 - gdn_dot(2, sector[0].tangent, sector[1].point));
    const double b = gdn_max(0.0, 1.0 - gdn_dot(2, sector[1].tangent, sector[0].point));
    return a * b > 0.0 ? a * b / (a + b - a * b) : 0.0;
}

/* Twice the second order of the boundary's distance in a value of the shape, apart from the square
 * of the first. A correlation narrows the region. Of its extent, the hard body's part goes as 1 /
 * sigma.
 */
static double curvature_of(const gdn_exclusion *e, size_t value)
{
    const double sigma = e->sigma[value == GDN_PLANE_YY];
    return value == GDN_PLANE_XY ? 1.0 : 0.25 * gdn_min(1.0, e->hard_body_radius / sigma);
}

/* The chord moves with the shape as the mean of its two ends does. What either end does beside that
 * is taken off, and so is an estimate of the higher orders. */
gdn_chord gdn_exclusion_chord(const gdn_exclusion *e)
{
    gdn_chord chord = {.needed = 1.0, .sag = sag_of(e->sector)};
    for (size_t i = 0; i < 2; ++i) {
        double parts[2];
        resolve(e, (const double[2]){i == 0, i == 1}, parts);
        chord.weights[i] = parts[0] + parts[1];
        chord.needed -= chord.weights[i] * *series_of(e, i);
        const double farthest = gdn_max(fabs(e->sector[0].point[i]), fabs(e->sector[1].point[i]));
        const double moved = fabs(chord.weights[i]) * (farthest + fabs(*series_of(e, i)));
        chord.unseen += 0.5 * moved * e->bend[i == 0 ? 0 : GDN_SHAPE_VALUES - 1];
    }
    double first_order = 0.0;
    double second_order = 0.0;
    for (size_t i = 0; i < GDN_SHAPE_VALUES; ++i) {
        const double first = e->sector[0].growth[i];
        const double second = e->sector[1].growth[i];
        const double most = gdn_max(fabs(first), fabs(second));
        const double apart = 0.5 * fabs(first - second) * e->sway[i];
        chord.weights[GDN_PLANE_XX + i] = -0.5 * (first + second);
        chord.needed -= apart;
        chord.sag += apart;
        first_order += most * e->sway[i];
        second_order += curvature_of(e, GDN_PLANE_XX + i) * e->sway[i] * e->sway[i];
    }
    chord.needed -= first_order * first_order + second_order;
    return chord;
}

gdn_status gdn_exclusion_measure(const gdn_exclusion *e, gdn_site *site, double *beyond)
{
    gdn_formula f;
    double major[3];
    double sigma[2];
    gdn_copy(3, e->major, major);
    const double *plane = plane_at(e, site, &f, major, sigma);
    const gdn_chord chord = gdn_exclusion_chord(e);
    *beyond = -chord.needed;
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        *beyond += chord.weights[k] * (plane[k * f.n] - *series_of(e, k));
    }
    return f.status;
}

void gdn_chord_series(const gdn_exclusion *e, const gdn_chord *chord, size_t count, double *out)
{
    gdn_fill(count, 0.0, out);
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        for (size_t i = 1; i < count; ++i) {
            out[i] += chord->weights[k] * series_of(e, k)[i];
        }
    }
}

gdn_passage gdn_exclusion_passage(const gdn_exclusion *e, const double *deviation)
{
    double miss[2];
    for (size_t i = 0; i < 2; ++i) {
        miss[i] = *series_of(e, i) + gdn_dot(6, series_of(e, i) + 1, deviation);
    }
    gdn_passage passage = {.quadrant = (miss[0] < 0.0 ? 1U : 0U) + (miss[1] < 0.0 ? 2U : 0U)};
    if (!e->has_sector) {
        const double mirrored[2] = {fabs(miss[0]), fabs(miss[1])};
        passage.depth = 1.0 - beyond_tangents(e->crossings, mirrored);
        return passage;
    }
    const gdn_chord chord = gdn_exclusion_chord(e);
    double series[1 + 6];
    double parts[2];
    gdn_chord_series(e, &chord, 1 + 6, series);
    resolve(e, miss, parts);
    /* In the chord's own terms, which allow for the change in the shape. */
    const double distance = 1.0 + gdn_dot(6, series + 1, deviation) - chord.needed;
    passage.reaches_chord = distance > 1.0 - SHORT_OF_CHORD;
    passage.share = parts[1] / (parts[0] + parts[1]);
    passage.depth = 1.0 - beyond_tangents(e->sector, miss) * distance / (parts[0] + parts[1]);
    return passage;
}
