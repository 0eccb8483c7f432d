/* Proving one task, and seeing that the proof means something. */
#pragma once

#include "check/runner.h"
#include "prove/task.h"

/* Masks of check numbers. */
typedef struct {
    uint64_t obligations, proved, refuted;
    uint64_t solved; /* Those that needed Z3; the rest were the same term as a hypothesis. */
    bool finished;
    bool witnessed; /* A concrete run met the premises, and the action succeeded. */
    bool in_scope;  /* The premises admit the step, but for the stated exceptions. */
    unsigned paths; /* Of the action, on which the two back ends were compared. */
    bool unsound;   /* They differ. */
    char flaw[320]; /* Why the task shows less than it claims; empty if it does not. */
} TaskResult;

typedef struct {
    double timeout;         /* For one query. */
    const char *smt_folder; /* Where to write each query, or null. */
    /* Gets a one-step trace that has been seen to fail on the concrete model. */
    bool (*refuted)(void *context, Trace *trace, const Failure *failure);
    void *context;
    volatile unsigned *settled; /* All jobs share this mask of properties that cannot hold. */
} ProofOptions;

/* Whether a query has been neither proved nor refuted. */
bool is_open(const TaskResult *result);

bool prove_task(const Task *task, const ProofOptions *options, TaskResult *result);

/* The steps that a property's premises may rule out, each with its reason. Null past the last. */
const char *scope_exception(PropertyId property, ObserverId observer, unsigned index);

/* A scenario from boot whose last step succeeds, or fails one guard: alone, if it can. */
typedef struct {
    unsigned op;
    const SourceLine *guard; /* Null for success. */
    const Trace *trace;      /* Null if Z3 found none. */
} GuardTest;

typedef void GuardTestUser(void *context, const GuardTest *test);

/* Asks Z3 for each test that a monitor with these traits can run, and hands it to `use`. */
void each_guard_test(const struct tapc_traits *traits, const struct tapc_size *size, double timeout,
                     GuardTestUser *use, void *context);
