/* A stored pause may have moved with a rebuild, so a race that holds is tried at every point. */
#include "check/pauses.h"
#include "check/replay.h"

static Step *last_race(const Trace *trace) {
    for (size_t i = trace->count; i-- > 0;)
        if (is_raw(trace->steps[i].raw, RAW_RACE))
            return &trace->steps[i];
    return NULL;
}

static void pause_at(Trace *trace, Step *race, Pause pause) {
    const Raw raw = {RAW_RACE, .pc = pause.pc, .after = pause.after};
    race->raw = arena_copy(&trace->arena, &raw, sizeof raw);
}

static bool is_settled(const Replay *replay) {
    return replay->outcome == TROUBLE ||
           (replay->trace->failure.check ? fails_as_recorded(replay) : replay->outcome == FAILED);
}

/* An access of the OS's that comes first has only one point. */
static bool needs_search(const Replay *replay, const Step *race) {
    return race && race + 2 < replay->trace->steps + replay->length && !is_settled(replay) &&
           (replay->trace->failure.check || !race->raw->after) && !is_access_step(&race[1]);
}

void search_race(Replay *replay, void (*run)(Replay *replay)) {
    Step *race = last_race(replay->trace);
    if (!needs_search(replay, race))
        return;
    const HartsSeen *seen = &hardware_of(replay->runner)->harts;
    const Raw *stored = race->raw;
    PauseSearch search = {0};
    Pause pause = {0};
    size_t tried = 0;
    do {
        pause_at(replay->trace, race, pause);
        run(replay);
        if (!tried++)
            search_begin(&search, seen);
    } while (!is_settled(replay) && search_next(&search, seen, &pause));
    search_end(&search);
    if (!is_settled(replay)) {
        race->raw = stored;
        run(replay);
    }
    replay->schedules = tried;
}
