#include "flight/records.h"

#include "base/linked.h"
#include "base/number.h"
#include "flight/transfer_record.h"
#include "model/perturbed.h"

/* Tables store these numbers, so none is ever changed or used again. Only forces may repeat. */
enum record_tag {
    /* The force's own tag, and its parameters. */
    FORCE = 1,
    /* For each target or keep-out whose quantity is not the state: its place among those of all
     * legs, from 0 and rising, and the quantity's tag. */
    QUANTITIES = 2,
    /* The scope, the limit on maps, the boxes and the gap. */
    PROOF = 3,
    /* The vector of each of the first leg's burns. */
    GUESS = 4,
    /* Whether to plan again, the notice and its margin, and the limits on a burn and on
     * navigation's uncertainty. */
    OPERATIONS = 5,
    /* The table's place in a run of tables, their number, and the epochs on either side. */
    RUN = 6,
    /* A transfer, as transfer_record.c lists it. */
    TRANSFER = 7
};

#define VECTOR_BYTES (3 * sizeof(double))

static void proof_fields(gdn_cursor *c, gdn_table *table)
{
    gdn_targeting_options *o = &table->options;
    o->proof = gdn_field_whole(c, o->proof, GDN_SCOPE_GLOBAL, GDN_SCOPE_GLOBAL);
    o->max_maps = gdn_field_whole(c, o->max_maps, 0, UINT32_MAX);
    table->limits.boxes = gdn_field_whole(c, table->limits.boxes, GDN_MIN_BOXES, GDN_MAX_BOXES);
    o->gap = gdn_field_real(c, o->gap);
    c->sound &= o->gap >= 0.0 && o->gap < 1.0;
}

static void guess_fields(gdn_cursor *c, size_t burns, gdn_burn *guess)
{
    c->sound &= burns >= 1 && burns <= 1 + GDN_MAX_LATER_BURNS;
    for (size_t k = 0; c->sound && k < burns; ++k) {
        gdn_field_reals(c, 3, k == 0 ? guess->dv : guess->later[k - 1]);
    }
}

static void operations_fields(gdn_cursor *c, gdn_operations *o)
{
    double *const sizes[] = {&o->notice, &o->command_margin, &o->max_dv, &o->max_position_sigma,
                             &o->max_velocity_sigma};
    o->replan = gdn_field_whole(c, o->replan, 0, 1);
    gdn_field_sizes(c, sizeof sizes / sizeof *sizes, sizes);
    c->sound &= o->replan != 0 || o->command_margin == 0.0;
}

static void run_fields(gdn_cursor *c, gdn_operations *o)
{
    o->parts = gdn_field_whole(c, o->parts, 2, UINT32_MAX);
    o->part = gdn_field_whole(c, o->part, 0, o->parts - 1);
    o->epoch_before = gdn_field_real(c, o->epoch_before);
    o->epoch_after = gdn_field_real(c, o->epoch_after);
}

/* Writing. */

/* Returns a cursor at the record's length, which end_record fills in. */
static gdn_cursor begin_record(gdn_cursor *c, enum record_tag tag)
{
    (void)gdn_field_word(c, tag);
    const gdn_cursor length = *c;
    (void)gdn_field_word(c, 0);
    return length;
}

static void end_record(const gdn_cursor *c, gdn_cursor length)
{
    (void)gdn_field_word(&length, c->at - length.at - GDN_WORD);
}

static size_t force_count(const gdn_table *table)
{
    const gdn_perturbation *perturbation = gdn_perturbation_of(&table->problem.dynamics);
    return perturbation == NULL ? 0 : perturbation->force_count;
}

static void write_force(gdn_cursor *c, const gdn_force *force)
{
    const gdn_cursor length = begin_record(c, FORCE);
    (void)gdn_field_word(c, force->tag);
    for (size_t k = 0; k < force->parameter_count; ++k) {
        (void)gdn_field_real(c, force->parameters[k]);
    }
    end_record(c, length);
}

/* Returns the place after these targets, given that of the first. */
static size_t write_quantities_of(gdn_cursor *c, size_t count, const gdn_target *targets,
                                  size_t place)
{
    for (size_t k = 0; targets != NULL && k < count; ++k) {
        if (targets[k].quantity != GDN_QUANTITY_STATE) {
            (void)gdn_field_word(c, place + k);
            (void)gdn_field_word(c, targets[k].quantity);
        }
    }
    return place + count;
}

static void write_quantities(gdn_cursor *c, const gdn_table *table)
{
    size_t place = 0;
    for (size_t k = 0; k <= table->further_count; ++k) {
        const gdn_targeting_problem *leg = k == 0 ? &table->problem : &table->further[k - 1];
        const gdn_constraints *constraints = &leg->constraints;
        place = write_quantities_of(c, leg->target_count, leg->targets, place);
        place = write_quantities_of(c, constraints->keep_out_count, constraints->keep_outs, place);
    }
}

