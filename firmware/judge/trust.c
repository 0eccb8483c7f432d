/* What a call leaves of the model's predictions. */
#include "firmware/judge/checks.h"

/* Such a word decides nothing about whose memory is whose. */
static bool concerns_one_enclave(const FirmwareCall *call, const struct tapc_field *field) {
    if (field->kind == TAPC_COUNT)
        return !call->function->item || !is_region(call->function->item->kind);
    return is_plain(field->kind) || (field->kind == TAPC_ADDRESS && !field->retained) ||
           (field->kind == TAPC_INPUT && call->function->op == TAPC_LAUNCH);
}

static bool changes_ownership(const FirmwareCall *call) {
    each_word (word, call)
        if ((is_changed(word) || (call->list_differs && word->field->kind == TAPC_COUNT)) &&
            !concerns_one_enclave(call, word->field))
            return true;
    return false;
}

static bool stores_beyond(const Effects *effects, struct tapc_region scratch) {
    each_touch (store, &effects->stores)
        if (!region_has(scratch, store->start))
            return true;
    return false;
}

/* One that names an enclave, and has nothing to tell of it, does something to it. */
static bool acts_on_others(const FirmwareCall *call) {
    const struct tapc_function *function = call->function;
    return call->grants.region_field || field_of_kind(function, TAPC_REGION) ||
           (field_of_kind(function, TAPC_ID) && !field_of_kind(function, TAPC_OUTPUT) &&
            !function->answers);
}

TrustLeft trust_after_call(const Scene *scene) {
    const FirmwareCall *call = scene->call;
    const unsigned op = call->function->op;
    TrustLeft left = {.concerned = call->named == ID_NOBODY ? call->caller : call->named};
    /* A call that fails may still have written part of its output. */
    if (op == TAPC_NO_ACTION &&
        (call->is_listed ? call_is_changed(call) && stores_beyond(scene->effects, call->scratch)
                         : scene->accepted))
        left.machine = TRUST_LEDGER;
    if (op == TAPC_NO_ACTION && scene->accepted && acts_on_others(call))
        left.machine = TRUST_LEDGER;
    if (op == TAPC_NO_ACTION || !scene->accepted || !call_is_changed(call))
        return left;
    if (changes_ownership(call) || call->is_out_of_turn || left.concerned == ID_OS)
        left.machine = left.enclave = TRUST_LEDGER;
    else
        left.enclave = op == TAPC_MAP_ENCLAVE ? TRUST_PRIVATE
                       : op == TAPC_LAUNCH    ? TRUST_UNVOUCHED
                                              : TRUST_LEDGER;
    return left;
}
