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
    remove_frame(&ledger->read_only, address);
    if (before != ID_OS) {
        add_frame(&ledger->returned, address);
        ledger->has_returned = true;
    }
}

#define each_owned(address, ledger, who) \
    for (uint64_t address = next_owned(ledger, who, RAM_BASE); in_ram(address); \
         (address) = next_owned(ledger, who, (address) + FRAME_BYTES))

static uint64_t next_owned(const Ledger *ledger, uint32_t owner, uint64_t from) {
    const uint8_t *at =
        memchr(ledger->owner + frame_of(from), (int)owner, FRAME_COUNT - frame_of(from));
    return RAM_BASE + (at ? (uint64_t)(at - ledger->owner) : FRAME_COUNT) * FRAME_BYTES;
}

void ledger_vacate(Ledger *ledger, const struct tapc_abi *abi, uint32_t slot) {
    each_owned (address, ledger, slot)
        give_frame(ledger, address,
                   has_frame(&ledger->pooled, address) ? OWNER_POOL
                   : abi->traits->destroy_releases     ? ID_OS
                                                       : ID_BLOCKED);
    ledger->tenants[slot].is_being_built = ledger->tenants[slot].is_dying = false;
}

void ledger_end_loan(Ledger *ledger, uint32_t slot, struct tapc_region region) {
    if (ledger->tenants[slot].region.bytes || !in_ram(region.start) ||
        !has_frame(&ledger->pooled, region.start) || !owns_all(ledger, ID_OS, region))
        return;
    ledger_give(ledger, region, slot);
    ledger->tenants[slot].region = region;
}

bool ledger_abandon(Ledger *ledger, uint32_t slot) {
    bool some = false;
    each_owned (address, ledger, slot) {
        ledger->owner[frame_of(address)] = OWNER_UNSURE;
        some = true;
    }
    each_frame_in (address, &ledger->pooled)
        if (owner_of(ledger, address) == ID_OS) {
            ledger->owner[frame_of(address)] = OWNER_UNSURE;
            some = true;
        }
    return some;
}

void ledger_open(Ledger *ledger) {
    memset(ledger->owner, ID_OS, FRAME_COUNT);
    memset(ledger->owner, ledger->kept ? OWNER_UNSURE : OWNER_MONITOR, MONITOR_BYTES / FRAME_BYTES);
    if (ledger->kept)
        each_frame_in (address, ledger->kept)
            ledger->owner[frame_of(address)] = OWNER_MONITOR;
    Frames *const sets[] = {&ledger->windows, &ledger->entrusted, &ledger->returned,
                            &ledger->pooled, &ledger->read_only};
    for (size_t i = 0; i < LENGTH(sets); i++)
        clear_frames(sets[i]);
    each_frame (address, ledger->first_pool)
        ledger->owner[frame_of(address)] = OWNER_POOL;
    add_region(&ledger->pooled, ledger->first_pool);
    ledger->has_returned = ledger->has_strays = false;
    for (uint32_t slot = 0; slot < ID_CAPACITY; slot++)
        ledger->tenants[slot] = (Tenant){.id = slot, .root = ID_NOBODY};
}

void ledger_reboot(Ledger *ledger) {
    static Frames returned;
    ledger_give(ledger, (struct tapc_region){OS_AGENT, RAM_BYTES}, ID_OS);
    returned = ledger->returned;
    ledger_open(ledger);
    ledger->returned = returned;
    ledger->has_returned = true;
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
            (is_physical(abi) || region_has(ledger->tenants[owner].region, address)));
}

/* Firmware may ignore the high bits of an address, which then names the frame that it did. */
static void note_address(Ledger *ledger, const FirmwareCall *call, const CallWord *word) {
    const uint64_t addresses[] = {extent_of(call, word).start, valid_extent_of(call, word).start};
    for (size_t i = 0; i < LENGTH(addresses); i++) {
        add_region(&ledger->windows, (struct tapc_region){addresses[i], 1});
        if (word->field->retained)
            add_region(&ledger->entrusted,
                       (struct tapc_region){addresses[i], GREATER(word->field->bytes, 8U)});
    }
}

static uint32_t taker_of(const FirmwareCall *call, const struct tapc_field *region) {
    const unsigned op = call->function->op;
    const uint32_t enclave = call->named == ID_NOBODY ? call->caller : call->named;
    if (region->to)
        return region->to == TAPC_TO_POOL ? OWNER_POOL : region->to == TAPC_TO_OS ? ID_OS : enclave;
    return op == TAPC_BLOCK          ? ID_BLOCKED
           : op == TAPC_RELEASE      ? ID_OS
           : call->function->at_boot ? OWNER_POOL
                                     : enclave;
}

