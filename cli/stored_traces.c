/* The failures of stored traces: those of a corpus, of Z3's tests and of the baseline. */
#include "base/jobs.h"
#include "check/fault.h"
#include "cli/run.h"
#include "fuzz/shrink.h"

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

static bool is_recorded_cause(void *context, const Failure *failure) {
    const Run *run = context;
    Text cause = {0};
    text_add_cause(&cause, failure);
    const Json *kept = record_finding(run->record, cause.data);
    text_free(&cause);
    return kept && !is_unrepeated(kept) && !is_unfinished(kept);
}

/* Elsewhere than on firmware, it costs little to make each finding plain. */
static bool is_recorded_fault(void *context, const Failure *failure) {
    const Run *run = context;
    each_item (finding, hardware_of(run->runner) ? json_at(run->record, "findings") : NULL)
        if (!is_unfinished(finding) && has_fault(failure, fault_of(finding)))
            return true;
    return false;
}

/* It shares the lists of the trace. */
static Trace copy_of(const Trace *trace) {
    Trace copy = *trace;
    copy.arena = (Arena){0};
    copy.steps = allocate(trace->count * sizeof(Step));
    for (copy.count = 0; copy.count < trace->count; copy.count++)
        copy.steps[copy.count] = trace->steps[copy.count];
    return copy;
}

/* A stored trace was made for some other bug, and most of it may be idle. */
static void shrink_stored(Run *run, Trace *trace, Failure *failure) {
    if (failure->property == EXPECTATIONS)
        return;
    settle_blame(run->runner, trace, failure);
    shrink_unless(run->runner, trace, failure,
                  (Familiar){is_recorded_cause, is_recorded_fault, run});
    trace->description = NULL;
}

bool run_add_failure(Run *run, const Trace *trace, const char *engine, const char *source) {
    Failure failure = *runner_failure(run->runner);
    Trace copy = copy_of(trace);
    add_hang(&runner_settings(run->runner)->hangs, &failure);
    Json *met = describe_stored(run, &copy, &failure, engine, source);
    const bool is_first = !record_finding(run->record, json_string_at(met, "cause"));
    bool ok = !is_first || run_add_met(run, met);
    if (is_first)
        shrink_stored(run, &copy, &failure);
    Json *shrunk = describe_stored(run, &copy, &failure, engine, source);
    ok = ok && run_settle(run, met, shrunk);
    json_object_put(met);
    json_object_put(shrunk);
    trace_free(&copy);
    return ok;
}

bool run_add_known(Run *run, const Replay *replay, bool is_shrunk) {
    Failure failure = *runner_failure(run->runner);
    Trace copy = copy_of(replay->trace);
    add_hang(&runner_settings(run->runner)->hangs, &failure);
    if (!is_shrunk && hardware_of(run->runner))
        shrink_stored(run, &copy, &failure);
    Json *finding = describe_stored(run, &copy, &failure, "baseline", replay->name);
    json_include(run->known.causes, json_string_at(finding, "cause"));
    if (monitor_of(run->runner))
        json_object_array_add(run->known.findings, json_copy(finding));
    /* It was confirmed then, and has failed again now. */
    const bool confirmed = is_shrunk && hardware_of(run->runner);
    if (confirmed)
        json_set_flag(finding, "repeats", true);
    const bool ok = confirmed ? run_add_finding(run, finding) : run_settle(run, NULL, finding);
    json_object_put(finding);
    trace_free(&copy);
    return ok;
}

void count_replay(Json *record, const Replay *replay) {
    json_add_count(record, "steps", replay->actions);
    each_bit (property, replay->judged)
        json_add_count(record_property(record, (PropertyId)property), "replayed", 1);
}

bool run_add_failures(Run *run, const Replay *first, const char *engine) {
    const Failure *failure = runner_failure(run->runner);
    Json *causes = json_object_new_array();
    /* On firmware each run is dear, so only the first failure of a trace may be an old one. */
    each_item (finding, hardware_of(run->runner) ? json_at(run->record, "findings") : NULL)
        if (!is_unrepeated(finding))
            json_include(causes, json_string_at(finding, "cause"));
    bool ok = true;
    for (bool fails = true; ok && fails && !stop_signal;) {
        Text cause = {0};
        text_add_cause(&cause, failure);
        json_include(causes, cause.data);
        fails =
            failure->spoils != ENDS_TRACE && (monitor_of(run->runner) || run->options->keep_going ||
                                              json_has(run->known.causes, cause.data));
        Replay again = {first->name, first->trace, run->runner, .passed_over = causes};
        ok = run_add_failure(run, first->trace, engine, first->name) &&
             (!fails || stop_signal || replay_run(&again));
        fails &= again.outcome == FAILED &&
                 (failure->spoils == ENDS_TRACE || !is_cause_among(causes, failure));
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
    if (replay->verdict == EXIT_HOLDS && monitor_of(run->runner) && !run->options->properties)
        json_include(json_array_in(run->record, "held"), replay->name);
    return replay->outcome != FAILED || run_add_failures(run, replay, engine);
}
