#include "check/replay.h"

#include "check/fault.h"
#include "check/runner_parts.h"
#include "check/sightings.h"
#include "firmware/guest/journal.h"
#include "firmware/machine/trail.h"

const char *const verdict_names[EXIT_INCONCLUSIVE + 1] = {"holds", "violated", "error",
                                                          "inconclusive"};

static void keep_owners(Entry *entry, const Machine *m, const Raw *raw) {
    for (size_t i = 0; raw && i < MAX_CHANGES; i++) {
        const Operand operand = raw_forms[raw->kind].has_address ? raw->at : raw->changes[i].to;
        entry->owners[i] =
            (uint8_t)(operand.base == FROM_PAGE ? get(m->owner, operand.index) : NOBODY);
    }
}

static void keep_deeds(Replay *replay, const Step *step, unsigned side) {
    Entry *entry = &replay->entries[replay->length][side];
    entry->deeds =
        copy_deeds(&replay->arena, runner_monitor(replay->runner, side)->hardware->deeds, EITHER);
    entry->surprises =
        !step->raw && entry->status != runner_prediction(replay->runner, side)->status;
}

static bool follows_race(const Trace *trace, size_t index, size_t distance) {
    return index >= distance && is_raw(trace->steps[index - distance].raw, RAW_RACE);
}

/* All that its three steps have done is known only after the last. */
static void keep_race(Replay *replay, size_t index) {
    const Race *race = &replay->runner->harts.race;
    const Hardware *hardware = hardware_of(replay->runner);
    replay->entries[index][LEFT] = (Entry){.actor = OS,
                                           .was_paused = hardware->harts.was_paused,
                                           .paused_at = hardware->harts.pause.pc};
    for (unsigned part = FIRST; part <= SECOND; part++) {
        const Result *result = &race->results[part];
        Entry *entry = &replay->entries[index + 1 + part][LEFT];
        entry->status = (uint16_t)result->status;
        entry->actor = (uint16_t)race->actors[part];
        entry->value = result->value;
        entry->whole =
            result->digest_size ? arena_copy(&replay->arena, result, sizeof *result) : NULL;
        entry->deeds = copy_deeds(&replay->arena, hardware->deeds, race->steps[part]->hart);
    }
}

static void keep_results(Replay *replay, const Step *step) {
    const Runner *runner = replay->runner;
    memset(replay->entries[replay->length], 0, sizeof *replay->entries);
    each_side (side, step->sides) {
        const Result result = runner_result(runner, side);
        replay->entries[replay->length][side] =
            (Entry){(uint16_t)result.status,
                    (uint16_t)get(runner->model.twins[side].before.running),
                    result.value,
                    result.digest_size ? arena_copy(&replay->arena, &result, sizeof result) : NULL,
                    monitor_of(runner) ? NULL : runner->model.refusal[side],
                    sighting_of(&runner->model.pair, side)};
        if (hardware_of(runner) && reaches_monitor(op_of(step)) &&
            !(runner->harts.in_use && runner->harts.gathered))
            keep_deeds(replay, step, side);
        keep_owners(&replay->entries[replay->length][side], &runner->model.twins[side].before,
                    step->raw);
    }
    if (follows_race(replay->trace, replay->length, 2))
        keep_race(replay, replay->length - 2);
    replay->length++;
}

static void note_decline(Replay *replay, const Step *step) {
    each_side (side, replay->declined ? 0 : replay->runner->outside.declined)
        if (replay->runner->outside.shadow.predicted[side].status == OK &&
            (!step->expect[side] || !(step->expect[side]->has & HAS_STATUS)))
            replay->declined = (size_t)(step - replay->trace->steps) + 1;
}

/* Whether damaged firmware crashes, or is too slow to get that far, depends on the host. */
static bool is_same_check(const Runner *runner, const char *one, const char *other) {
    return strcmp(one, other) == 0 || (hardware_of(runner) && is_fatal(one) && is_fatal(other));
}

static bool is_recorded(const Replay *replay, const Failure *failure) {
    const Trace *trace = replay->trace;
    return trace->failure.check && failure->property == trace->failure.property &&
           is_same_check(replay->runner, failure->check->name, trace->failure.check) &&
           (!trace->failure.fault || has_fault(failure, trace->failure.fault));
}

