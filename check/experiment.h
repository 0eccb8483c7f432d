/* A copy of the machines at a failed check of the model, to try what would make the check pass. */
#pragma once

#include "check/runner.h"

typedef struct {
    Twin twins[2]; /* The caller may change these. They are what a monitor exports, if that failed.
                    */
    Failure failure;
    Pair pair;
    const ModelRun *original;
} Experiment;

/* The caller frees it. */
Experiment *experiment_on(const Runner *runner);

/* Whether the check fails on the twins as they are now. */
bool failure_stands(const Experiment *experiment);

/* Likewise without what that line of the built-in model wrote in the runner's last step. */
bool failure_stands_without(Experiment *experiment, const SourceLine *line);

/* Turns to another check, on a side and an enclave for which it fails. False if there are none. */
bool experiment_aim(Experiment *experiment, const Check *check);
