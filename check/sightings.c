#include "check/sightings.h"

#include "props/observer.h"

static const char *cache_sighting(const Pair *pair, const Move *move) {
    static const char *const copies[2][2] = {{"miss, then miss", "miss, then hit"},
                                             {"hit, then miss", "hit, then hit"}};
    if (!accessed(move))
        return NULL;
    if (bypassed_cache(pair, move))
        return "past the cache";
    const bool first = was_cached(move, move->before);
    if (copied_on_write(move))
        return copies[first][was_cached(move, move->now)];
    return first ? "hit" : "miss";
}

static const char *paging_sighting(const Pair *pair, const Move *move) {
    if (!left_mark(pair, move))
        return NULL;
    if (copied_on_write(move))
        return "marked as written and copied";
    return is_op(move, TAPC_STORE) ? "marked as written" : "marked as read";
}

const char *sighting_of(const Pair *pair, unsigned side) {
    if (!pair->observer)
        return NULL;
    return (watches_cache(pair->observer) ? cache_sighting : paging_sighting)(pair,
                                                                              &pair->side[side]);
}
