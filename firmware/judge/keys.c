#include "firmware/judge/keys.h"

#include <sodium.h>

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length) {
    const uint64_t key[crypto_shorthash_KEYBYTES / sizeof hash] = {hash};
    crypto_shorthash((uint8_t *)&hash, bytes, length, (const uint8_t *)key);
    return hash | 1;
}

static bool is_own(const Scene *scene, struct tapc_region bytes) {
    return uses_physical_addresses(scene->abi, scene->who) && in_ram(bytes.start) &&
           owns_all(scene->ledger, scene->who, bytes);
}

/* Firmware may ignore a plain argument, so a changed one leaves the inputs unknown. */
uint64_t hash_inputs(const Scene *scene) {
    uint64_t hash = 1;
    each_word (word, scene->call) {
        const enum tapc_kind kind = word->field->kind;
        if (kind == TAPC_INPUT) {
            const struct tapc_region input = extent_of(scene->call, word);
            if (!is_own(scene, input))
                return 0;
            hash = hash_bytes(hash, bytes_at(scene, input.start), input.bytes);
        } else if (is_changed(word) && kind != TAPC_OUTPUT && kind != TAPC_LENGTH) {
            return 0;
        }
    }
    return hash;
}

static uint64_t hash_key(const Scene *scene, const struct tapc_field *field) {
    each_word (word, scene->call) {
        const struct tapc_region key = {word->value, field->key_bytes};
        if (word->field == field && is_own(scene, key) &&
            extent_of(scene->call, word).bytes >= key.bytes)
            return hash_bytes(0, bytes_at(scene, key.start), key.bytes);
    }
    return 0;
}

static const char *why_wrong(const Derivation *a, const Derivation *b) {
    if (a->key != b->key)
        return a->digest == b->digest && a->inputs == b->inputs
                   ? "An enclave with the same digest got another key for the same input."
                   : NULL;
    return a->digest != b->digest   ? "An enclave with another digest got the same key."
           : a->inputs != b->inputs ? "Another input gave the same key."
                                    : NULL;
}

void check_key(KeyLog *log, const Scene *scene, uint64_t digest, uint64_t inputs,
               Verdicts *verdicts) {
    const struct tapc_field *field = key_field(scene->abi, scene->call->function);
    if (!field || !scene->accepted || !digest || !inputs)
        return;
    const Derivation new = {scene->call->function, digest, inputs, hash_key(scene, field)};
    if (!new.key)
        return;
    for (size_t i = 0; i < LESSER(log->count, LENGTH(log->at)); i++) {
        const char *why = log->at[i].function == new.function ? why_wrong(&log->at[i], &new) : NULL;
        if (why)
            add_breach(verdicts, BREACH_KEY, field->name, "%s", why);
    }
    log->at[log->count++ % LENGTH(log->at)] = new;
}
