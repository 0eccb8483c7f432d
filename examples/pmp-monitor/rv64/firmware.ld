/* A board with RAM at 0x80000000. The monitor has the first 2 MiB; the OS starts after. */
ENTRY(_start)

ram_start = 0x80000000;
monitor_end = ram_start + 2M;

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = ram_start;
    .text : { *(.text.start) *(.text .text.*) } :code
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :code
    .data : ALIGN(4K) { *(.data .data.* .sdata .sdata.*) } :data
    .bss : ALIGN(16) {
        bss_start = .;
        *(.bss .bss.* .sbss .sbss.* COMMON)
        . = ALIGN(16);
        bss_end = .;
    } :data
    ASSERT(. <= monitor_end, "the monitor outgrows the memory that the PMP guards")
    /DISCARD/ : { *(.eh_frame) }
}
