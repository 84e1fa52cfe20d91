/* Serves the flight code over the link. docs/hil.md lists the messages. */
#include "board.h"
#include "link.h"
#include "stack.h"

#include <guidance/guidance.h>

#include <string.h>

#define PROTOCOL_VERSION 1U
/* A hello may ask for additions to the replies, as bits of one byte. Firmware that predates one
 * ignores the request, and a host that predates it never asks, so neither needs a new version. */
#define WITH_PROOF 1U

enum kind {
    HELLO = 1,
    CHUNK = 2,
    INIT = 3,
    STEP = 4,
    ALERT = 5,
    REPLY = 0x80,
    DAMAGED = 0xFD,
    STRANGER = 0xFE,
    REFUSED = 0xFF
};

static unsigned char workspace[HIL_WORKSPACE_BYTES];
static unsigned char table[HIL_TABLE_BYTES];
static unsigned char alerts[2][GDN_ALERT_MAX_BYTES]; /* the one in force, and room for the next */
static unsigned next_alert;
static size_t table_length;
static gdn_flight *flight;
static board_clock timebase;
static unsigned additions;

static uint32_t read_clock(void *context)
{
    (void)context;
    return board_ticks();
}

static bool greet(message *request, message *reply)
{
    additions = (unsigned)message_take(request, 1);
    flight = NULL;
    const uint32_t fields[] = {PROTOCOL_VERSION,     GDN_TABLE_VERSION, timebase.instructions,
                               timebase.picoseconds, sizeof table,      sizeof workspace};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; ++i) {
        message_put(reply, fields[i], 4);
    }
    return true;
}

static bool store_chunk(message *request)
{
    const size_t offset = (size_t)message_take(request, 4);
    const size_t count = request->length - request->at;
    if (request->at > request->length || offset > sizeof table || count > sizeof table - offset) {
        return false;
    }
    flight = NULL;
    memcpy(table + offset, request->bytes + request->at, count);
    return true;
}

static bool initialise(message *request, message *reply)
{
    const size_t length = (size_t)message_take(request, 4);
    const uint32_t budget = (uint32_t)message_take(request, 4);
    const gdn_path path = message_take(request, 1) != 0 ? GDN_PATH_AUTO : GDN_PATH_PORTABLE;
    if (request->at != request->length || length > sizeof table) {
        return false;
    }
    const gdn_status status = gdn_init(table, length, path, workspace, sizeof workspace, &flight);
    table_length = length;
    (void)gdn_set_budget(flight, budget);
    (void)gdn_set_clock(flight, read_clock, NULL);
    message_put(reply, status, 4);
    message_put(reply, gdn_workspace_size(table, length), 4);
    return true;
}

static bool load_alert(message *request, message *reply)
{
    const size_t conjunctions = (size_t)message_take(request, 1);
    const size_t length = request->length - request->at;
    if (flight == NULL || request->at > request->length || length > sizeof *alerts) {
        return false;
    }
    unsigned char *bytes = memcpy(alerts[next_alert], request->bytes + request->at, length);
    const gdn_status status = gdn_load_alert(flight, length > 0 ? bytes : NULL, length);
    next_alert ^= status == GDN_OK;
    message_put(reply, status, 4);
    message_put(reply, gdn_alert_workspace_size(table, table_length, conjunctions), 4);
    return true;
}

static void put_output(message *reply, const gdn_output *output)
{
    const gdn_command *c = &output->command;
    const gdn_telemetry *t = &output->telemetry;
    const uint32_t words[] = {c->valid,
                              t->mode,
                              t->reason,
                              t->pieces,
                              t->solved,
                              t->status,
                              t->cause,
                              t->iterations,
                              t->expansions,
                              t->relaxation_order,
                              t->counters.steps,
                              t->counters.solves,
                              t->counters.certified,
                              t->counters.burns,
                              t->counters.faults};
    const double reals[] = {c->epoch,
                            c->dv[0],
                            c->dv[1],
                            c->dv[2],
                            c->direction_rtn[0],
                            c->direction_rtn[1],
                            c->direction_rtn[2],
                            c->duration,
                            t->epoch,
                            t->cost,
                            t->lower_bound,
                            t->gap,
                            t->predicted_miss};
    for (size_t i = 0; i < sizeof words / sizeof *words; ++i) {
        message_put(reply, words[i], 4);
    }
    message_put_reals(reply, sizeof reals / sizeof *reals, reals);
}

