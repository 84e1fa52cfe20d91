#include "check.h"
#include "fixtures.h"

#include <string.h>

static void a_round_covariance_has_a_closed_form(void)
{
    const double head_on[6] = {0.0, 5.0, 0.0, 0.0, -10.0, 0.0};
    const double round[9] = {4.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 4.0};
    gdn_encounter encounter;
    double probability = 0.0;
    CHECK(gdn_encounter_of(head_on, round, &encounter) == GDN_OK);
    CHECK_NEAR(encounter.time, 0.5, 1e-15);
    CHECK(gdn_collision_probability(&encounter, 2.0, &probability, NULL) == GDN_OK);
    CHECK_NEAR(probability, 0.3934693402873666, 1e-12); /* 1 - exp(-1 / 2) */

    const double flat[9] = {1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0};
    CHECK(gdn_encounter_of(head_on, flat, &encounter) == GDN_SINGULAR && isnan(encounter.miss[0]));
    CHECK(gdn_encounter_of((const double[6]){1.0}, round, &encounter) == GDN_DOMAIN_ERROR);
    CHECK(gdn_collision_probability(NULL, 1.0, &probability, NULL) == GDN_INVALID_ARGUMENT);
    CHECK(isnan(probability));
}

/* Half an orbit after a burn along the track, the height has changed by 4 times its size. */
static void an_alert_commands_half_a_hohmann_transfer(gdn_path path)
{
    unsigned char *table = take(TABLE_ROOM);
    gdn_input input;
    const size_t table_length = make_table(KEPLER, table, &input);
    gdn_alert alert = head_on_alert();
    unsigned char *bytes = take(GDN_ALERT_MAX_BYTES);
    size_t length = 0;
    CHECK(gdn_alert_encode(&alert, NULL, 0, &length) == GDN_BUFFER_TOO_SMALL && length == 224);
    CHECK(gdn_alert_encode(&alert, bytes, length, &length) == GDN_OK);

    const size_t size = gdn_alert_workspace_size(table, table_length, 1);
    gdn_flight *flight = NULL;
    CHECK(gdn_init(table, table_length, path, take(size), size, &flight) == GDN_OK);
    CHECK(gdn_load_alert(NULL, bytes, length) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_load_alert(flight, bytes, length - 1) == GDN_ALERT_DAMAGED);
    CHECK(gdn_load_alert(flight, bytes, length) == GDN_OK);
    const gdn_input before = input_for(&alert);
    gdn_output output;
    CHECK(plan(flight, &before, &output) == GDN_OK && output.command.epoch == alert.epoch);
    CHECK(output.telemetry.proof_scope == GDN_SCOPE_GLOBAL);
    CHECK_NEAR(fabs(output.command.dv[1]) / (alert.conjunctions[0].miss_distance / 4.0), 1.0, 1e-3);
    gdn_report report = {.size = sizeof report};
    CHECK(gdn_get_report(flight, &report) == GDN_OK);
    CHECK(report.miss_distance >= alert.conjunctions[0].miss_distance);
    CHECK(report.collision_probability > 0.0 && report.collision_probability < 1e-6);

    /* The table's own burn follows, in the same memory. */
    CHECK(plan(flight, &input, &output) == GDN_OK && output.command.epoch == 0.0);
}

void test_avoidance(gdn_path path)
{
    a_round_covariance_has_a_closed_form();
    an_alert_commands_half_a_hohmann_transfer(path);
}
