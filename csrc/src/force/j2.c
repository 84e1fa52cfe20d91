/* The oblateness of the central body, about a fixed pole. */
#include "force/j2.h"

#include "flow/operations.h"
#include "force/force.h"

/* How far the pole's length may be from 1: it passes a vector that is given to ten digits. */
#define POLE_TOLERANCE 1e-9

enum parameter { MU, J2, RADIUS, POLE_X, POLE_Y, POLE_Z, PARAMETER_COUNT };

bool gdn_oblate_body_is_valid(const gdn_oblate_body *body)
{
    return gdn_is_positive(body->mu) && isfinite(body->j2) && gdn_is_positive(body->radius) &&
           fabs(gdn_norm(3, body->pole) - 1.0) <= POLE_TOLERANCE;
}

/* With z along the pole k and c = 1.5 J2 R²/r², the acceleration is
 * -mu/r³ ((point_mass + c - 5 c z²/r²) r + 2 c z k), where point_mass is 1 or 0. */
GDN_INLINE gdn_status gravity(const gdn_algebra *algebra, const gdn_oblate_body *body,
                              double point_mass, const double *position, double *out,
                              double *scratch)
{
    const size_t n = op_size(algebra);
    double *square = scratch;
    double *pull = scratch + n;
    double *height = scratch + 2 * n;
    double *polar = scratch + 3 * n;
    double *bulge = scratch + 4 * n;
    double *work = scratch + 5 * n;
    const gdn_status status = op_inverse_cube_of(algebra, position, square, pull);
    gdn_scale(n, -body->mu, pull);
    op_combine(algebra, body->pole[0], position, body->pole[1], position + n, height);
    op_combine(algebra, body->pole[2], position + 2 * n, 1.0, height, height);
    op_divide(algebra, pull, square, bulge);
    gdn_scale(n, 1.5 * body->j2 * body->radius * body->radius, bulge);
    op_combine(algebra, 1.0, bulge, point_mass, pull, pull);
    op_multiply(algebra, bulge, height, polar);
    op_divide(algebra, height, square, bulge);
    op_add_product(algebra, -5.0, bulge, polar, pull, work);
    for (size_t i = 0; i < 3; ++i) {
        op_multiply(algebra, pull, position + i * n, out + i * n);
        op_combine(algebra, 2.0 * body->pole[i], polar, 1.0, out + i * n, out + i * n);
    }
    return status;
}

gdn_status gdn_oblate_gravity(const gdn_algebra *algebra, const gdn_oblate_body *body,
                              bool with_point_mass, const double *position, double *acceleration,
                              double *scratch)
{
    double plain[GDN_OBLATE_SCRATCH];
    const double point_mass = with_point_mass ? 1.0 : 0.0;
    return algebra->basis.degree == 0
               ? gravity(NULL, body, point_mass, position, acceleration, plain)
               : gravity(algebra, body, point_mass, position, acceleration, scratch);
}

static gdn_oblate_body body_of(const gdn_force *force)
{
    const double *parameters = force->parameters;
    return (gdn_oblate_body){parameters[MU], parameters[J2], parameters[RADIUS],
                             &parameters[POLE_X]};
}

bool gdn_j2_describe(const gdn_force *force, gdn_force_traits *traits)
{
    if (force->parameter_count != PARAMETER_COUNT) {
        return false;
    }
    const gdn_oblate_body body = body_of(force);
    traits->scratch = 3 + 3 + GDN_OBLATE_SCRATCH; /* the offset, its acceleration, and the work */
    return gdn_oblate_body_is_valid(&body);
}

gdn_status gdn_j2_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                             const gdn_force_site *site, double *acceleration, double *scratch)
{
    if (!op_is_due(algebra, GDN_OBLATE_PRODUCTS)) {
        return GDN_OK;
    }
    const size_t n = op_size(algebra);
    const gdn_oblate_body body = body_of(force);
    double *offset = scratch;
    double *term = scratch + 3 * n;
    gdn_copy(3 * n, site->state, offset);
    for (size_t i = 0; i < 3; ++i) {
        offset[i * n] -= site->body[i];
    }
    const gdn_status status =
        gdn_oblate_gravity(algebra, &body, false, offset, term, scratch + 6 * n);
    for (size_t i = 0; i < 3; ++i) {
        op_combine(algebra, 1.0, term + i * n, 1.0, acceleration + i * n, acceleration + i * n);
    }
    return status;
}