static bool has_quantities(const gdn_table *table)
{
    gdn_cursor counter = {.sound = true};
    write_quantities(&counter, table);
    return counter.at > 0;
}

/* A local proof is what a table gets without the record. */
static bool has_proof(const gdn_table *table)
{
    return table->options.proof > GDN_SCOPE_LOCAL;
}

static bool has_operations(const gdn_operations *o)
{
    return o->replan != 0 || o->notice != 0.0 || o->command_margin != 0.0 || o->max_dv != 0.0 ||
           o->max_position_sigma != 0.0 || o->max_velocity_sigma != 0.0;
}

static bool has_run(const gdn_operations *o)
{
    return o->parts != 0 || o->part != 0 || o->epoch_before != 0.0 || o->epoch_after != 0.0;
}

size_t gdn_records_count(const gdn_table *table, const gdn_operations *operations)
{
    return force_count(table) + has_quantities(table) + has_proof(table) +
           (table->options.guess != NULL) + has_operations(operations) + has_run(operations);
}

void gdn_records_write(gdn_cursor *c, const gdn_table *table, const gdn_table_transfer *transfer,
                       gdn_operations operations)
{
    (void)gdn_field_word(c, gdn_records_count(table, &operations) + (transfer != NULL));
    if (GDN_HAS(TRANSFER) && transfer != NULL) {
        const gdn_cursor length = begin_record(c, TRANSFER);
        gdn_transfer_record_write(c, transfer);
        end_record(c, length);
    }
    for (size_t k = 0; k < force_count(table); ++k) {
        write_force(c, &gdn_perturbation_of(&table->problem.dynamics)->forces[k]);
    }
    if (has_quantities(table)) {
        const gdn_cursor length = begin_record(c, QUANTITIES);
        write_quantities(c, table);
        end_record(c, length);
    }
    if (has_proof(table)) {
        const gdn_cursor length = begin_record(c, PROOF);
        gdn_table copy = *table;
        proof_fields(c, &copy);
        end_record(c, length);
    }
    if (table->options.guess != NULL) {
        const gdn_cursor length = begin_record(c, GUESS);
        gdn_burn copy = *table->options.guess;
        guess_fields(c, 1 + table->problem.later_count, &copy);
        end_record(c, length);
    }
    if (has_operations(&operations)) {
        const gdn_cursor length = begin_record(c, OPERATIONS);
        operations_fields(c, &operations);
        end_record(c, length);
    }
    if (has_run(&operations)) {
        const gdn_cursor length = begin_record(c, RUN);
        run_fields(c, &operations);
        end_record(c, length);
    }
}

/* Reading. The cursor ends where the payload does. */

static size_t bytes_left(const gdn_cursor *c)
{
    return c->at < c->end ? c->end - c->at : 0;
}

/* Validates a force by its leading parameters, which the cursor is at, and adds its traits. */
static void describe_force(gdn_reader *r, uint32_t tag, size_t parameter_count)
{
    double head[GDN_FORCE_HEAD] = {0.0};
    gdn_cursor ahead = r->c;
    gdn_field_reals(&ahead, gdn_smaller(parameter_count, GDN_FORCE_HEAD), head);
    gdn_force_traits traits;
    const gdn_status status = gdn_force_describe(&(gdn_force){tag, parameter_count, head}, &traits);
    if (gdn_force_name(tag) == NULL) {
        gdn_reader_refuse(r, GDN_TABLE_UNKNOWN_RECORD);
    } else if (status != GDN_OK) {
        gdn_reader_refuse(r, status == GDN_NOT_LINKED ? status : GDN_TABLE_BAD_FIELD);
    }
    r->forces.scratch = gdn_larger(r->forces.scratch, traits.scratch);
    r->forces.products += traits.products;
    r->forces.linear_cost += traits.linear_cost;
    r->forces.depends_on_time |= traits.depends_on_time;
    r->forces.start = gdn_max(r->forces.start, traits.start);
    r->forces.end = gdn_min(r->forces.end, traits.end);
}

static void read_force(gdn_reader *r)
{
    const size_t index = r->counts->forces;
    const uint32_t tag = gdn_field_word(&r->c, 0);
    const size_t count = bytes_left(&r->c) / sizeof(double);
    if (index >= GDN_MAX_FORCES || (r->room != NULL && index >= r->room->counts.forces)) {
        r->c.sound = false;
        return;
    }
    describe_force(r, tag, count);
    const double *parameters = gdn_read_coefficients(r, count, 0, count);
    if (!r->c.sound) {
        return;
    }
    if (r->room != NULL) {
        r->room->forces[index] = (gdn_force){tag, count, parameters};
    }
    r->records.force_tags[index] = tag;
    r->counts->forces = index + 1;
    r->records.force_count = (uint32_t)r->counts->forces;
}

