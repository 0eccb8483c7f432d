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
    text_add_cause(&cause, runner_failure(run->runner));
    json_include(run->known_causes, cause.data);
    text_free(&cause);
}

/* What the baseline's summary says of a trace. */
typedef struct {
    const char *answered; /* Null if it does not say. */
    bool unrepeated, same_file;
} Recorded;

static Recorded look_up(const Run *run, const Json *summary, const char *path) {
    const bool has_file = run->options->monitor.library || run->options->monitor.firmware;
    Recorded recorded = {0};
    each_item (earlier, json_at(summary, "runs"))
        each_item (finding, json_at(earlier, "findings")) {
            if (strcmp(base_name(json_string_at(finding, "trace")), base_name(path)) != 0)
                continue;
            recorded.answered =
                json_at(finding, "answered") ? json_string_at(finding, "answered") : NULL;
            recorded.unrepeated = is_unrepeated(finding);
            recorded.same_file |= has_file && same_monitor(earlier, run->record);
        }
    return recorded;
}

static void sort_passing(Run *run, const Replay *replay, const Recorded *recorded) {
    if (replay->verdict == EXIT_INCONCLUSIVE)
        record_untested(run->record, UNTESTED_OTHER, "%s of the baseline: %s", replay->name,
                        replay->doubt);
    else if (recorded->same_file)
        record_doubt(
            run->record, PROPERTY_COUNT,
            "%s of the baseline does not fail, though its monitor is unchanged: " UNREPEATED,
            replay->name);
    else if (recorded->unrepeated)
        record_untested(run->record, UNTESTED_OTHER, "%s of the baseline, which never failed twice",
                        replay->name);
    else
        note_fixed(run, replay);
}

static bool sort_finding(Run *run, Replay *replay, const Recorded *recorded) {
    const Trace *trace = replay->trace;
    const PropertyId property = trace->failure.property;
    if (!trace->failure.check || !(run->properties >> property & 1 || property == EXPECTATIONS ||
                                   is_fatal(trace->failure.check)))
        return true;
    const bool ok = replay_run(replay);
    if (!ok || stop_signal)
        return ok;
    const char *answer = runner_failure(run->runner)->departure.answer;
    if (!fails_as_recorded(replay))
        sort_passing(run, replay, recorded);
    else if (!recorded->answered || (answer && strcmp(answer, recorded->answered) == 0))
        note_known(run);
    /* A trace whose own failure is fixed may meet another. */
    return replay->outcome != FAILED ||
           run_add_failure(run, replay->trace, "baseline", replay->name);
}

/* The summary is the one beside the trace, if there is any. */
static bool replay_file(Run *run, const char *path, Trace *trace) {
    Text folder = {0};
    Json *summary = NULL;
    Replay replay = {path, trace, run->runner};
    text_append(&folder, path, (size_t)(base_name(path) - path));
    bool ok = trace_read(path, trace) && folder_read(folder.length ? folder.data : ".", &summary);
    const Recorded recorded = look_up(run, summary, path);
    ok = ok && sort_finding(run, &replay, &recorded);
    replay_free(&replay);
    json_object_put(summary);
    text_free(&folder);
    return ok;
}

bool replay_baseline(Run *run) {
    Paths given = {0}, paths = {0};
    Trace trace = {0};
    paths_add(&given, run->options->baseline);
    json_array_in(run->record, "fixed");
    bool ok = list_traces(&given, &paths);
    for (size_t i = 0; ok && !stop_signal && i < paths.count; i++)
        ok = replay_file(run, paths.paths[i], &trace);
    trace_free(&trace);
    paths_free(&given);
    paths_free(&paths);
    return ok || failed_in("--baseline");
}
