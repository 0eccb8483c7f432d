/*
 * Each finding of the baseline is run again. A fault is fixed if none of its traces fails and the
 * run does not meet it; that the fuzzer did not meet it would by itself show nothing.
 */
#include "base/jobs.h"
#include "check/fault.h"
#include "cli/run.h"

/* A trace of the baseline, and what the summary beside it says. */
typedef struct {
    Replay replay;
    Json *summary;
    Json *finding; /* Null if the summary has none for the trace as it is. */
    bool same_file;
} Stored;

static void look_up(const Run *run, Stored *stored) {
    const bool has_file = run->options->monitor.library || run->options->monitor.firmware;
    const Replay *replay = &stored->replay;
    each_item (earlier, json_at(stored->summary, "runs"))
        each_item (finding, json_at(earlier, "findings")) {
            if (strcmp(base_name(json_string_at(finding, "trace")), base_name(replay->name)) != 0 ||
                strcmp(json_string_at(finding, "check"), replay->trace->failure.check) != 0)
                continue;
            stored->finding = finding;
            stored->same_file |= has_file && same_monitor(earlier, run->record);
        }
}

/* An earlier release had other rules of blame, and a stopped run had no time to apply them. */
static bool has_settled_fault(const Stored *stored) {
    return json_at(stored->finding, "fault") && !is_unfinished(stored->finding);
}

static bool still_fails(const Stored *stored) {
    const Failure *failure = runner_failure(stored->replay.runner);
    const char *answer = failure->departure.answer;
    if (has_settled_fault(stored) && is_fatal(stored->replay.trace->failure.check))
        return stored->replay.outcome == FAILED && has_fault(failure, fault_of(stored->finding));
    return fails_as_recorded(&stored->replay) &&
           (!json_at(stored->finding, "answered") ||
            (answer && strcmp(answer, json_string_at(stored->finding, "answered")) == 0));
}

static void note_fixed(Run *run, const Stored *stored) {
    const Trace *trace = stored->replay.trace;
    Json *fixed = json_object_new_object();
    json_set_string(fixed, "property", properties[trace->failure.property].name);
    json_set_string(fixed, "check", trace->failure.check);
    json_set_string(fixed, "trace", stored->replay.name);
    json_set_string(fixed, "fault",
                    stored->finding ? fault_of(stored->finding) : trace->failure.fault);
    if (json_at(stored->finding, "title"))
        json_set_string(fixed, "title", json_string_at(stored->finding, "title"));
    json_object_array_add(json_array_in(run->record, "fixed"), fixed);
}

/* Null if the trace got as far as its failure. To decline the step that failed is a fix. */
static const char *why_untested(const Replay *replay) {
    const size_t step = replay->trace->failure.step;
    if (replay->outcome == FAILED)
        return runner_failure(replay->runner)->step < step ? "another failure ends it sooner"
                                                           : NULL;
    return replay->declined && replay->declined == step ? NULL : replay->doubt;
}

/* Such a fault may only have moved to another value, which nothing but Z3 would find. */
static bool lacks_search(const Run *run, const Stored *stored) {
    return hardware_of(run->runner) && is_found_only_by(stored->finding, "prove") &&
           (!searches_calls(run) || run->options->function);
}

/* False if the trace says nothing of its fault. */
static bool sort_passing(Run *run, const Stored *stored) {
    const char *name = stored->replay.name;
    const char *why = lacks_search(run, stored)
                          ? "only Z3 found it, which did not search every function in this run"
                          : why_untested(&stored->replay);
    if (why)
        record_untested(run->record, UNTESTED_OTHER, "%s of the baseline: %s", name, why);
    else if (is_unrepeated(stored->finding))
        record_untested(run->record, UNTESTED_OTHER, "%s of the baseline, which never failed twice",
                        name);
    else if (stored->same_file)
        record_doubt(
            run->record, PROPERTY_COUNT,
            "%s of the baseline does not fail, though its monitor is unchanged: " UNREPEATED, name);
    else
        note_fixed(run, stored);
    return !why;
}

static bool is_chosen(const Run *run, const Trace *trace) {
    const PropertyId property = trace->failure.property;
    return trace->failure.check && (run->properties >> property & 1 || property == EXPECTATIONS ||
                                    is_fatal(trace->failure.check));
}