static void read_guess(gdn_reader *r)
{
    r->records.guess_count = (uint32_t)(bytes_left(&r->c) / VECTOR_BYTES);
    guess_fields(&r->c, r->records.guess_count, &r->records.guess);
    r->counts->guesses = 1;
    r->c.sound &= r->room == NULL || r->room->counts.guesses == 1;
}

static void read_payload(gdn_reader *r, uint32_t tag)
{
    switch (tag) {
    case FORCE:
        read_force(r);
        break;
    case QUANTITIES: /* It is read as its targets are. */
        r->c.sound &= r->quantities.in == NULL;
        r->quantities = r->c;
        r->c.at = r->c.end;
        break;
    case PROOF:
        r->c.sound &= !has_proof(&r->contents->table);
        proof_fields(&r->c, &r->contents->table);
        break;
    case GUESS:
        r->c.sound &= r->counts->guesses == 0;
        read_guess(r);
        break;
    case OPERATIONS:
    case RUN: /* These have a pass of their own, which keeps them off the reader's stack. */
        if (!GDN_HAS(OPERATIONS)) {
            gdn_reader_refuse(r, GDN_NOT_LINKED);
        }
        r->c.at = r->c.end;
        break;
    case TRANSFER: /* It is read once the dynamics are known. */
        if (GDN_HAS(TRANSFER)) {
            r->c.sound &= !r->contents->has_transfer;
            r->contents->has_transfer = true;
            r->c.at = r->c.end;
        } else {
            gdn_reader_refuse(r, GDN_NOT_LINKED);
        }
        break;
    default:
        gdn_reader_refuse(r, GDN_TABLE_UNKNOWN_RECORD);
    }
}

void gdn_records_read(gdn_reader *r)
{
    const size_t table_end = r->c.end;
    const uint32_t count = gdn_field_word(&r->c, 0);
    for (uint32_t k = 0; r->c.sound && k < count; ++k) { /* bounded by the table's length */
        const uint32_t tag = gdn_field_word(&r->c, 0);
        const size_t length = gdn_field_word(&r->c, 0);
        r->c.sound &= length <= bytes_left(&r->c);
        if (r->c.sound) {
            r->c.end = r->c.at + length;
            read_payload(r, tag);
            r->c.sound &= r->c.at == r->c.end;
            r->c.end = table_end;
        }
    }
}

/* Returns how many records have a tag, in a table whose records have been read once, and gives a
 * cursor over the last one's payload. */
static size_t find(const void *bytes, enum record_tag wanted, gdn_cursor *payload)
{
    gdn_cursor c = {.in = bytes, .at = GDN_WORD, .end = GDN_TABLE_HEADER, .sound = true};
    const uint32_t version = gdn_field_word(&c, 0);
    c.end = gdn_field_word(&c, 0);
    const uint32_t count = version >= 3 ? gdn_field_word(&c, 0) : 0;
    size_t found = 0;
    for (uint32_t k = 0; c.sound && k < count; ++k) { /* bounded by the table's length */
        const uint32_t tag = gdn_field_word(&c, 0);
        const size_t length = gdn_field_word(&c, 0);
        if (tag == wanted && length <= bytes_left(&c)) {
            *payload = c;
            payload->end = c.at + length;
            ++found;
        }
        c.at += length;
    }
    return found;
}

bool gdn_records_read_operations(const void *bytes, gdn_operations *operations)
{
    gdn_cursor limits = {.sound = true};
    gdn_cursor run = {.sound = true};
    const size_t limits_found = find(bytes, OPERATIONS, &limits);
    const size_t runs_found = find(bytes, RUN, &run);
    memset(operations, 0, sizeof *operations);
    if (limits_found > 0) {
        operations_fields(&limits, operations);
    }
    if (runs_found > 0) {
        run_fields(&run, operations);
    }
    return limits_found <= 1 && limits.sound && limits.at == limits.end && runs_found <= 1 &&
           run.sound && run.at == run.end;
}

bool gdn_records_find_transfer(const void *bytes, gdn_cursor *payload)
{
    return find(bytes, TRANSFER, payload) > 0;
}

gdn_quantity_tag gdn_records_next_quantity(gdn_reader *r)
{
    const size_t place = r->targets_read++;
    gdn_cursor ahead = r->quantities;
    if (bytes_left(&ahead) == 0 || gdn_field_word(&ahead, 0) != place) {
        return GDN_QUANTITY_STATE;
    }
    const uint32_t tag = gdn_field_whole(&ahead, 0, 1, UINT32_MAX);
    r->c.sound &= ahead.sound;
    if (tag > GDN_MAX_QUANTITY_TAG) {
        gdn_reader_refuse(r, GDN_TABLE_UNKNOWN_RECORD);
        return GDN_QUANTITY_STATE;
    }
    r->quantities = ahead;
    r->records.quantities |= (uint64_t)1 << tag;
    return (gdn_quantity_tag)tag;
}
