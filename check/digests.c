#include "check/digests.h"

#include "check/slots.h"

void digests_start(DigestLog *log) {
    log->length = 0;
    memset(log->assumed_pages, 0, sizeof log->assumed_pages);
}

void digests_note(DigestLog *log, unsigned side, const Move *move) {
    const Call *call = &move->call;
    uint64_t *images = &log->assumed_images[side];
    Pages *assumed = &log->assumed_pages[side];
    if (call->op == TAPC_LAUNCH) {
        put_slot(images, call->enclave,
                 exists_in(va, call->map_private, has(*assumed, get(call->map_page, va))));
    } else if (call->op == TAPC_CLONE) {
        put_slot(images, call->enclave, has_slot(*images, call->parent));
    } else if (call->op == TAPC_POKE) {
        set_member(*assumed, call->pa, false);
    } else if (call->op == TAPC_RELEASE || call->op == TAPC_DESTROY) {
        *assumed =
            set_of(PAGE, pa,
                   has(*assumed, pa) || (owns(move->now, OS, pa) && !owns(move->before, OS, pa)));
    }
}

/* Where a view rests on how the monitor scrubs, a mismatch says nothing about its measurement. */
bool judge_digest(DigestLog *log, Judge *judge, unsigned side, const Move *move,
                  const Result *result) {
    const LoggedDigest new = {move->reply.digest, *result,
                              has_slot(log->assumed_images[side], move->call.enclave)};
    bool listed = false;
    for (size_t i = 0; i < LESSER(log->length, (size_t)LOGGED_DIGESTS); i++) {
        const LoggedDigest *old = &log->entries[i];
        const bool equal = same(old->model, new.model), assumed = old->assumed || new.assumed;
        const PropertyId property =
            judge->wanted >> MEASUREMENT & 1 && !assumed ? MEASUREMENT : CONFORMANCE;
        log->collides = !equal;
        if (equal != same_digest(&old->monitor, &new.monitor) && judge->wanted >> property & 1)
            return judge_fail(judge, property, DIGEST_IMAGE, side);
        listed |= equal && old->assumed <= new.assumed;
    }
    if (!listed)
        log->entries[log->length++ % LOGGED_DIGESTS] = new;
    return true;
}
