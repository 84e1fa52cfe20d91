/* The paper's three problems, built in C. */
#ifndef TESTS_FIXTURES_H
#define TESTS_FIXTURES_H

#include <guidance/guidance.h>

#define TIME_UNIT 375190.2618944357
#define DAY (86400.0 / TIME_UNIT)
#define SPEED_UNIT (384400e3 / TIME_UNIT)
#define TABLE_ROOM 8192

typedef enum fixture_kind { KEPLER, TARGET_POINT, LOW_THRUST, FIXTURE_KINDS } fixture_kind;

typedef struct fixture {
    gdn_targeting_problem problem;
    gdn_target targets[2];
    double reference[6];
} fixture;

extern const gdn_targeting_limits ORDER_FOUR;

void make_fixture(fixture_kind kind, fixture *out);

/* The settings of a table for a problem about a body with mu = 1. */
gdn_table two_body_table(const fixture *f);

/* A problem as a table, and a good input for its first burn. Returns the table's length. */
size_t make_table(fixture_kind kind, unsigned char bytes[TABLE_ROOM], gdn_input *input);

/* For the table of KEPLER, and before its burn: a head-on collision on the unit circle, half an
 * orbit after the epoch. */
gdn_alert head_on_alert(void);
/* Navigation at an alert's epoch, as it expects. */
gdn_input input_for(const gdn_alert *alert);

/* Steps with one input until planning ends. */
gdn_status plan(gdn_flight *flight, const gdn_input *input, gdn_output *output);

/* Whether two arrays have the same bits. */
bool same_bits(size_t count, const double *a, const double *b);

/* Rewrites a table's length and CRC, so that only its fields can be wrong. */
void reseal(unsigned char *bytes, size_t length);

#endif
