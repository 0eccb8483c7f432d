#include "fuzz/decode.h"
#include "cli/run.h"

enum { MAX_INPUT_BYTES = 1 << 20 };

static bool decode_file(Run *run, const char *path, Trace *trace) {
    Text bytes = {0};
    bool ok = file_read(path, MAX_INPUT_BYTES, &bytes);
    if (ok && run_bytes(run->runner, (const uint8_t *)bytes.data, bytes.length, trace) == FAILED) {
        ok = run_add_failure(run, trace, "decode", path);
    } else {
        record_doubt(run->record, PROPERTY_COUNT, "%s does not fail in this build", path);
    }
    text_free(&bytes);
    return ok;
}

static int decode(const Options *options) {
    Run run;
    Trace trace = {0};
    bool ok = run_begin(&run, options);
    for (size_t i = 0; ok && i < options->paths.count; i++)
        ok = decode_file(&run, options->paths.paths[i], &trace);
    record_doubt(run.record, PROPERTY_COUNT,
                 "decoding shows failures, and never that a property holds");
    if (ok)
        json_set_count(run.record, "steps", runner_settings(run.runner)->coverage->actions);
    trace_free(&trace);
    return run_end(&run, ok);
}

const Command decode_command = {"decode",
                                "FILE...",
                                "Turn crash files of libFuzzer or AFL++ into shrunk JSON traces.",
                                "tapc decode crash-0b8b3a1d --out results",
                                1,
                                SIZE_MAX,
                                decode};
