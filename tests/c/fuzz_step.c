/* Fuzzes gdn_step. The input picks a table, and is then a list of edits to a good navigation state,
 * each followed by one step. */
#include "transfers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EDIT_BYTES 11
#define MAX_EDITS 12
#define KINDS (FIXTURE_KINDS + 1) /* The last is a transfer. */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void edit(const uint8_t *bytes, gdn_flight *flight, gdn_input *input)
{
    gdn_navigation *n = &input->navigation;
    double *const fields[] = {&input->time,    &n->time,        &n->mass,
                              &n->position[0], &n->position[1], &n->position[2],
                              &n->velocity[0], &n->velocity[1], &n->velocity[2]};
    double *field = fields[bytes[0] % 9U];
    const double change = ldexp((double)bytes[3] - 128.0, -(int)(bytes[4] % 40U));
    switch (bytes[1] % 8U) {
    case 0:
        memcpy(field, bytes + 3, sizeof *field);
        break;
    case 1:
        n->valid = !n->valid;
        break;
    case 2:
        (void)gdn_reset(flight);
        break;
    case 3:
        input->time += change;
        n->time = input->time;
        break;
    default:
        *field += change;
    }
    (void)gdn_set_budget(flight, 1U + 4U * bytes[2]);
}

static size_t make_transfer(unsigned char bytes[TABLE_ROOM], gdn_input *input)
{
    static gdn_stored_transfer stored;
    static unsigned char ground[GROUND_BYTES];
    make_rendezvous(&stored);
    stored.transfer.problem.zone_count = 1;
    if (plan_on_the_ground(&stored, GDN_PATH_AUTO, ground) != GDN_OK) {
        abort();
    }
    *input = input_at(&stored, 0);
    return encode_transfer(&stored, 0.0, bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static unsigned char tables[KINDS][TABLE_ROOM];
    static size_t lengths[KINDS];
    static gdn_input inputs[KINDS];
    const size_t kind = size == 0 ? 0 : data[0] % KINDS;
    if (lengths[kind] == 0) {
        lengths[kind] = kind == FIXTURE_KINDS
                            ? make_transfer(tables[kind], &inputs[kind])
                            : make_table((fixture_kind)kind, tables[kind], &inputs[kind]);
    }
    const size_t bytes = gdn_workspace_size(tables[kind], lengths[kind]);
    void *buffer = malloc(bytes);
    gdn_flight *flight = NULL;
    if (gdn_init(tables[kind], lengths[kind], GDN_PATH_AUTO, buffer, bytes, &flight) != GDN_OK) {
        abort();
    }
    gdn_input input = inputs[kind];
    for (size_t k = 0; k < MAX_EDITS && 1 + (k + 1) * EDIT_BYTES <= size; ++k) {
        gdn_output output;
        edit(data + 1 + k * EDIT_BYTES, flight, &input);
        const gdn_status reason = gdn_step(flight, &input, &output);
        const gdn_command *command = &output.command;
        const double length = fabs(command->dv[0]) + fabs(command->dv[1]) + fabs(command->dv[2]);
        const bool sound = command->valid
                               ? reason == GDN_OK && input.navigation.valid && isfinite(length) &&
                                     length > 0.0 && command->epoch >= input.time - 1e-5
                               : reason != GDN_OK && length == 0.0 && command->duration == 0.0;
        if (!sound) {
            abort();
        }
    }
    free(buffer);
    return 0;
}
