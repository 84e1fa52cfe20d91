/* The state in curvilinear coordinates about the origin's orbit. */
#include "model/relative.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_curvilinear(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                    double *values)
{
    if (site->origin == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_formula f = gdn_formula_in(algebra, site->scratch, GDN_RELATIVE_SCRATCH);
    const double *origin = gdn_quantity_centred(&f, site, site->origin);
    const double *state = gdn_quantity_centred(&f, site, site->state);
    return gdn_formula_end(&f, 6, gdn_to_curvilinear(&f, origin, state), values);
}