typedef struct {
    Paths passing;  /* The traces whose own failure is gone. */
    Json *untested; /* The faults of those that did not get as far. */
    size_t on_other_files;
} Sorting;

static bool sort_finding(Run *run, Stored *stored, Sorting *sorting) {
    look_up(run, stored);
    sorting->on_other_files += !stored->same_file;
    if (monitor_of(run->runner) && has_settled_fault(stored) && !is_unrepeated(stored->finding))
        json_object_array_add(run->known.findings, json_object_get(stored->finding));
    const bool ok = replay_run(&stored->replay);
    if (!ok || stop_signal)
        return ok;
    if (still_fails(stored))
        return run_add_known(run, &stored->replay, has_settled_fault(stored));
    paths_add(&sorting->passing, stored->replay.name);
    if (!sort_passing(run, stored) && stored->finding)
        json_include(sorting->untested, fault_of(stored->finding));
    return true;
}

/* The summary is the one beside the trace, if there is any. */
static bool replay_file(Run *run, const char *path, Trace *trace, Sorting *sorting) {
    Text folder = {0};
    Stored stored = {{path, trace, run->runner, .recorded_only = true}};
    text_append(&folder, path, (size_t)(base_name(path) - path));
    const bool ok = trace_read(path, trace) &&
                    folder_read(folder.length ? folder.data : ".", &stored.summary) &&
                    (!is_chosen(run, trace) || sort_finding(run, &stored, sorting));
    run->known.swept |= run->options->command == COMMAND_CHECK && json_at(stored.summary, "sweep");
    each_item (name, json_at(stored.summary, "held"))
        json_include(run->known.held, name ? json_object_get_string(name) : "");
    replay_free(&stored.replay);
    json_object_put(stored.summary);
    text_free(&folder);
    return ok;
}

/* A trace whose own failure is gone may meet another. */
static bool replay_passing(Run *run, const char *path, Trace *trace) {
    Replay replay = {path, trace, run->runner, .passed_over = run->known.causes};
    const bool ok = trace_read(path, trace) && replay_run(&replay) &&
                    (replay.outcome != FAILED || run_add_failures(run, &replay, "baseline"));
    replay_free(&replay);
    return ok;
}

static void revoke_untested(Json *fixed, Json *untested) {
    for (size_t i = json_length(fixed); i-- > 0;)
        if (json_has(untested, json_string_at(json_object_array_get_idx(fixed, i), "fault")))
            json_object_array_del_idx(fixed, i, 1);
}

bool replay_baseline(Run *run) {
    Paths given = {0}, paths = {0};
    Trace trace = {0};
    Sorting sorting = {.untested = json_object_new_array()};
    paths_add(&given, run->options->baseline);
    boot_once(run->runner, true);
    Json *fixed = json_array_in(run->record, "fixed");
    bool ok = list_traces(&given, &paths);
    for (size_t i = 0; ok && !stop_signal && i < paths.count; i++) {
        progress_show("replaying the baseline: %zu of %zu traces", i, paths.count);
        ok = replay_file(run, paths.paths[i], &trace, &sorting);
    }
    run->known.same_image = hardware_of(run->runner) && !sorting.on_other_files;
    run->known.same_plug_in = run->options->monitor.library && !sorting.on_other_files;
    for (size_t i = 0; ok && !stop_signal && i < sorting.passing.count; i++)
        ok = replay_passing(run, sorting.passing.paths[i], &trace);
    revoke_untested(fixed, sorting.untested);
    json_object_put(sorting.untested);
    paths_free(&sorting.passing);
    trace_free(&trace);
    paths_free(&given);
    paths_free(&paths);
    return ok || failed_in("--baseline");
}

void revoke_unswept_fixes(Run *run) {
    const Json *sweep = json_at(run->record, "sweep");
    Json *fixed = json_at(run->record, "fixed");
    if (!json_length(fixed) || run->options->command != COMMAND_CHECK ||
        !hardware_of(run->runner) ||
        (!stop_signal && json_count_at(sweep, "finished") == json_count_at(sweep, "cases")))
        return;
    json_object_array_del_idx(fixed, 0, json_length(fixed));
    record_untested(run->record, UNTESTED_OTHER,
                    "whether faults of the baseline are fixed, as the run ended too soon");
}
