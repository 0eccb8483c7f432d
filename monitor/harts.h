/* What firmware on two harts takes besides single steps, and what it tells of them. */
#pragma once

#include "trace/trace.h"

enum { FIRST, SECOND, EITHER };

static inline bool is_access_step(const Step *step) {
    return step->raw && raw_forms[step->raw->kind].has_address;
}

/* Two steps on two harts. The first is paused while the second runs. */
typedef struct {
    const Step *steps[2];
    uint64_t pc; /* With `after`, where: see the `race` of docs/traces.md. */
    uint32_t after;
    unsigned leader; /* If both succeed, this one has come first. */

    Result results[2];
    uint32_t actors[2]; /* Who ran on each hart when the race began. */
    bool is_moot[2];    /* An interrupt has put that enclave out before its step. */
} Race;

/* Where a hart stood in the firmware. */
typedef struct {
    uint64_t pc;     /* 0 if it did not. */
    uint32_t moment; /* The length of its trail then. */
} Standstill;

/* The arrays are by hart. */
typedef struct {
    unsigned count;
    uint32_t running[2];
    struct Trail *trails[2];
    const struct Effects *effects[2];
    uint64_t stalls; /* How often QEMU itself has hung. */

    /* Of the last race. */
    bool was_paused;
    unsigned paused_hart;
    Standstill pause;
    Standstill deadlock[2];
    /* The first's accesses in its whole step, and the second's until it gave the turn back. */
    struct Stride {
        const struct Footsteps *footsteps;
        uint32_t first, end;
    } strides[2];

    /* Of the last step. */
    bool was_rewritten;
    uint64_t reread_pc; /* Of the instruction that read the word once more after that, or 0. */
} HartsSeen;
