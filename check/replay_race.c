/* A stored pause may have moved with a rebuild, so a race that holds is tried at every point. */
#include "check/pauses.h"
#include "check/replay.h"

static void pause_at(Trace *trace, Step *race, Pause pause) {
    const Raw raw = {RAW_RACE, .pc = pause.pc, .after = pause.after};
    race->raw = arena_copy(&trace->arena, &raw, sizeof raw);
}

static bool is_settled(const Replay *replay) {
    return replay->outcome == TROUBLE ||
           (replay->trace->failure.check ? fails_as_recorded(replay) : replay->outcome == FAILED);
}

/* An access of the OS's that comes first has only one point. */
static bool needs_search(const Replay *replay, const Step *step) {
    return is_raw(step->raw, RAW_RACE) && step + 2 < replay->trace->steps + replay->length &&
           !is_settled(replay) && (replay->trace->failure.check || !step->raw->after) &&
           !is_access_step(&step[1]);
}

/* The harts remember only the last race. */
static void run_as_far_as(Replay *replay, const Step *race, void (*run)(Replay *replay)) {
    Trace *trace = replay->trace;
    const size_t count = trace->count;
    for (const Step *later = race + 3; later < trace->steps + count; later++)
        if (is_raw(later->raw, RAW_RACE))
            trace->count = (size_t)(race + 3 - trace->steps);
    if (trace->count < count)
        run(replay);
    trace->count = count;
}

static void search_race(Replay *replay, Step *race, void (*run)(Replay *replay)) {
    const HartsSeen *seen = &hardware_of(replay->runner)->harts;
    const Raw *stored = race->raw;
    PauseSearch search = {0};
    Pause pause = {0};
    for (bool has_more = true; has_more; has_more = search_next(&search, seen, &pause)) {
        pause_at(replay->trace, race, pause);
        run(replay);
        replay->schedules++;
        if (is_settled(replay))
            break;
        run_as_far_as(replay, race, run);
        if (!pause.after)
            search_begin(&search, seen);
    }
    search_end(&search);
    if (!is_settled(replay)) {
        race->raw = stored;
        run(replay);
    }
}

void search_races(Replay *replay, void (*run)(Replay *replay)) {
    for (size_t i = replay->trace->count; i-- > 0;)
        if (needs_search(replay, &replay->trace->steps[i]))
            search_race(replay, &replay->trace->steps[i], run);
}
