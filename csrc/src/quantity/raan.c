/* The right ascension of the ascending node, which lies along z × h. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_raan(const gdn_algebra *algebra, const gdn_quantity_site *site,
                             double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *momentum = gdn_momentum(f, motion.state);
    const double *x = gdn_affine(f, -1.0, momentum + f->n, 0.0);
    return gdn_formula_end(f, 1, gdn_angle(f, momentum, x), values);
}
