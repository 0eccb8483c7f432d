/* A monitor whose enclaves are built page by page. pagewise_abi.h has its calls. */
#pragma once

#include "monitor.h"
#include "pagewise_abi.h"

struct enclave {
    enum { VACANT, BUILDING, READY, PAUSED } state;
    uint64_t entry, root_page, next_table_page, tables_left;
    struct blake2b hash;
    uint8_t digest[DIGEST_BYTES];
    struct context context;
};

extern struct enclave enclaves[SLOTS];
extern struct enclave *running; /* NULL for the OS. */

/* pagewise_pages.c */
enum pagewise_status take_pages(const struct enclave *e, struct region pages);
enum pagewise_status add_page(struct enclave *e, uint64_t request);
