/* Fuzzes the reader of the saved state. The length and the CRC are recomputed, so that the fields
 * are reached. A state that passes must be saved as it came, and is then flown. */
#include "fixtures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void fly(gdn_flight *flight, const gdn_input *input, const unsigned char *state)
{
    unsigned char again[GDN_STATE_BYTES];
    if (gdn_save(flight, again, sizeof again) != GDN_OK ||
        memcmp(again, state, sizeof again) != 0) {
        abort();
    }
    gdn_output output;
    gdn_report report = {.size = sizeof report};
    (void)gdn_set_budget(flight, 2000);
    (void)gdn_step(flight, input, &output);
    if (!isfinite(output.command.dv[0] + output.command.dv[1] + output.command.dv[2]) ||
        gdn_get_report(flight, &report) != GDN_OK || report.entries > GDN_LEDGER_LENGTH) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static unsigned char tables[FIXTURE_KINDS][TABLE_ROOM];
    static size_t lengths[FIXTURE_KINDS];
    static gdn_input inputs[FIXTURE_KINDS];
    /* One table with a single burn, and one that recurs. */
    for (size_t kind = KEPLER; kind <= TARGET_POINT; ++kind) {
        if (lengths[kind] == 0) {
            lengths[kind] = make_table((fixture_kind)kind, tables[kind], &inputs[kind]);
        }
        const size_t bytes = gdn_workspace_size(tables[kind], lengths[kind]);
        void *buffer = malloc(bytes);
        gdn_flight *flight = NULL;
        if (gdn_init(tables[kind], lengths[kind], GDN_PATH_AUTO, buffer, bytes, &flight) !=
            GDN_OK) {
            abort();
        }
        (void)gdn_restore(flight, data, size);
        unsigned char *state = size >= 16 ? malloc(size) : NULL;
        if (state != NULL) {
            reseal(memcpy(state, data, size), size);
            if (gdn_restore(flight, state, size) == GDN_OK) {
                fly(flight, &inputs[kind], state);
            }
        }
        free(state);
        free(buffer);
    }
    return 0;
}
