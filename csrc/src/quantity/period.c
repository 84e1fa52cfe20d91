/* The period of an ellipse. */
#include "base/number.h"
#include "model/elements.h"
#include "model/kepler.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_period(const gdn_algebra *algebra, const gdn_quantity_site *site,
                               double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *inverse = gdn_inverse_axis(f, motion.mu, motion.state);
    const double *cube = gdn_times(f, inverse, gdn_root(f, inverse));
    const double *turn = gdn_affine(f, 0.0, inverse, 2.0 * GDN_PI / sqrt(motion.mu));
    return gdn_formula_end(f, 1, gdn_over(f, turn, cube), values);
}
