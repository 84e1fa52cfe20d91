#include "check.h"
#include "fixtures.h"

#include <string.h>

static void slicing_keeps_the_bits(gdn_flight *flight, const gdn_input *input)
{
    gdn_output whole;
    gdn_output sliced;
    CHECK(gdn_step(flight, input, &whole) == GDN_OK && whole.command.valid);
    CHECK(gdn_step(flight, input, &sliced) == GDN_NOT_DUE && !sliced.command.valid);
    CHECK(gdn_reset(flight) == GDN_OK && gdn_set_budget(flight, 1) == GDN_OK);
    CHECK(plan(flight, input, &sliced) == GDN_OK);
    CHECK(sliced.telemetry.counters.steps == whole.telemetry.pieces + 2);
    CHECK(same_bits(3, whole.command.dv, sliced.command.dv));
    CHECK(same_bits(1, &whole.telemetry.lower_bound, &sliced.telemetry.lower_bound));
}

/* One bit flips while a plan is under way. */
static void damage_stops_the_burn(gdn_flight *flight, const gdn_input *input, unsigned char *byte)
{
    gdn_output output;
    CHECK(gdn_reset(flight) == GDN_OK && gdn_step(flight, input, &output) == GDN_IN_PROGRESS);
    *byte ^= 1U;
    memset(&output, 0xFF, sizeof output);
    CHECK(plan(flight, input, &output) == GDN_TABLE_BAD_CRC);
    CHECK(!output.command.valid && same_bits(3, output.command.dv, (const double[3]){0.0}));
    *byte ^= 1U;
    CHECK(plan(flight, input, &output) == GDN_OK);
}

/* The working copy of the table's last number, which a single-event upset could hit as well. */
static unsigned char *find_copy(const unsigned char *table, size_t length, unsigned char *buffer,
                                size_t bytes)
{
    for (size_t at = 0; at + 8 <= bytes; ++at) {
        if (memcmp(buffer + at, table + length - 12, 8) == 0) {
            return buffer + at;
        }
    }
    return NULL;
}

void test_flight(gdn_path path)
{
    CHECK(gdn_crc32("123456789", 9) == 0xCBF43926U);
    for (int kind = 0; kind < FIXTURE_KINDS; ++kind) {
        static unsigned char made[TABLE_ROOM];
        gdn_input input;
        gdn_output output;
        const size_t length = make_table((fixture_kind)kind, made, &input);
        unsigned char *table = memcpy(take(length), made, length);
        const size_t bytes = gdn_workspace_size(table, length);
        unsigned char *buffer = take(bytes);
        gdn_flight *flight = NULL;
        CHECK(gdn_init(table, length, path, buffer, bytes - 1, &flight) == GDN_BUFFER_TOO_SMALL);
        CHECK(gdn_step(flight, &input, &output) == GDN_INVALID_ARGUMENT && !output.command.valid);
        CHECK(gdn_init(table, length, path, buffer, bytes, &flight) == GDN_OK);

        made[12] = 9; /* an unknown model */
        CHECK(gdn_load_table(flight, made, length) == GDN_TABLE_BAD_CRC);
        reseal(made, length);
        CHECK(gdn_load_table(flight, made, length) == GDN_TABLE_BAD_FIELD);
        slicing_keeps_the_bits(flight, &input);
        damage_stops_the_burn(flight, &input, table + length / 2);
        unsigned char *copy = kind == TARGET_POINT ? find_copy(table, length, buffer, bytes) : NULL;
        CHECK((copy != NULL) == (kind == TARGET_POINT));
        if (copy != NULL) {
            damage_stops_the_burn(flight, &input, copy);
        }
    }
}
