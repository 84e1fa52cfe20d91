/* The state along a direction, which is the origin's 6 numbers. */
#include "quantity/quantity.h"

gdn_status gdn_quantity_projection(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                   double *values)
{
    if (site->origin == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_formula f = gdn_formula_in(algebra, site->scratch, GDN_QUANTITY_SCRATCH);
    return gdn_formula_end(&f, 1, gdn_inner(&f, 6, site->state, site->origin), values);
}
