/* The monitor's own secrets: bytes that must never show where a program can read. */
#pragma once

#include "firmware/judge/checks.h"

/* A secret shows if any run of this many of its bytes does, forwards or backwards. */
enum { SECRET_RUN_BYTES = sizeof(uint64_t) };

static inline uint64_t run_at(const uint8_t *bytes) {
    uint64_t run;
    memcpy(&run, bytes, sizeof run);
    return run;
}

/* Padding, small numbers and addresses have few different bytes, and show anywhere. */
bool is_varied(const uint8_t *run);

typedef struct {
    const char *name; /* It lasts as long as the process. */
    struct tapc_region place;
} Secret;

/* All zero is none. */
typedef struct {
    Secret *at;
    size_t count;

    /* What they held when they were last read. */
    Text bytes;
    struct SecretRun {
        uint64_t bytes;
        const Secret *secret;
    } * runs; /* In rising order. */
    size_t run_count;
    uint8_t starts[(1 << 16) / 8]; /* A bit for the first two bytes of each run. */
} Secrets;

void secrets_add(Secrets *secrets, Secret secret);
void secrets_free(Secrets *secrets);

/* A monitor may derive a secret at any time, so this comes before each search. */
void secrets_read(Secrets *secrets, const uint8_t *ram);

/* False while its bytes are too plain to be told from others, as zeros are. */
bool secret_is_searchable(const Secrets *secrets, const Secret *secret);

/* In these bytes of RAM, if their owner can read them. `pc` wrote them, or is 0. */
void check_secrets_in_memory(const Secrets *secrets, const Scene *scene, Touch bytes,
                             Verdicts *verdicts);
void check_secrets_in_text(const Secrets *secrets, const uint8_t *text, size_t length,
                           Verdicts *verdicts);
void check_secrets_in_registers(const Secrets *secrets, const StateLayout *layout,
                                const HartState *state, Verdicts *verdicts);
