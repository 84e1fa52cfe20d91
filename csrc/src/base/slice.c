#include "base/slice.h"

#include "base/number.h"

void gdn_slice_open(gdn_slicer *slicer)
{
    if (slicer == NULL) {
        return;
    }
    if (!slicer->paused) {
        memset(slicer->done, 0, sizeof slicer->done);
    }
    slicer->left = slicer->allowance;
    slicer->level = 0;
    slicer->met[0] = 0;
    slicer->paused = false;
}

void gdn_slice_postpone(gdn_slicer *slicer)
{
    if (slicer != NULL) {
        memset(slicer->done, 0, sizeof slicer->done);
        slicer->paused = true;
    }
}

gdn_span gdn_slicer_take(gdn_slicer *slicer, size_t count, size_t cost)
{
    uint32_t *done = &slicer->done[slicer->level];
    uint32_t *met = &slicer->met[slicer->level];
    if (slicer->paused) {
        return (gdn_span){0, 0};
    }
    const size_t first = gdn_smaller(*done - *met, count);
    /* No unit is free, and one that exceeds the allowance gets a slice to itself. */
    const size_t each = gdn_smaller(cost, slicer->allowance - 1) + 1;
    const size_t taken = gdn_smaller(count - first, slicer->left / each);
    slicer->left -= (uint32_t)(taken * each);
    slicer->paused = first + taken < count;
    *met += (uint32_t)(first + taken);
    *done += (uint32_t)taken;
    return (gdn_span){first, first + taken};
}

bool gdn_slicer_take_one(gdn_slicer *slicer, size_t cost)
{
    const gdn_span span = gdn_slicer_take(slicer, 1, cost);
    return span.first < span.end;
}

bool gdn_slice_enter(gdn_slicer *slicer)
{
    if (slicer == NULL) {
        return true;
    }
    if (slicer->paused || slicer->met[slicer->level]++ < slicer->done[slicer->level]) {
        return false;
    }
    slicer->met[++slicer->level] = 0;
    return true;
}

void gdn_slice_leave(gdn_slicer *slicer)
{
    if (slicer != NULL && !slicer->paused) {
        slicer->done[slicer->level] = 0;
        ++slicer->done[--slicer->level];
    }
}
