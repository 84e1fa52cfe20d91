/* The records of a table of version 3. */
#include "check.h"
#include "fixtures.h"

#include <string.h>

/* Where the first record's fields are: after the header and the count. */
enum { RECORD_TAG = 16, RECORD_LENGTH = 20, PAYLOAD = 24 };

static const double OBLATENESS[] = {1.0, 1e-6, 0.9, 0.0, 0.0, 1.0};

static gdn_status encode(const gdn_table *table, unsigned char *bytes, size_t *length)
{
    return gdn_table_encode(table, bytes, TABLE_ROOM, length);
}

static gdn_status with_byte(const unsigned char *bytes, size_t length, size_t at,
                            unsigned char value)
{
    unsigned char *changed = memcpy(take(length), bytes, length);
    changed[at] = value;
    reseal(changed, length);
    return gdn_table_inspect(changed, length, NULL);
}

/* The table's burn is that of the solver on the same dynamics. */
static void forces_fly(gdn_path path, unsigned char *bytes)
{
    fixture f;
    make_fixture(KEPLER, &f);
    for (size_t i = 3; i < 6; ++i) {
        f.targets[0].weight[i][i] = 1e3;
    }
    f.problem.state[3] = 2e-3;
    const gdn_force force = {gdn_force_tag("j2"), 6, OBLATENESS};
    const gdn_perturbation perturbation = {f.problem.dynamics, 1, &force};
    f.problem.dynamics = gdn_perturbed(&perturbation);
    gdn_table table = two_body_table(&f);
    table.options.flow.tolerance = 1e-11;
    size_t length = 0;
    CHECK(encode(&table, bytes, &length) == GDN_OK && bytes[4] == 3);

    size_t size = gdn_workspace_size(bytes, length);
    gdn_flight *flight = NULL;
    gdn_input input = {.navigation.valid = true};
    memcpy(input.navigation.position, f.problem.state, sizeof input.navigation.position);
    memcpy(input.navigation.velocity, f.problem.state + 3, sizeof input.navigation.velocity);
    gdn_output output;
    CHECK(gdn_init(bytes, length, path, take(size), size, &flight) == GDN_OK);
    CHECK(plan(flight, &input, &output) == GDN_OK);

    size = gdn_targeting_workspace_size(&f.problem, &ORDER_FOUR);
    gdn_targeting *solver = NULL;
    CHECK(gdn_targeting_create(&f.problem, &ORDER_FOUR, path, take(size), size, &solver) == GDN_OK);
    f.problem.reference = f.problem.state;
    CHECK(gdn_targeting_solve(solver, &f.problem, &table.options) == GDN_OK);
    CHECK(same_bits(3, output.command.dv, gdn_targeting_result(solver)->burn.dv));

    CHECK(with_byte(bytes, length, RECORD_TAG, 99) == GDN_TABLE_UNKNOWN_RECORD);
    CHECK(with_byte(bytes, length, PAYLOAD, 99) == GDN_TABLE_UNKNOWN_RECORD);
    CHECK(with_byte(bytes, length, RECORD_LENGTH, 53) == GDN_TABLE_BAD_FIELD);
    CHECK(with_byte(bytes, length, RECORD_LENGTH + 3, 255) == GDN_TABLE_BAD_FIELD);

    const gdn_force short_of_a_pole = {force.tag, 3, OBLATENESS};
    table.problem.dynamics =
        gdn_perturbed(&(gdn_perturbation){gdn_two_body(1.0), 1, &short_of_a_pole});
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD);
}

static void a_force_that_depends_on_time_must_cover_one_pass(unsigned char *bytes)
{
    fixture f;
    make_fixture(KEPLER, &f);
    double moon[] = {0.0123, 0.0, 0.0, 0.0, 4.0, 1.0, 60.0, 0.0, 0.0};
    const gdn_force force = {gdn_force_tag("third-body"), 9, moon};
    const gdn_perturbation perturbation = {f.problem.dynamics, 1, &force};
    f.problem.dynamics = gdn_perturbed(&perturbation);
    gdn_table table = two_body_table(&f);
    size_t length = 0;
    CHECK(encode(&table, bytes, &length) == GDN_OK);
    table.period = 3.5;
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD);
    table.period = 0.0;
    moon[4] = 3.0; /* the span, which now ends before the target */
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD);
}

static void a_proof_and_a_guess_come_back(unsigned char *bytes)
{
    fixture f;
    make_fixture(KEPLER, &f);
    gdn_table table = two_body_table(&f);
    size_t length = 0;
    table.options.proof = GDN_SCOPE_LOCAL;
    CHECK(encode(&table, bytes, &length) == GDN_OK && bytes[4] == 1);

    const gdn_burn guess = {.dv = {1e-3, 2e-3, 3e-3}};
    table.options.proof = GDN_SCOPE_GLOBAL;
    table.options.gap = 1e-3;
    table.options.max_maps = 77;
    table.options.guess = &guess;
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD); /* no boxes */
    table.limits.boxes = 256;
    CHECK(encode(&table, bytes, &length) == GDN_OK && bytes[4] == 3);
    gdn_table read;
    gdn_table_records records = {.size = sizeof records};
    CHECK(gdn_table_inspect(bytes, length, &read) == GDN_OK && read.options.guess == NULL);
    CHECK(read.options.proof == GDN_SCOPE_GLOBAL && read.options.gap == 1e-3);
    CHECK(read.options.max_maps == 77 && read.limits.boxes == 256);
    CHECK(gdn_table_inspect_records(bytes, length, &records) == GDN_OK);
    CHECK(records.guess_count == 1 && same_bits(3, records.guess.dv, guess.dv));
    CHECK(records.force_count == 0 && records.quantities == 0);

    /* Neither means anything to a single expansion. */
    table.options.method = GDN_METHOD_MOMENT;
    table.options.guess = NULL;
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD);
    table.options.proof = GDN_SCOPE_LOCAL;
    table.options.guess = &guess;
    CHECK(encode(&table, bytes, &length) == GDN_TABLE_BAD_FIELD);
}

static void each_quantity_has_its_target(unsigned char *bytes)
{
    fixture f;
    make_fixture(KEPLER, &f);
    const gdn_target floor = {.kind = GDN_TARGET_OUTSIDE,
                              .time = 3.0,
                              .rows = 1,
                              .weight = {{2.0}},
                              .quantity = GDN_QUANTITY_RADIUS};
    f.problem.constraints = (gdn_constraints){1, &floor, 0, NULL, 0.0};
    const gdn_table table = two_body_table(&f);
    size_t length = 0;
    gdn_table_records records = {.size = sizeof records};
    CHECK(encode(&table, bytes, &length) == GDN_OK && bytes[4] == 3);
    CHECK(gdn_table_inspect_records(bytes, length, &records) == GDN_OK);
    CHECK(records.quantities == 1U << GDN_QUANTITY_RADIUS && bytes[PAYLOAD] == 1);
    CHECK(with_byte(bytes, length, PAYLOAD, 2) == GDN_TABLE_BAD_FIELD); /* past the last target */
    CHECK(with_byte(bytes, length, PAYLOAD + 4, 200) == GDN_TABLE_UNKNOWN_RECORD);
}

void test_records(gdn_path path)
{
    unsigned char *bytes = take(TABLE_ROOM);
    forces_fly(path, bytes);
    a_force_that_depends_on_time_must_cover_one_pass(bytes);
    a_proof_and_a_guess_come_back(bytes);
    each_quantity_has_its_target(bytes);
}
