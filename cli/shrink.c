#include "fuzz/shrink.h"
#include "base/clock.h"
#include "cli/run.h"
#include "report/words.h"

/* The shrunk trace goes beside other findings, or where --out says if that ends in .json. */
static bool write_shrunk(const Options *options, Json *finding) {
    const char *out = options->out ? options->out : "results", *suffix = strrchr(out, '.');
    Text path = {0}, content = {0};
    if (suffix && strcasecmp(suffix, ".json") == 0)
        text_add(&path, out);
    else
        text_add_path(&path, out, json_string_at(finding, "trace"));
    text_add(&content, json_string_at(finding, "content"));
    const bool ok = make_parent(path.data) && file_write(path.data, &content);
    json_set_string(finding, "trace", path.data);
    json_object_object_del(finding, "content");
    text_free(&path);
    text_free(&content);
    return ok;
}

static bool shrink_failure(const Options *options, Replay *replay, Json *record) {
    Trace *trace = replay->trace;
    Failure failure = *runner_failure(replay->runner);
    const size_t length = trace->count;
    if (shrink(replay->runner, trace, &failure) != FAILED)
        progress_note("%s did not fail a second time, so it is only cut short", replay->name);
    if (monitor_of(replay->runner)) {
        trace->origin.engine = trace->origin.engine ? trace->origin.engine : "shrink";
        trace->origin.monitor = monitor_of(replay->runner)->name;
    }
    Json *finding = describe_finding(trace, &failure);
    json_set_count(finding, "unshrunk_length", length);
    json_object_array_add(json_at(record, "findings"), finding);
    if (!write_shrunk(options, finding))
        return false;
    replay->name = json_string_at(finding, "trace");
    progress_note("shrunk from %zu to %zu steps: %s", length, trace->count, replay->name);
    return options->json || replay_run(replay);
}

static int shrink_file(const Options *options) {
    const double started = clock_seconds();
    Trace trace = {0};
    Text command = {0};
    Json *record = record_new();
    Replay replay = {options->paths.paths[0], &trace};
    bool ok = read_for_replay(options, &replay) &&
              (replay.runner = runner_open(&options->monitor, chosen_properties(options))) &&
              replay_run(&replay);
    const int verdict = replay.verdict;
    json_set_count(record, "steps", replay.actions);
    if (ok && verdict != EXIT_VIOLATED)
        progress_note("%s does not fail, so there is nothing to shrink", replay.name);
    ok = ok && (verdict != EXIT_VIOLATED || shrink_failure(options, &replay, record));
    json_set_string(record, "verdict", verdict_names[verdict]);
    json_set_real(record, "seconds", clock_seconds() - started);
    json_set_string(record, "with_monitor", replay.with_monitor);
    text_add_replay_command(&command, options, replay.name);
    if (ok && options->json)
        print_record(record);
    else if (ok)
        print_story(stdout, &replay, command.data, wants_colour(stdout));
    runner_close(replay.runner);
    replay_free(&replay);
    trace_free(&trace);
    text_free(&command);
    json_object_put(record);
    return ok ? verdict : EXIT_ERROR;
}

const Command shrink_command = {
    "shrink",
    "FILE",
    "Make a failing trace as short and plain as it can be. FILE is left as it is; --out may name a "
    "folder, or a file that ends in .json.",
    "tapc shrink long.json --out short.json",
    1,
    1,
    shrink_file};
