/*
 * What the OS and enclaves see of the monitor. A call is an `ecall` with its number in a7 and its
 * arguments from a0; the status comes back in a0. A call that fails changes nothing else.
 *
 * An enclave runs on one hart at a time. While it does, the others cannot enter, clone, map or
 * destroy it. Each hart has a deadline of its own.
 *
 * When an enclave faults, it continues at the address in its tp register, with the status in a0,
 * the faulting pc in a1 and the faulting address in a2. It is entered with tp zero. While tp is
 * zero, or if the instruction at tp faults, a fault ends it as CALL_EXIT would.
 */
#pragma once

#include "region.h"

enum call {
    /* From the OS. */
    CALL_LAUNCH,  /* enclave, address of a struct launch_request */
    CALL_CLONE,   /* enclave, parent, data region (first, count), table region (first, count) */
    CALL_DESTROY, /* enclave */
    CALL_ENTER,   /* enclave, address of its 32 initial registers (but a0 is STATUS_OK, tp zero) */
    CALL_RESUME,  /* enclave */
    CALL_BLOCK,   /* address of an array of struct region, its length */
    CALL_RELEASE, /* likewise */
    CALL_MAP,     /* enclave, virtual page, physical page, permission (none unmaps) */
    CALL_MEASURE, /* enclave; the digest comes back in a1 to a4 */
    /* From an enclave. The OS's enter or resume then returns, with this number in a1. */
    CALL_EXIT,
    CALL_PAUSE,
    CALL_SNAPSHOT,
    /*
     * From the OS: a deadline in ticks of mtime, or NO_DEADLINE. The first enclave to run at or
     * after it is paused with every register intact, and this number is in a1. That cancels the
     * deadline.
     */
    CALL_TIMER,
    /* From the OS: hart, address, word. The OS starts there with its hart in a0, the word in a1. */
    CALL_START_HART,
    CALL_STOP_HART, /* From the OS, on any hart but the first. It returns only if it fails. */
    CALL_COUNT
};

#define NO_DEADLINE UINT64_MAX

enum status { STATUS_OK, STATUS_REFUSED, STATUS_FAULT, STATUS_NO_MEMORY };

/* Sv39 cannot express write without read, so the monitor refuses it. */
enum { PERMIT_READ = 1, PERMIT_WRITE = 2, PERMIT_EXECUTE = 4, PERMIT_ALL = 7 };

/* Enclaves live in the lower half of the Sv39 address space. */
#define VIRTUAL_PAGE_COUNT (UINT64_C(1) << 26)

struct mapping {
    uint64_t virtual_page, physical_page, permission;
    uint64_t is_private; /* 1: a page of the data region. 0: a window onto the OS's memory. */
};

/* Followed in memory by its mappings, in rising order of virtual page. */
struct launch_request {
    uint64_t entry;
    struct region data, tables;
    uint64_t mapping_count;
};
