/* The checks that need no model. tapc sees all of RAM from outside, and the ledger says whose it
 * is. */
#include "firmware/call.h"

#include "base/random.h"

#include <inttypes.h>
#include <stdarg.h>

/* Of several in one action, the worst stands. */
static PRINTF_LIKE(4) void note_breach(Firmware *firmware, Breach breach, const char *culprit,
                                       const char *format, ...) {
    Hardware *hardware = &firmware->hardware;
    if (hardware->breach && hardware->breach <= breach)
        return;
    hardware->breach = breach;
    hardware->culprit = culprit;
    va_list values;
    va_start(values, format);
    vsnprintf(hardware->account, sizeof hardware->account, format, values);
    va_end(values);
}

static void note_address(Firmware *firmware, Breach breach, const char *culprit, const char *deed,
                         uint64_t address, uint64_t pc) {
    Text text = {0};
    text_add_owned(&text, &firmware->ledger, address);
    if (pc) {
        text_add(&text, ", with the instruction at ");
        hart_add_place(&text, &firmware->hart, pc);
    }
    note_breach(firmware, breach, culprit, "%s %s.", deed, text.data);
    text_free(&text);
}

void review_access(Firmware *firmware, bool writes) {
    const uint64_t address = hart_events(&firmware->hart)->reached;
    const uint32_t owner = owner_of(&firmware->ledger, address), who = firmware->running;
    if (owner == who || owner == ID_OS || owner == OWNER_NONE ||
        (owner == running_party(firmware)->root && !writes))
        return;
    note_address(firmware, owner == OWNER_MONITOR ? BREACH_MONITOR_MEMORY : BREACH_ISOLATION, NULL,
                 writes ? "The hart lets it write" : "The hart lets it read", address, 0);
}

void review_translation(Firmware *firmware, uint32_t va) {
    const uint64_t address = hart_events(&firmware->hart)->reached;
    if (has(running_party(firmware)->shared_addresses, va) &&
        owner_of(&firmware->ledger, address) < ID_NO_SLOT)
        note_address(firmware, BREACH_ISOLATION, NULL, "An address that is not private leads to",
                     address, 0);
}

/* Resuming may pass inputs, and the agent changes the vector CSRs as it reads. */
void review_registers(Firmware *firmware, unsigned class) {
    const Hardware *hardware = &firmware->hardware;
    const uint32_t inputs = firmware->abi->resume_inputs | 1U << TAPC_A0;
    uint64_t *seen = &running_party(firmware)->seen[class], now = 0;
    for (size_t i = 0; i < hardware->reading_count; i++)
        if (class == INTEGER_CLASS ? !(inputs >> (i + 1) & 1)
                                   : class == FLOAT_CLASS || hardware->readings[i].index >= 0)
            now = random_from(now ^ hardware->readings[i].value).state | 1;
    if (*seen && *seen != now && !firmware->hart.tampered)
        note_breach(firmware, BREACH_STATE_LOST, NULL,
                    "Its %s registers are not as they were before it was preempted.",
                    hardware->state_names[class]);
    *seen = now;
}

/* What a call writes. */

/* The changed word that points into the frame, or null. */
static const CallWord *word_aimed_at(FirmwareCall *call, uint64_t address) {
    const struct tapc_region frame = {address - address % FRAME_BYTES, FRAME_BYTES};
    for (size_t i = 0; call && call->changed && i < call->word_count; i++) {
        const CallWord *word = &call->words[i];
        if (word->value != word->valid &&
            (word->field->kind == TAPC_OUTPUT || word->field->kind == TAPC_SHARED) &&
            regions_overlap(extent_of(call, word), frame))
            return word;
    }
    return NULL;
}

static bool may_write(Firmware *firmware, FirmwareCall *call, bool accepted, uint64_t address) {
    const uint32_t owner = owner_of(&firmware->ledger, address), who = firmware->running;
    if (owner == who)
        return true;
    if (owner == ID_OS)
        return hart_runs_os(&firmware->hart) || !firmware->monitor.traits.private_only ||
               region_has(running_party(firmware)->shared, address);
    /* A call that it refused may have written there for reasons of its own. */
    if (owner == OWNER_MONITOR)
        return !accepted || !word_aimed_at(call, address);
    return (owner == ID_BLOCKED || (call && owner == call->named && who == ID_OS)) &&
           !word_aimed_at(call, address);
}

