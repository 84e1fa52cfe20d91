/* The speed relative to the origin. */
#include "quantity/quantity.h"

gdn_status gdn_quantity_speed(const gdn_algebra *algebra, const gdn_quantity_site *site,
                              double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    return gdn_formula_end(f, 1, gdn_length(f, 3, motion.state + 3 * f->n), values);
}
