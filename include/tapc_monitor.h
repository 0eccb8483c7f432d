/*
 * The interface between tapc and a monitor plug-in: a shared library that defines
 * `const struct tapc_monitor tapc_monitor`.
 *
 * tapc loads one copy of the library for each machine and calls it from one thread, so a monitor
 * may keep its state in globals. A library built against one version of this header works with
 * every later tapc: a new version only adds members at the ends of structs, and values at the ends
 * of enums.
 */
#ifndef TAPC_MONITOR_H
#define TAPC_MONITOR_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAPC_MONITOR_VERSION 2

#define TAPC_MAX_ENCLAVES 64
#define TAPC_MAX_VIRTUAL_PAGES 256
#define TAPC_MAX_PHYSICAL_PAGES 1024
#define TAPC_MAX_REGISTERS 32
#define TAPC_MAX_DIGEST 64

enum tapc_status { TAPC_OK, TAPC_REFUSED, TAPC_FAULT, TAPC_NO_MEMORY };

enum tapc_permission { TAPC_R = 1, TAPC_W = 2, TAPC_X = 4 };

/* Each action, with the fields of struct tapc_action that it uses. */
enum tapc_op {
    TAPC_LAUNCH,      /* enclave, entry, pages, map */
    TAPC_CLONE,       /* parent, enclave, pages */
    TAPC_DESTROY,     /* enclave */
    TAPC_ENTER,       /* enclave, args */
    TAPC_RESUME,      /* enclave */
    TAPC_BLOCK,       /* pages */
    TAPC_RELEASE,     /* pages */
    TAPC_MAP,         /* va, pa, perm */
    TAPC_MAP_ENCLAVE, /* enclave, va, pa, perm */
    TAPC_MEASURE,     /* enclave; answers a digest */
    TAPC_PEEK,        /* pa; answers a value */
    TAPC_POKE,        /* pa, value */
    TAPC_EXIT,
    TAPC_PAUSE,
    TAPC_SNAPSHOT,
    TAPC_LOAD,      /* va; answers a value */
    TAPC_STORE,     /* va, value */
    TAPC_FETCH,     /* answers a value */
    TAPC_JUMP,      /* va */
    TAPC_READ_PC,   /* answers a value */
    TAPC_READ_REG,  /* reg; answers a value */
    TAPC_WRITE_REG, /* reg, value */
    TAPC_OP_COUNT
};

struct tapc_size {
    uint32_t enclaves, virtual_pages, physical_pages, registers;
};

struct tapc_mapping {
    uint32_t va, pa, perm;
    bool is_private;
};

/*
 * Addresses, pages and registers are within the machine's size; `enclave` and `parent` need not
 * be. `pages` and `map` come in any order, without repeats. Missing `args` are 0.
 */
struct tapc_action {
    uint32_t op, enclave, parent, va, entry, pa, reg, value, perm;
    uint32_t page_count, map_count, arg_count;
    const uint32_t *pages;
    const struct tapc_mapping *map;
    const uint32_t *args;
    const struct tapc_raw *raw; /* Since version 2. Reserved, and null. */
};

/* Arrives zeroed. */
struct tapc_result {
    uint32_t status, value;
    uint32_t enclave; /* With `chooses_ids`: the id that a launch or clone gave its enclave. */
    uint32_t digest_size;
    uint8_t digest[TAPC_MAX_DIGEST];
};

#define TAPC_BIT(op) ((uint64_t)1 << (op))

/* How a monitor departs from the model. All zero means not at all. */
struct tapc_traits {
    uint64_t lacks;        /* TAPC_BIT of each action that it does not have, and is never given. */
    struct tapc_size size; /* Each dimension that is fixed, else 0. */
    uint32_t max_enclaves; /* It may decline a launch or clone while this many are active. */
    bool chooses_ids;      /* Launch and clone ignore `enclave` and answer an id. */
    bool contiguous;       /* It is given only `pages` that are one unbroken, non-empty run. */
    bool destroy_releases; /* Destroy zeroes the pages and returns them to the OS. */
    bool single_enter;     /* It may decline `enter` once the enclave, or its parent, has run. */
    /* Since version 2. */
    bool trusts_images;   /* It is given no launch that only its entry or its map makes bad. */
    bool private_only;    /* It is given no launch that maps an address that is not private. */
    bool no_arguments;    /* It is given no enter with args. */
    bool resumes_exited;  /* It is given no resume of an enclave that has exited. */
    bool vague_refusals;  /* It may answer a bad launch or clone with any status but ok. */
    bool clones_paused;   /* It is given no clone of an active enclave that is not paused. */
    bool clones_snapshot; /* It is given no snapshot by an enclave that has a root. */
};

/* Besides enclave ids, exported state has these owners, runners and roots. */
#define TAPC_OS 0xfffffffdu
#define TAPC_BLOCKED 0xfffffffeu
#define TAPC_NOBODY 0xffffffffu

struct tapc_context {
    uint32_t pc, registers[TAPC_MAX_REGISTERS];
    uint32_t page[TAPC_MAX_VIRTUAL_PAGES], perm[TAPC_MAX_VIRTUAL_PAGES];
};

struct tapc_enclave {
    uint32_t id; /* Read only with `chooses_ids`; otherwise the id is the index. */
    uint32_t entry, children, root;
    bool active, paused, snapshot;
    struct tapc_context saved;
    bool is_private[TAPC_MAX_VIRTUAL_PAGES], is_free[TAPC_MAX_PHYSICAL_PAGES];
    uint8_t measurement[32]; /* The first 32 bytes of its digest, padded with zeroes. */
};

/* A monitor's state in the model's terms. A vacant slot is all zero, with root TAPC_NOBODY. */
struct tapc_state {
    uint32_t running;
    struct tapc_context cpu, os; /* `os` is the checkpoint, read only while an enclave runs. */
    uint32_t owner[TAPC_MAX_PHYSICAL_PAGES], word[TAPC_MAX_PHYSICAL_PAGES];
    struct tapc_enclave enclaves[TAPC_MAX_ENCLAVES];
};

struct tapc_monitor {
    uint32_t version; /* TAPC_MONITOR_VERSION */
    const char *name;
    const struct tapc_traits *traits; /* Optional. Read once, after the library's constructors. */
    /* Returns to boot, forgetting everything. False if it cannot be a machine of this size. */
    bool (*reset)(const struct tapc_size *size);
    void (*act)(const struct tapc_action *action, struct tapc_result *result);
    /* Optional. Overwrites every entry of `state` that lies within the machine's size. */
    void (*export_state)(struct tapc_state *state);
};

extern __attribute__((visibility("default"))) const struct tapc_monitor tapc_monitor;

#ifdef __cplusplus
}
#endif

#endif
