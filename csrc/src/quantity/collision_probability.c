/* The probability of a collision with the origin, and its logarithm, to first order. */
#include "base/elementary.h"
#include "base/number.h"
#include "encounter/encounter.h"
#include "quantity/quantity.h"

_Static_assert(GDN_ENCOUNTER_SCRATCH <= GDN_RELATIVE_SCRATCH, "the plane fits a site's scratch");

gdn_status gdn_quantity_collision_probability(const gdn_algebra *algebra,
                                              const gdn_quantity_site *site, double *values)
{
    if (site->origin == NULL || site->covariance == NULL || algebra->basis.degree > 1) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_formula f = gdn_formula_in(algebra, site->scratch, GDN_RELATIVE_SCRATCH);
    const double *relative = gdn_blend(&f, 6, 1.0, site->state, -1.0, site->origin);
    double major[3] = {0.0};
    const double *plane = gdn_encounter_plane(&f, relative, site->covariance, major);
    double constants[GDN_PLANE_VALUES];
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        constants[k] = plane[k * f.n];
    }
    gdn_log_probability found;
    gdn_formula_note(&f, gdn_integrate_disc(constants, site->hard_body_radius, &found));
    double *logarithm = values + f.n;
    gdn_fill(f.n, 0.0, logarithm);
    for (size_t k = 0; k < GDN_PLANE_VALUES; ++k) {
        gdn_series_combine(algebra, found.slopes[k], plane + k * f.n, 1.0, logarithm, logarithm);
    }
    logarithm[0] = found.value;
    const double probability = f.status == GDN_OK ? gdn_exp(found.value) : GDN_NAN;
    double *plain = gdn_affine(&f, probability, logarithm, 0.0);
    plain[0] = probability;
    return gdn_formula_end(&f, 1, plain, values);
}
