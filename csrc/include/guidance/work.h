/* Bounds on the work of gdn_step, known from a table before flight. */
#ifndef GUIDANCE_WORK_H
#define GUIDANCE_WORK_H

#include <guidance/status.h>

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The Cortex-M7 instructions that a piece is cut to fit. */
#define GDN_CALL_INSTRUCTIONS 1000000

typedef struct gdn_work_bound {
    /** The caller sets this to the struct's sizeof, as in operations.h. */
    uint32_t size, reserved;
    /** Cortex-M7 instructions of one gdn_step at a budget of 1, on the portable path.
     *
     * It is GDN_CALL_INSTRUCTIONS, unless the table has an operation that is longer and cannot be
     * cut. It comes from a model of each operation, calibrated in emulation with GCC 12 and given a
     * margin. It is no proof, and says nothing of cycles. */
    double call_instructions;
    /** Pieces of one solve, from reading the table to the verdict on its burn.
     *
     * This is a worst case far above the usual: every loop runs to its limit, inside every other.
     * It shows that a solve ends. To choose a lead time, measure. */
    double solve_pieces;
} gdn_work_bound;

/** Validates a table as gdn_table_inspect does, and bounds its work. On failure both are 0. */
gdn_status gdn_table_work(const void *bytes, size_t length, gdn_work_bound *bound);

#ifdef __cplusplus
}
#endif
#endif
