/* QEMU's virt machine. The monitor has the first 2 MiB of RAM, and the OS starts after them. */
ENTRY(_start)

ram_start = 0x80000000;
monitor_end = ram_start + 2M;

msip = 0x2000000;
mtimecmp = 0x2004000;
uart = 0x10000000;

/* virtio, fw_cfg and PCIe, with the flash that lies between them. */
dma_devices_start = 0x10001000;
dma_devices_end = ram_start;

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = ram_start;
    .text : { *(.text.start) *(.text .text.*) } :code
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :code
    .data : ALIGN(4K) { *(.data .data.* .sdata .sdata.*) } :data
    .bss : ALIGN(4K) {
        bss_start = .;
        *(.bss .sbss .sbss.* COMMON)
        . = ALIGN(16);
        bss_end = .;
    } :data
    /* In no segment, so that it outlives a reset; and where a larger image would still find it. */
    .retained ram_start + 1M (NOLOAD) : { *(.bss.retained) } :NONE
    ASSERT(. <= monitor_end, "the monitor outgrows the memory that the PMP guards")
    /DISCARD/ : { *(.eh_frame) }
}
