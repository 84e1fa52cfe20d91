/* Set-up of the flight module, and the care of its table. */
#include "flight/flight.h"

#include "flight/alert.h"
#include "flight/crc.h"
#include "flight/planner.h"
#include "flight/records.h"

/* The CRC-32 of any bytes followed by their own CRC. */
#define CRC_RESIDUE 0x2144DF1CU
#define SLICE_BYTES (GDN_SLICE_INSTRUCTIONS / GDN_CRC_BYTE_COST)
/* Decoding a byte takes twice as long as its CRC, so up to this size all the care of a table fits
 * in one slice. */
#define SMALL_TABLE_BYTES (SLICE_BYTES / 4)

static gdn_table_room place_room(gdn_arena *arena, const gdn_table_counts *counts)
{
    gdn_table_room room = {.counts = *counts};
    room.epochs = GDN_TAKE(arena, double, counts->legs);
    if (GDN_HAS(TRANSFER) && counts->targets == 0) {
        room.transfer = GDN_TAKE(arena, gdn_stored_transfer, 1);
    } else {
        room.targets = GDN_TAKE(arena, gdn_target, counts->targets + counts->keep_outs);
    }
    room.cones = GDN_TAKE(arena, gdn_cone, counts->cones);
    room.bodies = GDN_TAKE(arena, gdn_third_body, counts->bodies);
    room.perturbation = GDN_TAKE(arena, gdn_perturbation, counts->forces > 0 ? 1 : 0);
    room.forces = GDN_TAKE(arena, gdn_force, counts->forces);
    room.guess = GDN_TAKE(arena, gdn_burn, counts->guesses);
    room.coefficients = GDN_TAKE(arena, double, counts->coefficients);
    return room;
}

gdn_arena gdn_flight_measure_room(const gdn_table_counts *counts)
{
    gdn_arena arena = {0};
    (void)GDN_TAKE(&arena, gdn_flight, 1);
    (void)place_room(&arena, counts);
    return arena;
}

