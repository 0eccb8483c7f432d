/* A monitor with Penglai's ABI: it picks the memory, and the OS writes the page tables. */
#pragma once

#include "monitor.h"
#include "penglai_abi.h"

enum { MAX_BLOCK_PAGES = 8192 };

struct enclave {
    enum { VACANT, FRESH, RUNNABLE, STOPPED, DOOMED } state;
    struct creation made;
    uint64_t maker_satp;
    uint8_t digest[DIGEST_BYTES];
    struct context context;
};

extern struct enclave enclaves[SLOTS];
extern struct enclave *running; /* NULL for the OS. */

static inline struct region block_of(const struct creation *made) {
    return (struct region){made->base, made->size};
}

/* penglai_pools.c */
int add_pool(struct region pool);
int lend_block(uint64_t request);
bool take_back_block(struct region block);

/* penglai_tables.c */
bool vet_and_measure(const struct creation *made, uint8_t digest[DIGEST_BYTES]);
bool maps_any_of(const struct creation *made, struct region region);
