#include "prove/queue.h"

/* The most places kept for the stack: 40 halvings of each of 9 coordinates reach rounding. */
#define DEEPEST ((size_t)360)

static double *record(const gdn_queue *queue, size_t place)
{
    return queue->memory + place * gdn_queue_record(queue->coordinates);
}

static void store(const gdn_queue *queue, const gdn_box *box, size_t place)
{
    double *out = record(queue, place);
    out[0] = box->bound;
    gdn_copy(queue->coordinates, box->center, out + 1);
    gdn_copy(queue->coordinates, box->half, out + 1 + queue->coordinates);
    memcpy(out + 1 + 2 * queue->coordinates, box->axes, queue->coordinates * sizeof *box->axes);
}

static void load(const gdn_queue *queue, size_t place, gdn_box *box)
{
    const double *in = record(queue, place);
    box->bound = in[0];
    gdn_copy(queue->coordinates, in + 1, box->center);
    gdn_copy(queue->coordinates, in + 1 + queue->coordinates, box->half);
    memcpy(box->axes, in + 1 + 2 * queue->coordinates, queue->coordinates * sizeof *box->axes);
}

static void move(const gdn_queue *queue, size_t from, size_t to)
{
    gdn_copy(gdn_queue_record(queue->coordinates), record(queue, from), record(queue, to));
}

void gdn_queue_clear(gdn_queue *queue)
{
    queue->heap = 0;
    queue->stack = 0;
    queue->abandoned = GDN_INFINITY;
}

void gdn_queue_abandon(gdn_queue *queue, double bound)
{
    queue->abandoned = gdn_min(queue->abandoned, bound);
}

void gdn_queue_push(gdn_queue *queue, const gdn_box *box)
{
    const size_t reserve = gdn_smaller(DEEPEST, queue->capacity * 3 / 4);
    if (queue->heap + queue->stack == queue->capacity) {
        gdn_queue_abandon(queue, box->bound);
    } else if (queue->stack > 0 || queue->heap + reserve >= queue->capacity) {
        store(queue, box, queue->capacity - ++queue->stack);
    } else {
        size_t place = queue->heap++;
        for (; place > 0 && box->bound < *record(queue, (place - 1) / 2); place = (place - 1) / 2) {
            move(queue, (place - 1) / 2, place);
        }
        store(queue, box, place);
    }
}

bool gdn_queue_pop(gdn_queue *queue, gdn_box *box)
{
    if (queue->stack > 0) {
        load(queue, queue->capacity - queue->stack--, box);
        return true;
    }
    if (queue->heap == 0) {
        return false;
    }
    load(queue, 0, box);
    const size_t last = --queue->heap;
    size_t place = 0;
    for (size_t child = 1; child < last; child = 2 * place + 1) {
        child += child + 1 < last && *record(queue, child + 1) < *record(queue, child);
        if (*record(queue, last) <= *record(queue, child)) {
            break;
        }
        move(queue, child, place);
        place = child;
    }
    move(queue, last, place);
    return true;
}

double gdn_queue_bound(const gdn_queue *queue)
{
    double bound =
        queue->heap > 0 ? gdn_min(queue->abandoned, *record(queue, 0)) : queue->abandoned;
    for (size_t k = 1; k <= queue->stack; ++k) {
        bound = gdn_min(bound, *record(queue, queue->capacity - k));
    }
    return bound;
}
