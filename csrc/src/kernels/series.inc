/* The series product.
 *
 * a[i] b[j] and b[i] a[j] land on the same monomial, so each pair of monomials is visited once:
 * half the table, and half the scattered stores that bound the speed. */

/* out[target[j]] += a_i b[j] + b_i a[j] for `count` monomials j. */
GDN_INLINE void product_row(size_t count, const uint32_t *target, double a_i, double b_i,
                            const double *a, const double *b, double *out)
{
    size_t j = 0;
    for (; j + LANES <= count; j += LANES) {
        scatter_add(out, target + j, fused(splat(a_i), load(b + j), splat(b_i) * load(a + j)));
    }
    for (; j < count; ++j) {
        out[target[j]] += a_i * b[j] + b_i * a[j];
    }
}

static void product(const gdn_product_table *table, const double *a, const double *b, double *out)
{
    const uint32_t *start = table->start;
    const uint32_t *target = table->target;
    const size_t order = table->order;
    combine(start[order + 1] - 1, a[0], b + 1, b[0], a + 1, out + 1);
    out[0] = a[0] * b[0];
    for (size_t p = 1; 2 * p <= order; ++p) {
        const size_t end = start[order - p + 1];
        const size_t last = start[p + 1];
        for (size_t i = start[p]; i < last; ++i) {
            out[target[0]] += a[i] * b[i];
            product_row(end - i - 1, target + 1, a[i], b[i], a + i + 1, b + i + 1, out);
            target += end - i;
        }
    }
}

static void convolve(const gdn_product_table *table, size_t degree, double base, double slope,
                     const double *a, const double *b, double *out)
{
    const uint32_t *start = table->start;
    for (size_t p = 1; 2 * p <= degree; ++p) {
        const size_t q = degree - p;
        const double a_weight = base + slope * (double)p;
        const double b_weight = base + slope * (double)q;
        for (size_t i = start[p]; i < start[p + 1]; ++i) {
            const uint32_t *row = table->target + table->row[i];
            size_t first = start[q];
            if (p == q) {
                out[row[0]] += a_weight * a[i] * b[i];
                first = i + 1;
            }
            product_row(start[q + 1] - first, row + (first - i), a_weight * a[i], b_weight * b[i],
                        a + first, b + first, out);
        }
    }
}
