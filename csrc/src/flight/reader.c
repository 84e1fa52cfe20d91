#include "flight/reader.h"

void gdn_reader_refuse(gdn_reader *r, gdn_status reason)
{
    if (r->c.sound) {
        r->refusal = reason;
    }
    r->c.sound = false;
}

const double *gdn_read_coefficients(gdn_reader *r, size_t count, size_t first, size_t kept)
{
    size_t *used = &r->counts->coefficients;
    r->c.sound &= count <= (r->c.end - r->c.at) / sizeof(double) &&
                  (r->room == NULL || *used + kept <= r->room->counts.coefficients);
    if (!r->c.sound) {
        return NULL;
    }
    const size_t end = r->c.at + count * sizeof(double);
    double *out = r->room == NULL ? NULL : r->room->coefficients + *used;
    r->c.at += out == NULL ? 0 : first * sizeof(double);
    for (size_t k = 0; k < (out == NULL ? count : kept); ++k) {
        const double value = gdn_field_real(&r->c, 0.0);
        if (out != NULL) {
            out[k] = value;
        }
    }
    r->c.at = end;
    *used += kept;
    return out;
}
