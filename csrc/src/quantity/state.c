/* Position and velocity. */
#include "base/number.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_state(const gdn_algebra *algebra, const gdn_quantity_site *site,
                              double *values)
{
    const size_t count = 6 * algebra->basis.count;
    if (site->origin == NULL) {
        gdn_copy(count, site->state, values);
    } else {
        algebra->kernels->combine(count, 1.0, site->state, -1.0, site->origin, values);
    }
    return GDN_OK;
}