static void put_proof(message *reply, const gdn_telemetry *telemetry)
{
    message_put(reply, telemetry->proof_scope, 4);
    message_put(reply, telemetry->proof_basis, 4);
    message_put(reply, telemetry->proof_maps, 4);
    message_put_reals(reply, 1, &telemetry->proof_lower_bound);
    message_put_reals(reply, 1, &telemetry->proof_gap);
}

/* Calls gdn_step with one input for as long as it is planning, and times every call. */
static bool step(message *request, message *reply)
{
    gdn_input input;
    const bool reset = message_take(request, 1) != 0;
    input.navigation.valid = message_take(request, 1) != 0;
    message_take_reals(request, 1, &input.time);
    message_take_reals(request, 1, &input.navigation.time);
    message_take_reals(request, 3, input.navigation.position);
    message_take_reals(request, 3, input.navigation.velocity);
    message_take_reals(request, 1, &input.navigation.mass);
    if (request->at != request->length || flight == NULL) {
        return false;
    }
    if (reset) {
        (void)gdn_reset(flight);
    }
    gdn_output output;
    uint64_t phases[3] = {0};
    uint64_t total = 0;
    uint32_t longest = 0;
    uint32_t calls = 0;
    stack_paint();
    do {
        const uint32_t before = board_ticks();
        (void)gdn_step(flight, &input, &output);
        const uint32_t spent = board_ticks() - before;
        total += spent;
        longest = spent > longest ? spent : longest;
        ++calls;
        for (size_t i = 0; i < 3; ++i) {
            phases[i] += output.telemetry.ticks[i];
        }
    } while (output.telemetry.mode == GDN_MODE_PLANNING);
    message_put(reply, stack_used(), 4);
    message_put(reply, calls, 4);
    message_put(reply, longest, 4);
    message_put(reply, total, 8);
    for (size_t i = 0; i < 3; ++i) {
        message_put(reply, phases[i], 8);
    }
    put_output(reply, &output);
    if ((additions & WITH_PROOF) != 0) {
        put_proof(reply, &output.telemetry);
    }
    return true;
}

static bool serve(unsigned kind, message *request, message *reply)
{
    switch (kind) {
    case HELLO:
        return greet(request, reply);
    case CHUNK:
        return store_chunk(request);
    case INIT:
        return initialise(request, reply);
    case STEP:
        return step(request, reply);
    case ALERT:
        return load_alert(request, reply);
    default:
        return false;
    }
}

static void begin(message *frame, unsigned kind, uint32_t sequence)
{
    frame->length = 0;
    message_put(frame, kind, 1);
    message_put(frame, sequence, 4);
}

int main(void)
{
    static message request;
    static message reply;
    static message notice;
    bool greeted = false;
    uint32_t last = 0;
    timebase = board_start();
    for (link_event event = link_receive(&request); event != LINK_CLOSED;
         event = link_receive(&request)) {
        const unsigned kind = (unsigned)message_take(&request, 1);
        const uint32_t sequence = (uint32_t)message_take(&request, 4);
        if (event == LINK_DAMAGED || (!greeted && kind != HELLO)) {
            /* Not greeted means reset: the host must start again. */
            begin(&notice, event == LINK_DAMAGED ? DAMAGED : STRANGER, sequence);
            link_send(&notice);
            continue;
        }
        /* A repeat gets the same reply and does no work. An older request gets nothing. */
        if (kind == HELLO || sequence == last + 1U) {
            begin(&reply, REPLY | kind, sequence);
            if (!serve(kind, &request, &reply)) {
                begin(&reply, REFUSED, sequence);
            }
            greeted = true;
            last = sequence;
        }
        if (sequence == last) {
            link_send(&reply);
        }
    }
    return 0;
}
