/* The OS on QEMU's virt machine. It runs without translation, right after the monitor. */
ENTRY(_start)

uart = 0x10000000;
test_device = 0x100000;

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 0x80200000;
    .text : { *(.text.start) *(.text .text.*) } :code
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :code
    . = ALIGN(4K);
    .data : { *(.data .data.* .sdata .sdata.*) } :data
    .bss : { *(.bss .bss.* .sbss .sbss.* COMMON) } :data
    os_end = ALIGN(4K);
    /DISCARD/ : { *(.eh_frame) }
}
