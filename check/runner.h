/*
 * Runs a trace step by step and judges it. Fuzzing, shrinking, replay and the solver's
 * counterexamples all pass through here.
 */
#pragma once

#include "check/coverage.h"
#include "check/failure.h"
#include "check/outcome.h"
#include "monitor/monitor.h"

typedef struct Runner Runner;

/* `wanted` is a mask of properties. Null, with an error, if an outside monitor cannot start. */
Runner *runner_open(const MonitorSpec *spec, unsigned wanted);
void runner_close(Runner *runner);

/* For the symbolic build, which cannot see into a runner. */
void runner_choose(Runner *runner, unsigned wanted);
const Failure *runner_failure(const Runner *runner);

Outcome runner_start(Runner *runner, const Trace *trace);

/* After ENDED the step has been undone and others may follow, unless the shadow is `spent`. */
Outcome runner_step(Runner *runner, const Step *step);

/* The start and every step, up to the first outcome that is not TAKEN. */
Outcome runner_run(Runner *runner, const Trace *trace);

/* What the last step gave on one side: from the monitor, if there is one. */
Result runner_result(const Runner *runner, unsigned side);

/* Gives the trace the monitor's size. Null, or why the monitor cannot run it. */
const char *fit_to_monitor(const Runner *runner, Trace *trace);

#ifndef LOGIC_SYMBOLIC
#include "check/outside.h"

struct Runner {
    /* Set by the user of the runner, between traces. */
    unsigned properties;
    ObserverId observer; /* Of the pairs that are generated. A stored trace names its own. */
    /* For the generator: words that Z3 has found to matter, and that it would never guess. */
    uint32_t hints[8], hint_count;
    Coverage *coverage;
    bool rehearsing; /* Judge nothing, and leave the monitors out. */
    /* Optional: whether to leave out the step that the model has just taken. It is then ENDED. */
    bool (*avoids)(void *context, const Runner *runner, const Step *step);
    void *avoids_context;

    History history;
    Coverage own_coverage;
    Judge judge;
    ModelRun model;
    Outside outside;
};

static inline const Machine *machine_of(const Runner *runner, unsigned side) {
    return &runner->model.twins[side].now;
}

/* Null when the built-in model is checked. */
static inline const Monitor *monitor_of(const Runner *runner) {
    return runner->outside.monitors[LEFT];
}

static inline const struct tapc_traits *traits_of(const Runner *runner) {
    return &runner->outside.shadow.traits;
}

/* Null unless the monitor is firmware. */
static inline const Hardware *hardware_of(const Runner *runner) {
    return monitor_of(runner) ? monitor_of(runner)->hardware : NULL;
}

/* To the OS, or else to the enclave itself. */
static inline bool tells_digests(const Runner *runner) {
    return !lacks(traits_of(runner), TAPC_MEASURE) ||
           (hardware_of(runner) && attesting_function(hardware_of(runner)->abi));
}

/* Whether checks can see the state, and not only results. */
static inline bool sees_state(const Runner *runner) {
    return !monitor_of(runner) || monitor_of(runner)->state;
}
#endif
