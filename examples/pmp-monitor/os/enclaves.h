/* The monitor's slots, and the memory that the OS has given to each. */
#pragma once

#include "../firmware/region.h"

struct enclave {
    uint64_t id;
    struct region data, tables; /* The tables follow the data. */
    struct enclave *root;       /* The snapshot whose pages it shares. */
    struct enclave *next;       /* In order of address. */
    bool in_use;
};

extern unsigned most_clones_alive;

void enclaves_init(struct region free_memory);

/* A slot with memory, for the caller to launch in. NULL if either has run out. */
struct enclave *enclave_allocate(uint64_t data_pages, uint64_t table_pages);

/* A clone that shares all of a snapshot's pages, and has `reserve` more for what it writes. */
struct enclave *enclave_share(struct enclave *snapshot, uint64_t reserve);

/* A clone with a copy of the pages that `parent` owns. */
struct enclave *enclave_copy(const struct enclave *parent);

/* Also destroys its root, if this was the last clone. */
void enclave_destroy(struct enclave *enclave);
