/*
 * Runs a trace step by step and judges it. Fuzzing, shrinking, replay and the solver's
 * counterexamples all pass through here.
 */
#pragma once

#include "check/outcome.h"
#include "check/settings.h"
#include "monitor/monitor.h"

/* `wanted` is a mask of properties. Null, with an error, if an outside monitor cannot start. */
Runner *runner_open(const MonitorSpec *spec, unsigned wanted);
void runner_close(Runner *runner);

/* They may be changed between traces. */
RunnerSettings *runner_settings(Runner *runner);

/* On firmware that is not being fuzzed: whether the next traces leave a trail. */
void keep_trails(Runner *runner, bool keeps);

/* On firmware: whether the next traces start from the state that a first boot left. */
void boot_once(Runner *runner, bool once);

/* Replaces the monitors with new ones, which have nothing left from earlier traces. */
bool runner_restart(Runner *runner);

/* Gives the trace the monitor's size. Null, or why the monitor cannot run it. */
const char *fit_to_monitor(const Runner *runner, Trace *trace);

Outcome runner_start(Runner *runner, const Trace *trace);

/* For a monitor with `send_ahead`: promises that the trace just started will be taken in order. */
void runner_send_ahead(Runner *runner, const Trace *trace);

/* After ENDED the step has been undone and others may follow, unless no trust is left. */
Outcome runner_step(Runner *runner, const Step *step);

/* On two harts: the model shows what that one runs. A step turns to its hart by itself. */
void runner_turn_to(Runner *runner, unsigned hart);
/* The premise that a race of these two would break, or null. The model may turn to either hart. */
const char *why_no_race(Runner *runner, const Step steps[2]);
bool has_second_hart(const Runner *runner); /* That is started. */

/* The start and every step, up to the first outcome that is not TAKEN. */
Outcome runner_run(Runner *runner, const Trace *trace);

/*
 * Keeps all that the runner shows and its settings, while it runs something else. Going back frees
 * the bookmark. It brings back neither the monitors' state nor the journal of writes.
 */
typedef struct Bookmark Bookmark;
Bookmark *runner_bookmark(const Runner *runner);
void runner_go_back(Runner *runner, Bookmark *bookmark);

/* runner_views.c: the rest only looks. */

/* What the last step gave on one side: from the monitor, if there is one. */
Result runner_result(const Runner *runner, unsigned side);
/* With a monitor: what a conforming one would have given. */
const Result *runner_prediction(const Runner *runner, unsigned side);

/* How the trace has gone so far. */
typedef struct {
    size_t step;       /* From 1; 0 is the start. */
    unsigned active;   /* The properties that are being judged. */
    unsigned given_up; /* Those that were, until a failure was passed over. */
    bool protecting, secrets_differ;

    /* These are zero without a monitor. */
    uint64_t entered[2];   /* The slots whose enclave, or its parent, has run. */
    bool accepted_wrongly; /* At an earlier step, it accepted what the model refuses. */
    Trust trust;
    const Verdict *verdict; /* Whether the last step was judged. */
} Standing;

Standing runner_standing(const Runner *runner);

static inline bool has_lost_track(Standing standing) {
    return standing.verdict->ruling == NOT_JUDGED && standing.verdict->reason == LOST_TRACK;
}

/* Whether every status so far was the one that the model predicted. */
static inline bool went_as_predicted(const Runner *runner) {
    return runner_standing(runner).trust == TRUST_MODEL;
}

/* What only some checks leave to say of their failure. */
typedef struct {
    const char *last_words; /* If `has_last_words`. */
    bool digests_collide;   /* DIGEST_IMAGE: the views differ, and the digests do not. */
    size_t granted_at;      /* GRANTS_AGAIN: the step at which the request was granted. */
    const Verdict *breach;  /* On firmware. It is HELD if a check of another kind failed. */
} Evidence;

/* After FAILED. */
const Failure *runner_failure(const Runner *runner);
Evidence runner_evidence(const Runner *runner);

/* Null when the built-in model is checked. */
const Monitor *runner_monitor(const Runner *runner, unsigned side);
const struct tapc_traits *traits_of(const Runner *runner);

/* One with the image of --against, or null. */
Runner *runner_against(const Runner *runner);

/* For what the two sides' monitors have in common. */
static inline const Monitor *monitor_of(const Runner *runner) {
    return runner_monitor(runner, LEFT);
}

/* Null unless the monitor is firmware. */
static inline const Hardware *hardware_of(const Runner *runner) {
    const Monitor *monitor = monitor_of(runner);
    return monitor ? monitor->hardware : NULL;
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

/* The symbolic build has another Machine. */
#ifndef LOGIC_SYMBOLIC
#include "check/model_run.h"

/* Beside a monitor, the model follows what that did. */
const ModelRun *runner_model(const Runner *runner);

static inline const Machine *machine_of(const Runner *runner, unsigned side) {
    return &runner_model(runner)->twins[side].now;
}
#endif
