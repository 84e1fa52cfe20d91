/* Set-up of the flight module, and the care of its table. */
#include "flight/flight.h"

#include "flight/records.h"

static gdn_table_room place_room(gdn_arena *arena, const gdn_table_counts *counts)
{
    gdn_table_room room = {.counts = *counts};
    room.epochs = GDN_TAKE(arena, double, counts->legs);
    room.targets = GDN_TAKE(arena, gdn_target, counts->targets + counts->keep_outs);
    room.cones = GDN_TAKE(arena, gdn_cone, counts->cones);
    room.bodies = GDN_TAKE(arena, gdn_third_body, counts->bodies);
    room.perturbation = GDN_TAKE(arena, gdn_perturbation, counts->forces > 0 ? 1 : 0);
    room.forces = GDN_TAKE(arena, gdn_force, counts->forces);
    room.guess = GDN_TAKE(arena, gdn_burn, counts->guesses);
    room.coefficients = GDN_TAKE(arena, double, counts->coefficients);
    return room;
}

/* Validates a table, and gives its counts and the bytes of its workspace. */
static gdn_status measure(const void *table, size_t length, gdn_table_counts *counts, size_t *bytes)
{
    gdn_table_outline outline;
    gdn_arena arena = {0};
    const gdn_status status = gdn_table_survey(table, length, &outline, NULL);
    *counts = outline.counts;
    *bytes = 0;
    if (status == GDN_OK) {
        (void)GDN_TAKE(&arena, gdn_flight, 1);
        (void)place_room(&arena, counts);
        /* No leg's solver is larger than one for the most of everything. */
        gdn_targeting_problem *widest = &outline.contents.table.problem;
        widest->target_count = counts->targets;
        widest->later_count = counts->later_burns;
        widest->constraints.keep_out_count = counts->keep_outs;
        (void)gdn_targeting_place(&arena, widest, counts->rows, &outline.contents.table.limits,
                                  NULL);
        *bytes = gdn_arena_size(&arena);
    }
    return status;
}

size_t gdn_workspace_size(const void *table, size_t length)
{
    gdn_table_counts counts;
    size_t bytes;
    (void)measure(table, length, &counts, &bytes);
    return bytes;
}

/* The CRC that the table carries. Over a whole table, CRC included, every one has the same. */
static uint32_t stored_crc(const gdn_flight *flight)
{
    uint32_t crc;
    memcpy(&crc, (const unsigned char *)flight->table + flight->length - sizeof crc, sizeof crc);
    return crc;
}

/* Over the whole room but the epochs, which lie first and which gdn_schedule_agrees checks. */
static uint32_t contents_crc(const gdn_flight *flight)
{
    const unsigned char *start = (const unsigned char *)flight->room.targets;
    const unsigned char *end = flight->solver_room.base + flight->solver_room.used;
    return gdn_crc32(&flight->contents, sizeof flight->contents) ^
           gdn_crc32(&flight->operations, sizeof flight->operations) ^
           gdn_crc32(start, (size_t)(end - start));
}

static void shift_targets(gdn_flight *flight)
{
    for (size_t k = 0; k < flight->contents.table.problem.target_count; ++k) {
        gdn_target *target = &flight->room.targets[k];
        if (target->time == flight->shift.time && target->quantity == GDN_QUANTITY_STATE) {
            for (size_t i = 0; i < 6; ++i) {
                target->state[i] += flight->shift.offset[i];
            }
        }
    }
}

void gdn_plan_drop(gdn_flight_plan *plan)
{
    memset(plan, 0, sizeof *plan);
    plan->due.epoch = GDN_INFINITY;
}

