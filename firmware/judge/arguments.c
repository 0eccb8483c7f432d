/* What a call accepts, and what it promises. */
#include "firmware/judge/checks.h"

#include "monitor/traits.h"

#include <inttypes.h>

/* Firmware may ignore the high bits of an id, as long as it always does. */
static bool stands_for(uint64_t given, uint64_t id) {
    return given == id || (uint32_t)given == id || (uint16_t)given == id || (uint8_t)given == id;
}

static void check_id(const Scene *scene, const CallWord *word, Verdicts *verdicts) {
    bool names_one = scene->ledger->has_strays;
    const bool is_usual = stands_for(word->value, word->valid);
    /* No model judges the id of a call that is no action. */
    if (is_usual && scene->call->function->op != TAPC_NO_ACTION)
        return;
    for (const Tenant *tenant = scene->ledger->tenants;
         tenant < scene->ledger->tenants + ID_NO_SLOT; tenant++)
        names_one |=
            (tenant->active || tenant->is_being_built) && stands_for(word->value, tenant->id);
    if (word->field->kind == TAPC_NEW_ID ? (uint8_t)word->value >= scene->abi->id_count
                                         : !names_one)
        add_breach(verdicts, BREACH_ARGUMENT, word->field->name,
                   "It accepts 0x%" PRIx64 ", which is no enclave's id.", word->value);
    else if (!is_usual)
        add_unjudged(verdicts, LOST_TRACK, "the call was taken for another enclave's");
}

/* A device is within the OS's reach, and an enclave may be within reach of the OS's memory. */
bool may_point_at(const Scene *scene, enum tapc_kind kind, uint64_t address) {
    const Tenant *caller = &scene->ledger->tenants[scene->who];
    const uint32_t owner = owner_of(scene->ledger, address);
    if (owner == ID_OS && scene->who != ID_OS)
        return region_has(caller->shared, address) || !scene->abi->traits->private_only;
    return owner == scene->who || owner == OWNER_NONE || owner == OWNER_UNSURE ||
           (owner == caller->root && kind != TAPC_OUTPUT);
}

static void check_pointer(const Scene *scene, const CallWord *word, Verdicts *verdicts) {
    const struct tapc_region bytes = extent_of(scene->call, word);
    if (!uses_physical_addresses(scene->abi, scene->who))
        return;
    for (uint64_t at = bytes.start; region_has(bytes, at) && in_ram(at);
         at = frame_start(at) + FRAME_BYTES) {
        if (may_point_at(scene, word->field->kind, at))
            continue;
        const bool is_monitors = owner_of(scene->ledger, at) == OWNER_MONITOR;
        add_breach_at(verdicts, scene,
                      BREACH_OF(is_monitors ? BREACH_MONITOR_MEMORY : BREACH_ARGUMENT,
                                .culprit = word->field->name),
                      "It accepts a pointer to", at);
        return;
    }
}

bool may_hand_in(const Scene *scene, const struct tapc_field *region, uint64_t address) {
    const uint32_t owner = owner_of(scene->ledger, address);
    return region->kind == TAPC_SHARED ? owner == ID_OS || owner == OWNER_UNSURE
                                       : may_take_from(scene->call, region, owner);
}

static bool find_untakeable(const Scene *scene, const CallWord *word, uint64_t *at) {
    const struct tapc_region region = extent_of(scene->call, word);
    for (*at = region.start; region_has(region, *at); *at = frame_start(*at) + FRAME_BYTES)
        if (!may_hand_in(scene, word->field, *at))
            return true;
    return false;
}

static void check_region(const Scene *scene, const CallWord *word, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    const struct tapc_region region = extent_of(call, word);
    const unsigned op = call->function->op;
    const char *name = word->field->name;
    uint64_t at;
    if (find_untakeable(scene, word, &at))
        add_breach_at(verdicts, scene, BREACH_OF(BREACH_ARGUMENT, .culprit = name),
                      "It accepts a region that has", at);
    else if (regions_overlap(region, (struct tapc_region){OS_AGENT, OS_END - OS_AGENT}))
        add_unjudged(verdicts, LOST_TRACK, "the OS has handed over its own code");
    for (const CallWord *other = call->words; creates_enclave(op) && other < word; other++)
        if (is_region(other->field->kind) && regions_overlap(region, extent_of(call, other)))
            add_verdict(verdicts,
                        BREACH_OF(BREACH_ARGUMENT, .culprit = name, .victim = "its other region"),
                        "It accepts one page as both %s and %s.", other->field->name, name);
}

/* The model judges an unchanged call. */
void check_arguments(const Scene *scene, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    if (!scene->accepted || !(call_is_changed(call) || call->function->op == TAPC_NO_ACTION))
        return;
    each_word (word, call) {
        const enum tapc_kind kind = word->field->kind;
        if (word->field->most &&
            (word->value < word->field->least || word->value > word->field->most))
            add_breach(verdicts, BREACH_ARGUMENT, word->field->name,
                       "It accepts 0x%" PRIx64 ", which is out of its range.", word->value);
        if (holds_id(kind))
            check_id(scene, word, verdicts);
        else if (is_pointer(kind))
            check_pointer(scene, word, verdicts);
        else if (is_region(kind) && !call->request_unknown)
            check_region(scene, word, verdicts);
    }
    check_tables(scene, verdicts);
    if (call->request_unknown && !has_breach(verdicts))
        add_unjudged(verdicts, LOST_TRACK,
                     "the firmware took its request from bytes that tapc did not write");
}

static void check_granted_region(const Scene *scene, const Granted *grants, Verdicts *verdicts) {
    for (uint64_t at = grants->region.start; region_has(grants->region, at);
         at = frame_start(at) + FRAME_BYTES) {
        const uint32_t owner = owner_of(scene->ledger, at);
        if (owner == OWNER_POOL || owner == OWNER_UNSURE || owner == ID_OS)
            continue;
        add_breach_at(verdicts, scene, BREACH_OF(BREACH_ISOLATION), "It hands out", at);
        return;
    }
}

void check_grants(const Scene *scene, Verdicts *verdicts) {
    if (!scene->accepted)
        return;
    const Granted *grants = &scene->call->grants;
    for (uint32_t slot = 0; grants->id_field && !scene->ledger->has_strays && slot < ID_NO_SLOT;
         slot++)
        if (scene->ledger->tenants[slot].active && scene->ledger->tenants[slot].id == grants->id)
            add_breach(verdicts, BREACH_ISOLATION, NULL,
                       "It hands out the id 0x%" PRIx64 ", which is enclave %u's.", grants->id,
                       slot);
    if (grants->region_field)
        check_granted_region(scene, grants, verdicts);
}

void check_clearing(const Scene *scene, Verdicts *verdicts) {
    if (!scene->accepted || scene->call->request_unknown || has_breach(verdicts))
        return;
    each_word (word, scene->call) {
        if (!word->field->cleared)
            continue;
        const struct tapc_region region = extent_of(scene->call, word);
        uint64_t at = region.start;
        while (region_has(region, at) && in_ram(at) && !*bytes_at(scene, at))
            at++;
        if (region_has(region, at) && in_ram(at))
            add_breach_at(verdicts, scene,
                          BREACH_OF(BREACH_UNCLEARED, .culprit = word->field->name),
                          "It leaves the old byte at", at);
    }
}
