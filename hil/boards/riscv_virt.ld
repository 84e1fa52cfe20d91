/* The memory of QEMU's RISC-V virt board. Without a BIOS it starts at the first byte of RAM. */
MEMORY
{
    CODE (rx) : ORIGIN = 0x80000000, LENGTH = 4M
    RAM (rw)  : ORIGIN = 0x80400000, LENGTH = 4M
}

ENTRY(start)
reset_control = 0x00100000;
machine_time = 0x0200BFF8;
uart0 = 0x10000000;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.srodata*) } > CODE
    .data : { *(.data*) *(.sdata*) } > RAM
    .bss (NOLOAD) : { bss_start = .; *(.sbss*) *(.bss*) *(COMMON) bss_end = .; } > RAM
    /DISCARD/ : { *(.eh_frame) }
}
