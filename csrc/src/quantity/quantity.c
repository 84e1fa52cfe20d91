/* From a tag to its quantity. The calls are direct, so the call graph bounds the stack of any
 * quantity, and one that the build leaves out is never referred to. */
#include "quantity/quantity.h"

#include "base/number.h"
#include "model/kepler.h"

double *gdn_quantity_centred(gdn_formula *f, const gdn_quantity_site *site, const double *state)
{
    double *centred = gdn_formula_keep(f, f->next, 6, state);
    for (size_t i = 0; i < 3; ++i) {
        centred[i * f->n] -= site->dynamics->body[i];
    }
    return centred;
}

gdn_motion_about gdn_quantity_motion(const gdn_algebra *algebra, const gdn_quantity_site *site)
{
    gdn_formula f = gdn_formula_in(algebra, site->scratch, GDN_QUANTITY_SCRATCH);
    const size_t n = f.n;
    double *state = site->origin == NULL ? gdn_quantity_centred(&f, site, site->state)
                                         : gdn_blend(&f, 6, 1.0, site->state, -1.0, site->origin);
    gdn_series_combine(algebra, -site->frame_rate, state + n, 1.0, state + 3 * n, state + 3 * n);
    gdn_series_combine(algebra, site->frame_rate, state, 1.0, state + 4 * n, state + 4 * n);
    const double mu = site->origin == NULL ? gdn_central_mu(site->dynamics) : site->mu;
    return (gdn_motion_about){f, state, mu};
}

#define VALIDATE(file, FILE)                                                                       \
    if (tag == GDN_QUANTITY_##FILE) {                                                              \
        return GDN_HAS(QUANTITY_##FILE) ? GDN_OK : GDN_NOT_LINKED;                                 \
    }

gdn_status gdn_quantity_validate(uint32_t tag)
{
    GDN_QUANTITIES(VALIDATE)
    return GDN_INVALID_ARGUMENT;
}

#define EVALUATE(file, FILE)                                                                       \
    if (GDN_HAS(QUANTITY_##FILE) && tag == GDN_QUANTITY_##FILE) {                                  \
        return gdn_quantity_##file(algebra, site, values);                                         \
    }

gdn_status gdn_quantity_evaluate(uint32_t tag, const gdn_algebra *algebra,
                                 const gdn_quantity_site *site, double *values)
{
    GDN_QUANTITIES(EVALUATE)
    return gdn_quantity_validate(tag);
}
