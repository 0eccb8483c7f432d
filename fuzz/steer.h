/*
 * Steering around known failures that cut traces short. Nothing says what provokes one, so it is
 * taken to be whatever the steps at which it happened have in common.
 */
#pragma once

#include "check/runner.h"

enum { MAX_HAZARDS = 128 };

typedef struct {
    unsigned op;
    const SourceLine *guard; /* At which the model refuses the step, if any. */
    uint64_t raw;            /* A hash of what a raw step names and changes; else 0. */
    bool fatal;
    uint64_t features; /* Those that every such step had. */
    /* A fatal one is avoided for `rest` traces, and then tried until it strikes again. */
    uint64_t rest, trials;
    unsigned strikes;
} Hazard;

typedef struct {
    size_t length;
    Hazard at[MAX_HAZARDS];
} Hazards;

typedef struct {
    Hazards known;
    Hazards avoided; /* In the present trace. */
    uint64_t avoided_ops;
    uint64_t steps_avoided;
    bool has_steered; /* In the present trace. */
} Steering;

/* Learns from the failure at which the runner stands. */
void steering_learn(Steering *steering, const Runner *runner, const Failure *failure);

/* Chooses what the trace with this seed avoids. */
void steering_plan(Steering *steering, uint64_t seed);

/* For a runner's `avoids`. */
bool steering_avoids(void *steering, const Runner *runner, const Step *step);
