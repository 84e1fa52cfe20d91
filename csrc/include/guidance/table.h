/* A flight table: everything that gdn_step needs to know, as bytes that can be uplinked.
 *
 * It begins with "GDNT", the format version and its own length, and ends with the CRC-32 (that of
 * zlib) of all before. Numbers are little-endian, and it may lie at any address. */
#ifndef GUIDANCE_TABLE_H
#define GUIDANCE_TABLE_H

#include <guidance/ephemeris.h>
#include <guidance/forces.h>
#include <guidance/targeting.h>
#include <guidance/transfer.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The newest format. A table is written in the earliest that can hold it. */
#define GDN_TABLE_VERSION 3
#define GDN_MAX_LEGS 2000
#define GDN_MAX_QUANTITY_TAG 63

typedef enum gdn_table_model {
    GDN_MODEL_TWO_BODY = 1,
    GDN_MODEL_CR3BP = 2,
    GDN_MODEL_EPHEMERIS = 3
} gdn_table_model;

/** A table's content. Lengths and times are in the table's own units, LU and TU. */
typedef struct gdn_table {
    gdn_table_model model;
    double mu;
    /** LU in metres and TU in seconds, or 0 where they are not known. For the host alone. */
    double metres, seconds;
    /** TU. All legs recur this often. 0 for once, as it must be if the dynamics depend on time. */
    double period;
    /** The first leg: one burn to command. Its `time` is its `burn_time`, and its `state` is the
     * nominal one then, which serves as the reference too unless the target is an ellipsoid. Its
     * `reference` is not stored. Of its `dynamics`, the table keeps the model of
     * gdn_ephemeris_dynamics and the forces of gdn_perturbed. */
    gdn_targeting_problem problem;
    gdn_targeting_limits limits;
    /** `gap`, `max_maps` and the limits' `boxes` are stored only with a global proof. `guess` is
     * for the first leg. */
    gdn_targeting_options options;

    /** TU. Planning begins this long before a burn. At most the period. */
    double lead_time;
    /** TU. The most by which a navigation state's time tag may differ from the time. */
    double max_navigation_age;
    /** LU and LU/TU. From the nominal state, at the burn's epoch. */
    double max_position_deviation, max_velocity_deviation;
    /** LU/TU. A smaller burn is not commanded. A leg with keep-outs plans for that, as for the
     * constraint `min_dv`. */
    double min_dv;
    /** Whether to command a burn that passed the check but has no certificate. */
    bool accept_uncertified;
    /** The most pieces of work in one gdn_step. 0 is no limit. */
    uint32_t pieces_per_call;

    /** The legs after the first, in order. Of each, the table keeps the times of the burns, the
     * state, the targets and the keep-outs; the rest is the first leg's. A problem with later burns
     * commands only its first, so each later one needs a leg of its own. */
    size_t further_count;
    const gdn_targeting_problem *further;
    /** With an ephemeris, time 0 in TDB seconds past J2000. For the host alone. */
    double epoch;
} gdn_table;

/** A table's settings for operations. Zeros mean none. It can grow, as operations.h describes. */
typedef struct gdn_operations {
    /** The caller's sizeof. */
    uint32_t size;
    /** 1 to plan again on newer navigation, and command the last checked plan at the notice. */
    uint32_t replan;
    /** TU. The least time between a command and its epoch. Below the lead time. */
    double notice;
    /** TU. With `replan`: command this much before the notice, for frames that may come late. */
    double command_margin;
    /** LU/TU. A larger burn is refused. Unlike the problem's `max_dv`, it shapes no plan. */
    double max_dv;
    /** LU and LU/TU. The most that the root of the trace of navigation's covariance may be. */
    double max_position_sigma, max_velocity_sigma;
    /** In a run of tables for one mission: this one's place, from 0, and their number. */
    uint32_t part, parts;
    /** TU. Of the last burn of the table before, and the first of the table after, if any. */
    double epoch_before, epoch_after;
} gdn_operations;

