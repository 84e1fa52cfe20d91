#include "trajectory/truncation.h"

#include "base/number.h"

/* Near a branch point, such as a collision or a periapsis at a complex time, the ratio of
 * successive degrees still rises after the fourth, by up to about this factor. */
#define SLOWER_DECAY 1.5
/* Beyond this decay, the box is too near the edge of convergence. With the stable manifold of a
 * halo orbit on the box's very edge, the decay has been seen as low as 0.72. */
#define WORST_DECAY 0.55
/* On the geometric sum of the dropped degrees. */
#define SAFETY 2.0
/* Top degrees this small, beside the low ones, may be rounding, which does not decay. */
#define ROUNDING 1e-12

void gdn_degree_sizes(const gdn_basis *basis, const double *series, double *sizes)
{
    for (size_t d = 0; d <= basis->degree; ++d) {
        sizes[d] = 0.0;
        for (size_t k = basis->start[d]; k < basis->start[d + 1]; ++k) {
            sizes[d] += fabs(series[k]);
        }
    }
}

/* Over two degrees, since an odd or an even function lacks every other one. */
static double two_step_decay(const double *sizes, size_t order)
{
    return sizes[order] <= ROUNDING * (sizes[1] + sizes[2])
               ? 0.0
               : SLOWER_DECAY * sqrt(sizes[order] / sizes[order - 2]);
}

double gdn_state_decay(const gdn_basis *basis, const double *state, const double *scale)
{
    const size_t order = basis->degree;
    double total[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    for (size_t i = 0; i < 6; ++i) {
        double sizes[GDN_SERIES_MAX_ORDER + 1];
        gdn_degree_sizes(basis, state + i * basis->count, sizes);
        for (size_t d = 0; d <= order; ++d) {
            total[d] += sizes[d] / scale[i];
        }
    }
    const double decay = two_step_decay(total, order);
    return decay == 0.0 ? 0.0 : gdn_max(decay, SLOWER_DECAY * total[order] / total[order - 1]);
}

double gdn_function_decay(const gdn_basis *basis, const double *series, double state_decay)
{
    double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    gdn_degree_sizes(basis, series, sizes);
    return gdn_max(state_decay, two_step_decay(sizes, basis->degree));
}

double gdn_truncation_error(const gdn_basis *basis, const double *series, double ratio)
{
    const size_t order = basis->degree;
    double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    gdn_degree_sizes(basis, series, sizes);
    if (!(ratio < WORST_DECAY)) {
        return GDN_INFINITY;
    }
    /* From each of the last three degrees, as one or two may be small by chance. */
    const double top =
        gdn_max(sizes[order], ratio * gdn_max(sizes[order - 1], ratio * sizes[order - 2]));
    return SAFETY * top * ratio / (1.0 - ratio);
}

gdn_interval gdn_polynomial_range(const gdn_basis *basis, const double *series)
{
    gdn_interval range = {series[0], series[0]};
    for (size_t k = 1; k < basis->count; ++k) {
        const uint8_t *exponents = gdn_basis_exponents(basis, k);
        unsigned odd = 0;
        for (size_t v = 0; v < basis->variables; ++v) {
            odd |= exponents[v] & 1U;
        }
        range.low -= odd != 0 || series[k] < 0.0 ? fabs(series[k]) : 0.0;
        range.high += odd != 0 || !(series[k] < 0.0) ? fabs(series[k]) : 0.0;
    }
    return range;
}

gdn_interval gdn_function_range(const gdn_basis *basis, const double *series, double decay)
{
    const gdn_interval range = gdn_polynomial_range(basis, series);
    const double error =
        gdn_truncation_error(basis, series, gdn_function_decay(basis, series, decay));
    return isfinite(range.high - range.low + error)
               ? (gdn_interval){range.low - error, range.high + error}
               : (gdn_interval){-GDN_INFINITY, GDN_INFINITY};
}

void gdn_apportion(const gdn_basis *basis, size_t count, const double *series, size_t from,
                   double total, double *shares)
{
    double parts[GDN_SERIES_MAX_VARIABLES] = {0.0};
    double sum = 0.0;
    for (size_t k = basis->start[from]; k < basis->count; ++k) {
        double size = 0.0;
        for (size_t row = 0; row < count; ++row) {
            size += fabs(series[row * basis->count + k]);
        }
        for (size_t v = 0; v < basis->variables; ++v) {
            const double part = size * gdn_basis_exponents(basis, k)[v];
            parts[v] += part;
            sum += part;
        }
    }
    for (size_t v = 0; v < basis->variables && gdn_is_positive(sum); ++v) {
        shares[v] += total * (parts[v] / sum);
    }
}
