/* Where the model's addresses lie in an enclave of the PMP monitor. */
#pragma once

#include "examples/pmp-monitor/firmware/calls.h"
#include "tapc_abi.h"

/* A top table, a middle one and a leaf for each bank; and two for an address that lies far off. */
enum { TABLE_FRAMES = 6 };

/* Each address has two places, and is mapped at one: see `unreadable` in tapc_abi.h. */
enum bank { READABLE_BANK, UNREADABLE_BANK, BANK_COUNT };

static inline enum bank bank_for(uint32_t perm) {
    return (perm & (TAPC_R | TAPC_W)) == TAPC_W ? UNREADABLE_BANK : READABLE_BANK;
}

static inline uint64_t permission_in(enum bank bank, uint32_t perm) {
    return bank == UNREADABLE_BANK ? perm | TAPC_R : perm;
}

static inline uint64_t virtual_page_of(enum bank bank, uint32_t va) {
    return (uint64_t)(bank + 1) * TABLE_ENTRIES + va;
}
