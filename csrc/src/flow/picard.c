/* Expansion in time: x = start + integral of f(x). */
#include "flow/flow.h"

gdn_status gdn_flow_picard(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                           size_t variable, double scale, const double *start, double *state,
                           double *scratch)
{
    if (dynamics == NULL || dynamics->rate == NULL || algebra == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    const size_t n = algebra->basis.count;
    double *rate = scratch;
    double *integral = rate + dynamics->dimension * n;
    gdn_status status = dynamics->rate(dynamics, algebra, 0.0, state, rate, integral + n);
    for (size_t i = 0; i < dynamics->dimension && status == GDN_OK; ++i) {
        status = gdn_series_integral(algebra, rate + i * n, variable, integral);
        gdn_series_combine(algebra, scale, integral, 1.0, start + i * n, state + i * n);
    }
    for (size_t i = 0; i < dynamics->dimension && status != GDN_OK; ++i) {
        (void)gdn_series_fail(algebra, status, state + i * n);
    }
    return status;
}