/** What a table's records hold, beside the settings of its proof. It can grow too. */
typedef struct gdn_table_records {
    /** The caller's sizeof. */
    uint32_t size;
    uint32_t force_count;
    uint32_t force_tags[GDN_MAX_FORCES];
    /** A bit for each gdn_quantity_tag, other than the state's, that a target or keep-out has. */
    uint64_t quantities;
    /** How many burns `guess` has a vector for; 0 without one. */
    uint32_t guess_count, reserved;
    gdn_burn guess;
} gdn_table_records;

/** A transfer for a table to hold. It can grow too.
 *
 * Each burn is a leg, which plans the rest of the transfer again, `under_way`, with the goals of
 * the events that are still ahead. It commands its own burn alone. */
typedef struct gdn_table_transfer {
    /** The caller's sizeof. */
    uint32_t size;
    /** Where no plan keeps every tolerance and zone, 0 commands nothing. 1 commands the plan that
     * comes closest, unless it breaks a zone by more than not burning would. */
    uint32_t best_effort;
    /** Its burns have `times`, which are the epochs of impulse or ignition. Each event's `near` is
     * its time on the ground's plan. The axes of an ellipsoid are goals in a row, about one object,
     * and ellipsoids have rising numbers. `under_way` is 1. */
    gdn_transfer_problem problem;
    /** The guess is the ground's plan, with a burn for each time. The starts after it are tried
     * only if it leads to no plan. */
    gdn_transfer_options options;
    /** On that plan, the state just before each burn: 6 numbers each. */
    const double *states;
} gdn_table_transfer;

/** A transfer that was read from a table, and the arrays that it points to. */
typedef struct gdn_stored_transfer {
    /** Its `size` is the sizeof of this whole struct. */
    gdn_table_transfer transfer;
    double times[GDN_TRANSFER_MAX_BURNS], states[GDN_TRANSFER_MAX_BURNS][6];
    gdn_transfer_burn guess[GDN_TRANSFER_MAX_BURNS];
    gdn_cone cones[GDN_MAX_CONES];
    gdn_object objects[GDN_TRANSFER_MAX_OBJECTS];
    gdn_transfer_event events[GDN_TRANSFER_MAX_EVENTS];
    gdn_goal goals[GDN_TRANSFER_MAX_GOALS];
    gdn_zone zones[GDN_TRANSFER_MAX_ZONES];
} gdn_stored_transfer;

uint32_t gdn_crc32(const void *data, size_t length);

/** Writes a table, and reads it back to validate it. `length` gets the bytes that it takes, also
 * with GDN_BUFFER_TOO_SMALL, so a call with a capacity of 0 is the size query. */
gdn_status gdn_table_encode(const gdn_table *table, void *out, size_t capacity, size_t *length);

/** The same, with settings for operations. */
gdn_status gdn_table_encode_with(const gdn_table *table, const gdn_operations *operations,
                                 void *out, size_t capacity, size_t *length);

/** The same, for a transfer. It stands in for the table's `problem`, `limits`, `options` and
 * further legs, which are not read. The period is 0, and the table is not one of a run. */
gdn_status gdn_table_encode_transfer(const gdn_table *table, const gdn_table_transfer *transfer,
                                     const gdn_operations *operations, void *out, size_t capacity,
                                     size_t *length);

/** Validates every field. On success `table`, which may be NULL, gets all but the arrays,
 * which are NULL. Otherwise the status is one of GDN_TABLE_*, or GDN_NOT_LINKED if the table needs
 * a feature that this build leaves out. The problem of a transfer has its first burn's time and
 * state, its mass and its engine, and no targets. */
gdn_status gdn_table_inspect(const void *bytes, size_t length, gdn_table *table);

/** The same, for the records. */
gdn_status gdn_table_inspect_records(const void *bytes, size_t length, gdn_table_records *records);

/** The same, for the transfer, whose dynamics are left zero. A table without one has no burns. */
gdn_status gdn_table_inspect_transfer(const void *bytes, size_t length,
                                      gdn_stored_transfer *stored);

/** The same, for the settings for operations. */
gdn_status gdn_table_inspect_operations(const void *bytes, size_t length,
                                        gdn_operations *operations);

#ifdef __cplusplus
}
#endif
#endif
