/*
 * A call as the guest is about to make it, taken from QEMU into the interpreter. Reading machine
 * mode's registers ends a trace, so this takes two runs of one trace.
 */
#pragma once

#include "firmware/guest/guest.h"
#include "firmware/symbolic/path.h"

typedef struct {
    uint64_t address, before, after;
} ChangedWord;

typedef struct {
    Guest *guest;
    const struct tapc_function *wanted; /* Null for one that is not listed. */
    bool was_made;
    unsigned runs; /* That have come as far as the call, and through it. */

    /* As they stood before the call. */
    FirmwareCall call;
    Ledger ledger;
    uint64_t registers[HART_REGISTERS];

    /* What QEMU made of it. */
    uint64_t vector, results[HART_REGISTERS], agent;
    ChangedWord *changes;
    size_t change_count;

    Frames touched[2]; /* What it loads and stores outside the firmware, by Purpose. */
    bool sets_timer;
} Capture;

/* Until it is ended, the guest's next call of that function is captured, and ends the trace. */
void capture_begin(Capture *capture, Guest *guest, const struct tapc_function *function);
void capture_end(Capture *capture);
void capture_free(Capture *capture);

static inline bool is_captured(const Capture *capture) {
    return capture->runs == 2;
}

/* Runs the call in the interpreter. False, with a reason, unless that ends as it did on QEMU. */
bool agrees_with_qemu(Capture *capture, char why[static WHY_BYTES]);

/*
 * The agent has the hart in machine mode, with mtvec in a0 and mstatus in a1. Gives the interpreter
 * its CSRs and floating-point registers.
 */
bool read_machine_mode(Hart *hart);

static inline Scene scene_before(const Capture *capture) {
    return (Scene){capture->guest->abi, &capture->ledger, .who = capture->call.caller,
                   .call = &capture->call};
}
