/* QEMU's virt machine. What lies between monitor_end and os_start is unused, and unguarded. */
ENTRY(_start)

monitor_start = DEFINED(monitor_start) ? monitor_start : 0x80000000;
os_start = DEFINED(os_start) ? os_start : 0x80200000;

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = monitor_start;
    .text : { *(.text.start) *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) } :code
    .data : ALIGN(4K) { *(.data .data.* .sdata .sdata.*) } :data
    .bss : ALIGN(16) {
        bss_start = .;
        *(.bss .sbss .sbss.* COMMON)
        bss_end = .;
    } :data
    /* In no segment, so that it outlives a reset. */
    .retained (NOLOAD) : ALIGN(4K) { *(.bss.retained) } :NONE
    monitor_end = ALIGN(4K);
    ASSERT(monitor_end <= os_start, "the OS must start after the monitor")
    /DISCARD/ : { *(.eh_frame) }
}
