/* The second stage of `check` on a monitor: Z3's test of each guard of each action. */
#include "base/jobs.h"
#include "cli/run.h"
#include "prove/proof.h"

typedef struct {
    Run *run;
    Jobs jobs;
} Testing;

static void post_test(void *context, const GuardTest *test) {
    Json *message = json_object_new_object();
    Text text = {0};
    if (test->guard)
        text_printf(&text, "%s's guard \"%s\"", action_kinds[test->op].label, test->guard->reason);
    else
        text_printf(&text, "%s's success", action_kinds[test->op].label);
    json_set_string(message, "name", text.data);
    json_set_string(message, "guard", test->guard ? test->guard->reason : "");
    if (test->trace) {
        text_cut(&text, 0);
        text_add_trace(&text, test->trace);
        json_set_string(message, "content", text.data);
    }
    text_free(&text);
    job_post(message);
}

/* Z3 runs in a job, since this process must be free of its threads to start more. */
static bool find_tests(void *context, unsigned job) {
    const Run *run = ((Testing *)context)->run;
    const struct tapc_size size = run_size(run);
    each_guard_test(traits_of(run->runner), &size, run->options->timeout, post_test, NULL);
    return true;
}

static bool reached_guard(const Replay *replay, const char *guard) {
    const SourceLine *refusal = runner_model(replay->runner)->refusal[LEFT];
    return replay->outcome == TAKEN && replay->length == replay->trace->count &&
           went_as_predicted(replay->runner) && strcmp(refusal ? refusal->reason : "", guard) == 0;
}

static bool run_test(void *context, Json *message) {
    Testing *testing = context;
    Run *run = testing->run;
    const char *name = json_string_at(message, "name"),
               *content = json_string_at(message, "content");
    Trace trace = {0};
    Replay replay = {name, &trace, run->runner};
    const bool ok =
        !*content || (trace_parse(&(Text){(char *)content, strlen(content), 0}, &trace) &&
                      run_trace(run, &replay, "guard test"));
    const bool tested = *content && (replay.outcome == FAILED ||
                                     reached_guard(&replay, json_string_at(message, "guard")));
    json_add_count(json_object_in(run->record, "guard_tests"), tested ? "run" : "unreached", 1);
    if (ok && !tested)
        record_untested(run->record, UNTESTED_GUARD_TEST, "Z3's test of %s: %s", name,
                        *content ? "the monitor declined a step"
                                 : "no short scenario that suits the monitor reaches it");
    testing->jobs.cancelled = run_has_hung(run);
    replay_free(&replay);
    trace_free(&trace);
    return ok;
}

static bool show_progress(void *context) {
    Run *run = ((Testing *)context)->run;
    progress_show("testing each guard: %u scenarios",
                  (unsigned)json_count_at(json_at(run->record, "guard_tests"), "run"));
    return run_checkpoint(run);
}

bool run_guard_tests(Run *run) {
    if (!(run->properties >> CONFORMANCE & 1) || run->options->shard.index > 1 || run_has_hung(run))
        return true;
    Testing testing = {run, {1, find_tests, run_test, show_progress, NULL, &testing}};
    const bool ok = jobs_run(&testing.jobs);
    if (!json_count_at(json_at(run->record, "guard_tests"), "run"))
        record_doubt(run->record, CONFORMANCE, "none of Z3's tests ran");
    return ok;
}