/* An earlier release noticed lost state only at the step that read it. */
static bool is_read_at_end(const Trace *trace, const Failure *failure) {
    const Raw *last = trace->count ? trace->steps[trace->count - 1].raw : NULL;
    return is_check(failure, KEEPS_STATE) && failure->state && is_raw(last, RAW_READ_STATE) &&
           strcmp(last->name, failure->state) == 0;
}

static bool precedes_recorded(void *context, const Failure *failure) {
    const Replay *replay = context;
    const Trace *trace = replay->trace;
    return (failure->step < trace->failure.step && !is_read_at_end(trace, failure)) ||
           !is_recorded(replay, failure);
}

static bool is_passed_over(void *context, const Failure *failure) {
    const Replay *replay = context;
    return is_cause_among(replay->passed_over, failure);
}

/* The places of a failure are looked for on the hart of the last step. */
static void follow_hart(Replay *replay) {
    const Trace *trace = replay->trace;
    const unsigned hart = replay->followed_hart =
        trace->count ? trace->steps[trace->count - 1].hart : 0;
    Hardware *hardware = replay->runner->outside.monitors[LEFT]->hardware;
    replay->on_two_harts = false;
    for (size_t i = 0; i < trace->count; i++)
        replay->on_two_harts |= trace->steps[i].hart;
    hardware->trail = hardware->harts.trails[hart];
    hardware->effects = hardware->harts.effects[hart];
}

static void run_once(Replay *replay, unsigned wanted, Tolerance tolerance) {
    Runner *runner = replay->runner;
    const Trace *trace = replay->trace;
    const RunnerSettings outer = runner->settings;
    Coverage coverage = {0};
    runner->settings.coverage = &coverage;
    runner->settings.properties = wanted;
    runner->settings.tolerance = tolerance;
    replay->length = replay->declined = 0;
    keep_trails(runner, replay->trail_ends);
    replay->outcome = runner_start(runner, trace);
    bool compares = false;
    if (hardware_of(runner))
        follow_hart(replay);
    while (replay->outcome == TAKEN || replay->outcome == FAILED) {
        each_side (side, replay->trail_ends ? ON_BOTH : 0)
            replay->trail_ends[replay->length][side] =
                runner_monitor(runner, side)->hardware->trail->count;
        if (replay->trail_ends && replay->on_two_harts)
            replay->trail_ends[replay->length][RIGHT] =
                hardware_of(runner)->harts.trails[!replay->followed_hart]->count;
        if (replay->observe)
            replay->observe(replay->context, replay);
        if (replay->outcome == FAILED || replay->length == trace->count)
            break;
        const Step *step = &trace->steps[replay->length];
        replay->outcome = runner_step(runner, step);
        if (replay->outcome == TAKEN || replay->outcome == FAILED)
            keep_results(replay, step);
        note_decline(replay, step);
        compares |= replay->outcome == TAKEN &&
                    (op_of(step) == OP_PROTECT ||
                     (!monitor_of(runner) && measurement_compares(&runner->model.pair)));
    }
    /* A pair says nothing of its property until it protects an enclave or compares two. */
    compares |= trace->start_count || coverage.exercised[MEASUREMENT];
    replay->judged =
        coverage.actions ? runner->judge.active & (compares ? ~0U : ~(unsigned)PAIR_PROPERTIES) : 0;
    replay->judged |= coverage.exercised[EXPECTATIONS] ? 1U << EXPECTATIONS : 0;
    replay->actions = coverage.actions;
    keep_trails(runner, false);
    runner->settings = outer;
}

static const char *say_declined(Replay *replay) {
    char doubt[96];
    snprintf(doubt, sizeof doubt, "the monitor declined step %zu, so the trace was not judged",
             replay->declined);
    replay->judged = 0;
    return arena_string(&replay->arena, doubt);
}

static const char *find_doubt(Replay *replay) {
    const Trace *trace = replay->trace;
    const unsigned active = replay->runner->judge.active, own = active & PAIR_PROPERTIES;
    if (replay->with_monitor) {
        replay->judged = 0;
        return "it was found on a monitor, and a pass on the built-in model says nothing of that";
    }
    if (replay->declined)
        return say_declined(replay);
    if (has_lost_track(runner_standing(replay->runner)))
        return "tapc lost track of the firmware, so the check ends there";
    /* Once its bug is mended, a counterexample may well stop short of what it needed. */
    if (trace->failure.check && replay->actions &&
        (active >> trace->failure.property & 1 || is_fatal(trace->failure.check)))
        return NULL;
    if (replay->outcome == ENDED &&
        !(replay->length < trace->count && trace->steps[replay->length].ends))
        return "a premise is broken, so the check ends there";
    if (own && !(replay->judged & (own | 1U << EXPECTATIONS)))
        return "no enclave is protected or compared, so the property has nothing to judge";
    if (!replay->judged)
        return trace->count ? "none of the chosen properties applies to it" : "it has no steps";
    for (size_t i = 0; i < replay->length; i++)
        if (trace->steps[i].ends)
            return "a step that is marked \"ends\" breaks no premise";
    return NULL;
}

