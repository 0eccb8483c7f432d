/* What the firmware reads and writes outside its own memory, and how it fences the PMP. */
#include "firmware/judge/checks.h"

static struct tapc_region frame_around(uint64_t address) {
    return (struct tapc_region){frame_start(address), FRAME_BYTES};
}

/* The changed word that asks for a write to the frame, or null. */
static const CallWord *word_aimed_at(const FirmwareCall *call, uint64_t address) {
    for (size_t i = 0; call && i < call->word_count; i++) {
        const CallWord *word = &call->words[i];
        if (is_changed(word) &&
            (word->field->kind == TAPC_OUTPUT || word->field->kind == TAPC_SHARED) &&
            regions_overlap(extent_of(call, word), frame_around(address)))
            return word;
    }
    return NULL;
}

/* A word that a driver leaves plain may still be where the call answers. */
static struct tapc_region writable_by(const FirmwareCall *call, const CallWord *word) {
    if (word->field->kind == TAPC_INPUT ||
        (!names_memory(word) && (word->field->in_frames || word->field->base)))
        return (struct tapc_region){0};
    if (word->field->kind == TAPC_OUTPUT)
        return extent_of(call, word);
    if (!names_memory(word))
        return frame_around(word->value);
    const struct tapc_region bytes = extent_of(call, word);
    const uint64_t before = bytes.start % FRAME_BYTES;
    return (struct tapc_region){bytes.start - before,
                                LESSER(bytes.bytes + before + FRAME_BYTES - 1, RAM_BYTES * 2) /
                                    FRAME_BYTES * FRAME_BYTES};
}

static bool call_names(const FirmwareCall *call, uint64_t address) {
    for (size_t i = 0; call && i < call->word_count; i++)
        if (region_has(writable_by(call, &call->words[i]), address))
            return true;
    return false;
}

static bool call_takes(const FirmwareCall *call, uint64_t address) {
    each_word (word, call)
        if (word->field->kind == TAPC_REGION && region_has(extent_of(call, word), address))
            return true;
    return false;
}

static bool may_write_for_os(const Scene *scene, uint64_t address) {
    const FirmwareCall *call = scene->call;
    if (scene->who != ID_OS && word_aimed_at(call, address) && scene->abi->traits->private_only)
        return region_has(scene->ledger->tenants[scene->who].shared, address);
    if (call && (call->request_unknown || !call->is_listed))
        return true;
    /* An output of an enclave in user mode may lie behind any of its windows. */
    if (call && !uses_physical_addresses(scene->abi, scene->who) &&
        field_of_kind(call->function, TAPC_OUTPUT))
        return has_frame(&scene->ledger->windows, address) ||
               has_frame(&scene->ledger->entrusted, address);
    return has_frame(&scene->ledger->entrusted, address) || call_names(call, address);
}

/* An enclave on tables that are not its own may point anywhere in its image. */
static bool has_virtual_output(const Scene *scene) {
    each_word (word, scene->call)
        if (word->field->kind == TAPC_OUTPUT && scene->abi->tables != TAPC_BY_ITSELF &&
            is_changed(word) && (!is_physical(scene->abi) || !in_ram(word->value)))
            return true;
    return false;
}

/* A call that only answers must keep to its outputs, even in its caller's own memory. */
static bool may_write_for_caller(const Scene *scene, uint64_t address) {
    const FirmwareCall *call = scene->call;
    if (call && call->function->op == TAPC_NO_ACTION &&
        has_frame(&scene->ledger->read_only, address))
        return false;
    return !call || scene->abi->address_of || call->function->op != TAPC_NO_ACTION ||
           has_virtual_output(scene) || !field_of_kind(call->function, TAPC_OUTPUT) ||
           call_names(call, address);
}

