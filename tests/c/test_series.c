#include "check.h"

#define SIZE 56 /* 3 variables, order 5 */

static const gdn_algebra *algebra_of(size_t variables, size_t order, gdn_path path)
{
    const size_t bytes = gdn_algebra_workspace_size(variables, order);
    const gdn_algebra *algebra = NULL;
    void *buffer = take(bytes);
    CHECK(gdn_algebra_create(variables, order, path, buffer, bytes - 1, &algebra) ==
          GDN_BUFFER_TOO_SMALL);
    CHECK(algebra == NULL);
    CHECK(gdn_algebra_create(variables, order, path, buffer, bytes, &algebra) == GDN_OK);
    return algebra;
}

static void fill(double constant, double phase, double *out)
{
    for (size_t k = 0; k < SIZE; ++k) {
        out[k] = k == 0 ? constant : 0.3 * sin(phase * (double)(k * k));
    }
}

static double difference(const double *a, const double *b)
{
    double sum = 0.0;
    for (size_t k = 0; k < SIZE; ++k) {
        sum += fabs(a[k] - b[k]);
    }
    return sum;
}

static void product_matches_the_definition(const gdn_algebra *algebra)
{
    double a[SIZE];
    double b[SIZE];
    double out[SIZE];
    double expected[SIZE] = {0.0};
    fill(0.7, 1.0, a);
    fill(-1.1, 2.0, b);
    uint8_t first[3] = {0};
    for (size_t i = 0; i < SIZE; ++i, gdn_monomial_next(3, first)) {
        uint8_t second[3] = {0};
        for (size_t j = 0; j < SIZE; ++j, gdn_monomial_next(3, second)) {
            const uint8_t sum[3] = {first[0] + second[0], first[1] + second[1],
                                    first[2] + second[2]};
            if (sum[0] + sum[1] + sum[2] <= 5) {
                expected[gdn_monomial_index(3, sum)] += a[i] * b[j];
            }
        }
    }
    CHECK(gdn_series_multiply(algebra, a, b, out) == GDN_OK);
    CHECK(difference(out, expected) < 1e-14);
    CHECK(gdn_series_multiply(algebra, a, b, a) == GDN_INVALID_ARGUMENT && isnan(a[0]));
}

/* Each output starts as the last one's result, so that a degree left unwritten would show. */
static void functions_undo_each_other(const gdn_algebra *algebra)
{
    double a[SIZE];
    double u[SIZE] = {0.0};
    double v[SIZE] = {0.0};
    double back[SIZE] = {0.0};
    double scratch[GDN_SERIES_SCRATCH * SIZE];
    fill(0.6, 3.0, a);
    CHECK(gdn_series_exp(algebra, a, u) == GDN_OK && gdn_series_log(algebra, u, back) == GDN_OK);
    CHECK(difference(a, back) < 1e-13);
    CHECK(gdn_series_power(algebra, a, 3.0, u, scratch) == GDN_OK &&
          gdn_series_root(algebra, u, 3, back) == GDN_OK);
    CHECK(difference(a, back) < 1e-12);
    CHECK(gdn_series_sin_cos(algebra, a, u, v) == GDN_OK);
    CHECK(gdn_series_asin(algebra, u, back, scratch) == GDN_OK && difference(a, back) < 1e-12);
    CHECK(gdn_series_acos(algebra, v, back, scratch) == GDN_OK && difference(a, back) < 1e-12);
    CHECK(gdn_series_atan2(algebra, u, v, back, scratch) == GDN_OK && difference(a, back) < 1e-12);
    CHECK(gdn_series_tan(algebra, a, u, scratch) == GDN_OK &&
          gdn_series_atan(algebra, u, back, scratch) == GDN_OK);
    CHECK(difference(a, back) < 1e-12);
    CHECK(gdn_series_sinh_cosh(algebra, a, u, v) == GDN_OK &&
          gdn_series_divide(algebra, u, v, back) == GDN_OK);
    CHECK(gdn_series_tanh(algebra, a, u, scratch) == GDN_OK && difference(u, back) < 1e-13);

    a[0] = 0.0;
    CHECK(gdn_series_sqrt(algebra, a, u) == GDN_DOMAIN_ERROR && isnan(u[0]) && isnan(u[SIZE - 1]));
    a[0] = 800.0;
    CHECK(gdn_series_exp(algebra, a, u) == GDN_NOT_FINITE && isnan(u[0]));
}

static void inverse_composes_to_the_identity(const gdn_algebra *algebra)
{
    static double map[3 * SIZE];
    static double inverse[3 * SIZE];
    static double both[3 * SIZE];
    static double scratch[12 * SIZE];
    for (size_t i = 0; i < 3; ++i) {
        fill(0.0, 1.5 + (double)i, map + i * SIZE);
        map[i * SIZE + 1 + i] += 2.0;
    }
    CHECK(gdn_series_invert_scratch(algebra) <= sizeof scratch / sizeof *scratch);
    CHECK(gdn_series_invert(algebra, map, inverse, scratch) == GDN_OK);
    gdn_series_compose(algebra, 3, inverse, algebra, map, both, scratch);
    for (size_t i = 0; i < 3; ++i) {
        CHECK(gdn_series_variable(algebra, i, 0.0, 1.0, scratch) == GDN_OK);
        CHECK(difference(both + i * SIZE, scratch) < 1e-13);
    }
    gdn_series_affine(algebra, 2.0, map, 0.0, map + SIZE);
    CHECK(gdn_series_invert(algebra, map, inverse, scratch) == GDN_SINGULAR && isnan(inverse[1]));
}

static void plain_numbers_match_libm(const gdn_algebra *numbers)
{
    for (int k = -40; k <= 40; ++k) {
        const double x = 0.37 * k * k * k / 100.0 + 0.01;
        const double size = fabs(x);
        double u;
        double v;
        double scratch[GDN_SERIES_SCRATCH];
        CHECK(gdn_series_exp(numbers, &x, &u) == GDN_OK && fabs(u / exp(x) - 1.0) < 7e-16);
        CHECK(gdn_series_log(numbers, &size, &u) == GDN_OK && fabs(u / log(size) - 1.0) < 7e-16);
        CHECK(gdn_series_power(numbers, &size, 1.7, &u, NULL) == GDN_OK &&
              fabs(u / pow(size, 1.7) - 1.0) < 1e-15);
        CHECK(gdn_series_atan(numbers, &x, &u, scratch) == GDN_OK &&
              fabs(u / atan(x) - 1.0) < 1e-15);
        CHECK(gdn_series_sin_cos(numbers, &x, &u, &v) == GDN_OK);
        CHECK(fabs(u / sin(x) - 1.0) < 7e-16 && fabs(v / cos(x) - 1.0) < 7e-16);
    }
}

void test_series(gdn_path path)
{
    const gdn_algebra *algebra = algebra_of(3, 5, path);
    CHECK(gdn_algebra_size(algebra) == SIZE);
    CHECK(gdn_algebra_workspace_size(13, 2) == 0 && gdn_algebra_workspace_size(2, 11) == 0);
    product_matches_the_definition(algebra);
    functions_undo_each_other(algebra);
    inverse_composes_to_the_identity(algebra);
    plain_numbers_match_libm(algebra_of(1, 0, path));
}
