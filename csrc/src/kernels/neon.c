/* The kernels on AArch64 NEON. */
#include "base/number.h"
#include "kernels/kernels.h"

#include <arm_neon.h>

#define LANES ((size_t)2)
#define KERNELS gdn_neon_kernels
typedef float64x2_t vec;

GDN_INLINE vec splat(double x)
{
    return vdupq_n_f64(x);
}

GDN_INLINE vec load(const double *from)
{
    return vld1q_f64(from);
}

GDN_INLINE void store(double *to, vec v)
{
    vst1q_f64(to, v);
}

GDN_INLINE vec fused(vec a, vec b, vec c)
{
    return vfmaq_f64(c, a, b);
}

GDN_INLINE double total(vec v)
{
    return vaddvq_f64(v);
}

GDN_INLINE void scatter_add(double *to, const uint32_t *index, vec v)
{
    to[index[0]] += vgetq_lane_f64(v, 0);
    to[index[1]] += vgetq_lane_f64(v, 1);
}

#include "kernels/table.inc"
