/*
 * Each finding of the baseline is run again. One that still fails is known, and one that does not
 * is fixed; that the fuzzer did not meet it this time would show neither.
 */
#include "base/jobs.h"
#include "cli/run.h"

static void note_fixed(Run *run, const Replay *replay) {
    Json *fixed = json_object_new_object();
    json_set_string(fixed, "property", properties[replay->trace->failure.property].name);
    json_set_string(fixed, "check", replay->trace->failure.check);
    json_set_string(fixed, "trace", replay->name);
    json_object_array_add(json_array_in(run->record, "fixed"), fixed);
}

static void note_known(Run *run) {
    Text cause = {0};
    text_add_cause(&cause, &run->runner->judge.failure);
    json_include(run->known_causes, cause.data);
    text_free(&cause);
}

static bool sort_finding(Run *run, Replay *replay) {
    const Trace *trace = replay->trace;
    const PropertyId property = trace->failure.property;
    if (!trace->failure.check || !(run->properties >> property & 1 || property == EXPECTATIONS ||
                                   is_fatal(trace->failure.check)))
        return true;
    const bool ok = replay_run(replay);
    if (!ok || stop_signal)
        return ok;
    if (fails_as_recorded(replay))
        note_known(run);
    else if (replay->verdict == EXIT_INCONCLUSIVE)
        record_untested(run->record, "%s of the baseline: %s", replay->name, replay->doubt);
    else
        note_fixed(run, replay);
    /* A trace whose own failure is fixed may meet another. */
    return replay->outcome != FAILED ||
           run_add_failure(run, replay->trace, "baseline", replay->name);
}

bool replay_baseline(Run *run) {
    Paths given = {0}, paths = {0};
    Trace trace = {0};
    paths_add(&given, run->options->baseline);
    json_array_in(run->record, "fixed");
    bool ok = list_traces(&given, &paths);
    for (size_t i = 0; ok && !stop_signal && i < paths.count; i++) {
        Replay replay = {paths.paths[i], &trace, run->runner};
        ok = trace_read(replay.name, &trace) && sort_finding(run, &replay);
        replay_free(&replay);
    }
    trace_free(&trace);
    paths_free(&given);
    paths_free(&paths);
    return ok || failed_in("--baseline");
}
