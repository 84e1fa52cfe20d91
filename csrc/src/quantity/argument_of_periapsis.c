/* The angle from the ascending node to the periapsis. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_argument_of_periapsis(const gdn_algebra *algebra,
                                              const gdn_quantity_site *site, double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const size_t n = f->n;
    const double *momentum = gdn_momentum(f, motion.state);
    const double *vector = gdn_eccentricity_vector(f, motion.mu, motion.state);
    /* Its cosine and sine, both times e h sin(inclination). */
    double *cosine = gdn_times(f, momentum, vector + n);
    gdn_add_times(f, -1.0, momentum + n, vector, cosine);
    const double *sine = gdn_times(f, gdn_length(f, 3, momentum), vector + 2 * n);
    return gdn_formula_end(f, 1, gdn_angle(f, sine, cosine), values);
}
