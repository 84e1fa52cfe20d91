/* An alert as bytes: its frame, its head, and then each conjunction. */
#include "encounter/encounter.h"
#include "flight/alert.h"
#include "flight/sized.h"
#include "flight/transfer_record.h"

#define ALERT_MAGIC 0x414E4447U /* "GDNA" */
/* Radians of the other object's orbit. A burn moves a short encounter by far less. */
#define REACH 0.5

static bool is_sound(const gdn_conjunction *conjunction, double epoch)
{
    const double *covariance = &conjunction->covariance[0][0];
    const bool has_hazard = conjunction->hard_body_radius > 0.0 && gdn_is_covariance(covariance);
    const bool has_none = conjunction->hard_body_radius == 0.0 && gdn_max_abs(9, covariance) == 0.0;
    return conjunction->time > epoch && gdn_norm(3, conjunction->state + 3) > 0.0 &&
           conjunction->max_probability < 1.0 &&
           (conjunction->max_probability > 0.0 ? has_hazard
                                               : has_none && conjunction->miss_distance > 0.0);
}

static void alert_fields(gdn_cursor *c, gdn_alert *alert)
{
    alert->count = gdn_field_whole(c, alert->count, 1, GDN_ALERT_MAX_CONJUNCTIONS);
    /* One word has both choices. */
    const uint32_t choices = gdn_field_whole(
        c, (alert->proof == GDN_SCOPE_GLOBAL ? 1U : 0U) + (alert->along_track != 0 ? 2U : 0U), 0,
        3);
    alert->proof = (choices & 1U) != 0 ? GDN_SCOPE_GLOBAL : GDN_SCOPE_LOCAL;
    alert->along_track = choices >> 1U;
    gdn_field_reals(c, 1, &alert->mu);
    gdn_field_reals(c, 1, &alert->table_epoch);
    gdn_field_reals(c, 1, &alert->epoch);
    gdn_field_reals(c, 6, alert->state);
    for (size_t k = 0; k < alert->count; ++k) {
        gdn_conjunction *each = &alert->conjunctions[k];
        gdn_field_reals(c, 1, &each->time);
        gdn_field_reals(c, 6, each->state);
        gdn_fields_hazard(c, &each->hard_body_radius, each->covariance);
        gdn_field_sizes(c, 2, (double *const[2]){&each->max_probability, &each->miss_distance});
        c->sound &= is_sound(each, alert->epoch);
    }
}

gdn_status gdn_alert_encode(const gdn_alert *alert, void *out, size_t capacity, size_t *length)
{
    if (length == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    *length = 0;
    if (alert == NULL || !gdn_sized_is_known(alert, sizeof *alert) || alert->along_track > 1 ||
        (alert->proof != GDN_SCOPE_LOCAL && alert->proof != GDN_SCOPE_GLOBAL)) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_alert fields = *alert;
    gdn_cursor c = {.at = GDN_TABLE_HEADER, .sound = true}; /* which only counts */
    alert_fields(&c, &fields);
    if (!c.sound) {
        return GDN_INVALID_ARGUMENT;
    }
    *length = c.at + GDN_WORD;
    if (out == NULL || capacity < *length) {
        return GDN_BUFFER_TOO_SMALL;
    }
    c = gdn_frame_begin(out, ALERT_MAGIC, GDN_ALERT_VERSION, *length);
    alert_fields(&c, &fields);
    gdn_frame_end(&c);
    return GDN_OK;
}

gdn_status gdn_alert_read(const void *bytes, size_t length, gdn_alert *alert)
{
    *alert = (gdn_alert){.size = alert->size};
    gdn_cursor c = gdn_frame_open(bytes, length, ALERT_MAGIC);
    if (c.sound && c.version != GDN_ALERT_VERSION) {
        return GDN_ALERT_BAD_VERSION;
    }
    if (c.sound) {
        alert_fields(&c, alert);
    }
    if (!c.sound || c.at != c.end) {
        *alert = (gdn_alert){.size = alert->size};
        return GDN_ALERT_DAMAGED;
    }
    return GDN_OK;
}

gdn_status gdn_alert_inspect(const void *bytes, size_t length, gdn_alert *alert)
{
    return alert != NULL && gdn_sized_clear(alert, sizeof *alert)
               ? gdn_alert_read(bytes, length, alert)
               : GDN_INVALID_ARGUMENT;
}

double gdn_conjunction_reach(const gdn_table *table, const gdn_conjunction *conjunction)
{
    const double *state = conjunction->state;
    return REACH * gdn_distance(3, state, table->problem.dynamics.body) / gdn_norm(3, state + 3);
}
