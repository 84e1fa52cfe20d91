/* The semi-major axis, which is negative for a hyperbola. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_semi_major_axis(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                        double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *inverse = gdn_inverse_axis(f, motion.mu, motion.state);
    return gdn_formula_end(f, 1, gdn_over(f, gdn_affine(f, 0.0, inverse, 1.0), inverse), values);
}