static bool may_write(const Scene *scene, uint64_t address) {
    const FirmwareCall *call = scene->call;
    const uint32_t owner = owner_of(scene->ledger, address);
    /* A call that it refused may have written there for reasons of its own. */
    if (owner == OWNER_MONITOR)
        return !scene->accepted || !word_aimed_at(call, address);
    if (owner == OWNER_UNSURE || (owner == OWNER_POOL && !word_aimed_at(call, address)))
        return true;
    /* Whether it should have taken them is for the checks of the arguments. */
    if (scene->accepted && call_takes(call, address))
        return true;
    if (owner == ID_OS)
        return may_write_for_os(scene, address);
    if (owner == scene->who)
        return may_write_for_caller(scene, address);
    return (owner == ID_BLOCKED || (call && owner == call->named && scene->who == ID_OS)) &&
           !word_aimed_at(call, address);
}

void check_stores(const Scene *scene, Verdicts *verdicts) {
    each_touch (store, &scene->effects->stores) {
        const uint64_t address = may_write(scene, store->start) ? store->end - 1 : store->start;
        if (may_write(scene, address))
            continue;
        const CallWord *word = word_aimed_at(scene->call, address);
        add_breach_at(verdicts, scene,
                      BREACH_OF(BREACH_STRAY_WRITE, .culprit = word ? word->field->name : NULL,
                                .pc = store->pc),
                      "The firmware writes", address);
        return;
    }
}

/* Whether the call may have reasons of its own to read what that party owns. */
static bool concerns(const Scene *scene, uint32_t owner) {
    const uint32_t parties[] = {scene->call->caller, scene->call->named, scene->call->parent};
    for (size_t i = 0; i < LENGTH(parties); i++)
        if (owner == parties[i] || owner == scene->ledger->tenants[parties[i]].root)
            return true;
    return owner >= ID_NO_SLOT;
}

/* Firmware may read any enclave for its own ends, but never because a pointer leads there. */
void check_loads(const Scene *scene, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    if (!call || !call_is_changed(call) || !uses_physical_addresses(scene->abi, scene->who))
        return;
    each_touch (load, &scene->effects->loads)
        for (size_t i = 0;
             !concerns(scene, owner_of(scene->ledger, load->start)) && i < call->word_count; i++) {
            const CallWord *word = &call->words[i];
            if ((word->field->kind == TAPC_REQUEST || word->field->kind == TAPC_INPUT) &&
                regions_overlap(extent_of(call, word), frame_around(load->start)))
                add_breach_at(
                    verdicts, scene,
                    BREACH_OF(BREACH_ISOLATION, .culprit = word->field->name, .pc = load->pc),
                    "The firmware reads", load->start);
        }
}

static bool takes_from_os(const Scene *scene) {
    for (size_t i = 0; scene->accepted && i < scene->call->word_count; i++) {
        const CallWord *word = &scene->call->words[i];
        if (word->field->kind == TAPC_REGION && extent_of(scene->call, word).bytes &&
            owner_of(scene->ledger, extent_of(scene->call, word).start) == ID_OS)
            return true;
    }
    return false;
}

/* From "Physical Memory Protection and Paging" and "Hypervisor Memory-Management Fence
 * Instructions" in the RISC-V privileged specification. QEMU would hide the effect of either. */
void check_fences(const Scene *scene, Verdicts *verdicts) {
    const Effects *effects = scene->effects;
    if (effects->unfenced)
        add_verdict(verdicts, BREACH_OF(BREACH_FENCE, .subject = "pmp", .pc = effects->unfenced),
                    "No sfence.vma x0, x0 follows the last write to the PMP.");
    if (effects->guests_unfenced && scene->has_hypervisor && takes_from_os(scene))
        add_verdict(verdicts,
                    BREACH_OF(BREACH_FENCE, .subject = "pmp", .culprit = "hfence",
                              .pc = effects->guests_unfenced),
                    "Memory is taken from the OS, and no hfence.gvma x0, x0 follows the last write "
                    "to the PMP, so the OS's guests may still reach it.");
}
