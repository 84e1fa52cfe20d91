/* A third body on a track of Chebyshev polynomials: its gravity, and the pressure of its light. */
#include "force/third_body.h"

#include "flow/operations.h"
#include "force/force.h"

enum parameter { MU, PRESSURE, RADIUS, START, SPAN, TERMS, COEFFICIENTS };

bool gdn_third_body_is_valid(const gdn_third_body *body)
{
    return body != NULL && body->mu >= 0.0 && body->pressure >= 0.0 && body->radius >= 0.0 &&
           isfinite(body->mu + body->pressure + body->start) && gdn_is_positive(body->span) &&
           body->segments > 0 && body->terms > 0 && body->terms <= GDN_MAX_CHEBYSHEV_TERMS;
}

gdn_status gdn_third_body_position(const gdn_third_body *body, double time, double *position)
{
    const gdn_track track = {body->start, body->span,  body->segments,
                             3,           body->terms, body->coefficients};
    return gdn_track_at(&track, time, position);
}

GDN_INLINE gdn_status attract(const gdn_algebra *algebra, const gdn_third_body *body, double time,
                              const double *position, double *out, double *scratch)
{
    const size_t n = op_size(algebra);
    double *offset = scratch;
    double *pull = scratch + 3 * n;
    double *work = scratch + 4 * n;
    double there[3];
    const gdn_status known = gdn_third_body_position(body, time, there);
    const double distance = gdn_norm(3, there);
    for (size_t i = 0; i < 3; ++i) {
        op_copy(algebra, position + i * n, offset + i * n);
        offset[i * n] -= there[i];
    }
    gdn_status status = op_inverse_cube_of(algebra, offset, work, pull);
    if (algebra == NULL && *work < body->radius * body->radius) {
        status = GDN_BELOW_SURFACE;
    }
    for (size_t i = 0; i < 3; ++i) {
        op_add_product(algebra, body->pressure - body->mu, pull, offset + i * n, out + i * n, work);
        out[i * n] -= body->mu * there[i] / (distance * distance * distance);
    }
    return known == GDN_OK ? status : known;
}

gdn_status gdn_third_body_attract(const gdn_algebra *algebra, const gdn_third_body *body,
                                  double time, const double *position, double *acceleration,
                                  double *scratch)
{
    double plain[GDN_THIRD_BODY_SCRATCH];
    return algebra->basis.degree == 0
               ? attract(NULL, body, time, position, acceleration, plain)
               : attract(algebra, body, time, position, acceleration, scratch);
}

static gdn_third_body body_of(const gdn_force *force)
{
    const double *parameters = force->parameters;
    const size_t terms = (size_t)parameters[TERMS];
    return (gdn_third_body){.mu = parameters[MU],
                            .pressure = parameters[PRESSURE],
                            .radius = parameters[RADIUS],
                            .start = parameters[START],
                            .span = parameters[SPAN],
                            .segments = (force->parameter_count - COEFFICIENTS) / (3 * terms),
                            .terms = terms,
                            .coefficients = parameters + COEFFICIENTS};
}

bool gdn_third_body_describe(const gdn_force *force, gdn_force_traits *traits)
{
    if (force->parameter_count <= COEFFICIENTS) {
        return false;
    }
    const double terms = force->parameters[TERMS];
    if (terms < 1.0 || terms > GDN_MAX_CHEBYSHEV_TERMS) {
        return false;
    }
    const gdn_third_body body = body_of(force);
    traits->scratch = GDN_THIRD_BODY_SCRATCH;
    traits->depends_on_time = true;
    traits->start = body.start;
    traits->end = body.start + body.span * (double)body.segments;
    return gdn_third_body_is_valid(&body) && (double)body.terms == terms &&
           force->parameter_count == COEFFICIENTS + body.segments * 3 * body.terms;
}

gdn_status gdn_third_body_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                                     const gdn_force_site *site, double *acceleration,
                                     double *scratch)
{
    const gdn_third_body body = body_of(force);
    return op_is_due(algebra, GDN_THIRD_BODY_PRODUCTS)
               ? gdn_third_body_attract(algebra, &body, site->time, site->state, acceleration,
                                        scratch)
               : GDN_OK;
}
