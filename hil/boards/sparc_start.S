/* Start-up for a SPARC V8 with a floating-point unit: the trap table, the register windows, memory,
 * then main. A loader has put the whole image in RAM. */

#define WINDOWS 8 /* of a LEON3 as it is usually built */
/* Supervisor mode, the floating-point unit on, every interrupt masked, and window 0. */
#define PSR_AT_START 0x1FC0
#define PSR_TRAPS_ON 0x20
/* The ABI's smallest frame: room to spill a window and six arguments. */
#define FRAME_BYTES 96

/* An entry of the trap table has four instructions. */
.macro trap handler, count=1
    .rept \count
    ba \handler
    nop
    nop
    nop
    .endr
.endm

    .section .vectors, "ax"
    .balign 4096
traps:
    trap start
    trap halt, 4
    trap window_overflow  /* 5 */
    trap window_underflow /* 6 */
    trap halt, 249

    .text
    .global start
start:
    set PSR_AT_START, %g1
    wr %g1, %psr
    wr %g0, 1 << 1, %wim /* the window that a return from window 0 would enter */
    set traps, %g2
    wr %g2, %tbr
    nop /* A write to a state register takes up to three instructions to hold. */
    nop
    nop
    wr %g1, PSR_TRAPS_ON, %psr
    nop
    nop
    nop
    set stack_top - FRAME_BYTES, %sp
    clr %fp

    set bss_start, %o0
    set bss_end, %o2
    sub %o2, %o0, %o2
    call memset
     clr %o1
    /* Round to nearest, with no floating-point traps. */
    st %g0, [%sp + FRAME_BYTES - 8]
    nop
    ld [%sp + FRAME_BYTES - 8], %fsr
    nop
    nop
    nop
    call main
     nop

/* A trap within a trap stops the processor. QEMU then exits, which the host notices. */
halt:
    ta 0

/* A `save` met the invalid window, and the trap runs in it. Spill the oldest window, which is the
 * next, and make that the invalid one. %l1 and %l2 hold where to go back to. */
window_overflow:
    mov %g1, %l7
    rd %wim, %l3
    srl %l3, 1, %g1
    sll %l3, WINDOWS - 1, %l3
    or %l3, %g1, %g1
    save
    wr %g1, %wim
    std %l0, [%sp + 0]
    std %l2, [%sp + 8]
    std %l4, [%sp + 16]
    std %l6, [%sp + 24]
    std %i0, [%sp + 32]
    std %i2, [%sp + 40]
    std %i4, [%sp + 48]
    std %i6, [%sp + 56]
    restore
    mov %l7, %g1
    jmp %l1
     rett %l2

/* A `restore` met the invalid window, two above the trap's. Move the mark on, and fill it. */
window_underflow:
    rd %wim, %l3
    sll %l3, 1, %l4
    srl %l3, WINDOWS - 1, %l3
    wr %l3, %l4, %wim
    nop
    nop
    nop
    restore
    restore
    ldd [%sp + 0], %l0
    ldd [%sp + 8], %l2
    ldd [%sp + 16], %l4
    ldd [%sp + 24], %l6
    ldd [%sp + 32], %i0
    ldd [%sp + 40], %i2
    ldd [%sp + 48], %i4
    ldd [%sp + 56], %i6
    save
    save
    jmp %l1
     rett %l2
