/* The ephemeris model: an oblate central body, and third bodies. */
#include <guidance/ephemeris.h>

#include "flow/operations.h"
#include "force/j2.h"
#include "force/third_body.h"
#include "model/two_body.h"

static gdn_oblate_body center_of(const gdn_ephemeris *model)
{
    return (gdn_oblate_body){model->mu, model->j2, model->radius, model->pole};
}

static gdn_status move_about_center(const gdn_algebra *algebra, const gdn_ephemeris *model,
                                    const double *state, double *rate, double *scratch)
{
    if (model->j2 == 0.0) {
        return gdn_two_body_move(algebra, model->mu, state, rate, scratch);
    }
    const size_t n = algebra->basis.count;
    const gdn_oblate_body center = center_of(model);
    gdn_copy(3 * n, state + 3 * n, rate);
    return gdn_oblate_gravity(algebra, &center, true, state, rate + 3 * n, scratch);
}

static gdn_status ephemeris_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                 double time, const double *state, double *rate, double *scratch)
{
    const gdn_ephemeris *model = dynamics->context;
    double *acceleration = rate + 3 * algebra->basis.count;
    gdn_status status = op_is_due(algebra, GDN_OBLATE_PRODUCTS)
                            ? move_about_center(algebra, model, state, rate, scratch)
                            : GDN_OK;
    for (size_t k = 0; k < model->body_count && status == GDN_OK; ++k) {
        if (op_is_due(algebra, GDN_THIRD_BODY_PRODUCTS)) {
            status = gdn_third_body_attract(algebra, &model->bodies[k], time, state, acceleration,
                                            scratch);
        }
    }
    return status;
}

static bool has_valid_center(const gdn_ephemeris *model)
{
    const gdn_oblate_body center = center_of(model);
    return model->j2 == 0.0 ? gdn_is_positive(model->mu) : gdn_oblate_body_is_valid(&center);
}

gdn_dynamics gdn_ephemeris_dynamics(const gdn_ephemeris *model)
{
    bool sound = model != NULL && has_valid_center(model) &&
                 model->body_count <= GDN_MAX_THIRD_BODIES &&
                 (model->body_count == 0 || model->bodies != NULL);
    for (size_t k = 0; sound && k < model->body_count; ++k) {
        sound = gdn_third_body_is_valid(&model->bodies[k]) && model->bodies[k].coefficients != NULL;
    }
    if (!sound) {
        return (gdn_dynamics){0};
    }
    gdn_dynamics dynamics = gdn_two_body(model->mu); /* for its scale of errors */
    dynamics.scratch = gdn_larger(GDN_OBLATE_SCRATCH, GDN_THIRD_BODY_SCRATCH);
    dynamics.rate = ephemeris_rate;
    dynamics.context = model;
    return dynamics;
}
