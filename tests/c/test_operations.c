#include "check.h"
#include "fixtures.h"

#include <string.h>

static void a_saved_state_outlives_a_reset(gdn_flight *flight, const gdn_input *input)
{
    gdn_output output;
    unsigned char *state = take(GDN_STATE_BYTES);
    CHECK(plan(flight, input, &output) == GDN_OK);
    const double epoch = output.command.epoch;
    CHECK(gdn_save(flight, state, GDN_STATE_BYTES - 1) == GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_save(flight, state, GDN_STATE_BYTES) == GDN_OK && memcmp(state, "GDNS", 4) == 0);
    CHECK(gdn_reset(flight) == GDN_OK);
    CHECK(gdn_restore(flight, state, GDN_STATE_BYTES - 1) == GDN_STATE_DAMAGED);
    CHECK(gdn_restore(flight, state, GDN_STATE_BYTES) == GDN_OK);
    CHECK(gdn_step(flight, input, &output) == GDN_NOT_DUE);

    CHECK(gdn_cancel(flight, epoch, true) == GDN_OK && plan(flight, input, &output) == GDN_OK);
    CHECK(gdn_executed(flight, epoch, GDN_OUTCOME_CANCELLED) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_executed(flight, epoch, GDN_OUTCOME_PARTIAL) == GDN_OK);
    CHECK(gdn_cancel(flight, epoch, true) == GDN_NO_SUCH_BURN);
    gdn_ledger_entry entry = {.size = sizeof entry};
    CHECK(gdn_get_entry(flight, 0, &entry) == GDN_OK && entry.outcome == GDN_OUTCOME_PARTIAL);
    CHECK(gdn_get_entry(flight, 1, &entry) == GDN_NO_SUCH_BURN);
}

/* A caller from a later release has longer structs. */
static void structs_can_grow(gdn_flight *flight, const gdn_input *input)
{
    struct {
        gdn_report known;
        double more;
    } report = {.known.size = sizeof report, .more = 1.0};
    CHECK(gdn_get_report(flight, &report.known) == GDN_OK && report.more == 0.0);
    CHECK(report.known.size == sizeof report && report.known.entries == 1);
    report.known.size = sizeof report.known - 1;
    CHECK(gdn_get_report(flight, &report.known) == GDN_INVALID_ARGUMENT);

    struct {
        gdn_uncertainty known;
        double more;
    } uncertainty = {.known.size = sizeof uncertainty};
    gdn_output output;
    CHECK(gdn_step_with(flight, input, &uncertainty.known, &output) == GDN_NOT_DUE);
    uncertainty.more = 1.0;
    CHECK(gdn_step_with(flight, input, &uncertainty.known, &output) == GDN_INVALID_ARGUMENT);
}

static void null_is_refused(gdn_flight *flight)
{
    unsigned char state[GDN_STATE_BYTES] = {0};
    CHECK(gdn_save(NULL, state, sizeof state) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_restore(flight, NULL, sizeof state) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_recover(flight, NAN) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_cancel(NULL, 0.0, false) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_retarget(flight, NULL) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_get_report(flight, NULL) == GDN_INVALID_ARGUMENT);
}

void test_operations(gdn_path path)
{
    unsigned char *table = take(TABLE_ROOM);
    gdn_input input;
    const size_t length = make_table(KEPLER, table, &input);
    const size_t bytes = gdn_workspace_size(table, length);
    gdn_flight *flight = NULL;
    CHECK(gdn_init(table, length, path, take(bytes), bytes, &flight) == GDN_OK);
    a_saved_state_outlives_a_reset(flight, &input);
    structs_can_grow(flight, &input);
    null_is_refused(flight);
}
