#include "firmware/judge/secrets.h"

#include <stdlib.h>

enum { LEAST_VARIETY = 5 };

void secrets_add(Secrets *secrets, Secret secret) {
    secrets->at = reallocate(secrets->at, (secrets->count + 1) * sizeof secret);
    secrets->at[secrets->count++] = secret;
    text_cut(&secrets->bytes, 0);
}

void secrets_free(Secrets *secrets) {
    free(secrets->at);
    free(secrets->runs);
    text_free(&secrets->bytes);
}

bool is_varied(const uint8_t *run) {
    unsigned variety = 0;
    for (size_t i = 0; i < SECRET_RUN_BYTES; i++)
        variety += !memchr(run, run[i], i);
    return variety >= LEAST_VARIETY;
}

static void add_run(Secrets *secrets, uint64_t bytes, const Secret *secret) {
    secrets->runs[secrets->run_count++] = (struct SecretRun){bytes, secret};
    secrets->starts[(uint16_t)bytes / 8] |= 1U << bytes % 8;
}

static int by_bytes(const void *a, const void *b) {
    const uint64_t x = ((const struct SecretRun *)a)->bytes,
                   y = ((const struct SecretRun *)b)->bytes;
    return (x > y) - (x < y);
}

static bool is_current(const Secrets *secrets, const uint8_t *ram) {
    const char *read = secrets->bytes.data;
    for (const Secret *secret = secrets->at; secret < secrets->at + secrets->count;
         read += secret++->place.bytes)
        if (!secrets->bytes.length ||
            memcmp(read, ram + (secret->place.start - RAM_BASE), secret->place.bytes) != 0)
            return false;
    return true;
}

void secrets_read(Secrets *secrets, const uint8_t *ram) {
    if (!secrets->count || is_current(secrets, ram))
        return;
    text_cut(&secrets->bytes, 0);
    secrets->run_count = 0;
    memset(secrets->starts, 0, sizeof secrets->starts);
    for (const Secret *secret = secrets->at; secret < secrets->at + secrets->count; secret++) {
        const uint8_t *bytes = ram + (secret->place.start - RAM_BASE);
        text_append(&secrets->bytes, (const char *)bytes, secret->place.bytes);
        secrets->runs =
            reallocate(secrets->runs, 2 * secrets->bytes.length * sizeof *secrets->runs);
        for (size_t at = 0; at + SECRET_RUN_BYTES <= secret->place.bytes; at++)
            if (is_varied(bytes + at)) {
                add_run(secrets, run_at(bytes + at), secret);
                add_run(secrets, __builtin_bswap64(run_at(bytes + at)), secret);
            }
    }
    qsort(secrets->runs, secrets->run_count, sizeof *secrets->runs, by_bytes);
}

bool secret_is_searchable(const Secrets *secrets, const Secret *secret) {
    const uint8_t *bytes = (const uint8_t *)secrets->bytes.data;
    for (const Secret *earlier = secrets->at; earlier < secret; earlier++)
        bytes += earlier->place.bytes;
    for (size_t at = 0; at + SECRET_RUN_BYTES <= secret->place.bytes; at++)
        if (is_varied(bytes + at))
            return true;
    return false;
}

/* Null if the run is of none. */
static const Secret *secret_with(const Secrets *secrets, uint64_t bytes) {
    if (!(secrets->starts[(uint16_t)bytes / 8] >> bytes % 8 & 1))
        return NULL;
    const struct SecretRun *run = bsearch(&(struct SecretRun){bytes}, secrets->runs,
                                          secrets->run_count, sizeof *run, by_bytes);
    return run ? run->secret : NULL;
}

/* A run may have been written in parts, or across two frames. */
void check_secrets_in_memory(const Secrets *secrets, const Scene *scene, Touch bytes,
                             Verdicts *verdicts) {
    if (!secrets->run_count || !owner_can_read(scene->ledger, scene->abi, bytes.start))
        return;
    const uint64_t end = LESSER(bytes.end, RAM_BASE + RAM_BYTES - SECRET_RUN_BYTES + 1);
    for (uint64_t at = bytes.start - (SECRET_RUN_BYTES - 1); at < end; at++) {
        const Secret *secret = secret_with(secrets, run_at(bytes_at(scene, at)));
        if (secret && owner_can_read(scene->ledger, scene->abi, at)) {
            add_breach_at(verdicts, scene,
                          BREACH_OF(BREACH_SECRET, .culprit = secret->name, .pc = bytes.pc),
                          "Bytes of the secret lie at", at);
            return;
        }
    }
}

void check_secrets_in_text(const Secrets *secrets, const uint8_t *text, size_t length,
                           Verdicts *verdicts) {
    for (size_t at = 0; secrets->run_count && at + SECRET_RUN_BYTES <= length; at++) {
        const Secret *secret = secret_with(secrets, run_at(text + at));
        if (secret)
            add_breach(verdicts, BREACH_SECRET, secret->name,
                       "Bytes of the secret are printed on the console.");
    }
}

void check_secrets_in_registers(const Secrets *secrets, const StateLayout *layout,
                                const HartState *state, Verdicts *verdicts) {
    for (size_t i = 0; secrets->run_count && i < layout->count; i++) {
        const Secret *secret = secret_with(secrets, state->words[i]);
        if (secret)
            add_verdict(verdicts, BREACH_OF(BREACH_SECRET, .culprit = secret->name, .word = i),
                        "Bytes of the secret lie in %s.", layout->at[i].name);
    }
}
