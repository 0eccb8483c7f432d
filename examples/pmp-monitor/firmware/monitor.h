/* What a platform calls: boot once, then the trap handler for each trap into machine mode. */
#pragma once

#include "region.h"

enum { MAX_HARTS = 4, MAX_ENCLAVES = 64, MAX_RAM_PAGES = 1 << 18 };

struct platform {
    struct region ram;
    uint64_t monitor_pages; /* The start of RAM: a power of two, aligned to its size. */
    uint64_t enclave_count;
    struct region dma_devices; /* They reach RAM around the PMP, so the OS may not have them. */
};

/* The interrupted program. The platform returns to whatever the handler leaves here. */
struct frame {
    uint64_t registers[REGISTER_COUNT], pc;
    uint64_t mstatus;     /* As the trap left it, so with the program's privilege. */
    struct floats floats; /* The monitor uses none, so these are filled in only for a switch. */
};

enum trap_outcome {
    TRAP_RETRY,   /* The cause is gone; run the instruction again. */
    TRAP_HANDLED, /* Continue at the frame's new pc. */
    TRAP_FOR_OS,  /* Pass the trap on to the OS's own handler. */
    TRAP_STOPS,   /* The hart is to wait for an interrupt, and then call monitor_start_hart. */
};

/* Why the hart's PMP cannot guard `ram`, or NULL if it can. This overwrites the entries. */
const char *monitor_probe_pmp(struct region ram);

/* Scrubs what enclaves held when the machine was reset. Call it before monitor_boot. */
void monitor_wipe(void);

/* Forgets everything and gives the OS all RAM but the monitor's. False on a bad `platform`. */
bool monitor_boot(const struct platform *platform);

/* On a later hart, once it has been interrupted. False if the OS has not asked for it. */
bool monitor_start_hart(struct frame *frame);

enum trap_outcome monitor_trap(struct frame *frame, uint64_t cause, uint64_t address);
