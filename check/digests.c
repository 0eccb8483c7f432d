#include "check/digests.h"

#include "check/slots.h"

static bool fail(DigestLog *log, Judge *judge, const Departure *suspect, unsigned side,
                 bool collides) {
    const PropertyId property =
        judge->wanted >> MEASUREMENT & 1 && !suspect->subject ? MEASUREMENT : CONFORMANCE;
    log->collides = collides;
    judge->suspect = *suspect;
    /* To leave something out of a digest is another bug than to put something else in. */
    const Departure before = judge->departure;
    judge->departure.detail = collides ? before.detail : "equal views";
    const bool goes_on =
        !(judge->wanted >> property & 1) || judge_fail(judge, property, DIGEST_IMAGE, side);
    judge->departure = before;
    return goes_on;
}

/* Where a view rests on how the monitor scrubs, a mismatch says nothing about its measurement. */
bool judge_digest(DigestLog *log, Judge *judge, const Origins *origins, unsigned side, Id e,
                  const Result *result) {
    const LoggedDigest new = {get(judge->model->side[side].now->measurement, e), *result,
                              has_slot(origins->scrubbed_images, e)};
    bool listed = false;
    for (size_t i = 0; i < LESSER(log->length, (size_t)LOGGED_DIGESTS); i++) {
        const LoggedDigest *old = &log->entries[i];
        const bool equal = same(old->model, new.model);
        const Departure suspect =
            old->scrubbed || new.scrubbed ? wrong_scrub(origins) : (Departure){0};
        listed |= equal && old->scrubbed <= new.scrubbed;
        if (equal != same_digest(&old->monitor, &new.monitor) &&
            (judge->wanted >> CONFORMANCE & 1 || !suspect.subject))
            return fail(log, judge, &suspect, side, !equal);
    }
    if (!listed)
        log->entries[log->length++ % LOGGED_DIGESTS] = new;
    return true;
}

bool is_logged(const DigestLog *log, const Machine *m, Id e, const Result *result) {
    const Digest view = get(m->measurement, e);
    for (size_t i = 0; i < LESSER(log->length, (size_t)LOGGED_DIGESTS); i++)
        if (same(log->entries[i].model, view) && same_digest(&log->entries[i].monitor, result))
            return true;
    return false;
}

bool fail_by_collision(DigestLog *log, Judge *judge, unsigned side) {
    return fail(log, judge, &(Departure){0}, side, true);
}
