#include "check/digests.h"

#include "check/slots.h"

/* Where a view rests on how the monitor scrubs, a mismatch says nothing about its measurement. */
bool judge_digest(DigestLog *log, Judge *judge, const Origins *origins, unsigned side,
                  const Result *result) {
    const Move *move = &judge->model->side[side];
    const LoggedDigest new = {move->reply.digest, *result,
                              has_slot(origins->scrubbed_images, move->call.enclave)};
    bool listed = false;
    for (size_t i = 0; i < LESSER(log->length, (size_t)LOGGED_DIGESTS); i++) {
        const LoggedDigest *old = &log->entries[i];
        const bool equal = same(old->model, new.model), scrubbed = old->scrubbed || new.scrubbed;
        const PropertyId property =
            judge->wanted >> MEASUREMENT & 1 && !scrubbed ? MEASUREMENT : CONFORMANCE;
        listed |= equal && old->scrubbed <= new.scrubbed;
        if (equal == same_digest(&old->monitor, &new.monitor))
            continue;
        log->collides = !equal;
        judge->suspect = scrubbed ? wrong_scrub(origins) : (Departure){0};
        if (judge->wanted >> property & 1)
            return judge_fail(judge, property, DIGEST_IMAGE, side);
    }
    if (!listed)
        log->entries[log->length++ % LOGGED_DIGESTS] = new;
    return true;
}
