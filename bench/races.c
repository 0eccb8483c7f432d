/* How fast the sweep tries schedules on two harts, by whether one of the two calls makes an
 * enclave. */
#include "base/clock.h"
#include "fuzz/generate.h"
#include "fuzz/sweep.h"

typedef struct {
    double races, seconds;
} Tally;

static bool moves_memory(const Step *step) {
    return creates_enclave(op_of(step)) || op_of(step) == TAPC_DESTROY ||
           action_kinds[op_of(step)].takes & TAKES_PAGES;
}

static void count_races(const Trace *trace, double seconds, Tally tallies[2]) {
    Tally *tally = NULL;
    for (const Step *step = trace->steps; step + 2 < trace->steps + trace->count; step++)
        if (is_raw(step->raw, RAW_RACE))
            (tally = &tallies[moves_memory(step + 1) || moves_memory(step + 2)])->races++;
    if (tally)
        tally->seconds += seconds;
}

static bool tolerates_all(void *context, const Failure *failure) {
    return true;
}

/* Takes an image and its ABI. Prints schedules and their number a second, for each of the two
 * kinds. */
int main(int count, char **words) {
    const MonitorSpec spec = {.firmware = words[1],
                              .abi = words[count - 1],
                              .harts = 2,
                              .timeout = 10,
                              .in_process = true,
                              .boots_once = true};
    Runner *runner = runner_open(&spec, 1U << CONFORMANCE);
    Trace trace = {0};
    Coverage coverage = {0};
    Tally tallies[2] = {0};
    if (!runner)
        return 1;
    runner_settings(runner)->coverage = &coverage;
    runner_settings(runner)->tolerance = (Tolerance){tolerates_all};
    for (size_t number = 0; number < sweep_length(runner); number++)
        for (SweepPlace place = {number}; !place.done;) {
            const size_t tried = place.next_try;
            const double started = clock_seconds();
            sweep_on(runner, &place, &trace);
            count_races(&trace, clock_seconds() - started, tallies);
            place.done |= place.next_try == tried;
        }
    for (const Tally *tally = tallies; tally < tallies + LENGTH(tallies); tally++)
        printf("%.0f %.0f\n", tally->races, tally->races / tally->seconds);
    trace_free(&trace);
    runner_close(runner);
    return 0;
}
