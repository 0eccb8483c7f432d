/* Storing what a run finds. */
#include "base/jobs.h"
#include "cli/run.h"
#include "fuzz/shrink.h"

/* A long run does not add a second trace for a cause whose first one still fails. */
static bool reuse_earlier(Run *run, Json *finding) {
    const Json *old = record_finding(run->earlier, json_string_at(finding, "cause"));
    if (!old || stop_signal || is_unrepeated(finding) || !run->options->keep_going ||
        !json_object_get_boolean(json_at(old, "from_boot")))
        return false;
    Text path = {0}, cause = {0};
    Trace trace = {0};
    text_add_path(&path, run->folder.data, base_name(json_string_at(old, "trace")));
    Replay replay = {path.data, &trace, run->runner};
    if (trace_read(path.data, &trace) && replay_run(&replay) && replay.outcome == FAILED)
        text_add_cause(&cause, runner_failure(run->runner));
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
    if (kept && !is_firmer(finding, kept))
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

/* One that did not repeat gets another chance from each engine. */
static bool needs_confirming(const Run *run, const char *cause, const char *engine) {
    Json *kept = record_finding(run->record, cause);
    return !kept || (is_unrepeated(kept) && !json_has(json_at(kept, "engines"), engine));
}

bool run_add_confirmed(Run *run, Json *shrunk, Json *met) {
    if (!needs_confirming(run, json_string_at(shrunk, "cause"), json_string_at(shrunk, "engine"))) {
        Json *kept = record_finding(run->record, json_string_at(shrunk, "cause"));
        json_set_flag(shrunk, "repeats", !is_unrepeated(kept));
        return run_add_finding(run, shrunk);
    }
    if (!confirm_finding(run, shrunk))
        return false;
    /* The shrinker may have leant on what its own attempts left behind in the monitor. */
    const bool retry = is_unrepeated(shrunk) && met &&
                       strcmp(json_string_at(met, "trace"), json_string_at(shrunk, "trace")) != 0;
    if (retry && !confirm_finding(run, met))
        return false;
    return run_add_finding(run, retry && !is_unrepeated(met) ? met : shrunk);
}

bool run_has_hung(const Run *run) {
    each_item (finding, run->options->keep_going ? NULL : json_at(run->record, "findings"))
        if (strcmp(json_string_at(finding, "check"), result_checks[NO_HANG].name) == 0 &&
            !json_has(run->known_causes, json_string_at(finding, "cause")))
            return true;
    return false;
}

static Json *describe_stored(const Run *run, Trace *trace, const Failure *failure,
                             const char *engine, const char *source) {
    record_failure(trace, failure);
    trace->origin.engine = engine;
    trace->origin.monitor = monitor_of(run->runner) ? monitor_of(run->runner)->name : NULL;
    Json *finding = describe_finding(trace, failure);
    json_set_string(finding, "engine", engine);
    json_set_string(finding, "source", source);
    return finding;
}

static bool is_recorded(void *context, const Failure *failure) {
    const Run *run = context;
    Text cause = {0};
    text_add_cause(&cause, failure);
    const Json *kept = record_finding(run->record, cause.data);
    text_free(&cause);
    return kept && !is_unrepeated(kept);
}

bool run_add_failure(Run *run, const Trace *trace, const char *engine, const char *source) {
    Failure failure = *runner_failure(run->runner);
    Trace copy = *trace;
    copy.arena = (Arena){0};
    copy.steps = allocate(trace->count * sizeof(Step));
    for (copy.count = 0; copy.count < trace->count; copy.count++)
        copy.steps[copy.count] = trace->steps[copy.count];
    add_hang(&runner_settings(run->runner)->hangs, &failure);
    Json *met = describe_stored(run, &copy, &failure, engine, source);
    const char *cause = json_string_at(met, "cause");
    /* A stored trace was made for some other bug, and most of it may be idle. */
    if (failure.property != EXPECTATIONS && !record_finding(run->record, cause) &&
        !json_has(run->known_causes, cause)) {
        shrink_within(run->runner, &copy, &failure, SHRINK_SECONDS, (Tolerance){is_recorded, run});
        copy.description = NULL;
    }
    Json *shrunk = describe_stored(run, &copy, &failure, engine, source);
    const bool ok = run_add_confirmed(run, shrunk, met);
    json_object_put(met);
    json_object_put(shrunk);
    trace_free(&copy);
    return ok;
}

void count_replay(Json *record, const Replay *replay) {
    json_add_count(record, "steps", replay->actions);
    each_bit (property, replay->judged)
        json_add_count(record_property(record, (PropertyId)property), "replayed", 1);
}

/* Runs the trace again for each failure that it can go on after, so that none hides the next. */
static bool add_failures(Run *run, const Replay *first, const char *engine) {
    const Failure *failure = runner_failure(run->runner);
    Json *causes = json_object_new_array();
    bool ok = true;
    for (bool fails = true; ok && fails && !stop_signal;) {
        Text cause = {0};
        text_add_cause(&cause, failure);
        json_include(causes, cause.data);
        fails =
            failure->spoils != ENDS_TRACE && (monitor_of(run->runner) || run->options->keep_going ||
                                              json_has(run->known_causes, cause.data));
        Replay again = {first->name, first->trace, run->runner, .passed_over = causes};
        ok = run_add_failure(run, first->trace, engine, first->name) &&
             (!fails || stop_signal || replay_run(&again));
        fails &= again.outcome == FAILED && !is_cause_among(causes, failure);
        replay_free(&again);
        text_free(&cause);
    }
    json_object_put(causes);
    return ok;
}

bool run_trace(Run *run, Replay *replay, const char *engine) {
    if (!replay_run(replay))
        return false;
    count_replay(run->record, replay);
    return replay->outcome != FAILED || add_failures(run, replay, engine);
}
