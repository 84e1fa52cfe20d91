/* The distance from the body. */
#include "flow/operations.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_radius(const gdn_algebra *algebra, const gdn_quantity_site *site,
                               double *values)
{
    const size_t n = algebra->basis.count;
    double *offset = site->scratch;
    double *square = site->scratch + 3 * n;
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_affine(algebra, 1.0, site->state + i * n, -site->dynamics->body[i],
                          offset + i * n);
    }
    op_dot(algebra, offset, offset, square, square + n);
    return gdn_series_sqrt(algebra, square, values);
}
