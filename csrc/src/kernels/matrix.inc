/* Kernels on small dense matrices with padded rows. */

#define TILE_ROWS ((size_t)4)
#define TILE_VECTORS ((size_t)(LANES == 1 ? 4 : 3))
/* Plain doubles have 16 registers at least, which hold two rows of a tile. */
#define ROWS_AT_ONCE ((size_t)(LANES == 1 ? 2 : 4))
#define UNROLL _Pragma("GCC unroll 4")

/* One tile of c = a b, or of c -= a b, held in registers. All but `depth` and `stride` are
 * constants where this is inlined. */
GDN_INLINE void tile(size_t rows, size_t vectors, bool subtract, size_t depth, size_t stride,
                     gdn_view a, const double *b, double *c)
{
    vec sum[TILE_ROWS][TILE_VECTORS];
    UNROLL for (size_t i = 0; i < rows; ++i)
    {
        UNROLL for (size_t j = 0; j < vectors; ++j)
        {
            sum[i][j] = splat(0.0);
        }
    }
    for (size_t k = 0; k < depth; ++k) {
        UNROLL for (size_t i = 0; i < rows; ++i)
        {
            const vec factor = splat(a.data[i * a.row_step + k * a.column_step]);
            UNROLL for (size_t j = 0; j < vectors; ++j)
            {
                sum[i][j] = fused(factor, load(b + k * stride + j * LANES), sum[i][j]);
            }
        }
    }
    UNROLL for (size_t i = 0; i < rows; ++i)
    {
        UNROLL for (size_t j = 0; j < vectors; ++j)
        {
            double *to = c + i * stride + j * LANES;
            if (subtract) {
                sum[i][j] = load(to) - sum[i][j];
            }
            store(to, sum[i][j]);
        }
    }
}

/* A strip of tiles, `width` columns in all: a multiple of 4. */
GDN_INLINE void strip(size_t rows, bool subtract, size_t width, size_t depth, size_t stride,
                      gdn_view a, const double *b, double *c)
{
    size_t j = 0;
    for (; j + TILE_VECTORS * LANES <= width; j += TILE_VECTORS * LANES) {
        tile(rows, TILE_VECTORS, subtract, depth, stride, a, b + j, c + j);
    }
    if (LANES > 1 && width - j == 2 * LANES) {
        tile(rows, 2, subtract, depth, stride, a, b + j, c + j);
    } else if (LANES > 1 && width - j == LANES) {
        tile(rows, 1, subtract, depth, stride, a, b + j, c + j);
    }
}

static void multiply(size_t rows, size_t depth, size_t stride, const gdn_view *a, const double *b,
                     double *c)
{
    gdn_view rest = *a;
    size_t i = 0;
    for (; i + ROWS_AT_ONCE <= rows; i += ROWS_AT_ONCE) {
        rest.data = a->data + i * a->row_step;
        strip(ROWS_AT_ONCE, false, stride, depth, stride, rest, b, c + i * stride);
    }
    if (ROWS_AT_ONCE > 2 && i + 2 <= rows) {
        rest.data = a->data + i * a->row_step;
        strip(2, false, stride, depth, stride, rest, b, c + i * stride);
        i += 2;
    }
    if (i < rows) {
        rest.data = a->data + i * a->row_step;
        strip(1, false, stride, depth, stride, rest, b, c + i * stride);
    }
}

/* Works down in panels of TILE_ROWS rows. A panel first takes the updates of all the rows above it,
 * in tiles, and is then factored row by row. What lies left of the diagonal is of no use. */
static bool sliced_cholesky(gdn_slicer *slicer, size_t n, double *a)
{
    const size_t stride = gdn_stride(n);
    for (size_t top = 0; top < n; top += TILE_ROWS) {
        const size_t width = stride - top;
        const size_t rows = gdn_smaller(TILE_ROWS, n - top);
        double *panel = a + top * stride + top;
        const gdn_span tiles =
            gdn_slice_span(slicer, width / 4, 4 * rows * top * GDN_MULTIPLY_ADD_COST);
        const size_t left = 4 * tiles.first;
        const size_t columns = top > 0 ? 4 * tiles.end - left : 0;
        if (rows == ROWS_AT_ONCE && rows == TILE_ROWS && columns > 0) {
            strip(TILE_ROWS, true, columns, top, stride, (gdn_view){a + top, 1, stride},
                  a + top + left, panel + left);
        }
        for (size_t i = 0;
             (rows < TILE_ROWS || ROWS_AT_ONCE < TILE_ROWS) && columns > 0 && i < rows; ++i) {
            strip(1, true, columns, top, stride, (gdn_view){a + top + i, 1, stride}, a + top + left,
                  panel + i * stride + left);
        }
        if (!gdn_slice_admits(slicer, 3 * rows * width * GDN_ELEMENT_COST)) {
            continue;
        }
        double scales[TILE_ROWS];
        for (size_t i = 0; i < rows; ++i) {
            double *row = panel + i * stride;
            double pivot = row[i];
            for (size_t k = 0; k < i; ++k) {
                pivot -= panel[k * stride + i] * panel[k * stride + i];
            }
            if (!gdn_is_positive(pivot)) {
                return false;
            }
            scales[i] = 1.0 / sqrt(pivot);
            for (size_t j = 0; j < width; j += LANES) {
                vec v = load(row + j);
                for (size_t k = 0; k < i; ++k) {
                    v = fused(splat(-panel[k * stride + i]), load(panel + k * stride + j), v);
                }
                store(row + j, v * splat(scales[i]));
            }
        }
        for (size_t i = 0; i < rows; ++i) {
            panel[i * stride + i] = scales[i];
        }
    }
    return true;
}

