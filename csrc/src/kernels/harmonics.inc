/* The loop in which a gravity field spends its time. Each lane runs up a column of its own. */

static const double LANE_NUMBERS[GDN_MOST_LANES] = {0.0, 1.0, 2.0, 3.0};
/* From the right place, this keeps the first few lanes. */
static const double LANE_MASKS[2 * GDN_MOST_LANES - 1] = {1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0};

typedef struct ascent {
    /* Q(p + 1) = rise Q(p) - fall Q(p - 1), with (2p + 1) z/r² and (p² - q²)/r². `gap` is the
     * next change of `fall`. */
    vec value, before, rise, fall, gap;
    vec sums[GDN_COLUMN_ORDERS][2];
    ptrdiff_t at[GDN_COLUMN_ORDERS]; /* each order's moment */
    ptrdiff_t diagonal;              /* n - m of the first order */
} ascent;

/* Takes the terms of one degree. With `ragged`, some of the orders may not have begun. */
GDN_INLINE void ascend(const gdn_columns *columns, vec weight, bool ragged, ascent *a)
{
    _Pragma("GCC unroll 3") for (ptrdiff_t k = 0; k < GDN_COLUMN_ORDERS; ++k)
    {
        if (!ragged || a->diagonal + k >= 0) {
            a->sums[k][0] = fused(weight, load(columns->real + a->at[k]), a->sums[k][0]);
            a->sums[k][1] = fused(weight, load(columns->imaginary + a->at[k]), a->sums[k][1]);
        }
        a->at[k] += columns->length - a->diagonal - k;
    }
    ++a->diagonal;
    const vec next = fused(a->rise, a->value, -(a->fall * a->before));
    a->before = a->value;
    a->value = next;
    a->rise += splat(2.0 * columns->height);
    a->fall += a->gap;
    a->gap += splat(2.0 * columns->inverse_square);
}

static int sum_columns(const gdn_columns *columns, gdn_column_sums *sums)
{
    const vec odd = splat(2.0 * columns->column + 1.0) + splat(2.0) * load(LANE_NUMBERS);
    ascent a = {.value = splat(1.0),
                .rise = odd * splat(columns->height),
                .gap = odd * splat(columns->inverse_square),
                .diagonal = columns->degree - columns->order};
    _Pragma("GCC unroll 3") for (ptrdiff_t k = 0; k < GDN_COLUMN_ORDERS; ++k)
    {
        const ptrdiff_t diagonal = a.diagonal + k;
        a.at[k] = diagonal * columns->length - diagonal * (diagonal - 1) / 2 + columns->order - k;
    }
    /* Each lane is one degree ahead of the one before it, and so ends sooner. */
    const int full = (int)LANES - 1;
    int left = columns->top - columns->degree;
    for (; left >= full && a.diagonal < 0; --left) {
        ascend(columns, a.value, true, &a);
    }
    for (; left >= full; --left) {
        ascend(columns, a.value, false, &a);
    }
    for (; left >= 0; --left) {
        ascend(columns, a.value * load(LANE_MASKS + (GDN_MOST_LANES - 1 - left)), true, &a);
    }
    _Pragma("GCC unroll 3") for (size_t k = 0; k < GDN_COLUMN_ORDERS; ++k)
    {
        store(sums->real[k], a.sums[k][0]);
        store(sums->imaginary[k], a.sums[k][1]);
    }
    return (int)LANES;
}
