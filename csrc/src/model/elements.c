#include "model/elements.h"

#include "base/number.h"

double *gdn_momentum(gdn_formula *f, const double *state)
{
    return gdn_outer(f, state, state + 3 * f->n);
}

static void require_gravity(gdn_formula *f, double mu)
{
    gdn_formula_note(f, mu > 0.0 ? GDN_OK : GDN_INVALID_ARGUMENT);
}

double *gdn_inverse_axis(gdn_formula *f, double mu, const double *state)
{
    double *mark = f->next;
    require_gravity(f, mu);
    const double *velocity = state + 3 * f->n;
    const double *radius = gdn_length(f, 3, state);
    const double *potential = gdn_over(f, gdn_affine(f, 0.0, radius, 2.0), radius);
    const double *square = gdn_inner(f, 3, velocity, velocity);
    return gdn_formula_keep(f, mark, 1, gdn_blend(f, 1, 1.0, potential, -1.0 / mu, square));
}

double *gdn_eccentricity_vector(gdn_formula *f, double mu, const double *state)
{
    double *mark = f->next;
    require_gravity(f, mu);
    double *vector = gdn_outer(f, state + 3 * f->n, gdn_momentum(f, state));
    const double *radius = gdn_length(f, 3, state);
    for (size_t i = 0; i < 3; ++i) {
        double *part = vector + i * f->n;
        const double *outward = gdn_over(f, state + i * f->n, radius);
        gdn_series_combine(f->algebra, 1.0 / mu, part, -1.0, outward, part);
    }
    return gdn_formula_keep(f, mark, 3, vector);
}

double *gdn_tilt(gdn_formula *f, const double *state)
{
    double *tilt = gdn_formula_take(f, 2);
    double *mark = f->next;
    const double *momentum = gdn_momentum(f, state);
    const double *size = gdn_length(f, 3, momentum);
    const double *base = gdn_blend(f, 1, 1.0, size, 1.0, momentum + 2 * f->n);
    for (size_t i = 0; i < 2; ++i) {
        gdn_copy(f->n, gdn_over(f, momentum + i * f->n, base), tilt + i * f->n);
    }
    f->next = mark;
    return tilt;
}

double *gdn_in_plane(gdn_formula *f, const double *tilt, const double *vector)
{
    double *out = gdn_formula_take(f, 2);
    gdn_copy(2 * f->n, vector, out);
    for (size_t i = 0; i < 2; ++i) {
        gdn_add_times(f, -1.0, vector + 2 * f->n, tilt + i * f->n, out + i * f->n);
    }
    return out;
}

/* The true longitude, less the differences from the true anomaly to the eccentric one and from
 * that to the mean one. Both are smooth through a circle. */
static double *mean_longitude(gdn_formula *f, double mu, const double *state, const double *shape,
                              const double *tilt, const double *inverse_axis)
{
    const size_t n = f->n;
    const double *place = gdn_in_plane(f, tilt, state);
    double *sine = gdn_times(f, shape, place + n); /* r e sin(true anomaly) */
    gdn_add_times(f, -1.0, shape + n, place, sine);
    double *base = gdn_inner(f, 2, shape, place);
    const double *flatness = gdn_root(f, gdn_affine(f, -1.0, gdn_inner(f, 2, shape, shape), 1.0));
    const double *radius = gdn_length(f, 2, place);
    gdn_add_times(f, 1.0, gdn_affine(f, 1.0, flatness, 1.0), radius, base);
    const double *longitude = gdn_angle(f, place + n, place);
    double *out = gdn_blend(f, 1, 1.0, longitude, -2.0, gdn_angle(f, sine, base));
    const double *climb = gdn_inner(f, 3, state, state + 3 * n);
    gdn_add_times(f, -1.0 / sqrt(mu), climb, gdn_root(f, inverse_axis), out);
    return out;
}

double *gdn_equinoctial(gdn_formula *f, double mu, const double *state)
{
    const size_t n = f->n;
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    const double *inverse_axis = gdn_inverse_axis(f, mu, state);
    const double *tilt = gdn_tilt(f, state);
    const double *shape = gdn_in_plane(f, tilt, gdn_eccentricity_vector(f, mu, state));
    gdn_fill(n, 0.0, out);
    gdn_add_times(f, sqrt(mu), inverse_axis, gdn_root(f, inverse_axis), out);
    gdn_copy(2 * n, shape, out + n);
    gdn_copy(2 * n, tilt, out + 3 * n);
    gdn_copy(n, mean_longitude(f, mu, state, shape, tilt, inverse_axis), out + 5 * n);
    f->next = mark;
    return out;
}