/* Validates a table, and gives its counts and the bytes of its workspace. */
static gdn_status measure(const void *table, size_t length, gdn_table_counts *counts, size_t *bytes)
{
    gdn_table_outline outline;
    const gdn_status status = gdn_table_survey(table, length, &outline, NULL);
    *counts = outline.counts;
    *bytes = 0;
    if (status == GDN_OK) {
        gdn_arena arena = gdn_flight_measure_room(counts);
        gdn_planner_measure(&outline, &arena);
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

/* The whole room but the epochs, which lie first and which gdn_schedule_agrees checks. */
static size_t room_bytes(const gdn_flight *flight)
{
    return (size_t)(flight->solver_room.base + flight->solver_room.used -
                    (const unsigned char *)flight->room.targets);
}

/* Takes up to `most` bytes further, of a part that begins at `first` in the scan. Returns whether
 * the part is through. */
static bool scan_part(gdn_scan *scan, size_t first, const void *part, size_t length, size_t most)
{
    const size_t at = scan->done - first;
    const size_t count = gdn_smaller(length - at, most);
    scan->crc = gdn_crc32_extend(scan->crc, (const unsigned char *)part + at, count);
    scan->done += (uint32_t)count;
    return at + count == length;
}

static gdn_status scan_table(const gdn_flight *flight, gdn_scan *scan, size_t most)
{
    if (!scan_part(scan, 0, flight->table, flight->length, most)) {
        return GDN_IN_PROGRESS;
    }
    return scan->crc == CRC_RESIDUE && stored_crc(flight) == flight->table_crc ? GDN_OK
                                                                               : GDN_TABLE_BAD_CRC;
}

/* Goes on from a whole scan of the table. Once this is through, the CRC is the working copy's. */
static bool scan_contents(const gdn_flight *flight, gdn_scan *scan, size_t most)
{
    if (!scan_part(scan, flight->length, flight->room.targets, room_bytes(flight), most)) {
        return false;
    }
    scan->crc = gdn_crc32_extend(scan->crc, &flight->contents, sizeof flight->contents);
    scan->crc = gdn_crc32_extend(scan->crc, &flight->operations, sizeof flight->operations);
    return true;
}

void gdn_plan_drop(gdn_flight_plan *plan)
{
    memset(plan, 0, sizeof *plan);
    plan->due.epoch = GDN_INFINITY;
}

static gdn_status decode(gdn_flight *flight, size_t leg)
{
    const bool for_alert = gdn_is_alert_leg(leg);
    /* The two planners share their memory. */
    if (for_alert || gdn_holds_alert(&flight->contents)) {
        flight->planner = NULL;
    }
    if (gdn_table_read(flight->table, flight->length, for_alert ? 0 : leg,
                       for_alert ? &flight->alert.epoch : NULL, &flight->room,
                       &flight->contents) != GDN_OK) {
        return GDN_TABLE_BAD_CRC;
    }
    if (GDN_HAS(OPERATIONS)) {
        (void)gdn_records_read_operations(flight->table, &flight->operations);
    }
    if (for_alert) {
        return gdn_alert_planner_place(flight);
    }
    gdn_planner_place(flight, leg);
    return GDN_OK;
}

static gdn_status seal(gdn_flight *flight, gdn_scan *scan, size_t most)
{
    if (!scan_contents(flight, scan, most)) {
        return GDN_IN_PROGRESS;
    }
    flight->contents_crc = scan->crc;
    return GDN_OK;
}

gdn_status gdn_flight_refresh(gdn_flight *flight, size_t leg)
{
    gdn_scan scan = {0};
    gdn_status status = scan_table(flight, &scan, SIZE_MAX);
    status = status == GDN_OK ? decode(flight, leg) : status;
    return status == GDN_OK ? seal(flight, &scan, SIZE_MAX) : status;
}

gdn_status gdn_flight_refresh_slice(gdn_flight *flight)
{
    gdn_flight_plan *plan = &flight->plan;
    if (flight->length <= SMALL_TABLE_BYTES && flight->contents.table.further_count == 0) {
        return gdn_flight_refresh(flight, plan->due.leg);
    }
    if (plan->stage == GDN_PLAN_SEAL) {
        return seal(flight, &plan->scan, SLICE_BYTES);
    }
    const bool reading = plan->stage == GDN_PLAN_READ;
    const gdn_status status =
        reading ? scan_table(flight, &plan->scan, SLICE_BYTES) : decode(flight, plan->due.leg);
    if (status != GDN_OK) {
        return status;
    }
    plan->stage = reading ? GDN_PLAN_DECODE : GDN_PLAN_SEAL;
    return GDN_IN_PROGRESS;
}

static gdn_status verify(const gdn_flight *flight, gdn_scan *scan, size_t most)
{
    const size_t before = scan->done;
    const gdn_status status = before < flight->length ? scan_table(flight, scan, most) : GDN_OK;
    if (status != GDN_OK) {
        return status;
    }
    if (!scan_contents(flight, scan, most - (scan->done - before))) {
        return GDN_IN_PROGRESS;
    }
    return scan->crc == flight->contents_crc ? GDN_OK : GDN_TABLE_BAD_CRC;
}

bool gdn_flight_is_intact(const gdn_flight *flight)
{
    return verify(flight, &(gdn_scan){0}, SIZE_MAX) == GDN_OK;
}

gdn_status gdn_flight_verify_slice(gdn_flight *flight)
{
    return verify(flight, &flight->plan.scan, SLICE_BYTES);
}

/* For a table that is known to be valid and to fit. */
static gdn_status activate(gdn_flight *flight, const void *table, size_t length,
                           const gdn_table_counts *counts)
{
    flight->solver_room = flight->rest;
    flight->room = place_room(&flight->solver_room, counts);
    flight->planner = NULL;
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
    gdn_status status =
        flight == NULL ? GDN_INVALID_ARGUMENT : measure(table, length, &counts, &needed);
    if (status == GDN_OK && (needed == 0 || needed > flight->bytes)) {
        status = GDN_BUFFER_TOO_SMALL;
    }
    if (GDN_HAS(AVOIDANCE) && status == GDN_OK) {
        status = gdn_alert_admits_table(flight, table, length);
    }
    return status == GDN_OK ? activate(flight, table, length, &counts) : status;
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
