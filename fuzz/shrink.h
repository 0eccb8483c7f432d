/* Makes a failing trace as short and as plain as it can be, with the same cause. */
#pragma once

#include "check/runner.h"

/*
 * Shrinks the trace in place and records its failure in it. FAILED if that went well; TAKEN if the
 * failure did not come again, and the trace is then as it was. It does not count as coverage.
 */
Outcome shrink(Runner *runner, Trace *trace, Failure *failure);

/* What need not be shrunk again. Both tests are optional. */
typedef struct {
    bool (*has_cause)(void *context, const Failure *failure);
    bool (*has_fault)(void *context, const Failure *failure);
    void *context;
} Familiar;

/*
 * Likewise for a caller that confirms the result in a fresh process. It stops at a familiar cause,
 * and only removes steps for a familiar fault. Returns its work, in actions.
 */
uint64_t shrink_unless(Runner *runner, Trace *trace, Failure *failure, Familiar familiar);

/* Only makes honest, or leaves out, each changed call that is wrongly blamed. Likewise. */
uint64_t settle_blame(Runner *runner, Trace *trace, Failure *failure);

/* The rest is for the files of the shrinker. */

typedef enum { BREAKS_PREMISE, FAILS, SUCCEEDS } Progress;

typedef struct {
    Runner *runner;
    Trace *best;
    Trace candidate; /* Has steps of its own. Its lists live in the arena of `best`. */
    Arena mark;
    Coverage uncounted;
    Failure failure;
    Result unexpected; /* What the last step gave, when the failure is a wrong expectation. */
    struct Cost {
        uint64_t steps, differences, weight;
    } cost;
    /* Whether other failures are passed over, and how many were in the last run. */
    bool lenient;
    size_t passed_over;
    Familiar familiar;
    /* In actions, so that a loaded machine gets the same trace. */
    uint64_t work, budget, last_removal;
    double deadline;
    size_t attempts_since_removal;
    bool exhausted;
    /* What the model makes of each step of `best`, and of the whole. Null except on firmware. */
    struct Role {
        bool by_os;
        Progress progress;
    } * roles;
    bool needs_protection, needs_differing_secrets;
} Shrinker;

/* Resets the candidate to the best trace, and returns its steps. */
Step *propose(Shrinker *s);

/* Keeps the candidate if it costs less and fails alike. Steps with no sides are dropped first. */
bool attempt(Shrinker *s);

/* honest.c: the pass of settle_blame. */
void acquit_calls(Shrinker *s);
/* Moves to the first hart what fails there too, and changes outright what need not be rewritten. */
void leave_second_hart(Shrinker *s);

/* simplify.c: passes that change arguments. */
void simplify_step(Shrinker *s, size_t index);
void rename_all(Shrinker *s);
void remove_cache_sets(Shrinker *s);
/* In the candidate, from step `first` on: turns `from` into `to`, and with `swap` the reverse. */
void rename_from(Shrinker *s, size_t first, unsigned sides, int sort, uint32_t from, uint32_t to,
                 bool swap);

/* prune.c, for a shrinker that has `roles`. */
void learn_roles(Shrinker *s);
/* Takes the sides from the candidate's idle steps. False if it is not worth a run. */
bool prune(Shrinker *s);
void remove_likely_noise(Shrinker *s);
/* Removes, in one attempt, every enclave that the model can see no need for. */
void remove_bystanders(Shrinker *s);
