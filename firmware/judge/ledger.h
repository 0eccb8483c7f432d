/* Who owns each frame of RAM, going by the calls that the firmware has accepted. */
#pragma once

#include "base/text.h"
#include "firmware/abi/call.h"
#include "model/state.h"
#include "monitor/ram.h"

/* Besides the model's ids. */
enum {
    OWNER_MONITOR = ID_CAPACITY,
    OWNER_POOL,
    OWNER_UNSURE, /* The firmware does not use it, or a failed plan may have kept it. */
    OWNER_NONE
};

/* A model's address has two places in an enclave that has the model's own map: see `address_of`. */
enum { READABLE_PLACE, UNREADABLE_PLACE, PLACE_COUNT };

typedef struct {
    bool active, is_being_built, is_sealed;
    bool is_dying; /* Some of the calls that destroy it have been accepted. */
    uint64_t id;   /* A vacant slot keeps its last, to test stale ones. */
    uint32_t root;
    struct tapc_region region, shared; /* What its launch or clone has really taken. */
    /* The addresses that are known to lead into its own memory, to be readable, and to lead out. */
    Addresses inside[PLACE_COUNT], readable, outside[PLACE_COUNT];
} Tenant;

typedef struct {
    uint8_t owner[MOST_RAM_FRAMES];
    Tenant tenants[ID_CAPACITY];
    /* Of the OS's frames, those that a call has named for an enclave to reach. */
    Frames windows;
    Frames entrusted; /* Those that the firmware was given to write at any time. */
    Frames returned;  /* Those that have left an enclave, or ceased to be blocked. */
    bool has_returned;
    Frames read_only; /* For the enclave that has them, by the tables of an honest launch. */
    Frames pooled;    /* Those that go back to the pool. The OS only borrows one. */
    bool has_strays;  /* The firmware may have enclaves that the ledger has not. */
    /* Set before it is opened: the monitor's frames, or null for all below the OS; and its pool. */
    const Frames *kept;
    struct tapc_region first_pool;
} Ledger;

/* As at power-on. */
void ledger_open(Ledger *ledger);
/* Likewise, but each frame that was not the OS's is noted as returned. */
void ledger_reboot(Ledger *ledger);

/* For a call that the firmware has accepted. */
void ledger_follow(Ledger *ledger, const struct tapc_abi *abi, const FirmwareCall *call);

/* Whatever the enclave still has goes where its destroy sends it. */
void ledger_vacate(Ledger *ledger, const struct tapc_abi *abi, uint32_t slot);
/* What the OS has borrowed for a launch is the enclave's, if no call has said so. */
void ledger_end_loan(Ledger *ledger, uint32_t slot, struct tapc_region region);
/* Gives up on what a slot has, and on what the OS has borrowed. False if there was nothing. */
bool ledger_abandon(Ledger *ledger, uint32_t slot);

/* Whether the call may take that region from that owner. */
bool may_take_from(const FirmwareCall *call, const struct tapc_field *region, uint32_t owner);

static inline uint32_t owner_of(const Ledger *ledger, uint64_t address) {
    return in_ram(address) ? ledger->owner[frame_of(address)] : OWNER_NONE;
}

static inline bool is_enclave(uint32_t owner) {
    return owner <= ID_NO_SLOT;
}

/* These take any region. What lies outside RAM, or wraps, is OWNER_NONE's. */
void ledger_give(Ledger *ledger, struct tapc_region region, uint32_t owner);
void add_region(Frames *frames, struct tapc_region region);
/* The first address of the region that someone else owns. False if there is none. */
bool ledger_find_foreign(const Ledger *ledger, struct tapc_region region, uint32_t owner,
                         uint64_t *address);

static inline bool owns_all(const Ledger *ledger, uint32_t owner, struct tapc_region region) {
    return !ledger_find_foreign(ledger, region, owner, &(uint64_t){0});
}

/* Whether the program that owns the address can read it. A monitor's page tables are not. */
bool owner_can_read(const Ledger *ledger, const struct tapc_abi *abi, uint64_t address);

/* "enclave 1's", "blocked" or "not RAM" */
void text_add_owner(Text *text, uint32_t owner);
/* "0x80800008, which is enclave 1's" */
void text_add_owned(Text *text, const Ledger *ledger, uint64_t address);
