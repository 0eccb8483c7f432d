/* All that the firmware has put within a program's reach, for the two machines to be compared. */
#pragma once

#include "firmware/judge/checks.h"

typedef struct {
    uint32_t who;
    HartState state;
} Look;

typedef struct Exposure {
    const struct tapc_abi *abi;
    const StateLayout *layout;
    const Ledger *ledger;
    const uint8_t *ram;

    /* Since the last comparison: frames that were written or changed hands. */
    Frames frames;
    bool has_frames;
    /* Likewise: a hash of what the firmware wrote where tapc has since put older bytes back. */
    uint64_t overwritten;
    uint64_t printed; /* Likewise, of what it wrote to the console. */

    /* Of the last step. The registers each time that the firmware returned, as it left them. */
    Look *looks;
    size_t look_count, capacity;
    /* Those of whoever runs afterwards, without what the ABI lets the OS choose. */
    HartState own;
} Exposure;

static inline void expose_frame(Exposure *exposure, uint64_t address) {
    add_frame(&exposure->frames, address);
    exposure->has_frames = true;
}

/* Gives room for one more look. */
HartState *exposure_add_look(Exposure *exposure, uint32_t who);

/* For confidentiality: what anyone can read but the enclaves of the mask `protected`. */
void compare_public_registers(const Exposure *left, const Exposure *right, uint64_t protected,
                              Verdicts *verdicts);
void compare_public_memory(Exposure *left, Exposure *right, uint64_t protected, Verdicts *verdicts);

/* For integrity: the registers of the enclave that runs on each side. */
void compare_own_registers(const Exposure *left, const Exposure *right, Verdicts *verdicts);
