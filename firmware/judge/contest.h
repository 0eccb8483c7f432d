/* A load or a store of the OS's that has got through while the other hart was within a call. */
#pragma once

#include "firmware/judge/checks.h"

typedef struct {
    uint64_t address;
    bool writes;
    uint32_t owner; /* When it began. The scene has the ledger after the call. */
    /* The firmware's last access to that word before it, and its last after it; or 0. */
    uint64_t pc_before, pc_after;
} Contest;

void check_contest(const Scene *scene, const Contest *contest, Verdicts *verdicts);
