/* Traces name enclaves by slot. This keeps the id that the monitor chose for each slot. */
#include "monitor/monitor.h"

#include <stdlib.h>

typedef struct {
    Monitor monitor;
    Monitor *inner;
    struct tapc_size size;
    bool used[TAPC_MAX_ENCLAVES];
    uint32_t id[TAPC_MAX_ENCLAVES]; /* A vacant slot keeps its last id, to test stale ones. */
    struct tapc_state state;
} Translator;

enum { UNLIKELY_ID = MAX_ID };

static uint32_t slot_of(const Translator *ids, uint32_t id) {
    for (uint32_t slot = 0; slot < ids->size.enclaves; slot++)
        if (ids->used[slot] && ids->id[slot] == id)
            return slot;
    return id >= TAPC_OS ? id : ID_NO_SLOT;
}

static uint32_t id_of(const Translator *ids, uint32_t slot) {
    const bool exists = slot < ids->size.enclaves;
    if (exists && ids->used[slot])
        return ids->id[slot];
    uint32_t id = exists ? ids->id[slot] : slot;
    for (uint32_t other = UNLIKELY_ID; slot_of(ids, id) < ID_NO_SLOT;)
        id = other--;
    return id;
}

static void translate_state(Translator *ids) {
    const struct tapc_state *from = ids->inner->state;
    struct tapc_state *to = &ids->state;
    if (!ids->monitor.state)
        return;
    memcpy(to, from, offsetof(struct tapc_state, enclaves));
    to->running = slot_of(ids, from->running);
    for (uint32_t pa = 0; pa < ids->size.physical_pages; pa++)
        to->owner[pa] = slot_of(ids, from->owner[pa]);
    for (uint32_t slot = 0; slot < ids->size.enclaves; slot++)
        to->enclaves[slot] = (struct tapc_enclave){.root = TAPC_NOBODY};
    for (uint32_t i = 0; i < ids->size.enclaves; i++) {
        const uint32_t slot = slot_of(ids, from->enclaves[i].id);
        if (!from->enclaves[i].active || slot >= ids->size.enclaves)
            continue;
        to->enclaves[slot] = from->enclaves[i];
        to->enclaves[slot].root = slot_of(ids, from->enclaves[i].root);
    }
}

static CallOutcome ids_reset(Monitor *monitor, const struct tapc_size *size) {
    Translator *ids = (Translator *)monitor;
    ids->size = *size;
    for (uint32_t slot = 0; slot < size->enclaves; slot++) {
        ids->used[slot] = false;
        ids->id[slot] = slot;
    }
    ids->inner->timeout = monitor->timeout;
    const CallOutcome outcome = ids->inner->reset(ids->inner, size);
    translate_state(ids);
    return outcome;
}

static CallOutcome ids_act(Monitor *monitor, const Action *action, Result *result) {
    Translator *ids = (Translator *)monitor;
    const uint32_t slot = action->enclave;
    const bool creates = creates_enclave(action->op), exists = slot < ids->size.enclaves;
    /* Such a monitor cannot be asked for a particular slot, so it cannot get this wrong. */
    if (creates && (!exists || ids->used[slot])) {
        *result = (Result){.status = REFUSED};
        return ANSWERED;
    }
    ids->inner->timeout = monitor->timeout;
    Action translated = *action;
    translated.parent = id_of(ids, action->parent);
    translated.enclave = creates ? slot : id_of(ids, slot);
    const CallOutcome outcome = ids->inner->act(ids->inner, &translated, result);
    monitor->slowest_answer = ids->inner->slowest_answer;
    if (outcome != ANSWERED)
        return outcome;
    if (result->status == OK && exists && (creates || action->op == TAPC_DESTROY)) {
        ids->used[slot] = creates;
        ids->id[slot] = creates ? result->enclave : ids->id[slot];
    }
    translate_state(ids);
    return ANSWERED;
}

static void ids_close(Monitor *monitor) {
    Translator *ids = (Translator *)monitor;
    ids->inner->close(ids->inner);
    free(ids);
}

Monitor *translate_ids(Monitor *inner) {
    Translator *ids = allocate(sizeof *ids);
    ids->inner = inner;
    ids->monitor = *inner;
    ids->monitor.state = inner->state ? &ids->state : NULL;
    ids->monitor.reset = ids_reset;
    ids->monitor.act = ids_act;
    ids->monitor.send_ahead = NULL;
    ids->monitor.close = ids_close;
    return &ids->monitor;
}
