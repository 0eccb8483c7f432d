/* One job of a campaign, and what the jobs share with each other and their parent. */
#pragma once

#include "fuzz/campaign.h"
#include "fuzz/steer.h"

enum { MAX_CAUSES = 2048 };

typedef struct {
    Failure failure;
    uint64_t count;
    bool taken_up, posted, swept;
    size_t waiting;    /* The length of its shortest trace in the backlog, or 0. */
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
    Coverage swept; /* Apart, since the bounds are on random traces alone. */
    SweepCounts sweep;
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
    size_t cases_taken; /* Of the sweep. */
    unsigned jobs_sweeping;
    volatile double sweep_ended; /* 0 until then. The time for fuzzing counts from here. */
    Worker workers[];
} Crew;

bool work(const Campaign *campaign, Crew *crew, unsigned number);

/* backlog.c. Fuzzing makes up for the time that shrinking took, by at most a fifth of its own. */
bool is_out_of_time(const Campaign *campaign, const Crew *crew, const Worker *worker);

/* The rest is for the files of a job. */

/* A failure on its way to being a finding. */
typedef struct Lead Lead;

typedef struct {
    const Campaign *campaign;
    Crew *crew;
    unsigned number;
    Worker *worker;
    Runner *runner;
    Trace trace;
    struct tapc_size size; /* As generated. */
    bool passed_over;      /* The trace has gone on after a failure. */
    Lead *backlog;
    uint64_t work_shrinking;
} Job;

/* sweep_job.c: takes cases of the sweep until none is left. False, with an error, on trouble. */
bool run_sweep(Job *job);

/* schedule.c: of the worker's current trace. */
uint64_t choose_trace_seed(const Job *job);
struct tapc_size choose_trace_size(const Job *job);

/* causes.c. For a Tolerance: passes over a failure whose cause is known, and counts it. */
bool pass_over_known(void *job, const Failure *failure);
/* Counts the failure that ended the trace. One with a new cause is taken up. */
void report_failure(Job *job, Failure failure);
/* Null if there is no room. */
MetCause *meet_cause(Job *job, const Failure *failure);
/* `trace` is the one that met it. */
void count_cause(MetCause *cause, const Trace *trace);
/*
 * Crashes all look alike until they are shrunk. So each of the sweep's is shrunk at once, or which
 * of them a baseline has would depend on the order in which the jobs met them.
 */
bool cannot_wait(const MetCause *cause, const Trace *trace);
/* Whether a trace that fails with that cause after so many steps is worth taking up. */
bool is_wanted(const Job *job, const MetCause *cause, const Trace *trace, size_t length);
bool is_posted_by_another(const Job *job, const Failure *failure);
/* Whether a finding of its fault has been posted that is as bad and as wide. */
bool adds_nothing(const Job *job, const Failure *failure);
/* For a Familiar. */
bool is_posted_cause(void *job, const Failure *failure);
bool is_posted_fault(void *job, const Failure *failure);

/* backlog.c. Posts the failure, and shrinks it now or later. It takes the job's trace. */
void take_up(Job *job, MetCause *cause, Failure failure);
/* Shrinks what waits: all of it, or as much as is due. */
void work_off_backlog(Job *job, bool whole);
