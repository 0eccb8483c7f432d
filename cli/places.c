/* Gives each fault of a record its lines, by replaying the trace that tells it. */
#include "base/jobs.h"
#include "cli/run.h"
#include "report/words.h"

static void place_finding(const Options *options, Runner *runner, Json *finding) {
    Trace trace = {0};
    Replay replay = {json_string_at(finding, "trace"), &trace, runner};
    if (read_for_replay(options, &replay) && !replay.with_monitor) {
        replay.recorded_only = trace.failure.check;
        if (replay_run(&replay) && replay.outcome == FAILED) {
            Json *why = explain_failure(&replay);
            json_object_object_add(finding, "lines", json_object_get(json_at(why, "lines")));
            json_object_put(why);
        }
    }
    replay_free(&replay);
    trace_free(&trace);
}

void place_faults(const Options *options, Runner *runner, Json *record) {
    if (!options->sarif && !options->monitor.against)
        return;
    each_item (fault, json_at(record, "faults"))
        if (!stop_signal)
            place_finding(options, runner, record_finding(record, json_string_at(fault, "cause")));
    record_faults(record);
}