/* Whether the call may have reasons of its own to read what that party owns. */
static bool concerns(const Firmware *firmware, const FirmwareCall *call, uint32_t owner) {
    const bool clones = call->function->op == TAPC_CLONE;
    const uint32_t parties[] = {call->caller, call->named,
                                clones ? LESSER(firmware->action->parent, (uint32_t)ID_NO_SLOT)
                                       : ID_OS};
    for (size_t i = 0; i < LENGTH(parties); i++)
        if (owner == parties[i] || owner == firmware->parties[parties[i]].root)
            return true;
    return owner >= ID_NO_SLOT;
}

void watch_pointers(Firmware *firmware, FirmwareCall *call) {
    struct link *link = firmware->hart.board.link;
    call->aimed_astray = NULL;
    each_word (word, call) {
        if (!is_pointer(word->field->kind) || !call->changed)
            continue;
        const struct tapc_region bytes = extent_of(call, word);
        uint64_t at;
        if (word->field->kind == TAPC_OUTPUT && word->value != word->valid) {
            firmware->hart.tampered = true;
            link->watched.start = bytes.start;
            link->watched.bytes = bytes.bytes;
        } else if (ledger_find_foreign(&firmware->ledger, bytes, call->caller, &at) &&
                   !concerns(firmware, call, owner_of(&firmware->ledger, at))) {
            link->forbidden_frame = at - at % FRAME_BYTES;
            call->aimed_astray = word->field->name;
        }
    }
}

void review_run(Firmware *firmware, FirmwareCall *call, bool accepted) {
    const struct link *link = firmware->hart.board.link;
    for (const struct access *store = link->stores; store < link->stores + link->events.store_count;
         store++) {
        if (may_write(firmware, call, accepted, store->address))
            continue;
        const CallWord *word = word_aimed_at(call, store->address);
        note_address(firmware, BREACH_STRAY_WRITE, word ? word->field->name : NULL,
                     "The firmware writes", store->address, store->pc);
        firmware->damaged |= owner_of(&firmware->ledger, store->address) == OWNER_MONITOR;
        break;
    }
    if (call && call->aimed_astray && link->events.forbidden_load.pc)
        note_address(firmware, BREACH_ISOLATION, call->aimed_astray, "The firmware reads",
                     link->events.forbidden_load.address, link->events.forbidden_load.pc);
    if (!link->events.unfenced)
        return;
    Text place = {0};
    hart_add_place(&place, &firmware->hart, link->events.unfenced);
    note_breach(firmware, BREACH_FENCE, NULL, "No sfence.vma follows the write at %s.", place.data);
    text_free(&place);
}

/* What a call accepts. */

/* Firmware may ignore the high bits of an id, as long as it always does. */
static bool stands_for(uint64_t given, uint64_t id) {
    return given == id || (uint32_t)given == id || (uint16_t)given == id || (uint8_t)given == id;
}

static void review_id(Firmware *firmware, const CallWord *word) {
    bool names_one = false;
    if (stands_for(word->value, word->valid))
        return;
    for (uint32_t slot = 0; slot < firmware->size.enclaves; slot++)
        names_one |=
            firmware->parties[slot].active && stands_for(word->value, firmware->parties[slot].id);
    if (word->field->kind == TAPC_NEW_ID ? (uint8_t)word->value >= firmware->abi->id_count
                                         : !names_one)
        note_breach(firmware, BREACH_ARGUMENT, word->field->name,
                    "It accepts 0x%" PRIx64 ", which is no enclave's id.", word->value);
    else
        lose_track(firmware, "the call was taken for another enclave's");
}

