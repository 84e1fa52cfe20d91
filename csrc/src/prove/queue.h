/* The boxes of burns that the proof has yet to cover, in fixed memory.
 *
 * The box with the least bound comes first, which raises the bound fastest and leads to the best
 * plans soonest. When the queue is nearly full, new boxes go on a stack and are finished first.
 * That needs only one place for each level of splitting. */
#ifndef GDN_PROVE_QUEUE_H
#define GDN_PROVE_QUEUE_H

#include "problem/problem.h"

/* Along each of its axes, a burn is within `half` of `center`. */
typedef struct gdn_box {
    double bound; /* No plan in the box costs less. */
    double center[GDN_MAX_DECISIONS], half[GDN_MAX_DECISIONS];
    double axes[GDN_MAX_DECISIONS][3]; /* three for each burn: unit vectors at right angles */
} gdn_box;

typedef struct gdn_queue {
    size_t coordinates, capacity;
    double *memory; /* The heap grows from the front, and the stack from the back. */
    size_t heap, stack;
    double abandoned; /* the least bound of the boxes that were given up */
} gdn_queue;

static inline size_t gdn_queue_record(size_t coordinates)
{
    return 1 + 5 * coordinates;
}

void gdn_queue_clear(gdn_queue *queue);

/* A box that finds no room is abandoned. */
void gdn_queue_push(gdn_queue *queue, const gdn_box *box);

/* False if there is none. */
bool gdn_queue_pop(gdn_queue *queue, gdn_box *box);

/* Gives up on the burns that have this bound. It still counts in gdn_queue_bound. */
void gdn_queue_abandon(gdn_queue *queue, double bound);

/* The least bound of all boxes, the abandoned ones too; infinite if there are none. */
double gdn_queue_bound(const gdn_queue *queue);

#endif
