/* Who owns each frame of RAM, going by the calls that the firmware has accepted. */
#pragma once

#include "base/text.h"
#include "firmware/guest/link.h"
#include "model/state.h"
#include "tapc_abi.h"

/* Besides the model's ids. */
enum { OWNER_MONITOR = ID_CAPACITY, OWNER_NONE };

typedef struct {
    uint8_t owner[FRAME_COUNT];
} Ledger;

void ledger_reset(Ledger *ledger);

static inline uint32_t owner_of(const Ledger *ledger, uint64_t address) {
    return in_ram(address) ? ledger->owner[frame_of(address)] : OWNER_NONE;
}

/* These take any region. What lies outside RAM, or wraps, is OWNER_NONE's. */
void ledger_give(Ledger *ledger, struct tapc_region region, uint32_t owner);
/* The first address of the region that someone else owns. False if there is none. */
bool ledger_find_foreign(const Ledger *ledger, struct tapc_region region, uint32_t owner,
                         uint64_t *address);
void ledger_transfer(Ledger *ledger, uint32_t from, uint32_t to);

/* "0x80800008, which is enclave 1's" */
void text_add_owned(Text *text, const Ledger *ledger, uint64_t address);

static inline bool region_has(struct tapc_region region, uint64_t address) {
    return address - region.start < region.bytes;
}

static inline bool regions_overlap(struct tapc_region a, struct tapc_region b) {
    return a.bytes && b.bytes && (region_has(a, b.start) || region_has(b, a.start));
}
