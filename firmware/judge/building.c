/* The order of the calls that build and destroy an enclave, and the tables that it is given. */
#include "firmware/judge/checks.h"

#include "monitor/traits.h"

/* Null if the call names none. */
static const Tenant *tenant_named(const Scene *scene) {
    const struct tapc_field *field = field_of_kind(scene->call->function, TAPC_ID);
    const CallWord *id = field ? word_of(scene->call, field, 0) : NULL;
    for (uint32_t slot = 0; id && slot < ID_NO_SLOT; slot++) {
        const Tenant *tenant = &scene->ledger->tenants[slot];
        if ((tenant->active || tenant->is_being_built) && tenant->id == id->value)
            return tenant;
    }
    return NULL;
}

/* Null unless the call has handed the hart to an enclave that the ledger knows. */
static const Tenant *woken_by(const Scene *scene) {
    const FirmwareCall *call = scene->call;
    const bool wakes = (call->function->op == TAPC_ENTER || call->function->op == TAPC_RESUME) &&
                       scene->effects->agent != OS_AGENT && scene->who == ID_OS;
    const uint32_t owner = owner_of(scene->ledger, scene->effects->agent);
    const Tenant *named = field_of_kind(call->function, TAPC_ID) ? tenant_named(scene) : NULL;
    return !wakes              ? NULL
           : named             ? named
           : is_enclave(owner) ? &scene->ledger->tenants[owner]
                               : NULL;
}

static bool adds_to_enclave(const struct tapc_function *function) {
    each_field (field, function)
        if (field->measured || field->kind == TAPC_REGION)
            return function->op == TAPC_LAUNCH;
    return false;
}

static bool has_seal(const struct tapc_abi *abi) {
    each_function (function, abi)
        if (function->seals)
            return true;
    return false;
}

static Verdict out_of_order(const FirmwareCall *call) {
    return BREACH_OF(BREACH_ARGUMENT, .subject = call->function->name, .culprit = ORDER_CULPRIT);
}

void add_half_destroyed(const FirmwareCall *call, Verdicts *verdicts) {
    add_verdict(verdicts, out_of_order(call), "It runs an enclave that is half destroyed.");
}

void check_order(const Scene *scene, Verdicts *verdicts) {
    if (!scene->accepted)
        return;
    const struct tapc_function *function = scene->call->function;
    if (function->op == TAPC_NO_ACTION && !function->from_enclave && scene->who != ID_OS &&
        (field_of_kind(function, TAPC_REGION) || field_of_kind(function, TAPC_ID)))
        add_breach(verdicts, BREACH_ARGUMENT, "its caller",
                   "It takes from an enclave what only the OS may ask.");
    const Tenant *tenant = tenant_named(scene);
    const Tenant *woken = woken_by(scene);
    if (woken && woken->is_dying)
        add_half_destroyed(scene->call, verdicts);
    if (tenant && tenant->is_sealed && adds_to_enclave(function))
        add_verdict(verdicts, out_of_order(scene->call), "It adds to an enclave that is sealed.");
    if (woken && !woken->is_sealed && has_seal(scene->abi))
        add_verdict(verdicts, out_of_order(scene->call),
                    "It runs an enclave that was never sealed.");
}

static bool takes(const FirmwareCall *call, uint64_t address) {
    each_word (word, call)
        if (word->field->kind == TAPC_REGION && region_has(extent_of(call, word), address))
            return true;
    return false;
}

/* A leaf that no page has may lead to the OS, as a shared one must. */
static bool may_map(const Scene *scene, const ChangedLeaf *leaf, uint64_t address) {
    const uint32_t owner = owner_of(scene->ledger, address);
    if (takes(scene->call, address))
        return strcmp(leaf->name, SHARED_LEAF_FIELD) != 0 && !region_has(leaf->in_use, address);
    return owner == OWNER_UNSURE ||
           (strcmp(leaf->name, LEAF_FIELD) != 0 && (owner == ID_OS || owner == OWNER_NONE));
}

void check_tables(const Scene *scene, Verdicts *verdicts) {
    const FirmwareCall *call = scene->call;
    const ChangedLeaf *leaf = &call->leaf;
    if (call->moved_table && !takes(call, call->moved_table))
        add_breach_at(verdicts, scene, BREACH_OF(BREACH_ARGUMENT, .culprit = TABLE_FIELD),
                      "It accepts a page table at", call->moved_table);
    for (uint64_t at = leaf->target.start; leaf->name && region_has(leaf->target, at);
         at += FRAME_BYTES) {
        if (may_map(scene, leaf, at))
            continue;
        const Verdict verdict = BREACH_OF(BREACH_ARGUMENT, .culprit = leaf->name);
        if (takes(call, at))
            add_verdict(verdicts, verdict,
                        "It accepts a second leaf for a page of the enclave, or one for a table.");
        else
            add_breach_at(verdicts, scene, verdict, "It accepts a leaf that leads to", at);
        return;
    }
}
