/*
 * The sweep: the cases with which each check of firmware begins, whatever its seed. It calls each
 * function by each kind of caller in each state of an enclave, gives each field each class of bad
 * value, and carries each class of state across each way in and out.
 */
#pragma once

#include "check/runner.h"

/* 0 unless the monitor is firmware with room for the sweep's enclaves. */
size_t sweep_length(const Runner *runner);

/* A case is a row of tries. One trace makes as many of them as leave the machine as it was. */
typedef struct {
    size_t number, next_try;
    bool done;
} SweepPlace;

/* Generates and judges the next trace of a case, and moves `place` on past the tries that it made.
 */
Outcome sweep_on(Runner *runner, SweepPlace *place, Trace *trace);
