/* A derived key is equal for equal digests and inputs, and differs if either differs. */
#pragma once

#include "firmware/judge/checks.h"

typedef struct {
    const struct tapc_function *function;
    uint64_t digest, inputs, key; /* Hashes. */
    uint64_t parts[32];           /* The key's first words, or 0 for each that is plain. */
} Derivation;

/* Of one machine, over its reboots too. It keeps the latest. */
typedef struct {
    size_t count;
    Derivation at[256];
    uint64_t parts[1021]; /* Each at its own remainder. */
} KeyLog;

void forget_keys(KeyLog *log);

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);

/* Comes before the call, which may overwrite them. */
uint64_t hash_inputs(const Scene *scene);

/* Compares the key that the call gave with the log's, and adds it. False if it compared none. */
bool check_key(KeyLog *log, const Scene *scene, uint64_t digest, uint64_t inputs,
               Verdicts *verdicts);

/* No part of a key shows in the OS's memory, or in the output of another function. */
void check_keys_hidden(const KeyLog *log, const Scene *scene, Verdicts *verdicts);
