#include <guidance/ephemeris.h>

#include "flow/flow.h"
#include "flow/operations.h"

#define SCRATCH 6
/* Of a segment: a time this far outside is rounding. */
#define SLACK 1e-9

bool gdn_third_body_is_valid(const gdn_third_body *body)
{
    return body != NULL && body->mu >= 0.0 && body->pressure >= 0.0 && body->radius >= 0.0 &&
           isfinite(body->mu + body->pressure + body->start) && gdn_is_positive(body->span) &&
           body->segments > 0 && body->terms > 0 && body->terms <= GDN_MAX_CHEBYSHEV_TERMS;
}

gdn_status gdn_third_body_position(const gdn_third_body *body, double time, double *position)
{
    const double place = (time - body->start) / body->span;
    if (!(place >= -SLACK && place <= (double)body->segments + SLACK)) {
        gdn_fill(3, GDN_NAN, position);
        return GDN_OUTSIDE_EPHEMERIS;
    }
    const size_t segment = gdn_smaller((size_t)gdn_max(place, 0.0), body->segments - 1);
    /* Not from `place`, which has lost digits late in a long table. */
    const double x = 2.0 * (time - (body->start + (double)segment * body->span)) / body->span - 1.0;
    for (size_t i = 0; i < 3; ++i) { /* Clenshaw's recurrence */
        const double *terms = body->coefficients + (3 * segment + i) * body->terms;
        double last = 0.0;
        double before = 0.0;
        for (size_t k = body->terms; --k > 0;) {
            const double next = terms[k] + 2.0 * x * last - before;
            before = last;
            last = next;
        }
        position[i] = terms[0] + x * last - before;
    }
    return GDN_OK;
}

/* The central body's pull. With z along the pole k and c = 1.5 J2 R²/r², it is
 * -mu/r³ ((1 + c - 5 c z²/r²) r + 2 c z k). */
GDN_INLINE gdn_status attract(const gdn_algebra *algebra, const gdn_ephemeris *model,
                              const double *position, double *out, double *scratch)
{
    const size_t n = op_size(algebra);
    double *square = scratch;
    double *pull = scratch + n;
    double *height = scratch + 2 * n;
    double *polar = scratch + 3 * n;
    double *bulge = scratch + 4 * n;
    double *work = scratch + 5 * n;
    const gdn_status status = op_inverse_cube_of(algebra, position, square, pull);
    gdn_scale(n, -model->mu, pull);
    if (model->j2 != 0.0) {
        op_combine(algebra, model->pole[0], position, model->pole[1], position + n, height);
        op_combine(algebra, model->pole[2], position + 2 * n, 1.0, height, height);
        op_divide(algebra, pull, square, bulge);
        gdn_scale(n, 1.5 * model->j2 * model->radius * model->radius, bulge);
        op_combine(algebra, 1.0, bulge, 1.0, pull, pull);
        op_multiply(algebra, bulge, height, polar);
        op_divide(algebra, height, square, bulge);
        op_add_product(algebra, -5.0, bulge, polar, pull, work);
    }
    for (size_t i = 0; i < 3; ++i) {
        op_multiply(algebra, pull, position + i * n, out + i * n);
        if (model->j2 != 0.0) {
            op_combine(algebra, 2.0 * model->pole[i], polar, 1.0, out + i * n, out + i * n);
        }
    }
    return status;
}

/* Adds a third body's pull on the spacecraft, less its pull on the centre. */
GDN_INLINE gdn_status perturb(const gdn_algebra *algebra, const gdn_third_body *body, double time,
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

GDN_INLINE gdn_status move(const gdn_algebra *algebra, const gdn_ephemeris *model, double time,
                           const double *state, double *rate, double *scratch)
{
    const size_t n = op_size(algebra);
    gdn_copy(3 * n, state + 3 * n, rate);
    gdn_status status = attract(algebra, model, state, rate + 3 * n, scratch);
    for (size_t k = 0; k < model->body_count && status == GDN_OK; ++k) {
        status = perturb(algebra, &model->bodies[k], time, state, rate + 3 * n, scratch);
    }
    return status;
}

static gdn_status ephemeris_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                 double time, const double *state, double *rate, double *scratch)
{
    double plain[SCRATCH] = {0.0};
    return algebra->basis.degree == 0
               ? move(NULL, dynamics->context, time, state, rate, plain)
               : move(algebra, dynamics->context, time, state, rate, scratch);
}

gdn_dynamics gdn_ephemeris_dynamics(const gdn_ephemeris *model)
{
    bool sound = model != NULL && gdn_is_positive(model->mu) && isfinite(model->j2) &&
                 (model->j2 == 0.0 || (gdn_is_positive(model->radius) &&
                                       fabs(gdn_norm(3, model->pole) - 1.0) <= 1e-9)) &&
                 model->body_count <= GDN_MAX_THIRD_BODIES &&
                 (model->body_count == 0 || model->bodies != NULL);
    for (size_t k = 0; sound && k < model->body_count; ++k) {
        sound = gdn_third_body_is_valid(&model->bodies[k]) && model->bodies[k].coefficients != NULL;
    }
    if (!sound) {
        return (gdn_dynamics){0};
    }
    gdn_dynamics dynamics = gdn_two_body(model->mu); /* for its scale of errors */
    dynamics.scratch = SCRATCH;
    dynamics.rate = ephemeris_rate;
    dynamics.context = model;
    return dynamics;
}
