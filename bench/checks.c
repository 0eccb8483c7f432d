/* What the checks cost: the same traces with every check on and with none, in alternate rounds. */
#include "base/clock.h"
#include "fuzz/generate.h"

enum { ROUNDS = 20, TRACES = 2000 };

static double time_round(Runner *runner, uint64_t round, Trace *trace) {
    const uint64_t unbounded = UINT64_MAX;
    const double started = clock_seconds();
    for (uint64_t seed = round * TRACES; seed < (round + 1) * TRACES; seed++)
        if (generate(runner, &DEFAULT_SIZE, seed, &unbounded, trace) != TAKEN)
            __builtin_trap();
    return clock_seconds() - started;
}

/* Prints actions a second with the checks, and without. */
int main(void) {
    Runner *runner = runner_open(&(MonitorSpec){0}, ALL_PROPERTIES);
    Trace trace = {0};
    Coverage coverage[2] = {0};
    double seconds[2] = {0};
    for (uint64_t round = 0; round < ROUNDS; round++)
        for (unsigned off = 0; off < 2; off++) {
            runner_settings(runner)->rehearsing = off;
            runner_settings(runner)->coverage = &coverage[off];
            seconds[off] += time_round(runner, round, &trace);
        }
    printf("%.0f %.0f\n", (double)coverage[0].actions / seconds[0],
           (double)coverage[1].actions / seconds[1]);
    trace_free(&trace);
    runner_close(runner);
    return coverage[0].actions != coverage[1].actions;
}
