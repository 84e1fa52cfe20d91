/* Collision avoidance on board. An alert is a small uplink that names a conjunction and the epoch
 * of one burn. The module plans that burn as it does the table's own: from navigation, on the
 * table's dynamics, within its limits, and with the same check. Units and frames are those of
 * flight.h.
 *
 * From the alert's epoch until its last conjunction has passed, the table's own burns are held,
 * since any of them could undo the avoidance. That is so even if no burn was needed. */
#ifndef GUIDANCE_ALERT_H
#define GUIDANCE_ALERT_H

#include <guidance/operations.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_ALERT_VERSION 1
#define GDN_ALERT_MAX_CONJUNCTIONS 4
/** With the most conjunctions. One takes 224 bytes. */
#define GDN_ALERT_MAX_BYTES 608
/** Stands for an alert's burn in gdn_report.next_leg. */
#define GDN_ALERT_LEG 65535

typedef struct gdn_conjunction {
    /** About when the closest approach is, and the other object's state then. */
    double time, state[6];
    /** As in gdn_object. Both are zero without a limit on the probability. */
    double hard_body_radius, covariance[3][3];
    /** The limits to meet. One of the two may be 0, for none. */
    double max_probability, miss_distance;
} gdn_conjunction;

/** An alert's content. It can grow, as operations.h describes. */
typedef struct gdn_alert {
    /** The caller's sizeof. */
    uint32_t size;
    /** GDN_SCOPE_LOCAL or GDN_SCOPE_GLOBAL. */
    uint32_t proof;
    /** 1 for a burn along the track, or against it. */
    uint32_t along_track;
    uint32_t count;
    /** The `mu` and the `epoch` of the tables that it is for, which tell their units and clock. */
    double mu, table_epoch;
    /** Of the burn; and the state then that the ground expects, which navigation must be near. */
    double epoch, state[6];
    /** Each comes after the epoch. */
    gdn_conjunction conjunctions[GDN_ALERT_MAX_CONJUNCTIONS];
} gdn_alert;

/** Writes "GDNA", the version, the length, the fields and a CRC, as a table has them. `length` gets
 * the bytes that it takes, also with GDN_BUFFER_TOO_SMALL. */
gdn_status gdn_alert_encode(const gdn_alert *alert, void *out, size_t capacity, size_t *length);

/** Validates every field: GDN_OK, GDN_ALERT_DAMAGED or GDN_ALERT_BAD_VERSION. */
gdn_status gdn_alert_inspect(const void *bytes, size_t length, gdn_alert *alert);

/** Bytes that gdn_init needs for a table, and for any alert of so many conjunctions beside it. 0 if
 * the table is not valid, or this build leaves out the feature `avoidance`. */
size_t gdn_alert_workspace_size(const void *table, size_t length, size_t conjunctions);

/** Replaces any earlier alert, and drops any plan in hand. NULL only withdraws the earlier one. The
 * bytes must stay in place until then. gdn_save does not keep them: load them again after a reset.
 * A command that was given for the epoch stands until it is cancelled.
 *
 * If it is refused, nothing changes. Beside the statuses above:
 *
 *     GDN_ALERT_MISMATCH     it is for other units or another clock, or the table's forbidden cones
 *                            are not in the RTN axes that `along_track` needs
 *     GDN_ALERT_CONFLICT     a burn that it would hold is commanded already, or is a transfer's
 *     GDN_EPOCH_MISSED       it is too late for its burn
 *     GDN_BUFFER_TOO_SMALL   see gdn_alert_workspace_size
 *
 * Until its conjunctions have passed, gdn_load_table refuses a table for the same reasons. */
gdn_status gdn_load_alert(gdn_flight *flight, const void *bytes, size_t length);

#ifdef __cplusplus
}
#endif
#endif
