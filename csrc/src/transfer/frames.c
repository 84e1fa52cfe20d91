/* States in relative coordinates, for callers. */
#include "kernels/kernels.h"
#include "model/relative.h"
#include "path/sequence.h"

/* More than an algebra of order 0 takes, and than either direction needs. */
#define ALGEBRA_BYTES 512
#define SCRATCH 48

static gdn_status convert(uint32_t quantity, bool to_relative, const double *body,
                          const double *origin, const double *from, double *to)
{
    if (body == NULL || origin == NULL || from == NULL || to == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    unsigned char memory[ALGEBRA_BYTES];
    double scratch[SCRATCH];
    double centred[6];
    double given[6];
    for (size_t i = 0; i < 6; ++i) {
        centred[i] = origin[i] - (i < 3 ? body[i] : 0.0);
        given[i] = from[i] - (i < 3 && to_relative ? body[i] : 0.0);
    }
    const bool straight = quantity == GDN_QUANTITY_RTN;
    const gdn_algebra *numbers = NULL;
    gdn_status status =
        straight || quantity == GDN_QUANTITY_CURVILINEAR
            ? gdn_algebra_create(1, 0, GDN_PATH_PORTABLE, memory, sizeof memory, &numbers)
            : GDN_INVALID_ARGUMENT;
    if (status == GDN_OK) {
        gdn_formula f = gdn_formula_in(numbers, scratch, SCRATCH);
        const double *result;
        if (to_relative) {
            result =
                straight ? gdn_to_rtn(&f, centred, given) : gdn_to_curvilinear(&f, centred, given);
        } else {
            result = straight ? gdn_from_rtn(&f, centred, given)
                              : gdn_from_curvilinear(&f, centred, given);
        }
        status = gdn_formula_end(&f, 6, result, to);
    }
    for (size_t i = 0; i < 6; ++i) {
        to[i] = status == GDN_OK ? to[i] + (i < 3 && !to_relative ? body[i] : 0.0) : GDN_NAN;
    }
    return status;
}

gdn_status gdn_state_from_relative(uint32_t quantity, const double *body, const double *origin,
                                   const double *relative, double *state)
{
    return convert(quantity, false, body, origin, relative, state);
}

gdn_status gdn_state_to_relative(uint32_t quantity, const double *body, const double *origin,
                                 const double *state, double *relative)
{
    return convert(quantity, true, body, origin, state, relative);
}
