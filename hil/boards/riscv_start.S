/* Start-up for a RISC-V in machine mode with a floating-point unit: traps, memory, then main. A
 * loader has put the whole image in RAM. */

#define MSTATUS_FPU_ON (1 << 13)
#define RESET_REQUEST 0x7777 /* of the SiFive test device */

    .option arch, +zicsr
    .section .vectors, "ax"
    .global start
start:
    la sp, stack_top
    la t0, restart
    csrw mtvec, t0
    li t0, MSTATUS_FPU_ON
    csrs mstatus, t0
    csrw fcsr, zero /* round to nearest */

    la a0, bss_start
    li a1, 0
    la a2, bss_end
    sub a2, a2, a0
    call memset
    call main

/* A fault resets the processor, which the host notices. No interrupt is ever enabled. */
    .balign 4
restart:
    la t0, reset_control
    li t1, RESET_REQUEST
    sw t1, 0(t0)
1:  j 1b
