/* The eccentricity. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_eccentricity(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                     double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *vector = gdn_eccentricity_vector(f, motion.mu, motion.state);
    return gdn_formula_end(f, 1, gdn_length(f, 3, vector), values);
}
