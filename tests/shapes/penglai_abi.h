/*
 * The numbers and layouts that Penglai (Penglai-Enclave/Penglai-Enclave-sPMP, ff4013127) publishes.
 * A call has its extension in a7 and its function in a6. The OS gets the status in both a0 and a1,
 * and an enclave in a0. After a preemption, the OS finds 0 in a0 and INTERRUPTED in a1.
 */
#pragma once

#include <stdint.h>

enum { EXTENSION_OF_OS = 0x100100, EXTENSION_OF_ENCLAVE };

enum {
    CALL_EXTEND = 92, /* (base, size) */
    CALL_ALLOCATE,    /* (struct allocation *) */
    CALL_DESTROY,     /* (id) */
    CALL_RESUME,      /* (id, kind) */
    CALL_STOP,        /* (id) */
    CALL_RUN,         /* (id) */
    CALL_ATTEST,      /* (id, struct report *, nonce) */
    CALL_CREATE,      /* (struct creation *) */
    CALL_INIT,        /* (base, size) */
};

enum {
    CALL_GET_KEY = 88, /* (salt *, length, key *, length), of 32 bytes at most */
    CALL_OCALL = 98,   /* (kind, length) */
    CALL_EXIT,
};

enum { RESUME_FROM_OCALL = 2, RESUME_FROM_TIMER = 2000, RESUME_FROM_STOP = 2003 };
enum { OCALL_WRITE = 3, OCALL_USER_DEFINED = 9 };
enum { NO_MEMORY = -2, FAILED, OK, INTERRUPTED, WANTS_OCALL };

#define STACK_TOP UINT64_C(0x4000000000)

struct allocation {
    uint64_t wanted_size, base, size;
};

/* Pages of the OS, at `address` in the enclave. The tables say which; `physical` is a hint. */
struct shared_range {
    uint64_t address, physical, size;
};

struct creation {
    uint64_t id_pointer; /* To 32 bits. */
    uint64_t base, size, entry;
    struct shared_range untrusted;
    uint64_t free_memory;
    struct shared_range kernel_buffer;
    uint64_t ocall_kind_pointer, ocall_length_pointer, spare_pointers[2]; /* To 64 bits each. */
};

struct report {
    uint8_t monitor_digest[32], monitor_signature[64], monitor_key[64];
    uint8_t digest[32], signature[64]; /* The digest is of the enclave's and the nonce. */
    uint64_t nonce;
    uint8_t device_key[64];
};
