#include "check.h"

#include <string.h>

/* GM, J2, the radius and the pole. */
static const double OBLATENESS[] = {1.0, 1e-3, 0.9, 0.0, 0.6, 0.8};
/* GM, pressure, radius, start, span and terms; then T0 and T1 for each axis of one segment. */
static const double MOON[] = {0.0123, 1e-4, 0.0, 0.0, 6.0, 2.0, 60.0, 0.0, 3.0, 3.0, 0.0, 0.0};

static void names_and_parameters_are_checked(void)
{
    const uint32_t j2 = gdn_force_tag("j2");
    CHECK(j2 == 1 && strcmp(gdn_force_name(j2), "j2") == 0 && gdn_force_tag("third-body") == 2);
    CHECK(gdn_force_tag("j") == 0 && gdn_force_tag("j22") == 0 && gdn_force_tag(NULL) == 0);
    CHECK(gdn_force_name(0) == NULL);

    CHECK(gdn_force_validate(&(gdn_force){j2, 6, OBLATENESS}) == GDN_OK);
    CHECK(gdn_force_validate(&(gdn_force){2, 12, MOON}) == GDN_OK);
    const double long_pole[] = {1.0, 1e-3, 0.9, 0.0, 0.0, 2.0};
    const double unknown_j2[] = {1.0, NAN, 0.9, 0.0, 0.0, 1.0};
    const double half_a_term[] = {1.0, 0.0, 0.0, 0.0, 6.0, 1.5, 60.0, 0.0, 0.0};
    const gdn_force bad[] = {{0, 6, OBLATENESS}, {j2, 5, OBLATENESS}, {j2, 6, NULL},
                             {j2, 6, long_pole}, {j2, 6, unknown_j2}, {2, 11, MOON},
                             {2, 6, MOON},       {2, 9, half_a_term}};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; ++k) {
        CHECK(gdn_force_validate(&bad[k]) == GDN_INVALID_ARGUMENT);
        CHECK(gdn_perturbed(&(gdn_perturbation){gdn_two_body(1.0), 1, &bad[k]}).rate == NULL);
    }
    CHECK(gdn_force_validate(NULL) == GDN_INVALID_ARGUMENT && gdn_perturbed(NULL).rate == NULL);
}

static const double *rate_of(const gdn_dynamics *dynamics, const gdn_algebra *algebra)
{
    const size_t n = gdn_algebra_size(algebra);
    const double point[6] = {1.0, 0.2, 0.3, 0.1, 0.9, 0.4};
    /* The scratch is exactly as long as was asked for. */
    const size_t count = (12 + dynamics->scratch) * n;
    unsigned char *bytes = take((count + 1) * sizeof(double) - 1);
    double *state = (double *)(bytes + sizeof(double) - 1);
    for (size_t i = 0; i < 6; ++i) {
        CHECK(gdn_series_variable(algebra, i % 3, point[i], 1.0, state + i * n) == GDN_OK);
    }
    CHECK(dynamics->rate(dynamics, algebra, 2.5, state, state + 6 * n, state + 12 * n) == GDN_OK);
    return state + 6 * n;
}

static void records_add_up_to_the_ephemeris_model(gdn_path path, size_t order)
{
    const size_t bytes = gdn_algebra_workspace_size(3, order);
    const gdn_algebra *algebra = NULL;
    CHECK(gdn_algebra_create(3, order, path, take(bytes), bytes, &algebra) == GDN_OK);
    const gdn_third_body moon = {0.0123, 1e-4, 0.0, 0.0, 6.0, 1, 2, MOON + 6};
    const gdn_ephemeris model = {1.0, 1e-3, 0.9, {0.0, 0.6, 0.8}, 1, &moon};
    const gdn_dynamics whole = gdn_ephemeris_dynamics(&model);

    const gdn_force forces[] = {{1, 6, OBLATENESS}, {2, 12, MOON}};
    const gdn_perturbation perturbation = {gdn_two_body(1.0), 2, forces};
    const gdn_dynamics sum = gdn_perturbed(&perturbation);
    CHECK(sum.rate != gdn_two_body(1.0).rate && sum.scale == gdn_two_body(1.0).scale);
    CHECK(sum.parameters[0] == 1.0);
    CHECK(gdn_perturbed(&(gdn_perturbation){sum, 1, forces}).rate == NULL);

    const double *expected = rate_of(&whole, algebra);
    const double *found = rate_of(&sum, algebra);
    for (size_t k = 0; k < 6 * gdn_algebra_size(algebra); ++k) {
        CHECK_NEAR(found[k], expected[k], 1e-14);
    }
}

