/*
 * The sweep: the cases with which each check of firmware begins, whatever its seed. It calls each
 * function by each kind of caller in each state of an enclave, gives each field each class of bad
 * value, and carries each class of state across each way in and out.
 */
#pragma once

#include "base/json.h"
#include "check/runner.h"

/* 0 unless the monitor is firmware with room for the sweep's enclaves. */
size_t sweep_length(const Runner *runner);

typedef struct {
    uint64_t effort;
    const char *function; /* The only one, or null. */
} ProofScope;

/* Likewise for the cases in which Z3 searches a call. */
size_t proof_length(const Runner *runner, const ProofScope *scope);

/* A case is a row of tries. One trace makes as many of them as leave the machine as it was. */
typedef struct {
    size_t number, next_try;
    bool done;
    /* Null, unless it is a case in which Z3 searches. */
    const ProofScope *scope;
    struct CallProof *proof;
} SweepPlace;

/* Generates and judges the next trace of a case, and moves `place` on past the tries that it made.
 */
Outcome sweep_on(Runner *runner, SweepPlace *place, Trace *trace);

/* sweep_proof.c. Closing gives the case's claims, as an item of a record's "searches". */
SweepPlace proof_open(const ProofScope *scope, size_t number);
Json *proof_close(const Runner *runner, const SweepPlace *place);
