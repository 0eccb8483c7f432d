/*
 * The numbers and layouts that Keystone (keystone-enclave/keystone, 88c49ee) and the Cerberus
 * paper's monitor (cerberus-ccs22/TAPC, a370401) publish. A call has its extension in a7 and its
 * function in a6, and answers with a status in a0 and a value in a1.
 */
#pragma once

#include <stdint.h>

enum { EXTENSION_ENCLAVE = 0x08424b45 };

enum {
    FIRST_OS_CALL = 2000,
    CALL_CREATE,
    CALL_DESTROY,
    CALL_RUN,
    CALL_RESUME = 2005,
    CALL_CLONE,
    FIRST_ENCLAVE_CALL = 3000,
    CALL_RANDOM,
    CALL_ATTEST,
    CALL_SEALING_KEY,
    CALL_STOP,
    CALL_EXIT = 3006,
    CALL_SNAPSHOT,
    FIRST_CUSTOM_CALL = 4000,
};

enum { STOP_FOR_TIMER, STOP_FOR_SERVICE, STOP_FOR_CLONE };

enum status {
    OK,
    UNKNOWN_ERROR = 100000,
    INVALID_ID,
    INTERRUPTED,
    BAD_REGION,
    NOT_DESTROYABLE = 100005,
    BAD_REQUEST,
    NOT_ACCESSIBLE,
    BAD_ARGUMENT,
    NOT_RESUMABLE = 100010,
    WANTS_SERVICE,
    NO_FREE_SLOT = 100013,
    PROHIBITED,
    BAD_MAPPING,
    NOT_FRESH,
    TOOK_SNAPSHOT,
    WANTS_CLONE,
    DEPRECATED = 100099,
    NOT_IMPLEMENTED,
};

enum { DIGEST_BYTES = 64, SIGNATURE_BYTES = 64, PUBLIC_KEY_BYTES = 32, MAX_DATA_BYTES = 1024 };

struct region {
    uint64_t base, size;
};

/* An enclave has `memory` to itself, and shares `buffer` with the OS. */
struct placement {
    struct region memory, buffer;
};

/* How a request to create begins. The three physical addresses ascend within the memory. */
struct layout {
    struct placement at;
    uint64_t runtime, user, free;
};

struct report {
    uint8_t digest[DIGEST_BYTES];
    uint64_t data_bytes;
    uint8_t data[MAX_DATA_BYTES], signature[SIGNATURE_BYTES];
    uint8_t monitor_digest[DIGEST_BYTES], monitor_key[PUBLIC_KEY_BYTES];
    uint8_t monitor_signature[SIGNATURE_BYTES], device_key[PUBLIC_KEY_BYTES];
};

struct sealing_key {
    uint8_t key[128], signature[SIGNATURE_BYTES];
};
