/* Storing what a run finds. */
#include "base/jobs.h"
#include "cli/run.h"
#include "fuzz/shrink.h"

/* A long run does not add a second trace for a cause whose first one still fails. */
static bool reuse_earlier(Run *run, Json *finding) {
    const Json *old = record_finding(run->earlier, json_string_at(finding, "cause"));
    if (!old || stop_signal || !run->options->keep_going ||
        !json_object_get_boolean(json_at(old, "from_boot")))
        return false;
    Text path = {0}, cause = {0};
    Trace trace = {0};
    text_add_path(&path, run->folder.data, base_name(json_string_at(old, "trace")));
    Replay replay = {path.data, &trace, run->runner};
    if (trace_read(path.data, &trace) && replay_run(&replay) && replay.outcome == FAILED)
        text_add_cause(&cause, &run->runner->judge.failure);
    const bool alike = strcmp(text_string(&cause), json_string_at(finding, "cause")) == 0;
    if (alike) {
        json_set_string(finding, "trace", base_name(path.data));
        json_set_count(finding, "length", trace.count);
    }
    replay_free(&replay);
    trace_free(&trace);
    text_free(&path);
    text_free(&cause);
    return alike;
}

static bool store(Run *run, Json *finding) {
    Text path = {0}, content = {0}, words = {0};
    const bool stored = reuse_earlier(run, finding);
    text_add_path(&path, run->folder.data, json_string_at(finding, "trace"));
    text_add(&content, json_string_at(finding, "content"));
    const bool ok = stored || file_write(path.data, &content);
    if (!ok) {
        progress_note("This finding could not be stored:");
        fputs(text_string(&content), stderr);
    }
    json_object_object_del(finding, "content");
    json_set_string(finding, "trace", path.data);
    text_add_monitor_options(&words, run->options);
    json_set_string(finding, "monitor_options", words.data);
    text_cut(&words, 0);
    text_add_replay_command(
        &words, &(Options){run->options->program, .monitor = run->options->monitor}, path.data);
    json_set_string(finding, "replay", words.data);
    text_free(&path);
    text_free(&content);
    text_free(&words);
    return ok;
}

bool run_add_finding(Run *run, Json *finding) {
    const char *cause = json_string_at(finding, "cause");
    Json *kept = record_finding(run->record, cause);
    json_include(json_array_in(kept ? kept : finding, "engines"),
                 json_string_at(finding, "engine"));
    if (kept && (json_object_get_boolean(json_at(kept, "from_boot")) ||
                 !json_object_get_boolean(json_at(finding, "from_boot"))))
        return true;
    if (kept)
        json_object_object_add(finding, "engines", json_object_get(json_at(kept, "engines")));
    if (!store(run, finding))
        return false;
    record_put_finding(run->record, json_object_get(finding));
    if (run->options->keep_going) {
        progress_note("found %s", json_string_at(finding, "trace"));
        run->next_save = 0;
    }
    return true;
}

bool run_has_hung(const Run *run) {
    each_item (finding, json_at(run->record, "findings"))
        if (strcmp(json_string_at(finding, "check"), result_checks[NO_HANG].name) == 0)
            return true;
    return false;
}

/* A stored trace was made for some other bug, and most of it may be idle. */
static void shrink_if_new(Run *run, Trace *trace, Failure *failure) {
    Text cause = {0};
    text_add_cause(&cause, failure);
    if (failure->property != EXPECTATIONS && !record_finding(run->record, cause.data) &&
        shrink(run->runner, trace, failure) == FAILED)
        trace->description = NULL;
    text_free(&cause);
}

bool run_add_failure(Run *run, Trace *trace, const char *engine, const char *source) {
    Failure failure = run->runner->judge.failure;
    shrink_if_new(run, trace, &failure);
    record_failure(trace, &failure);
    trace->origin.engine = engine;
    trace->origin.monitor = monitor_of(run->runner) ? monitor_of(run->runner)->name : NULL;
    Json *finding = describe_finding(trace, &failure);
    json_set_string(finding, "engine", engine);
    json_set_string(finding, "source", source);
    const bool ok = run_add_finding(run, finding);
    json_object_put(finding);
    return ok;
}

void count_replay(Json *record, const Replay *replay) {
    json_add_count(record, "steps", replay->actions);
    each_bit (property, replay->judged)
        json_add_count(record_property(record, (PropertyId)property), "replayed", 1);
}

bool run_trace(Run *run, Replay *replay, const char *engine) {
    if (!replay_run(replay))
        return false;
    count_replay(run->record, replay);
    return replay->outcome != FAILED || stop_signal ||
           run_add_failure(run, replay->trace, engine, replay->name);
}