#define DEGREE ((size_t)18)
#define MOMENTS ((DEGREE + 1) * (DEGREE + 2) / 2)

/* The moments of a unit mass at (x, 0, z) are the regular solid harmonics there. */
static void write_moments(double x, double z, double *moments)
{
    double sectoral = 1.0;
    for (size_t m = 0; m <= DEGREE; ++m) {
        double regular = sectoral;
        double before = 0.0;
        size_t place = m;
        for (size_t n = m; n <= DEGREE; ++n) {
            moments[place] = (m == 0 ? 1.0 : 2.0) * regular;
            moments[MOMENTS + place] = 0.0;
            place += DEGREE + 1 - (n - m);
            const double next = ((double)(2 * n + 1) * z * regular - (x * x + z * z) * before) /
                                (double)((n + 1 - m) * (n + 1 + m));
            before = regular;
            regular = next;
        }
        sectoral *= x / (double)(2 * m + 2);
    }
}

/* A quarter turn about z takes the mass to the y axis. */
static void the_field_of_a_mass_off_centre_is_that_of_a_point(gdn_path path, size_t order)
{
    const size_t bytes = gdn_algebra_workspace_size(3, order);
    const gdn_algebra *algebra = NULL;
    CHECK(gdn_algebra_create(3, order, path, take(bytes), bytes, &algebra) == GDN_OK);
    const double head[] = {1.0, 1.0, (double)DEGREE, 0.0, 6.0, 4.0, 1.0};
    const double quaternion[] = {0.0, 0.0, 1.0, 1.0};
    const size_t count = 7 + 2 * MOMENTS + 4;
    unsigned char *room = take((count + 1) * sizeof(double) - 1);
    double *parameters = (double *)(room + sizeof(double) - 1);
    memcpy(parameters, head, sizeof head);
    write_moments(0.06, 0.08, parameters + 7);
    memcpy(parameters + 7 + 2 * MOMENTS, quaternion, sizeof quaternion);
    const gdn_force field = {gdn_force_tag("harmonics"), count, parameters};
    const gdn_perturbation turning = {gdn_two_body(1.0), 1, &field};
    const gdn_dynamics expanded = gdn_perturbed(&turning);

    const double point[] = {1.0, 0.0, 0.0, 0.0, 6.0, 1.0, 0.0, 0.06, 0.08};
    const gdn_force mass = {gdn_force_tag("third-body"), 9, point};
    const gdn_perturbation plain = {gdn_two_body(1.0), 1, &mass};
    const gdn_dynamics exact = gdn_perturbed(&plain);
    /* A third body's pull on the origin is taken off, and is added back here. */
    const double on_origin[6] = {0.0, 0.0, 0.0, 0.0, 60.0, 80.0};

    const size_t n = gdn_algebra_size(algebra);
    const double *expected = rate_of(&exact, algebra);
    const double *found = rate_of(&expanded, algebra);
    for (size_t k = 0; k < 6 * n; ++k) {
        CHECK_NEAR(found[k], expected[k] + (k % n == 0 ? on_origin[k / n] : 0.0), 1e-11);
    }
}

void test_forces(gdn_path path)
{
    names_and_parameters_are_checked();
    records_add_up_to_the_ephemeris_model(path, 0);
    records_add_up_to_the_ephemeris_model(path, 3);
    the_field_of_a_mass_off_centre_is_that_of_a_point(path, 0);
    the_field_of_a_mass_off_centre_is_that_of_a_point(path, 4);
}
