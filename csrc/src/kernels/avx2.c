/* The kernels on AVX2 and FMA. Only this file is built with those instructions. */
#include "base/number.h"
#include "kernels/kernels.h"

#include <immintrin.h>

#define LANES ((size_t)4)
#define KERNELS gdn_avx2_kernels
typedef __m256d vec;

GDN_INLINE vec splat(double x)
{
    return _mm256_set1_pd(x);
}

GDN_INLINE vec load(const double *from)
{
    return _mm256_loadu_pd(from);
}

GDN_INLINE void store(double *to, vec v)
{
    _mm256_storeu_pd(to, v);
}

GDN_INLINE vec fused(vec a, vec b, vec c)
{
    return _mm256_fmadd_pd(a, b, c);
}

GDN_INLINE double total(vec v)
{
    const __m128d half = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
    return half[0] + half[1];
}

GDN_INLINE void scatter_add(double *to, const uint32_t *index, vec v)
{
    to[index[0]] += v[0];
    to[index[1]] += v[1];
    to[index[2]] += v[2];
    to[index[3]] += v[3];
}

#include "kernels/table.inc"