bool fails_as_recorded(const Replay *replay) {
    return replay->outcome == FAILED && is_recorded(replay, &replay->runner->judge.failure);
}

static void run_as_recorded(Replay *replay) {
    const Trace *trace = replay->trace;
    run_once(replay, properties_for(trace->failure.property, trace->failure.check),
             (Tolerance){monitor_of(replay->runner) ? precedes_recorded : NULL, replay});
}

static void run_as_asked(Replay *replay) {
    run_once(replay, replay->runner->settings.properties,
             (Tolerance){replay->passed_over ? is_passed_over : NULL, replay});
}

bool replay_run(Replay *replay) {
    const Trace *trace = replay->trace;
    const unsigned asked = replay->runner->settings.properties;
    replay->entries = arena_take(&replay->arena, trace->count * sizeof *replay->entries);
    if (replay->follows && hardware_of(replay->runner))
        replay->trail_ends =
            arena_take(&replay->arena, (trace->count + 1) * sizeof *replay->trail_ends);
    replay->outcome = TAKEN;
    replay->verdict = EXIT_INCONCLUSIVE;
    if ((replay->doubt = fit_to_monitor(replay->runner, replay->trace)))
        return true;
    /* Another property may fail sooner, but the recorded failure is the one that was shrunk. */
    if (trace->failure.check && !replay->passed_over &&
        (replay->recorded_only || asked >> trace->failure.property & 1)) {
        run_as_recorded(replay);
        search_races(replay, run_as_recorded);
    }
    if (replay->outcome != TROUBLE && !replay->recorded_only && !fails_as_recorded(replay))
        run_as_asked(replay);
    if (!trace->failure.check)
        search_races(replay, run_as_asked);
    if (replay->outcome == TROUBLE)
        return failed_in("%s: step %zu", replay->name, replay->runner->judge.step);
    replay->doubt = replay->outcome == FAILED ? NULL : find_doubt(replay);
    replay->verdict = replay->outcome == FAILED ? EXIT_VIOLATED
                      : replay->doubt           ? EXIT_INCONCLUSIVE
                                                : EXIT_HOLDS;
    return true;
}

void replay_free(Replay *replay) {
    arena_free(&replay->arena);
}

bool replay_result(const Replay *replay, size_t index, unsigned side, Result *result) {
    const Failure *failure = &replay->runner->judge.failure;
    if (index >= replay->length || !(replay->trace->steps[index].sides >> side & 1))
        return false;
    const size_t last = index + follows_race(replay->trace, index, 1);
    if (last == replay->length)
        return false;
    if (replay->outcome == FAILED && last + 1 == replay->length && is_fatal(failure->check->name) &&
        1U << side >= failure->sides)
        return false;
    const Entry *entry = &replay->entries[index][side];
    *result = entry->whole ? *entry->whole : (Result){entry->status, entry->value};
    return true;
}

size_t steps_told(const Replay *replay) {
    return replay->length + (replay->outcome == ENDED && replay->runner->model.pair.op != OP_COUNT);
}

void replay_state(const Replay *replay, unsigned side, Machine *m) {
    const Monitor *monitor = replay->runner->outside.monitors[side];
    const size_t writes = logic_journal.write_count;
    machine_copy(m, machine_of(replay->runner, side));
    if (monitor && monitor->state)
        import_state(m, monitor->state);
    logic_journal.write_count = writes;
}

const SourceLine *replay_writer(const Replay *replay, unsigned side, Cell cell) {
    const Value *address = cell_address(machine_of(replay->runner, side), cell);
    for (size_t i = monitor_of(replay->runner) ? 0 : logic_journal.write_count; i-- > 0;) {
        const Write *write = &logic_journal.writes[i];
        if (address >= write->cells && address < write->cells + write->count)
            return write->site;
    }
    return NULL;
}
