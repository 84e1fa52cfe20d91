/* Inertial axes to and from the rotating frame of the CR3BP. */
#include <guidance/convert.h>

#include "convert/outcome.h"

typedef struct rotating_frame {
    /* Its x, y and z, in inertial axes. */
    double axes[3][3];
    /* Radians for each TU, about z. */
    double rate;
} rotating_frame;

static gdn_status find_frame(const double *secondary, const double *in, const double *out,
                             rotating_frame *frame)
{
    if (secondary == NULL || in == NULL || out == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_copy(3, secondary, frame->axes[0]);
    gdn_cross(secondary, &secondary[3], frame->axes[2]);
    const double distance = gdn_norm(3, frame->axes[0]);
    const double momentum = gdn_norm(3, frame->axes[2]);
    if (!gdn_is_positive(momentum) || !gdn_is_positive(distance)) {
        return isfinite(momentum + distance) ? GDN_SINGULAR : GDN_NOT_FINITE;
    }
    gdn_scale(3, 1.0 / distance, frame->axes[0]);
    gdn_scale(3, 1.0 / momentum, frame->axes[2]);
    gdn_cross(frame->axes[2], frame->axes[0], frame->axes[1]);
    frame->rate = momentum / (distance * distance);
    return GDN_OK;
}

static void into_frame(const rotating_frame *frame, const double *inertial, double *rotating)
{
    const double vector[3] = {inertial[0], inertial[1], inertial[2]};
    for (size_t i = 0; i < 3U; ++i) {
        rotating[i] = gdn_dot(3, frame->axes[i], vector);
    }
}

static void out_of_frame(const rotating_frame *frame, const double *rotating, double *inertial)
{
    const double vector[3] = {rotating[0], rotating[1], rotating[2]};
    for (size_t i = 0; i < 3U; ++i) {
        const double column[3] = {frame->axes[0][i], frame->axes[1][i], frame->axes[2][i]};
        inertial[i] = gdn_dot(3, column, vector);
    }
}

static bool rotates(const gdn_table *table)
{
    return table != NULL && table->model == GDN_MODEL_CR3BP;
}

gdn_status gdn_state_to_rotating(const gdn_table *table, const double *secondary,
                                 const double *inertial, double *rotating)
{
    rotating_frame frame;
    const gdn_status status =
        rotates(table) ? find_frame(secondary, inertial, rotating, &frame) : GDN_INVALID_ARGUMENT;
    if (status == GDN_OK) {
        into_frame(&frame, inertial, rotating);
        into_frame(&frame, &inertial[3], &rotating[3]);
        rotating[3] += frame.rate * rotating[1];
        rotating[4] -= frame.rate * rotating[0];
        rotating[0] += 1.0 - table->mu;
    }
    return gdn_conversion_outcome(status, 6, rotating);
}

gdn_status gdn_state_to_inertial(const gdn_table *table, const double *secondary,
                                 const double *rotating, double *inertial)
{
    rotating_frame frame;
    const gdn_status status =
        rotates(table) ? find_frame(secondary, rotating, inertial, &frame) : GDN_INVALID_ARGUMENT;
    if (status == GDN_OK) {
        gdn_copy(6, rotating, inertial);
        inertial[0] -= 1.0 - table->mu;
        inertial[3] -= frame.rate * inertial[1];
        inertial[4] += frame.rate * inertial[0];
        out_of_frame(&frame, inertial, inertial);
        out_of_frame(&frame, &inertial[3], &inertial[3]);
    }
    return gdn_conversion_outcome(status, 6, inertial);
}

gdn_status gdn_burn_to_rotating(const double *secondary, const double *inertial, double *rotating)
{
    rotating_frame frame;
    const gdn_status status = find_frame(secondary, inertial, rotating, &frame);
    if (status == GDN_OK) {
        into_frame(&frame, inertial, rotating);
    }
    return gdn_conversion_outcome(status, 3, rotating);
}

gdn_status gdn_burn_to_inertial(const double *secondary, const double *rotating, double *inertial)
{
    rotating_frame frame;
    const gdn_status status = find_frame(secondary, rotating, inertial, &frame);
    if (status == GDN_OK) {
        out_of_frame(&frame, rotating, inertial);
    }
    return gdn_conversion_outcome(status, 3, inertial);
}
