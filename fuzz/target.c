/* The entry point for libFuzzer, AFL++ and ClusterFuzzLite. `tapc decode` reads their crashes. */
#include "base/clock.h"
#include "fuzz/decode.h"

#include <inttypes.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static Runner *runner;
    static Trace trace;
    static double started;
    if (!runner) {
        runner = runner_open(&(MonitorSpec){0}, ALL_PROPERTIES);
        started = clock_seconds();
    }
    if (run_bytes(runner, bytes, length, &trace) != FAILED)
        return 0;
    const Failure *failure = runner_failure(runner);
    fprintf(stderr,
            "tapc: after %" PRIu64 " actions and %.6f s, step %zu breaks %s: %s\n"
            "Run `tapc decode` on the crash file.\n",
            runner_settings(runner)->coverage->actions, clock_seconds() - started, failure->step,
            failure->check->name, failure->check->sentence);
    abort();
}
