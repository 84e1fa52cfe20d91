/* A model with forces added. */
#include "model/perturbed.h"

#include "flow/operations.h"
#include "force/force.h"

/* Its address is the context of refused dynamics. */
static const char REFUSED = 0;

static gdn_status perturbed_rate(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                                 double time, const double *state, double *rate, double *scratch)
{
    const gdn_perturbation *perturbation = dynamics->context;
    const gdn_dynamics *model = &perturbation->model;
    const gdn_force_site site = {.time = time, .state = state, .body = model->body};
    double *acceleration = rate + 3 * algebra->basis.count;
    gdn_status status = op_rate(model, algebra, time, state, rate, scratch);
    for (size_t k = 0; k < perturbation->force_count && status == GDN_OK; ++k) {
        if (gdn_slice_enter(algebra->slicer)) {
            status = gdn_force_accelerate(&perturbation->forces[k], algebra, &site, acceleration,
                                          scratch);
            gdn_slice_leave(algebra->slicer);
        }
    }
    return status;
}

const gdn_perturbation *gdn_perturbation_of(const gdn_dynamics *dynamics)
{
    return dynamics->rate == perturbed_rate ? dynamics->context : NULL;
}

const gdn_ephemeris *gdn_ephemeris_of(const gdn_dynamics *dynamics)
{
    if (!GDN_HAS(EPHEMERIS)) {
        return NULL;
    }
    const gdn_perturbation *perturbation = gdn_perturbation_of(dynamics);
    const gdn_dynamics *model = perturbation == NULL ? dynamics : &perturbation->model;
    const gdn_ephemeris any = {.mu = 1.0};
    return model->rate == gdn_ephemeris_dynamics(&any).rate ? model->context : NULL;
}

bool gdn_is_refused_perturbation(const gdn_dynamics *dynamics)
{
    return dynamics->context == &REFUSED;
}

/* The result keeps the model's scale of errors but not its context, so only a scale that is known
 * to need none will do. Nesting would be recursion. */
static bool can_be_perturbed(const gdn_dynamics *model)
{
    return model->dimension == 6 && model->rate != NULL && model->rate != perturbed_rate &&
           (model->scale == NULL || model->scale == gdn_two_body(1.0).scale);
}

gdn_dynamics gdn_perturbed(const gdn_perturbation *perturbation)
{
    /* Without a rate the result is refused wherever it is used. */
    const gdn_dynamics refused = {.context = &REFUSED};
    if (perturbation == NULL || !can_be_perturbed(&perturbation->model) ||
        perturbation->force_count > GDN_MAX_FORCES ||
        (perturbation->force_count > 0 && perturbation->forces == NULL)) {
        return refused;
    }
    gdn_dynamics dynamics = perturbation->model;
    dynamics.rate = perturbed_rate;
    dynamics.context = perturbation;
    for (size_t k = 0; k < perturbation->force_count; ++k) {
        gdn_force_traits traits;
        if (gdn_force_describe(&perturbation->forces[k], &traits) != GDN_OK) {
            return refused;
        }
        dynamics.scratch = gdn_larger(dynamics.scratch, traits.scratch);
    }
    return dynamics;
}
