/* Position and velocity. */
#include "base/number.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_state(const gdn_algebra *algebra, const gdn_quantity_site *site,
                              double *values)
{
    gdn_copy(6 * algebra->basis.count, site->state, values);
    return GDN_OK;
}
