/*
 * Work on several cores. Jobs are processes, because Z3 contexts, the size of the machine and
 * outside monitors are all global state. They share only what `shared_allocate` gave before.
 */
#pragma once

#include "base/json.h"

#include <signal.h>
#include <sys/types.h>

enum { MAX_JOBS = 256 };

/* The signal, once SIGINT, SIGTERM or SIGHUP has asked the program to wind up. */
extern volatile sig_atomic_t stop_signal;
void catch_stop_signals(void);

unsigned count_cores(void);

void *shared_allocate(size_t size);
void shared_free(void *block, size_t size);

/* The one descriptor that jobs inherit besides the standard ones, or 0. It must be above 3. */
extern int shared_descriptor;

/* As fork, but the child dies with its parent and cannot write to standard output. */
pid_t fork_child(void);

/* Says how a child ended, from the status that waitpid gave. */
void describe_exit(Text *text, int status);

typedef struct {
    unsigned count;
    /* Runs in the job. */
    bool (*work)(void *context, unsigned job);
    /* Runs in the parent, for each message that a job posts. */
    bool (*receive)(void *context, Json *message);
    /* Runs in the parent about ten times a second. */
    bool (*tick)(void *context);
    /* Optional: whether to start a job again that died while it worked. */
    bool (*revive)(void *context, unsigned job);
    void *context;
    /* Any of the parent's functions sets this to end all jobs at once. A stop signal does too. */
    bool cancelled;
    pid_t process[MAX_JOBS];
} Jobs;

/* Returns when all jobs have ended. False if any function failed, with its error. */
bool jobs_run(Jobs *jobs);

/* For a job: sends a message to the parent, and frees it. */
void job_post(Json *message);
