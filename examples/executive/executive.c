/* A cyclic executive at 10 Hz that runs guidance in one slot, until it has commanded a burn.
 *
 * table.h comes from:  guidance table build nrho-impulsive -o table.h */
#include <guidance/guidance.h>

#include "table.h"

#include <stdio.h>

#define FRAME_SECONDS 0.1
#define PIECES_PER_FRAME 20
#define MAX_FRAMES 1000

static unsigned char workspace[GUIDANCE_TABLE_WORKSPACE_BYTES];

/* Stands in for the navigation filter: one fix at perilune, 11 km from the reference. */
static gdn_navigation navigate(void)
{
    return (gdn_navigation){
        .valid = true,
        .time = 0.0,
        .position = {0.987651858002221, -9.417486987525628e-06, -0.004610462067978129},
        .velocity = {-8.889786488234592e-10, 2.271672954948665, 3.7508817849000724e-08}};
}

int main(void)
{
    gdn_table units;
    gdn_flight *flight = NULL;
    gdn_status status = gdn_table_inspect(guidance_table, sizeof guidance_table, &units);
    if (status == GDN_OK) {
        status = gdn_init(guidance_table, sizeof guidance_table, GDN_PATH_AUTO, workspace,
                          sizeof workspace, &flight);
    }
    if (status != GDN_OK) {
        printf("no guidance: %s\n", gdn_status_message(status));
        return 1;
    }
    (void)gdn_set_budget(flight, PIECES_PER_FRAME);

    for (int frame = 0; frame < MAX_FRAMES; ++frame) {
        const gdn_input input = {.time = frame * FRAME_SECONDS / units.seconds,
                                 .navigation = navigate()};
        gdn_output output;
        status = gdn_step(flight, &input, &output);
        if (output.command.valid) {
            const double speed = units.metres / units.seconds;
            const double *dv = output.command.dv;
            printf("frame %d: burn %.5f %.5f %.5f m/s at %.0f s\n", frame, dv[0] * speed,
                   dv[1] * speed, dv[2] * speed, output.command.epoch * units.seconds);
            return 0;
        }
        if (output.telemetry.mode == GDN_MODE_FAULT) {
            printf("frame %d: %s\n", frame, gdn_status_message(status));
        }
    }
    return 1;
}
