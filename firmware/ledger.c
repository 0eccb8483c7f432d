#include "firmware/ledger.h"

#include <inttypes.h>

#define each_frame(address, region) \
    for (uint64_t address = (region).start; region_has(region, address); \
         (address) = ((address) | (FRAME_BYTES - 1)) + 1)

void ledger_reset(Ledger *ledger) {
    memset(ledger->owner, ID_OS, sizeof ledger->owner);
    memset(ledger->owner, OWNER_MONITOR, MONITOR_BYTES / FRAME_BYTES);
}

/* The monitor's memory stays its own, whatever it accepts. */
void ledger_give(Ledger *ledger, struct tapc_region region, uint32_t owner) {
    each_frame (address, region) {
        if (!in_ram(address))
            return;
        if (owner_of(ledger, address) != OWNER_MONITOR)
            ledger->owner[frame_of(address)] = (uint8_t)owner;
    }
}

bool ledger_find_foreign(const Ledger *ledger, struct tapc_region region, uint32_t owner,
                         uint64_t *address) {
    each_frame (at, region)
        if (owner_of(ledger, *address = at) != owner)
            return true;
    return false;
}

void ledger_transfer(Ledger *ledger, uint32_t from, uint32_t to) {
    for (uint8_t *at = ledger->owner, *end = at + FRAME_COUNT;
         (at = memchr(at, (int)from, (size_t)(end - at)));)
        *at++ = (uint8_t)to;
}

void text_add_owned(Text *text, const Ledger *ledger, uint64_t address) {
    const uint32_t owner = owner_of(ledger, address);
    text_printf(text, "0x%" PRIx64 ", which is ", address);
    if (owner < ID_NO_SLOT)
        text_printf(text, "enclave %u's", owner);
    else
        text_add(text, owner == ID_OS           ? "the OS's"
                       : owner == ID_BLOCKED    ? "blocked"
                       : owner == OWNER_MONITOR ? "the monitor's"
                       : owner == OWNER_NONE    ? "not RAM"
                                                : "an enclave's");
}
