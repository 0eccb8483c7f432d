/* How fast schedules are tried on two harts: by the sweep, and by random traces. */
#include "base/clock.h"
#include "fuzz/generate.h"
#include "fuzz/sweep.h"

/* A random trace with so many races keeps its enclaves, and races only calls that switch. */
enum { SEEDS = 100, MANY_RACES = 64 };

typedef struct {
    double races, seconds;
} Tally;

static void count_trace(Tally *tally, const Trace *trace, double started, size_t least) {
    size_t races = 0;
    for (size_t i = 0; i < trace->count; i++)
        races += is_raw(trace->steps[i].raw, RAW_RACE);
    if (races < least)
        return;
    tally->races += (double)races;
    tally->seconds += clock_seconds() - started;
}

static Tally time_sweep(Runner *runner, Trace *trace) {
    Tally tally = {0};
    for (size_t number = 0; number < sweep_length(runner); number++)
        for (SweepPlace place = {number}; !place.done;) {
            const size_t tried = place.next_try;
            const double started = clock_seconds();
            sweep_on(runner, &place, trace);
            count_trace(&tally, trace, started, 1);
            place.done |= place.next_try == tried;
        }
    return tally;
}

static Tally time_random_traces(Runner *runner, Trace *trace) {
    static const uint64_t unbounded = UINT64_MAX;
    Tally tally = {0};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const double started = clock_seconds();
        generate(runner, &DEFAULT_SIZE, seed, &unbounded, trace);
        count_trace(&tally, trace, started, MANY_RACES);
    }
    return tally;
}

/* Takes the PMP monitor's image. Prints the schedules a second of each. */
int main(int count, char **words) {
    const MonitorSpec spec = {.firmware = words[count - 1],
                              .abi = "pmp",
                              .harts = 2,
                              .timeout = 10,
                              .in_process = true,
                              .boots_once = true};
    Runner *runner = runner_open(&spec, 1U << CONFORMANCE);
    Trace trace = {0};
    if (!runner)
        return 1;
    const Tally swept = time_sweep(runner, &trace);
    const Tally drawn = time_random_traces(runner, &trace);
    printf("%.0f %.0f\n", swept.races / swept.seconds, drawn.races / drawn.seconds);
    trace_free(&trace);
    runner_close(runner);
    return 0;
}
