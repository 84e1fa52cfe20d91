/* Between what a spacecraft has and what a table takes: SI units, inertial axes and atomic time.
 *
 * `table` is what gdn_table_inspect fills in. An output may be the same array as an input. After a
 * failure it is NaN, which gdn_step refuses. A number that is not finite gives GDN_NOT_FINITE. */
#ifndef GUIDANCE_CONVERT_H
#define GUIDANCE_CONVERT_H

#include <guidance/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum gdn_dimension {
    /** Any count of times: s and TU. */
    GDN_DIMENSION_TIME = 1,
    /** Any count of lengths: m and LU. */
    GDN_DIMENSION_LENGTH = 2,
    /** Any count of speeds, such as a burn's three: m/s and LU/TU. */
    GDN_DIMENSION_SPEED = 3,
    /** 6 numbers: position, then velocity. */
    GDN_DIMENSION_STATE = 4,
    /** 36 numbers: the covariance of a state. */
    GDN_DIMENSION_COVARIANCE = 5
} gdn_dimension;

/** From SI units to the table's, and back. GDN_INVALID_ARGUMENT if the table does not know its
 * units, or if `count` does not suit the dimension. */
gdn_status gdn_from_si(const gdn_table *table, gdn_dimension dimension, size_t count,
                       const double *si, double *scaled);
gdn_status gdn_to_si(const gdn_table *table, gdn_dimension dimension, size_t count,
                     const double *scaled, double *si);

/** From a state in inertial axes, centred on the secondary, to a CR3BP table's frame, and back.
 *
 * `secondary` is the secondary's state from the primary at that time, in the same inertial axes.
 * All three have 6 numbers, in LU and LU/TU. The frame's x lies along the secondary's position r
 * and its z along r × v, and it turns about z at |r × v| / r². The secondary is put at (1 - mu, 0,
 * 0). Nothing is stretched where |r| is not 1, so altitudes and the sizes of burns are kept.
 *
 * GDN_INVALID_ARGUMENT for a table of another model, and GDN_SINGULAR if r × v is 0. */
gdn_status gdn_state_to_rotating(const gdn_table *table, const double *secondary,
                                 const double *inertial, double *rotating);
gdn_status gdn_state_to_inertial(const gdn_table *table, const double *secondary,
                                 const double *rotating, double *inertial);

/** The same for a burn or a direction: 3 numbers, in any unit. `secondary` is at the burn's epoch.
 */
gdn_status gdn_burn_to_rotating(const double *secondary, const double *inertial, double *rotating);
gdn_status gdn_burn_to_inertial(const double *secondary, const double *rotating, double *inertial);

/** Neither has leap seconds. */
typedef enum gdn_time_scale {
    /** Seconds since 1958-01-01 00:00:00 TAI, the epoch of the CCSDS unsegmented time code. */
    GDN_SCALE_TAI = 1,
    /** Seconds since 1980-01-06 00:00:00 GPS: 604,800 times the full week, plus its seconds. */
    GDN_SCALE_GPS = 2
} gdn_time_scale;

/** From a clock's seconds to the table's time in TU, which runs in TDB, and back.
 *
 * `epoch` is the table's time 0, in TDB seconds past J2000. With an ephemeris that is
 * `table->epoch`, and any other gives GDN_INVALID_ARGUMENT. Other tables hold no date, so the
 * mission chooses it. TDB is geocentric, and good to 10 µs. A date more than two centuries from
 * J2000 gives GDN_TIME_INVALID. */
gdn_status gdn_time_from_clock(const gdn_table *table, double epoch, gdn_time_scale scale,
                               double seconds, double *time);
gdn_status gdn_time_to_clock(const gdn_table *table, double epoch, gdn_time_scale scale,
                             double time, double *seconds);

#ifdef __cplusplus
}
#endif
#endif
