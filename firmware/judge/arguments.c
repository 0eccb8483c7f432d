/* What a call accepts, and what it promises. */
#include "firmware/judge/checks.h"

#include "monitor/traits.h"

#include <inttypes.h>

/* Firmware may ignore the high bits of an id, as long as it always does. */
static bool stands_for(uint64_t given, uint64_t id) {
    return given == id || (uint32_t)given == id || (uint16_t)given == id || (uint8_t)given == id;
}

static void check_id(const Scene *scene, const CallWord *word, Verdicts *verdicts) {
    bool names_one = false;
    if (stands_for(word->value, word->valid))
        return;
    for (const Tenant *tenant = scene->ledger->tenants;
         tenant < scene->ledger->tenants + ID_NO_SLOT; tenant++)
        names_one |= tenant->active && stands_for(word->value, tenant->id);
    if (word->field->kind == TAPC_NEW_ID ? (uint8_t)word->value >= scene->abi->id_count
                                         : !names_one)
        add_breach(verdicts, BREACH_ARGUMENT, word->field->name,
                   "It accepts 0x%" PRIx64 ", which is no enclave's id.", word->value);
    else
        add_unjudged(verdicts, LOST_TRACK, "the call was taken for another enclave's");
}

/* A device is within the OS's reach, and an enclave may be within reach of the OS's memory. */
bool may_point_at(const Scene *scene, enum tapc_kind kind, uint64_t address) {
    const Tenant *caller = &scene->ledger->tenants[scene->who];
    const uint32_t owner = owner_of(scene->ledger, address);
    if (owner == ID_OS && scene->who != ID_OS)
        return region_has(caller->shared, address) || !scene->abi->traits->private_only;
    return owner == scene->who || owner == OWNER_NONE ||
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

static void check_region(const Scene *scene, const CallWord *word, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    const struct tapc_region region = extent_of(call, word);
    const unsigned op = call->function->op;
    const char *name = word->field->name;
    uint64_t at;
    if (ledger_find_foreign(scene->ledger, region, giver_of_regions(call), &at))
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

static void check_table(const Scene *scene, Verdicts *verdicts) {
    each_word (word, scene->call)
        if (word->field->kind == TAPC_REGION &&
            region_has(extent_of(scene->call, word), scene->call->moved_table))
            return;
    add_breach_at(verdicts, scene, BREACH_OF(BREACH_ARGUMENT, .culprit = TABLE_FIELD),
                  "It accepts a page table at", scene->call->moved_table);
}

/* The model judges an unchanged call. */
void check_arguments(const Scene *scene, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    if (!scene->accepted || !call_is_changed(call))
        return;
    each_word (word, call) {
        const enum tapc_kind kind = word->field->kind;
        if (kind == TAPC_ID || kind == TAPC_NEW_ID)
            check_id(scene, word, verdicts);
        else if (is_pointer(kind))
            check_pointer(scene, word, verdicts);
        else if (is_region(kind) && !call->request_unknown)
            check_region(scene, word, verdicts);
    }
    if (call->moved_table)
        check_table(scene, verdicts);
    if (call->request_unknown && !has_breach(verdicts))
        add_unjudged(verdicts, LOST_TRACK,
                     "the firmware took its request from bytes that tapc did not write");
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
