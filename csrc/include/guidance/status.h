/* The one set of outcomes that every call of the library reports from. Values never change. */
#ifndef GUIDANCE_STATUS_H
#define GUIDANCE_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum gdn_status {
    /** Success. From a solver: optimal, or certified. */
    GDN_OK = 0,
    /** Not finished: call the same function again. */
    GDN_IN_PROGRESS = 1,

    /* The call itself was wrong. */
    GDN_INVALID_ARGUMENT = 10,
    GDN_BUFFER_TOO_SMALL = 11,
    GDN_UNSUPPORTED_PATH = 12,
    GDN_NOT_LINKED = 13,

    /* The arithmetic failed. */
    GDN_DOMAIN_ERROR = 20,
    GDN_NOT_FINITE = 21,
    GDN_SINGULAR = 22,
    GDN_STEP_LIMIT = 23,
    GDN_STEP_UNDERFLOW = 24,
    GDN_ITERATION_LIMIT = 25,
    GDN_STALLED = 26,
    GDN_OUTSIDE_EPHEMERIS = 27,

    /* A solver's verdict, short of GDN_OK. */
    GDN_INACCURATE = 30,
    GDN_UNCERTIFIED = 31,
    GDN_BOUND_ONLY = 32,
    GDN_INFEASIBLE = 33,
    GDN_UNBOUNDED = 34,
    GDN_REJECTED = 35,
    GDN_FAILED = 36,

    /* Why a targeting problem has no burn. */
    GDN_OUT_OF_REACH = 40,
    GDN_MISSES_TARGET = 41,
    GDN_BELOW_SURFACE = 42,
    GDN_BURN_TOO_LARGE = 43,
    GDN_EXPANSION_LIMIT = 44,
    GDN_GAIN_MISMATCH = 45,
    GDN_WORSE_THAN_NO_BURN = 46,
    GDN_KEEP_OUT_ENTERED = 47,
    GDN_BURN_FORBIDDEN = 48,
    GDN_CONSTRAINTS_UNMET = 49,

    /* Why gdn_step commands no burn, beside a solver's verdict. */
    GDN_NOT_DUE = 50,
    GDN_NO_BURN_NEEDED = 51,
    GDN_NAVIGATION_INVALID = 52,
    GDN_NAVIGATION_NOT_FINITE = 53,
    GDN_NAVIGATION_STALE = 54,
    GDN_NAVIGATION_OUT_OF_RANGE = 55,
    GDN_TIME_INVALID = 56,
    GDN_TIME_BACKWARDS = 57,
    GDN_EPOCH_MISSED = 58,
    GDN_NAVIGATION_UNCERTAIN = 59,
    GDN_PLAN_HELD = 60,

    /* Why a table is refused. */
    GDN_TABLE_BAD_MAGIC = 70,
    GDN_TABLE_BAD_VERSION = 71,
    GDN_TABLE_BAD_LENGTH = 72,
    GDN_TABLE_BAD_CRC = 73,
    GDN_TABLE_BAD_FIELD = 74,
    GDN_TABLE_UNKNOWN_RECORD = 75,

    /* Why a call of operations.h is refused. */
    GDN_STATE_DAMAGED = 80,
    GDN_STATE_BAD_VERSION = 81,
    GDN_NO_SUCH_BURN = 82,
    GDN_TARGET_FIXED = 83,

    /* Why a transfer has no plan, beside the causes of a targeting problem. */
    GDN_EVENT_NEVER_COMES = 90,

    /* Why an alert is refused. */
    GDN_ALERT_DAMAGED = 100,
    GDN_ALERT_BAD_VERSION = 101,
    GDN_ALERT_MISMATCH = 102,
    GDN_ALERT_CONFLICT = 103
} gdn_status;

/** One line of English for a log. Never NULL. */
const char *gdn_status_message(gdn_status status);

#ifdef __cplusplus
}
#endif
#endif
