/* Kernels on arrays of any length. */

GDN_INLINE void combine(size_t count, double alpha, const double *a, double beta, const double *b,
                        double *out)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        store(out + i, fused(splat(alpha), load(a + i), splat(beta) * load(b + i)));
    }
    for (; i < count; ++i) {
        out[i] = alpha * a[i] + beta * b[i];
    }
}

GDN_INLINE double dot(size_t count, const double *a, const double *b)
{
    vec even = splat(0.0);
    vec odd = splat(0.0);
    size_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even = fused(load(a + i), load(b + i), even);
        odd = fused(load(a + i + LANES), load(b + i + LANES), odd);
    }
    if (i + LANES <= count) {
        even = fused(load(a + i), load(b + i), even);
        i += LANES;
    }
    double sum = total(even + odd);
    for (; i < count; ++i) {
        sum += a[i] * b[i];
    }
    return sum;
}
