/* The memory of QEMU's leon3_generic. The image runs from RAM, where a boot loader would put it. */
MEMORY
{
    CODE (rx) : ORIGIN = 0x40000000, LENGTH = 4M
    RAM (rw)  : ORIGIN = 0x40400000, LENGTH = 4M
}

ENTRY(start)
uart0 = 0x80000100;
timer0 = 0x80000300;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
    .data : { *(.data*) } > RAM
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(8); bss_end = .; } > RAM
    /DISCARD/ : { *(.eh_frame) }
}
