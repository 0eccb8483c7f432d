/* One job of a campaign, and what the jobs share with each other and their parent. */
#pragma once

#include "fuzz/campaign.h"
#include "fuzz/steer.h"

enum { MAX_CAUSES = 512 };

typedef struct {
    Failure failure;
    uint64_t count;
    bool shrinking, posted;
    uint64_t retry_at; /* If it shrank to another cause: the count at which it is shrunk again. */
} MetCause;

/* Where a job runs a library. */
typedef enum {
    IN_JOB,       /* Fast, but its crash or hang ends the job. */
    APART,        /* In a process of its own, until that has stopped happening. */
    ALWAYS_APART, /* Two instances of it cannot be kept separate in one process. */
} Placement;

/* It outlives a job that dies. Written by that job alone, but for the fields at the top. */
typedef struct {
    volatile uint64_t last_action;
    Placement placement;
    bool interrupted; /* The current trace ended the job. */
    bool died;        /* It did so by a crash. */

    _Alignas(128) Coverage coverage;
    volatile uint64_t pulse;
    uint64_t trace, seed;
    uint64_t actions_in_long_traces;
    double seconds_shrinking;
    unsigned interruptions;
    bool cannot_load, sizes_refused;
    SizeRange sizes;
    Hangs hangs;
    Steering steering;
    volatile size_t cause_count;
    MetCause causes[MAX_CAUSES];
} Worker;

typedef struct {
    volatile bool stop;
    double started;
    Worker workers[];
} Crew;

bool work(const Campaign *campaign, Crew *crew, unsigned number);

/* causes.c. Shrinking beyond its share of the time makes the run longer, not the fuzzing shorter.
 */
bool is_out_of_time(const Campaign *campaign, const Crew *crew, const Worker *worker);

/* The rest is for the files of a job. */

typedef struct {
    const Campaign *campaign;
    Crew *crew;
    unsigned number;
    Worker *worker;
    Runner *runner;
    Trace trace;
    struct tapc_size size; /* As generated. */
    bool passed_over;      /* The trace has gone on after a failure. */
} Job;

/* schedule.c: of the worker's current trace. */
uint64_t choose_trace_seed(const Job *job);
struct tapc_size choose_trace_size(const Job *job);

/* causes.c. For a Tolerance: passes over a failure whose cause is known, and counts it. */
bool pass_over_known(void *job, const Failure *failure);
/* Counts the failure that ended the trace. One with a new cause is shrunk and posted. */
void report_failure(Job *job, Failure failure);
