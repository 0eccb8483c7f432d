#include "firmware/judge/ledger.h"

#include "monitor/traits.h"

#include <inttypes.h>

#define each_frame(address, region) \
    for (uint64_t address = (region).start; region_has(region, address) && in_ram(address); \
         (address) = ((address) | (FRAME_BYTES - 1)) + 1)

/* The monitor's memory stays its own, whatever it accepts. */
static void give_frame(Ledger *ledger, uint64_t address, uint32_t owner) {
    const uint32_t before = owner_of(ledger, address);
    if (before == OWNER_MONITOR || !in_ram(address))
        return;
    ledger->owner[frame_of(address)] = (uint8_t)owner;
    if (before != ID_OS) {
        add_frame(&ledger->returned, address);
        ledger->has_returned = true;
    }
}

static void transfer(Ledger *ledger, uint32_t from, uint32_t to) {
    for (const uint8_t *at = ledger->owner, *end = at + FRAME_COUNT;
         (at = memchr(at, (int)from, (size_t)(end - at))); at++)
        give_frame(ledger, RAM_BASE + (uint64_t)(at - ledger->owner) * FRAME_BYTES, to);
}

static void forget_calls(Ledger *ledger) {
    clear_frames(&ledger->windows);
    clear_frames(&ledger->entrusted);
    for (uint32_t slot = 0; slot < ID_CAPACITY; slot++)
        ledger->tenants[slot] = (Tenant){.id = slot, .root = ID_NOBODY};
}

void ledger_open(Ledger *ledger) {
    memset(ledger->owner, ID_OS, FRAME_COUNT);
    memset(ledger->owner, OWNER_MONITOR, MONITOR_BYTES / FRAME_BYTES);
    clear_frames(&ledger->returned);
    ledger->has_returned = false;
    forget_calls(ledger);
}

void ledger_reboot(Ledger *ledger) {
    ledger_give(ledger, (struct tapc_region){RAM_BASE, RAM_BYTES}, ID_OS);
    forget_calls(ledger);
}

void ledger_give(Ledger *ledger, struct tapc_region region, uint32_t owner) {
    each_frame (address, region)
        give_frame(ledger, address, owner);
}

void add_region(Frames *frames, struct tapc_region region) {
    each_frame (address, region)
        add_frame(frames, address);
}

bool ledger_find_foreign(const Ledger *ledger, struct tapc_region region, uint32_t owner,
                         uint64_t *address) {
    for (*address = region.start; region_has(region, *address);
         *address = frame_start(*address) + FRAME_BYTES)
        if (owner_of(ledger, *address) != owner)
            return true;
    return false;
}

bool owner_can_read(const Ledger *ledger, const struct tapc_abi *abi, uint64_t address) {
    const uint32_t owner = owner_of(ledger, address);
    return owner == ID_OS ||
           (is_enclave(owner) &&
            (abi->supervisor || region_has(ledger->tenants[owner].region, address)));
}

/* Firmware may ignore the high bits of an address, which then names the frame that it did. */
static void note_window(Ledger *ledger, const CallWord *word) {
    add_region(&ledger->windows, (struct tapc_region){word->value * unit_of(word->field), 1});
    add_region(&ledger->windows, (struct tapc_region){word->valid * unit_of(word->field), 1});
}

/* The first region of a new enclave is where it lives. */
static void admit(Tenant *tenant, const FirmwareCall *call) {
    tenant->region = tenant->shared = (struct tapc_region){0};
    for (size_t i = call->word_count; i-- > 0;) {
        const CallWord *word = &call->words[i];
        if (is_region(word->field->kind))
            *(word->field->kind == TAPC_SHARED ? &tenant->shared : &tenant->region) =
                extent_of(call, word);
    }
}

/* What a changed length has left out of a region is not the firmware's to write. */
static void take_region(Ledger *ledger, const FirmwareCall *call, const CallWord *start,
                        uint32_t owner) {
    const CallWord *length = start + 1;
    ledger_give(ledger, extent_of(call, start), owner);
    if (length == call->words + call->word_count || length->field->kind != TAPC_LENGTH)
        return;
    const struct tapc_region meant = {start->valid * unit_of(start->field),
                                      length->valid * unit_of(length->field)};
    each_frame (address, meant)
        remove_frame(&ledger->entrusted, address);
}

void ledger_follow(Ledger *ledger, const struct tapc_abi *abi, const FirmwareCall *call) {
    const unsigned op = call->function->op;
    const uint32_t owner = op == TAPC_BLOCK ? ID_BLOCKED : op == TAPC_RELEASE ? ID_OS : call->named;
    if (op == TAPC_DESTROY)
        transfer(ledger, call->named, abi->traits->destroy_releases ? ID_OS : ID_BLOCKED);
    if (creates_enclave(op))
        admit(&ledger->tenants[call->named], call);
    each_word (word, call) {
        if (word->field->kind == TAPC_REGION)
            take_region(ledger, call, word, owner);
        if (word->field->kind == TAPC_ADDRESS)
            note_window(ledger, word);
        if (word->field->kind != TAPC_SHARED)
            continue;
        add_region(&ledger->windows, extent_of(call, word));
        add_region(&ledger->entrusted, extent_of(call, word));
    }
}

void text_add_owner(Text *text, uint32_t owner) {
    if (owner < ID_NO_SLOT)
        text_printf(text, "enclave %u's", owner);
    else
        text_add(text, owner == ID_OS           ? "the OS's"
                       : owner == ID_BLOCKED    ? "blocked"
                       : owner == OWNER_MONITOR ? "the monitor's"
                       : owner == OWNER_NONE    ? "not RAM"
                                                : "an enclave's");
}

void text_add_owned(Text *text, const Ledger *ledger, uint64_t address) {
    text_printf(text, "0x%" PRIx64 ", which is ", address);
    text_add_owner(text, owner_of(ledger, address));
}