gdn_status gdn_flight_refresh(gdn_flight *flight, size_t leg)
{
    const gdn_table *table = &flight->contents.table;
    if (stored_crc(flight) != flight->table_crc ||
        gdn_table_read(flight->table, flight->length, leg, &flight->room, &flight->contents) !=
            GDN_OK) {
        return GDN_TABLE_BAD_CRC;
    }
    if (GDN_HAS(OPERATIONS)) {
        (void)gdn_records_read_operations(flight->table, flight->length, &flight->operations);
    }
    if (gdn_flight_is_shifted(flight)) {
        shift_targets(flight);
    }
    if (flight->solver == NULL || table->further_count > 0) {
        gdn_arena arena = flight->solver_room;
        flight->solver = gdn_targeting_place(&arena, &table->problem, flight->room.counts.rows,
                                             &table->limits, flight->kernels);
    }
    flight->contents_crc = contents_crc(flight);
    return GDN_OK;
}

bool gdn_flight_is_intact(const gdn_flight *flight)
{
    return stored_crc(flight) == flight->table_crc &&
           gdn_table_check_frame(flight->table, flight->length) == GDN_OK &&
           contents_crc(flight) == flight->contents_crc;
}

/* For a table that is known to be valid and to fit. */
static gdn_status activate(gdn_flight *flight, const void *table, size_t length,
                           const gdn_table_counts *counts)
{
    flight->solver_room = flight->rest;
    flight->room = place_room(&flight->solver_room, counts);
    flight->solver = NULL;
    /* The CRC covers what a small leg leaves unused. */
    memset(flight->rest.base + flight->rest.used, 0, flight->solver_room.used - flight->rest.used);
    flight->table = table;
    flight->length = length;
    flight->table_crc = stored_crc(flight);
    gdn_plan_drop(&flight->plan);
    flight->due.epoch = GDN_INFINITY;
    const gdn_status status = gdn_flight_refresh(flight, 0);
    flight->budget = flight->contents.table.pieces_per_call;
    return status;
}

gdn_status gdn_init(const void *table, size_t length, gdn_path path, void *buffer, size_t bytes,
                    gdn_flight **flight)
{
    if (flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    *flight = NULL;
    gdn_table_counts counts;
    size_t needed;
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    gdn_status status = measure(table, length, &counts, &needed);
    status = status == GDN_OK ? gdn_open_workspace(buffer, bytes, needed, path, &arena, &kernels)
                              : status;
    if (status != GDN_OK) {
        return status;
    }
    *flight = GDN_TAKE(&arena, gdn_flight, 1);
    memset(*flight, 0, sizeof **flight);
    (*flight)->kernels = kernels;
    (*flight)->rest = arena;
    (*flight)->bytes = bytes;
    (void)gdn_reset(*flight);
    return activate(*flight, table, length, &counts);
}

gdn_status gdn_load_table(gdn_flight *flight, const void *table, size_t length)
{
    gdn_table_counts counts;
    size_t needed = 0;
    const gdn_status status =
        flight == NULL ? GDN_INVALID_ARGUMENT : measure(table, length, &counts, &needed);
    if (status != GDN_OK) {
        return status;
    }
    return needed == 0 || needed > flight->bytes ? GDN_BUFFER_TOO_SMALL
                                                 : activate(flight, table, length, &counts);
}

gdn_status gdn_reset(gdn_flight *flight)
{
    if (flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_plan_drop(&flight->plan);
    flight->last_time = flight->accounted_time = flight->frame_time = -GDN_INFINITY;
    flight->intervals[0] = flight->intervals[1] = 0.0;
    flight->ledger.horizon = -GDN_INFINITY;
    flight->ledger.count = 0;
    flight->due.epoch = GDN_INFINITY;
    return GDN_OK;
}

gdn_status gdn_set_budget(gdn_flight *flight, uint32_t pieces)
{
    if (flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    flight->budget = pieces;
    return GDN_OK;
}

gdn_status gdn_set_clock(gdn_flight *flight, uint32_t (*clock)(void *context), void *context)
{
    if (flight == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    flight->clock = clock;
    flight->clock_context = context;
    return GDN_OK;
}