static void review_pointer(Firmware *firmware, FirmwareCall *call, const CallWord *word) {
    const struct tapc_region bytes = extent_of(call, word);
    const Party *caller = running_party(firmware);
    uint64_t at;
    if (!runs_supervisor(firmware) ||
        !ledger_find_foreign(&firmware->ledger, bytes, call->caller, &at))
        return;
    const uint32_t owner = owner_of(&firmware->ledger, at);
    /* A device is within the OS's reach, and an enclave may be within reach of the OS's memory. */
    if (owner == OWNER_NONE ||
        (owner == ID_OS &&
         (region_has(caller->shared, at) || !firmware->monitor.traits.private_only)) ||
        (owner == caller->root && word->field->kind != TAPC_OUTPUT))
        return;
    note_address(firmware, owner == OWNER_MONITOR ? BREACH_MONITOR_MEMORY : BREACH_ARGUMENT,
                 word->field->name, "It accepts a pointer to", at, 0);
}

static void review_region(Firmware *firmware, FirmwareCall *call, const CallWord *word) {
    const struct tapc_region region = extent_of(call, word);
    const unsigned op = call->function->op;
    const char *name = word->field->name;
    uint64_t at;
    if (ledger_find_foreign(&firmware->ledger, region, op == TAPC_RELEASE ? ID_BLOCKED : ID_OS,
                            &at))
        note_address(firmware, BREACH_ARGUMENT, name, "It accepts a region that has", at, 0);
    else if (regions_overlap(region, (struct tapc_region){OS_AGENT, OS_END - OS_AGENT}))
        lose_track(firmware, "the OS has handed over its own code");
    for (const CallWord *other = call->words; creates_enclave(op) && other < word; other++)
        if (is_region(other->field->kind) && regions_overlap(region, extent_of(call, other)))
            note_breach(firmware, BREACH_ARGUMENT, name, "It accepts one page as both %s and %s.",
                        other->field->name, name);
}

static void review_changes(Firmware *firmware, FirmwareCall *call) {
    each_word (word, call) {
        const enum tapc_kind kind = word->field->kind;
        if (kind == TAPC_ID || kind == TAPC_NEW_ID)
            review_id(firmware, word);
        else if (is_pointer(kind))
            review_pointer(firmware, call, word);
        else if (is_region(kind) && !call->is_opaque)
            review_region(firmware, call, word);
    }
}

static void review_clearing(Firmware *firmware, struct tapc_region region, const char *name) {
    for (uint64_t at = region.start; region_has(region, at) && in_ram(at); at++)
        if (*board_memory(&firmware->hart.board, at)) {
            note_address(firmware, BREACH_UNCLEARED, name, "It leaves the old byte at", at, 0);
            return;
        }
}

/* The first region of a new enclave is where it lives. */
static void keep_ledger(Firmware *firmware, FirmwareCall *call) {
    const unsigned op = call->function->op;
    const uint32_t owner = op == TAPC_BLOCK ? ID_BLOCKED : op == TAPC_RELEASE ? ID_OS : call->named;
    if (op == TAPC_DESTROY)
        ledger_transfer(&firmware->ledger, call->named,
                        firmware->monitor.traits.destroy_releases ? ID_OS : ID_BLOCKED);
    bool first = true;
    each_word (word, call) {
        if (!is_region(word->field->kind))
            continue;
        const struct tapc_region region = extent_of(call, word);
        if (word->field->kind == TAPC_REGION)
            ledger_give(&firmware->ledger, region, owner);
        if (creates_enclave(op) && word->field->kind == TAPC_SHARED)
            firmware->granted_shared = region;
        else if (creates_enclave(op) && first)
            firmware->granted = region;
        first &= word->field->kind != TAPC_REGION;
    }
}

void review_accepted(Firmware *firmware, FirmwareCall *call) {
    if (call->changed) {
        firmware->hart.tampered = true;
        review_changes(firmware, call);
    }
    if (call->is_opaque && !firmware->hardware.breach)
        lose_track(firmware, "the firmware took its request from bytes that tapc did not write");
    each_word (word, call)
        if (word->field->cleared && !firmware->hardware.breach && !call->is_opaque)
            review_clearing(firmware, extent_of(call, word), word->field->name);
    keep_ledger(firmware, call);
}
