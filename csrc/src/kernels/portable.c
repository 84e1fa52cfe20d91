/* The kernels on plain doubles, with multiply and add rounded apart. */
#include "base/number.h"
#include "kernels/kernels.h"

#define LANES ((size_t)1)
#define KERNELS gdn_portable_kernels
typedef double vec;

GDN_INLINE vec splat(double x)
{
    return x;
}

GDN_INLINE vec load(const double *from)
{
    return *from;
}

GDN_INLINE void store(double *to, vec v)
{
    *to = v;
}

GDN_INLINE vec fused(vec a, vec b, vec c)
{
    return a * b + c;
}

GDN_INLINE double total(vec v)
{
    return v;
}

GDN_INLINE void scatter_add(double *to, const uint32_t *index, vec v)
{
    to[index[0]] += v;
}

#include "kernels/table.inc"
