/* A derived key is equal for equal digests and inputs, and differs if either differs. */
#pragma once

#include "firmware/judge/checks.h"

/* Each number is a hash, and 0 if the thing is not known. */
typedef struct {
    const struct tapc_function *function;
    uint64_t digest, inputs, key;
} Derivation;

/* Of one machine, over its reboots too. It keeps the latest. */
typedef struct {
    size_t count;
    Derivation at[256];
} KeyLog;

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);

/* Comes before the call, which may overwrite them. */
uint64_t hash_inputs(const Scene *scene);

/* Compares the key that the call gave with the log's, and adds it. */
void check_key(KeyLog *log, const Scene *scene, uint64_t digest, uint64_t inputs,
               Verdicts *verdicts);
