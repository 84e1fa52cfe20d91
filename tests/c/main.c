#include "board.h"
#include "check.h"

#include <string.h>

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

#define GUARD 64U

static unsigned char pool[2U << 20U];
static size_t used;
static unsigned counts[2];

static void say(const char *text)
{
    board_write((const uint8_t *)text, strlen(text));
}

static void say_count(unsigned count, const char *after)
{
    char digits[12] = {0};
    size_t first = sizeof digits - 1;
    do {
        digits[--first] = (char)('0' + count % 10U);
        count /= 10U;
    } while (count > 0);
    say(digits + first);
    say(after);
}

void record(bool passed, const char *where)
{
    ++counts[passed];
    if (!passed) {
        say(where);
        say("\n");
    }
}

void *take(size_t bytes)
{
    unsigned char *start = pool + used + 1;
    used += (bytes / GUARD + 2) * GUARD;
    if (used > sizeof pool) {
        record(false, "the tests' pool is used up");
        return NULL;
    }
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    return memset(start, 0xFF, bytes);
}

int main(void)
{
    void (*const suites[])(gdn_path) = {test_series,   test_flow,
                                        test_forces,   test_sdp,
                                        test_pop,      test_targeting,
                                        test_flight,   test_missions,
                                        test_records,  test_operations,
                                        test_proof,    test_proof_parts,
                                        test_transfer, test_transfer_tables,
                                        test_avoidance};
    const gdn_path paths[] = {GDN_PATH_PORTABLE, GDN_PATH_AVX2, GDN_PATH_NEON};
    (void)board_start();
    for (size_t p = 0; p < sizeof paths / sizeof *paths; ++p) {
        if (!gdn_path_supported(paths[p])) {
            const gdn_algebra *algebra = NULL;
            CHECK(gdn_algebra_create(1, 1, paths[p], pool, sizeof pool, &algebra) ==
                  GDN_UNSUPPORTED_PATH);
            continue;
        }
#ifdef FASTEST_ONLY
        if (paths[p] != gdn_path_best()) {
            continue;
        }
#endif
        for (size_t s = 0; s < sizeof suites / sizeof *suites; ++s) {
            used = 0;
            ASAN_POISON_MEMORY_REGION(pool, sizeof pool);
            suites[s](paths[p]);
        }
        say("ran ");
        say(gdn_path_name(paths[p]));
        say("\n");
    }
    say_count(counts[true], " checks held, ");
    say_count(counts[false], " broke\n");
    return counts[false] > 0;
}
