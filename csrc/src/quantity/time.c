/* The time of the event. */
#include "base/number.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_time(const gdn_algebra *algebra, const gdn_quantity_site *site,
                             double *values)
{
    if (site->time == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_copy(algebra->basis.count, site->time, values);
    return GDN_OK;
}
