/* Fuzzes the table loader. The CRC is recomputed, so that the fields are reached, and a table that
 * passes is flown for a while. */
#include "fixtures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void fly(const unsigned char *table, size_t size, const gdn_table *fields)
{
    const size_t bytes = gdn_workspace_size(table, size);
    /* A high relaxation order is valid, but one piece of it would take the fuzzer's whole time. */
    void *buffer = bytes > 0 && bytes < 400000 ? malloc(bytes) : NULL;
    gdn_flight *flight = NULL;
    if (buffer != NULL && gdn_init(table, size, GDN_PATH_AUTO, buffer, bytes, &flight) != GDN_OK) {
        abort();
    }
    gdn_input input = {
        fields->problem.burn_time,
        {.valid = true, .time = fields->problem.burn_time, .mass = fields->problem.mass}};
    for (size_t i = 0; i < 3; ++i) {
        input.navigation.position[i] = fields->problem.state[i] * (1.0 + 1e-6);
        input.navigation.velocity[i] = fields->problem.state[3 + i];
    }
    gdn_output output;
    (void)gdn_set_budget(flight, 2000);
    (void)gdn_step(flight, &input, &output);
    if (!isfinite(output.command.dv[0] + output.command.dv[1] + output.command.dv[2])) {
        abort();
    }
    free(buffer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    (void)gdn_table_inspect(data, size, NULL);
    unsigned char *table = size >= 16 ? malloc(size) : NULL;
    if (table != NULL) {
        gdn_table fields;
        reseal(memcpy(table, data, size), size);
        if (gdn_table_inspect(table, size, &fields) == GDN_OK) {
            fly(table, size, &fields);
        }
        free(table);
    }
    return 0;
}
