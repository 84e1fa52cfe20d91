/* Fuzzes the reader of alerts. The length and the CRC are recomputed, so that the fields are
 * reached. An alert that passes must be written as it came, and is then flown. */
#include "fixtures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void fly(const unsigned char *bytes, size_t length, const gdn_alert *alert)
{
    static unsigned char table[TABLE_ROOM];
    static size_t table_length;
    gdn_input input;
    table_length = table_length == 0 ? make_table(KEPLER, table, &input) : table_length;
    const size_t size = gdn_alert_workspace_size(table, table_length, alert->count);
    void *buffer = malloc(size);
    gdn_flight *flight = NULL;
    if (gdn_init(table, table_length, GDN_PATH_AUTO, buffer, size, &flight) != GDN_OK) {
        abort();
    }
    const gdn_status status = gdn_load_alert(flight, bytes, length);
    gdn_output output;
    input = input_for(alert);
    (void)gdn_set_budget(flight, 5000);
    (void)gdn_step(flight, &input, &output);
    if (status == GDN_BUFFER_TOO_SMALL ||
        !isfinite(output.command.dv[0] + output.command.dv[1] + output.command.dv[2])) {
        abort();
    }
    free(buffer);
}

/* The input is laid over a sound alert, by exclusive or. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    gdn_alert alert = head_on_alert();
    unsigned char bytes[GDN_ALERT_MAX_BYTES];
    unsigned char again[GDN_ALERT_MAX_BYTES];
    size_t length = 0;
    (void)gdn_alert_encode(&alert, bytes, sizeof bytes, &length);
    (void)gdn_alert_inspect(data, size, &alert);
    for (size_t k = 0; k < size && k < length; ++k) {
        bytes[k] ^= data[k];
    }
    reseal(bytes, length);
    if (gdn_alert_inspect(bytes, length, &alert) == GDN_OK) {
        if (gdn_alert_encode(&alert, again, sizeof again, &length) != GDN_OK ||
            memcmp(again, bytes, length) != 0) {
            abort();
        }
        fly(bytes, length, &alert);
    }
    return 0;
}
