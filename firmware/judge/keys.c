#include "firmware/judge/keys.h"

#include "firmware/judge/secrets.h"
#include "monitor/traits.h"

#include <sodium.h>

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length) {
    const uint64_t key[crypto_shorthash_KEYBYTES / sizeof hash] = {hash};
    crypto_shorthash((uint8_t *)&hash, bytes, length, (const uint8_t *)key);
    return hash | 1;
}

static bool is_own(const Scene *scene, struct tapc_region bytes) {
    const struct tapc_region scratch = scene->call->scratch;
    const bool is_located =
        uses_physical_addresses(scene->abi, scene->who) ||
        (region_has(scratch, bytes.start) && region_has(scratch, bytes.start + bytes.bytes - 1));
    return is_located && in_ram(bytes.start) && owns_all(scene->ledger, scene->who, bytes);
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

void forget_keys(KeyLog *log) {
    if (log->count)
        memset(log->parts, 0, sizeof log->parts);
    log->count = 0;
}

static bool read_key(const Scene *scene, const struct tapc_field *field, Derivation *new) {
    each_word (word, scene->call) {
        const struct tapc_region key = {extent_of(scene->call, word).start, field->key_bytes};
        if (word->field != field || !is_own(scene, key) ||
            extent_of(scene->call, word).bytes < key.bytes)
            continue;
        const uint8_t *part = bytes_at(scene, key.start);
        new->key = hash_bytes(0, part, key.bytes);
        for (size_t i = 0; i < LESSER(key.bytes / SECRET_RUN_BYTES, LENGTH(new->parts));
             i++, part += SECRET_RUN_BYTES)
            new->parts[i] = is_varied(part) ? run_at(part) : 0;
        return true;
    }
    return false;
}

static bool share_a_part(const Derivation *a, const Derivation *b) {
    for (size_t i = 0; i < LENGTH(a->parts); i++)
        if (a->parts[i] && a->parts[i] == b->parts[i])
            return true;
    return false;
}

static void compare_keys(const Derivation *a, const Derivation *b, const char *name,
                         Verdicts *verdicts) {
    if (a->digest == b->digest && a->inputs == b->inputs) {
        if (a->key != b->key)
            add_breach(verdicts, BREACH_KEY, name,
                       "An enclave with the same digest got another key for the same input.");
    } else if (a->key == b->key || share_a_part(a, b)) {
        add_breach(verdicts, BREACH_KEY, name, "%s %sthe same key.",
                   a->digest != b->digest ? "An enclave with another digest got"
                                          : "Another input gave",
                   a->key == b->key ? "" : "in part ");
    }
}

bool check_key(KeyLog *log, const Scene *scene, uint64_t digest, uint64_t inputs,
               Verdicts *verdicts) {
    const struct tapc_field *field = key_field(scene->abi, scene->call->function);
    Derivation new = {scene->call->function, digest, inputs};
    bool compared = false;
    if (!field || !scene->accepted || !digest || !inputs || !read_key(scene, field, &new))
        return false;
    for (const Derivation *old = log->at; old < log->at + LESSER(log->count, LENGTH(log->at));
         old++)
        if (old->function == new.function) {
            compare_keys(old, &new, field->name, verdicts);
            compared = true;
        }
    log->at[log->count++ % LENGTH(log->at)] = new;
    for (size_t i = 0; i < LENGTH(new.parts); i++)
        log->parts[new.parts[i] % LENGTH(log->parts)] = new.parts[i];
    return compared;
}

/* A changed call may rightly copy a key, and a clone gets its parent's memory. */
static bool must_hide_keys(const Scene *scene, uint64_t address) {
    const FirmwareCall *call = scene->call;
    if (call && (call_is_changed(call) || (scene->accepted && creates_enclave(call->function->op))))
        return false;
    return owner_of(scene->ledger, address) == ID_OS ||
           (call && call->function->op == TAPC_NO_ACTION && !key_field(scene->abi, call->function));
}

void check_keys_hidden(const KeyLog *log, const Scene *scene, Verdicts *verdicts) {
    each_touch (store, &scene->effects->stores) {
        if (!log->count || !must_hide_keys(scene, store->start))
            continue;
        for (uint64_t at = store->start; at + SECRET_RUN_BYTES <= store->end; at++) {
            const uint64_t run = run_at(bytes_at(scene, at));
            if (run && log->parts[run % LENGTH(log->parts)] == run)
                add_breach_at(verdicts, scene,
                              BREACH_OF(BREACH_KEY, .culprit = "shown", .pc = store->pc),
                              "Bytes of a derived key lie at", at);
        }
    }
}
