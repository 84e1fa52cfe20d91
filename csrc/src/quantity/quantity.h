/* A quantity is a function of the state, on series. It knows nothing of the role that it plays in a
 * problem, or of the solver. */
#ifndef GDN_QUANTITY_QUANTITY_H
#define GDN_QUANTITY_QUANTITY_H

#include "base/linked.h"
#include "series/algebra.h"

#include <guidance/targets.h>

/* One line for each quantity: its file's name in both cases. Its tag is GDN_QUANTITY_<NAME>. */
/* clang-format off */
#define GDN_QUANTITIES(QUANTITY)                                                                   \
    QUANTITY(state, STATE)                                                                         \
    QUANTITY(radius, RADIUS)
/* clang-format on */

/* Series of scratch that a quantity may use. */
#define GDN_QUANTITY_SCRATCH ((size_t)16)

/* Where a quantity is taken. */
typedef struct gdn_quantity_site {
    const gdn_dynamics *dynamics;
    const double *state; /* 6 series */
    double *scratch;
} gdn_quantity_site;

/* gdn_quantity_<file> writes up to 6 series into `values`, which are zero beforehand. */
#define GDN_DECLARE_QUANTITY(file, FILE)                                                           \
    gdn_status gdn_quantity_##file(const gdn_algebra *algebra, const gdn_quantity_site *site,      \
                                   double *values);
GDN_QUANTITIES(GDN_DECLARE_QUANTITY)

/* GDN_OK, GDN_NOT_LINKED, or GDN_INVALID_ARGUMENT for an unknown tag. */
gdn_status gdn_quantity_validate(uint32_t tag);

gdn_status gdn_quantity_evaluate(uint32_t tag, const gdn_algebra *algebra,
                                 const gdn_quantity_site *site, double *values);

#endif
