/* From a tag to its quantity. The calls are direct, so the call graph bounds the stack of any
 * quantity, and one that the build leaves out is never referred to. */
#include "quantity/quantity.h"

#define VALIDATE(file, FILE)                                                                       \
    if (tag == GDN_QUANTITY_##FILE) {                                                              \
        return GDN_HAS(QUANTITY_##FILE) ? GDN_OK : GDN_NOT_LINKED;                                 \
    }

gdn_status gdn_quantity_validate(uint32_t tag)
{
    GDN_QUANTITIES(VALIDATE)
    return GDN_INVALID_ARGUMENT;
}

#define EVALUATE(file, FILE)                                                                       \
    if (GDN_HAS(QUANTITY_##FILE) && tag == GDN_QUANTITY_##FILE) {                                  \
        return gdn_quantity_##file(algebra, site, values);                                         \
    }

gdn_status gdn_quantity_evaluate(uint32_t tag, const gdn_algebra *algebra,
                                 const gdn_quantity_site *site, double *values)
{
    GDN_QUANTITIES(EVALUATE)
    return gdn_quantity_validate(tag);
}
