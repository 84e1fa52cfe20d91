#include "transfers.h"

#include <math.h>
#include <string.h>

void make_rendezvous(gdn_stored_transfer *out)
{
    const double times[RENDEZVOUS_BURNS] = {0.0, 2.0, 4.0, 5.5};
    const double arrival = times[RENDEZVOUS_BURNS - 1];
    /* The series of the sine and the cosine, since firmware has no libm. */
    const double sine = BEHIND - BEHIND * BEHIND * BEHIND / 6.0;
    const double cosine = sqrt(1.0 - sine * sine);
    memset(out, 0, sizeof *out);
    memcpy(out->times, times, sizeof times);
    out->objects[0] = (gdn_object){.kind = GDN_OBJECT_FIXED, .mu = 1.0, .radius = 0.5};
    out->objects[1] = (gdn_object){.kind = GDN_OBJECT_COASTING, .state = {1.0, 0, 0, 0, 1.0, 0}};
    out->events[0] = (gdn_transfer_event){.earliest = arrival, .latest = arrival, .near = arrival};
    for (uint32_t i = 0; i < 6; ++i) {
        const double value = i == 1 ? -STAND_OFF : 0.0;
        out->goals[i] = (gdn_goal){.object = 1,
                                   .quantity = GDN_QUANTITY_RTN,
                                   .component = i,
                                   .low = value,
                                   .high = value,
                                   .tolerance = 2e-5};
    }
    out->zones[0] = (gdn_zone){
        .object = 1, .end = arrival, .size = {0.5 * STAND_OFF, 0.5 * STAND_OFF, 0.5 * STAND_OFF}};
    gdn_table_transfer *transfer = &out->transfer;
    transfer->size = sizeof *transfer;
    transfer->states = out->states[0];
    transfer->problem =
        (gdn_transfer_problem){.dynamics = gdn_two_body(1.0),
                               .state = {cosine, -sine, 0.0, sine, cosine, 1e-4},
                               .under_way = 1,
                               .miss_cost = 1e-3,
                               .burns = {.count = RENDEZVOUS_BURNS, .times = out->times},
                               .object_count = 2,
                               .event_count = 1,
                               .goal_count = 6,
                               .objects = out->objects,
                               .events = out->events,
                               .goals = out->goals,
                               .zones = out->zones};
    transfer->options = gdn_transfer_default_options();
    transfer->options.max_starts = 2;
    transfer->options.guess = out->guess;
    transfer->options.guess_count = RENDEZVOUS_BURNS;
}

gdn_status plan_on_the_ground(gdn_stored_transfer *stored, gdn_path path, void *buffer)
{
    const gdn_transfer_problem *problem = &stored->transfer.problem;
    const gdn_transfer_limits limits = {GDN_TRANSFER_MIN_SAMPLES, true};
    gdn_transfer_options options = stored->transfer.options;
    options.guess_count = 0;
    gdn_transfer *solver = NULL;
    (void)gdn_transfer_create(problem, &limits, path, buffer, GROUND_BYTES, &solver);
    (void)gdn_transfer_start(solver, problem, &options);
    gdn_status status = gdn_transfer_run(solver, SIZE_MAX);
    for (size_t k = 0; status == GDN_OK && k < problem->burns.count; ++k) {
        stored->guess[k] = gdn_transfer_result(solver)->burns[k];
        status = gdn_transfer_states(solver, k, 1, &stored->times[k], stored->states[k]);
    }
    return status;
}

size_t encode_transfer(const gdn_stored_transfer *stored, double min_dv,
                       unsigned char bytes[TABLE_ROOM])
{
    const gdn_table table = {.model = GDN_MODEL_TWO_BODY,
                             .mu = 1.0,
                             .lead_time = 1.0,
                             .max_navigation_age = 0.01,
                             .max_position_deviation = 0.05,
                             .max_velocity_deviation = 0.1,
                             .min_dv = min_dv};
    const gdn_operations operations = {.size = sizeof operations};
    size_t length = 0;
    return gdn_table_encode_transfer(&table, &stored->transfer, &operations, bytes, TABLE_ROOM,
                                     &length) == GDN_OK
               ? length
               : 0;
}

gdn_input input_at(const gdn_stored_transfer *stored, size_t burn)
{
    const double time = stored->times[burn];
    const double mass = burn == 0 ? stored->transfer.problem.mass : stored->guess[burn - 1].mass;
    gdn_input input = {time, {.valid = true, .time = time, .mass = mass}};
    memcpy(input.navigation.position, stored->states[burn], sizeof input.navigation.position);
    memcpy(input.navigation.velocity, stored->states[burn] + 3, sizeof input.navigation.velocity);
    return input;
}