bool may_take_from(const FirmwareCall *call, const struct tapc_field *region, uint32_t owner) {
    if (owner == OWNER_UNSURE)
        return true;
    if (taker_of(call, region) != ID_OS)
        return owner == ID_OS || (owner == OWNER_POOL && taker_of(call, region) != OWNER_POOL &&
                                  region->to == TAPC_TO_ENCLAVE);
    return owner == ID_BLOCKED ||
           (call->function->op != TAPC_RELEASE && (owner == OWNER_POOL || owner == call->named ||
                                                   (owner == call->caller && owner != ID_OS)));
}

static void hand_over(Ledger *ledger, struct tapc_region region, uint32_t owner, bool for_good) {
    ledger_give(ledger, region, owner);
    each_frame (address, region)
        if (owner == OWNER_POOL)
            add_frame(&ledger->pooled, address);
        else if (owner == ID_OS && for_good)
            remove_frame(&ledger->pooled, address);
}

/* The pieces in which a new enclave gets its home are one region. */
static void widen_home(Tenant *tenant, struct tapc_region piece) {
    const struct tapc_region old = tenant->region.bytes ? tenant->region : piece;
    const uint64_t start = LESSER(old.start, piece.start);
    tenant->region = (struct tapc_region){
        start, GREATER(old.start + old.bytes, piece.start + piece.bytes) - start};
}

/* What a changed length has left out of a region is not the firmware's to write. */
static void take_region(Ledger *ledger, const FirmwareCall *call, const CallWord *word) {
    const struct tapc_region meant = valid_extent_of(call, word);
    hand_over(ledger, extent_of(call, word), taker_of(call, word->field), true);
    if (creates_enclave(call->function->op) && region_has(call->home, meant.start))
        widen_home(&ledger->tenants[call->named], extent_of(call, word));
    each_frame (address, meant)
        remove_frame(&ledger->entrusted, address);
}

static void follow_grants(Ledger *ledger, const FirmwareCall *call) {
    const Granted *grants = &call->grants;
    const struct tapc_field *field = grants->region_field;
    if (grants->id_field && is_enclave(call->named))
        ledger->tenants[call->named].id = grants->id;
    if (!field)
        return;
    hand_over(ledger, grants->region, field->to ? taker_of(call, field) : ID_OS, field->to);
    if (!field->to)
        add_region(&ledger->entrusted, grants->region);
    else if (creates_enclave(call->function->op))
        widen_home(&ledger->tenants[call->named], grants->region);
}

static bool is_last_of_its_action(const struct tapc_abi *abi,
                                  const struct tapc_function *function) {
    each_function (other, abi)
        if (other->op == function->op && other > function)
            return false;
    return true;
}

void ledger_follow(Ledger *ledger, const struct tapc_abi *abi, const FirmwareCall *call) {
    const unsigned op = call->function->op;
    Tenant *tenant = &ledger->tenants[call->named];
    each_word (word, call) {
        if (word->field->kind == TAPC_REGION)
            take_region(ledger, call, word);
        if (word->field->kind == TAPC_ADDRESS)
            note_address(ledger, call, word);
        if (word->field->kind == TAPC_NEW_ID)
            tenant->id = word->valid;
        if (word->field->kind != TAPC_SHARED)
            continue;
        add_region(&ledger->windows, extent_of(call, word));
        add_region(&ledger->entrusted, extent_of(call, word));
        if (creates_enclave(op) && !tenant->shared.bytes)
            tenant->shared = extent_of(call, word);
    }
    follow_grants(ledger, call);
    tenant->is_being_built |= call->grants.id_field || field_of_kind(call->function, TAPC_NEW_ID);
    tenant->is_sealed |= call->function->seals;
    tenant->is_dying |= op == TAPC_DESTROY;
    if (op != TAPC_DESTROY || !is_last_of_its_action(abi, call->function))
        return;
    /* Sound firmware may keep for ever what the OS has not taken back. */
    if (call->follows_gap)
        ledger_abandon(ledger, call->named);
    ledger_vacate(ledger, abi, call->named);
}

void text_add_owner(Text *text, uint32_t owner) {
    if (owner < ID_NO_SLOT)
        text_printf(text, "enclave %u's", owner);
    else
        text_add(text, owner == ID_OS           ? "the OS's"
                       : owner == ID_BLOCKED    ? "blocked"
                       : owner == OWNER_MONITOR ? "the monitor's"
                       : owner == OWNER_POOL    ? "in the monitor's pool"
                       : owner == OWNER_UNSURE  ? "of no known use"
                       : owner == OWNER_NONE    ? "not RAM"
                                                : "an enclave's");
}

void text_add_owned(Text *text, const Ledger *ledger, uint64_t address) {
    text_printf(text, "0x%" PRIx64 ", which is ", address);
    text_add_owner(text, owner_of(ledger, address));
}
