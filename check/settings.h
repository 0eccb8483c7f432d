/* What the user of a runner chooses. */
#pragma once

#include "check/coverage.h"
#include "check/failure.h"

typedef struct Runner Runner;

/* Says which failures a trace goes on after, without the checks that they spoil. */
typedef struct {
    bool (*passes_over)(void *context, const Failure *failure);
    void *context;
} Tolerance;

/* Says whether to leave out the step that the model has just taken. It is then ENDED. */
typedef struct {
    bool (*avoids)(void *context, const Runner *runner, const Step *step);
    void *context;
} Avoidance;

/*
 * The steps on which the monitor is known to hang, as masks of `step_kind`, with OP_COUNT for
 * reset. Only a few times its slowest answer so far is waited for these.
 */
typedef struct {
    uint64_t valid, invalid; /* By whether its arguments name what exists. */
} Hangs;

static inline void add_hang(Hangs *hangs, const Failure *failure) {
    if (failure->check == &result_checks[NO_HANG])
        *(failure->departure.detail ? &hangs->invalid : &hangs->valid) |=
            1ULL << step_kind(failure->op, failure->raw_kind);
}

typedef struct {
    unsigned properties; /* A mask of those to judge. */
    Coverage *coverage;  /* Where to count. At first, a place of the runner's own. */
    bool rehearsing;     /* Judge nothing, and leave the monitors out. */
    Tolerance tolerance; /* Optional. */
    Avoidance avoidance; /* Optional. */
    Hangs hangs;

    /* For the generator. */
    bool changes_no_call;
    ObserverId observer; /* Of the pairs that it makes. A stored trace names its own. */
    uint32_t hints[8],
        hint_count; /* Words that Z3 has found to matter, and it would never guess. */
} RunnerSettings;
