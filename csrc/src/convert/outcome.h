/* How every conversion ends. */
#ifndef GDN_CONVERT_OUTCOME_H
#define GDN_CONVERT_OUTCOME_H

#include <guidance/status.h>

#include "base/number.h"

/* Checks that a result is finite, and leaves NaN after any failure. `out` may be NULL after one. */
static inline gdn_status gdn_conversion_outcome(gdn_status status, size_t count, double *out)
{
    if (status == GDN_OK && gdn_all_finite(count, out)) {
        return GDN_OK;
    }
    if (out != NULL) {
        gdn_fill(count, GDN_NAN, out);
    }
    return status == GDN_OK ? GDN_NOT_FINITE : status;
}

#endif
