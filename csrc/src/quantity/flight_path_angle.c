/* The angle of the velocity above the local horizontal. */
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_flight_path_angle(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                          double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const double *climb = gdn_inner(f, 3, motion.state, motion.state + 3 * f->n);
    const double *level = gdn_length(f, 3, gdn_momentum(f, motion.state));
    return gdn_formula_end(f, 1, gdn_angle(f, climb, level), values);
}
