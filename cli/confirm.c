/*
 * A finding counts only if it happens again, and alike, in fresh processes. One that rests on what
 * an earlier trace left behind, or on chance, says nothing of the trace that it comes with.
 */
#include "base/jobs.h"
#include "cli/run.h"

/* A salt may take few values, and so give the same digests twice by luck. */
enum { RUNS = 2, RUNS_WITH_DIGESTS = 5 };
/* In instructions. After such a boot the later runs start from an earlier one, and from its salt.
 */
enum { DEAR_BOOT = 30000000 };

/* Values are left out: a leak of something that varies, such as an address, is a leak each time. */
static void add_answers(Text *answers, const Replay *replay) {
    Result result;
    for (size_t i = 0; i < replay->length; i++)
        each_side (side, ON_BOTH)
            if (replay_result(replay, i, side, &result))
                text_add_result(answers, &result,
                                HAS_STATUS | (result.digest_size ? HAS_DIGEST : 0));
}

/* Such a failure rests on no comparison of answers. */
static bool is_seen_directly(const char *check) {
    for (unsigned i = 0; i < RESULT_CHECK_COUNT; i++)
        if (strcmp(check, result_checks[i].name) == 0)
            return has_last_words(&result_checks[i]);
    return false;
}

static unsigned runs_for(const Trace *trace) {
    if (strcmp(trace->failure.check, result_checks[NO_HANG].name) == 0)
        return 1;
    for (size_t i = 0; i < trace->count && !is_seen_directly(trace->failure.check); i++)
        if (op_of(&trace->steps[i]) == TAPC_MEASURE || is_raw(trace->steps[i].raw, RAW_CALL))
            return RUNS_WITH_DIGESTS;
    return RUNS;
}

static bool repeat(Runner *runner, Trace *trace, bool *repeats) {
    Text first = {0}, later = {0};
    bool ok = true;
    *repeats = true;
    for (unsigned i = 0; ok && *repeats && i < runs_for(trace); i++) {
        Replay replay = {"confirming a finding", trace, runner, .recorded_only = true};
        boot_once(runner, i && hardware_of(runner) && hardware_of(runner)->boot_cost > DEAR_BOOT);
        /* The machines here are not the job's, and each trace switches them on anew. */
        ok = (hardware_of(runner) || runner_restart(runner)) && replay_run(&replay);
        text_cut(&later, 0);
        add_answers(i ? &later : &first, &replay);
        *repeats = ok && fails_as_recorded(&replay) &&
                   (!i || strcmp(text_string(&first), text_string(&later)) == 0);
        replay_free(&replay);
    }
    text_free(&first);
    text_free(&later);
    return ok;
}

bool confirm_finding(Run *run, Json *finding) {
    Runner *runner = run->runner;
    const char *content = json_string_at(finding, "content");
    const Hangs known = runner_settings(runner)->hangs;
    Trace trace = {0};
    bool repeats = true;
    runner_settings(runner)->hangs = (Hangs){0};
    const bool ok = !is_outside(&run->options->monitor) ||
                    (trace_parse(&(Text){(char *)content, strlen(content), 0}, &trace) &&
                     repeat(runner, &trace, &repeats));
    runner_settings(runner)->hangs = known;
    boot_once(runner, true);
    if (!stop_signal)
        json_set_flag(finding, "repeats", repeats);
    trace_free(&trace);
    return ok || stop_signal;
}
