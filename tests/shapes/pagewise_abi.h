/*
 * The ABI of a monitor whose enclaves are built page by page, on tables that it keeps. A call has
 * PAGEWISE_EXTENSION in a7 and its function in a6. It answers with a status in a0, and changes no
 * other register but as said below. The OS's pointers are physical, and an enclave's virtual.
 */
#pragma once

#include <stdint.h>

enum { PAGEWISE_EXTENSION = 0x0a504147 };

enum pagewise_function {
    /* The OS's. */
    PAGEWISE_CREATE = 1, /* (struct pagewise_creation *). The id is in a1. */
    PAGEWISE_ADD_PAGE,   /* (id, struct pagewise_page *), until it is sealed. */
    PAGEWISE_SEAL,       /* (id), once. It can then be measured and entered. */
    PAGEWISE_MEASURE,    /* (id, digest *) */
    PAGEWISE_ENTER,      /* (id), at its entry, with zeros in its integer registers. */
    PAGEWISE_RESUME,     /* (id), if it is paused or preempted. */
    PAGEWISE_DESTROY,    /* (id), in any state. The OS gets all its pages back, zeroed. */
    /* An enclave's. */
    PAGEWISE_EXIT = 16,  /* It changes no register, not even a0. A fault is an exit, too. */
    PAGEWISE_PAUSE,      /* It answers PAGEWISE_OK once the enclave is resumed. */
    PAGEWISE_DERIVE_KEY, /* (key *, input *, the input's length) */
};

enum pagewise_status {
    PAGEWISE_OK,
    PAGEWISE_INVALID, /* A function, an id or a value. */
    PAGEWISE_WRONG_STATE,
    PAGEWISE_NO_ROOM, /* For an enclave, a page table or a range in the PMP. */
    PAGEWISE_DENIED,  /* The memory or the function is not the caller's. */
    /* How a run ended, in answer to enter or resume. */
    PAGEWISE_EXITED = PAGEWISE_OK,
    PAGEWISE_PAUSED = 5,
    PAGEWISE_PREEMPTED,
    PAGEWISE_FAULTED,
};

enum { PAGEWISE_DIGEST_BYTES = 32, PAGEWISE_KEY_BYTES = 32, PAGEWISE_MAX_INPUT_BYTES = 64 };
enum { PAGEWISE_READ = 1, PAGEWISE_WRITE = 2, PAGEWISE_EXECUTE = 4 };
enum { PAGEWISE_DEFINED_FLAGS = 3, PAGEWISE_LAST_VIRTUAL_PAGE = 0xfffff };

/* Takes pages for the tables. Three suffice while all addresses lie in one aligned 2 MiB. */
struct pagewise_creation {
    uint64_t entry;
    uint32_t first_table_page;
    uint16_t table_pages;
    uint16_t flags; /* They are measured, like the entry, and have no effect. */
};

/* Takes one page, fills and maps it. The digest covers these in their order. It has 24 bytes. */
struct pagewise_page {
    uint64_t source;       /* Of 4096 bytes: the page itself, or wholly outside it. */
    uint32_t virtual_page; /* From 1, and not yet mapped. */
    uint32_t physical_page;
    uint8_t permission; /* With PAGEWISE_READ. */
};
