/* A run of a stored trace, with each step's results kept for whoever tells its story. */
#pragma once

#include "check/runner.h"

typedef struct {
    uint16_t status, actor; /* `actor` is who ran before the step. */
    uint32_t value;
    const Result *whole;         /* Only if it has a digest. */
    const SourceLine *refusal;   /* Only for the built-in model. */
    const char *sighting;        /* What the trace's observer saw, if anything. */
    const struct Deed *deeds;    /* On firmware: what the step did on the hart. */
    bool surprises;              /* The model predicted another status. */
    uint8_t owners[MAX_CHANGES]; /* Of the pages that a raw step names. */
    bool was_paused;             /* Of a race: its first step was, and at this instruction. */
    uint64_t paused_at;
} Entry;

typedef struct Replay Replay;
struct Replay {
    const char *name;
    Trace *trace;
    Runner *runner; /* Afterwards it stands at the last step, so that can be looked into. */
    /* Optional: called after the start and after each step, with `length` set. */
    void (*observe)(void *context, const Replay *replay);
    void *context;
    /* Optional: it was found on a monitor that is not here, and this command would name that. */
    const char *with_monitor;
    bool recorded_only; /* Ask only whether the failure that the trace records happens. */
    Json *passed_over;  /* Optional: the causes of failures that do not end it. */
    bool follows;       /* On firmware: keep the trail that a failure's lines are found from. */

    bool on_two_harts; /* Then the second of `trail_ends` is of the hart that is not followed. */
    unsigned followed_hart;
    Outcome outcome;
    int verdict;       /* As an exit status. */
    const char *doubt; /* Why it is inconclusive. */
    size_t length; /* The steps that ran, with one that failed but not one that broke a premise. */
    size_t declined;  /* The first step, from 1, that the monitor declined unexpectedly. */
    size_t schedules; /* How many were tried, if its races were searched. */
    uint64_t actions;
    unsigned judged; /* The properties that had something to judge. */
    Entry (*entries)[2];
    uint32_t (*trail_ends)[2]; /* If it follows: the trail's length after the boot and each step. */
    Arena arena;
};

/* False, with an error, if the monitor could not be understood. */
bool replay_run(Replay *replay);
void replay_free(Replay *replay);

/* replay_race.c. After a run: if need be, runs it again with each pause of each race. */
void search_races(Replay *replay, void (*run)(Replay *replay));

/* The result of a step on one side. False if there is none: it did not act, crashed or hung. */
bool replay_result(const Replay *replay, size_t index, unsigned side, Result *result);

/* The steps that ran, and the one that broke a premise. */
size_t steps_told(const Replay *replay);

/*
 * Copies a side's present state into `m`, which was booted at this size: what the monitor exports
 * if it does, and else the model's.
 */
void replay_state(const Replay *replay, unsigned side, Machine *m);

/* The line of the built-in model that last changed the cell in the present step, or null. */
const SourceLine *replay_writer(const Replay *replay, unsigned side, Cell cell);

/* Whether the trace records the failure that the replay met. */
bool fails_as_recorded(const Replay *replay);

extern const char *const verdict_names[EXIT_INCONCLUSIVE + 1];

/* A violation outweighs a doubt, and a doubt outweighs a pass. */
static inline int worse_verdict(int a, int b) {
    return a == EXIT_VIOLATED || b == EXIT_VIOLATED ? EXIT_VIOLATED : GREATER(a, b);
}