/* Both sweeps go by panels: vectors outside a panel's triangle, and plain numbers inside it. */
static void sliced_solve(gdn_slicer *slicer, size_t n, const double *factor, double *x)
{
    const size_t stride = gdn_stride(n);
    const size_t panels = stride / TILE_ROWS;
    const size_t panel_cost = TILE_ROWS * stride * (GDN_MULTIPLY_ADD_COST + 1);
    const gdn_span down = gdn_slice_span(slicer, panels, panel_cost);
    for (size_t top = TILE_ROWS * down.first; top < TILE_ROWS * down.end; top += TILE_ROWS) {
        const size_t end = gdn_smaller(top + TILE_ROWS, n);
        for (size_t i = top; i < end; ++i) {
            double sum = x[i];
            for (size_t k = top; k < i; ++k) {
                sum -= factor[k * stride + i] * x[k];
            }
            x[i] = sum * factor[i * stride + i];
        }
        if (end < n) {
            strip(1, true, stride - end, TILE_ROWS, stride, (gdn_view){x + top, 0, 1},
                  factor + top * stride + end, x + end);
        }
    }
    const gdn_span up = gdn_slice_span(slicer, panels, panel_cost);
    for (size_t panel = up.first; panel < up.end; ++panel) {
        const size_t after = stride - TILE_ROWS * panel;
        const size_t top = after - TILE_ROWS;
        const size_t end = gdn_smaller(after, n);
        for (size_t i = end; i-- > top;) {
            const double *row = factor + i * stride;
            double sum = x[i] - dot(stride - after, row + after, x + after);
            for (size_t k = end - 1; k > i; --k) {
                sum -= row[k] * x[k];
            }
            x[i] = sum * row[i];
        }
    }
}

static void sliced_invert_factor(gdn_slicer *slicer, size_t n, const double *factor,
                                 double *inverse)
{
    const size_t stride = gdn_stride(n);
    if (gdn_slice_admits(slicer, n * stride * GDN_ELEMENT_COST)) {
        gdn_fill(n * stride, 0.0, inverse);
        for (size_t i = 0; i < n; ++i) {
            inverse[i * stride + i] = 1.0;
        }
    }
    const gdn_span rows = gdn_slice_span(slicer, n, n * n * GDN_MULTIPLY_ADD_COST);
    for (size_t i = rows.first; i < rows.end; ++i) {
        double *row = inverse + i * stride;
        for (size_t j = 0; j <= i; j += LANES) {
            vec v = load(row + j);
            for (size_t k = j; k < i; ++k) {
                v = fused(splat(-factor[k * stride + i]), load(inverse + k * stride + j), v);
            }
            store(row + j, v * splat(factor[i * stride + i]));
        }
    }
}

static bool cholesky(size_t n, double *a)
{
    return sliced_cholesky(NULL, n, a);
}

static void solve(size_t n, const double *factor, double *x)
{
    sliced_solve(NULL, n, factor, x);
}

static void invert_factor(size_t n, const double *factor, double *inverse)
{
    sliced_invert_factor(NULL, n, factor, inverse);
}

/* Householder reflections from the last row up, so that what remains starts on a whole vector. */
static void tridiagonalise(gdn_slicer *slicer, size_t n, double *a, double *diagonal,
                           double *coupling, double *work)
{
    const size_t stride = gdn_stride(n);
    double *v = work;
    double *p = work + stride;
    for (size_t m = n - 1; m > 0; --m) {
        const double *row = a + m * stride;
        const size_t width = gdn_stride(m);
        if (!gdn_slice_admits(slicer, 2 * m * width * GDN_ELEMENT_COST)) {
            continue;
        }
        const double square = dot(m, row, row);
        diagonal[m] = row[m];
        coupling[m] = square;
        if (m == 1 || square < DBL_MIN) {
            continue;
        }
        const double length = row[m - 1] < 0.0 ? -sqrt(square) : sqrt(square);
        const double weight = 1.0 / (square + length * row[m - 1]);
        for (size_t j = 0; j < width; ++j) {
            v[j] = j < m ? row[j] : 0.0;
        }
        v[m - 1] += length;
        strip(1, false, width, m, stride, (gdn_view){v, 0, 1}, a, p);
        combine(width, weight, p, -0.5 * weight * weight * dot(width, v, p), v, p);
        for (size_t i = 0; i < m; ++i) {
            const vec v_i = splat(-v[i]);
            const vec p_i = splat(-p[i]);
            for (size_t j = 0; j < width; j += LANES) {
                double *to = a + i * stride + j;
                store(to, fused(v_i, load(p + j), fused(p_i, load(v + j), load(to))));
            }
        }
    }
    if (gdn_slice_admits(slicer, 0)) {
        diagonal[0] = a[0];
        coupling[0] = 0.0;
    }
}
