/* The first stage of `check`: the shipped corpus, and the user's own. */
#include "base/jobs.h"
#include "cli/run.h"

static bool is_mine(const Run *run, size_t index) {
    const struct Shard *shard = &run->options->shard;
    return !stop_signal && !run_has_hung(run) &&
           (!shard->count || index % shard->count + 1 == shard->index);
}

static bool replay_one(Run *run, Trace *trace, const char *name, bool shipped) {
    Json *counts = json_object_in(run->record, "corpus");
    /* Those of other observers include the leaks that their defences are known to leave. */
    if (shipped && trace->observer && trace->observer != run->options->observer)
        return true;
    /* Conformance knows the ways in which a monitor may differ, and these do not. */
    for (size_t i = 0; shipped && monitor_of(run->runner) && i < trace->count; i++)
        trace->steps[i].expect[LEFT] = trace->steps[i].expect[RIGHT] = NULL;
    const char *unfit = fit_to_monitor(run->runner, trace);
    Replay replay = {name, trace, run->runner};
    const bool ok = unfit || run_trace(run, &replay, "corpus");
    const bool applies = trace->property == SCENARIO || run->properties >> trace->property & 1;
    const bool declined = replay.declined && replay.doubt;
    json_add_count(counts, unfit ? "skipped" : declined ? "declined" : "replayed", 1);
    if (ok && !shipped &&
        (unfit || declined ||
         (replay.doubt && applies && (replay.outcome == ENDED || !run->options->properties))))
        record_doubt(run->record, PROPERTY_COUNT, "%s: %s", name, unfit ? unfit : replay.doubt);
    replay_free(&replay);
    return ok;
}

bool replay_corpora(Run *run) {
    Paths paths = {0};
    Trace trace = {0};
    bool ok = list_traces(&run->options->corpora, &paths);
    boot_once(run->runner, true);
    if (run->options->corpora.count && !paths.count)
        record_doubt(run->record, PROPERTY_COUNT, "--corpus names no traces");
    for (size_t i = 0; ok && i < paths.count; i++)
        ok = !is_mine(run, i) ||
             (trace_read(paths.paths[i], &trace) && replay_one(run, &trace, paths.paths[i], false));
    for (size_t i = 0; ok && shipped_corpus[i].name; i++) {
        const Text text = {(char *)shipped_corpus[i].text, strlen(shipped_corpus[i].text), 0};
        progress_show("replaying the corpus: %zu traces", i);
        ok = !is_mine(run, i) ||
             ((trace_parse(&text, &trace) || failed_in("%s", shipped_corpus[i].name)) &&
              replay_one(run, &trace, shipped_corpus[i].name, true));
    }
    const uint64_t skipped = json_count_at(json_at(run->record, "corpus"), "skipped");
    if (skipped)
        record_untested(run->record, UNTESTED_CORPUS,
                        "%u traces of the corpus, which the monitor cannot run", (unsigned)skipped);
    const uint64_t declined = json_count_at(json_at(run->record, "corpus"), "declined");
    if (declined)
        record_untested(run->record, UNTESTED_CORPUS,
                        "%u traces of the corpus, of which the monitor declined a step",
                        (unsigned)declined);
    trace_free(&trace);
    paths_free(&paths);
    return ok;
}
