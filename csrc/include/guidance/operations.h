/* What happens around a burn: surviving a reset, cancelling, reporting, retargeting, and changing
 * tables on a long mission. Units and frames are those of flight.h.
 *
 * The module keeps a ledger of the burns that it has settled, and plans none of them again. A burn
 * is more than its exact epoch: an entry stands for the active table's nearest burn, if that lies
 * within the entry's window. So a table that moves an epoch a little does not repeat the burn.
 *
 * Each struct here begins with `size`, which the caller sets to its sizeof, so that it can grow.
 * Fields that this release does not know must be zero in an input, and are zeroed in an output.
 * No field has an enum's type, so -fshort-enums changes no layout. */
#ifndef GUIDANCE_OPERATIONS_H
#define GUIDANCE_OPERATIONS_H

#include <guidance/flight.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The ledger's entries. All burns up to the last one that it has let go count as settled. */
#define GDN_LEDGER_LENGTH 8
/** What gdn_save writes. */
#define GDN_STATE_BYTES 380
#define GDN_STATE_VERSION 1

/** What became of a burn. Saved states store these numbers, which never change. */
typedef enum gdn_outcome {
    /** It was commanded, and nothing has been reported. */
    GDN_OUTCOME_COMMANDED = 1,
    GDN_OUTCOME_EXECUTED = 2,
    GDN_OUTCOME_PARTIAL = 3,
    GDN_OUTCOME_MISSED = 4,
    GDN_OUTCOME_CANCELLED = 5,
    /** The best burn was zero, or below the minimum. */
    GDN_OUTCOME_NOT_NEEDED = 6,
    /** It may have been commanded before the saved state was lost. */
    GDN_OUTCOME_UNKNOWN = 7
} gdn_outcome;

typedef struct gdn_uncertainty {
    uint32_t size, reserved;
    /** Of the navigation's position and velocity, in LU and LU/TU. The upper triangle is read. */
    double covariance[6][6];
} gdn_uncertainty;

typedef struct gdn_retargeting {
    uint32_t size, reserved;
    /** A leg of the active table, and one of its targets. Both count from 0. The targets of a
     * transfer's leg are the events that are still ahead. */
    uint32_t leg, target;
    /** LU and LU/TU. From the table's target, and within its largest deviations. It moves a
     * transfer's goals on position and velocity in their own coordinates, which must be alike, and
     * must be 0 where the event has no such goal. */
    double offset[6];
} gdn_retargeting;

typedef struct gdn_ledger_entry {
    uint32_t size;
    /** A gdn_outcome. */
    uint32_t outcome;
    /** TU. The burn's epoch, and how far a new table may move it. */
    double epoch, window;
} gdn_ledger_entry;

/** As of the last good input. */
typedef struct gdn_report {
    uint32_t size;
    /** The entries in the ledger. */
    uint32_t entries;
    /** 1 if the table has a burn to come, whose leg and epoch follow; otherwise all are 0. */
    uint32_t has_next, next_leg;
    double next_epoch;
    /** 1 if a checked plan waits for the notice, and its velocity change in LU/TU. */
    uint32_t has_plan;
    /** 1 if an offset from gdn_retarget is in force. */
    uint32_t retargeted;
    double planned_dv[3];
    /** The active table's place in its run of tables, and the place of the one to load now. The
     * two are equal while no other is needed. */
    uint32_t part, wanted_part;
    /** The number of tables in the run; 0 for a table that stands alone. */
    uint32_t parts, reserved;
    /** TU. When planning begins for the first burn of the next table; 0 if there is none. */
    double next_part_due;
    /** Of a transfer's last solve, with or without a plan: a bit for each of the table's goals that
     * it missed by more than the tolerance, each event that never came, and each zone broken. */
    uint64_t unmet_goals;
    uint32_t unmet_events, unmet_zones;
    /** If the last solve was an alert's, with or without a plan: the largest probability and the
     * least distance that it reached, of those that have a limit. Otherwise 0. */
    double collision_probability, miss_distance;
} gdn_report;

/** gdn_step, with the covariance of the navigation state. A table that limits the uncertainty
 * takes no navigation without one. NULL is none. */
gdn_status gdn_step_with(gdn_flight *flight, const gdn_input *input,
                         const gdn_uncertainty *uncertainty, gdn_output *output);

/** Writes the ledger and any retargeting: GDN_STATE_BYTES, the same on every processor. Store them
 * before passing a command on, and after gdn_cancel, gdn_executed and gdn_retarget. */
gdn_status gdn_save(const gdn_flight *flight, void *out, size_t capacity);

/** Replaces the ledger and the retargeting with saved ones, and drops any plan in hand. With
 * GDN_STATE_DAMAGED or GDN_STATE_BAD_VERSION nothing changes: try another copy, or gdn_recover. */
gdn_status gdn_restore(gdn_flight *flight, const void *state, size_t length);

/** For when no saved state can be restored. Settles every burn that could have been commanded by
 * `time`. If one of them is still ahead, it enters the ledger as GDN_OUTCOME_UNKNOWN. */
gdn_status gdn_recover(gdn_flight *flight, double time);

/** Cancels the burn at `epoch`: one in the ledger, or the next. The caller stops whatever would
 * execute it. With `plan_again` it is planned anew, and otherwise it is not flown. A burn that has
 * passed, or whose outcome was reported, gives GDN_NO_SUCH_BURN. */
gdn_status gdn_cancel(gdn_flight *flight, double epoch, bool plan_again);

/** Reports the command for `epoch` as GDN_OUTCOME_EXECUTED, _PARTIAL or _MISSED. After the last
 * two, a burn at any other epoch is a new one, so a table can bring one that makes up for it. */
gdn_status gdn_executed(gdn_flight *flight, double epoch, uint32_t outcome);

/** Moves a target, in every leg that has one at the same time, and drops any plan in hand. It
 * replaces any earlier offset, and holds while this table is active. A command that was given
 * stands until it is cancelled. A stored map holds its targets, so it gives GDN_TARGET_FIXED. */
gdn_status gdn_retarget(gdn_flight *flight, const gdn_retargeting *retargeting);

gdn_status gdn_get_report(const gdn_flight *flight, gdn_report *report);

/** Entries count from 0, the oldest. Past the last, the status is GDN_NO_SUCH_BURN. */
gdn_status gdn_get_entry(const gdn_flight *flight, uint32_t index, gdn_ledger_entry *entry);

#ifdef __cplusplus
}
#endif
#endif
