/* The inclination to the frame's x-y plane. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_inclination(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                    double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *momentum = gdn_momentum(f, motion.state);
    const double *tilted = gdn_length(f, 2, momentum);
    return gdn_formula_end(f, 1, gdn_angle(f, tilted, momentum + 2 * f->n), values);
}
