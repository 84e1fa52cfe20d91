#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

#include <guidance/guidance.h>

#include <math.h>

void record(bool passed, const char *where);

#define TEXT(x) #x
#define PLACE(line) __FILE__ ":" TEXT(line) ": "
#define CHECK(condition) record((condition), PLACE(__LINE__) #condition)
#define CHECK_NEAR(a, b, tolerance)                                                                \
    record(fabs((a) - (b)) <= (tolerance), PLACE(__LINE__) #a " = " #b)

/* Exactly that many bytes, at an odd address and full of rubbish. Under ASan, reaching past them is
 * an error. They last until the suite ends. */
void *take(size_t bytes);

/* Each runs once for each path of the processor. */
void test_series(gdn_path path);
void test_flow(gdn_path path);
void test_forces(gdn_path path);
void test_sdp(gdn_path path);
void test_pop(gdn_path path);
void test_targeting(gdn_path path);
void test_proof(gdn_path path);
void test_proof_parts(gdn_path path);
void test_flight(gdn_path path);
void test_missions(gdn_path path);
void test_operations(gdn_path path);
void test_records(gdn_path path);
void test_transfer(gdn_path path);
void test_transfer_tables(gdn_path path);
void test_avoidance(gdn_path path);

#endif
