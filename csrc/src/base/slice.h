/* Cuts a long piece of work into slices, one for each call, with no change to its arithmetic.
 *
 * The work is written as plain loops over units. Each unit asks the slicer whether to run, and says
 * about how many Cortex-M7 instructions it takes. Once a call has spent its allowance, the slicer
 * pauses and refuses every later unit. The next call goes through the same code, skips the units
 * that are done, and carries on:
 *
 *     gdn_slice_open(slicer);
 *     for (size_t i = 0; i < rows; ++i) {
 *         if (gdn_slice_admits(slicer, row_cost)) {
 *             reduce_row(i);
 *         }
 *     }
 *     return gdn_slice_is_paused(slicer) ? GDN_IN_PROGRESS : GDN_OK;
 *
 * So each call must meet the same units in the same order, and what one unit leaves to the next
 * must be in the workspace. Work that a unit may cut short, or whose units change what decides its
 * course, goes in a task: once finished, a task is skipped whole. A function that was paused or
 * skipped reports no failure.
 *
 * A NULL slicer admits everything. */
#ifndef GDN_BASE_SLICE_H
#define GDN_BASE_SLICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The estimated instructions of a slice. What remains of a million is for the error of the
 * estimates, and for the work between units. */
#define GDN_SLICE_INSTRUCTIONS 600000U
/* The piece itself, and tasks four deep. */
#define GDN_SLICE_LEVELS 5

/* Instructions for each element, in the portable kernels. */
#define GDN_MULTIPLY_ADD_COST ((size_t)4)
#define GDN_ELEMENT_COST ((size_t)8) /* of a copy, a sum or a dot product */

typedef struct gdn_slicer {
    uint32_t allowance, left;
    /* At each level of tasks: the units that are done, and those that this call has come to. */
    uint32_t done[GDN_SLICE_LEVELS], met[GDN_SLICE_LEVELS];
    uint8_t level;
    bool paused;
} gdn_slicer;

/* The units from `first` up to `end`. */
typedef struct gdn_span {
    size_t first, end;
} gdn_span;

/* Begins a call: it resumes the piece that was paused, or else starts a new one. */
void gdn_slice_open(gdn_slicer *slicer);

/* The work of the inline functions below, which keep a NULL slicer free of calls. */
gdn_span gdn_slicer_take(gdn_slicer *slicer, size_t count, size_t cost);
bool gdn_slicer_take_one(gdn_slicer *slicer, size_t cost);

/* Which of `count` units, each of this cost, to run now. A call always gets at least one. */
static inline gdn_span gdn_slice_span(gdn_slicer *slicer, size_t count, size_t cost)
{
    return slicer == NULL ? (gdn_span){0, count} : gdn_slicer_take(slicer, count, cost);
}

static inline bool gdn_slice_admits(gdn_slicer *slicer, size_t cost)
{
    return slicer == NULL || gdn_slicer_take_one(slicer, cost);
}

/* Whether to run a task now. If so, gdn_slice_leave must follow it, unless the piece ends there. */
bool gdn_slice_enter(gdn_slicer *slicer);
void gdn_slice_leave(gdn_slicer *slicer);

/* Whether the piece is unfinished. That holds until the next call opens. */
static inline bool gdn_slice_is_paused(const gdn_slicer *slicer)
{
    return slicer != NULL && slicer->paused;
}

/* Ends this call, and leaves what follows to the next as more of the same piece. Its units count
 * anew. */
void gdn_slice_postpone(gdn_slicer *slicer);

/* Drops an unfinished piece. */
static inline void gdn_slice_abandon(gdn_slicer *slicer)
{
    if (slicer != NULL) {
        slicer->paused = false;
    }
}

#endif
