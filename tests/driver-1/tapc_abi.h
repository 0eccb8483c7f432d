/*
 * The interface between tapc and a driver for `--firmware`: a shared library that defines
 * `const struct tapc_abi tapc_driver`. docs/drivers.md is the guide.
 *
 * A driver lists the firmware's calls and turns the model's actions into them. It never answers
 * for the firmware or checks an argument on its behalf, and it keeps no state. A library built
 * against one version of this header works with every later tapc.
 */
#ifndef TAPC_ABI_H
#define TAPC_ABI_H

#include "tapc_monitor.h"

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAPC_ABI_VERSION 1

#define TAPC_FRAME_BYTES 4096u /* A frame is a page of the hart. A page of the model has some. */
#define TAPC_MAX_REQUEST_WORDS 1536

enum tapc_register {
    TAPC_TP = 4,
    TAPC_A0 = 10,
    TAPC_A1,
    TAPC_A2,
    TAPC_A3,
    TAPC_A4,
    TAPC_A5,
    TAPC_A6,
    TAPC_A7
};

/* What an argument or a field of a struct is. Hostile calls are made from this alone. */
enum tapc_kind {
    TAPC_PLAIN,
    TAPC_ID,      /* Names an enclave that exists. */
    TAPC_NEW_ID,  /* The id that the caller chooses for a new one. */
    TAPC_REGION,  /* Starts memory that changes hands. Its length comes next. */
    TAPC_SHARED,  /* Starts memory that the OS keeps and the enclave may use. Likewise. */
    TAPC_ADDRESS, /* Any other physical address. */
    TAPC_REQUEST, /* Points at the function's request. tapc fills it in. */
    TAPC_INPUT,   /* Points at bytes that the firmware reads. */
    TAPC_OUTPUT,  /* Points at bytes that the firmware writes. */
    TAPC_LENGTH,
    TAPC_COUNT, /* Of the items of the request. */
};

/* A register or a 64-bit word. A list of them ends with one that has no name. */
struct tapc_field {
    const char *name; /* At most 31 bytes, and unique in its function. */
    enum tapc_kind kind;
    /* Of an input or output, or 0 if its length comes next. Of a length, the most, if known. */
    uint32_t bytes;
    bool in_frames; /* It counts frames, not bytes. */
    bool measured;  /* Launches that differ in it must differ in their digests. */
    bool cleared;   /* Of shared memory: the firmware promises to zero it. */
};

#define TAPC_FIELDS(...) ((const struct tapc_field[]){__VA_ARGS__, {0}})

/* The roles of a function besides the ops of the model. tapc makes these calls itself. */
enum {
    TAPC_NO_ACTION = 0x100,
    TAPC_SET_TIMER, /* Takes a deadline. When that passes, the OS gets the hart back. */
};

struct tapc_function {
    const char *name;
    uint64_t number;
    uint32_t op; /* The action that it performs. */
    bool from_enclave;
    const struct tapc_field *arguments; /* From a0 on. */
    /* The struct that a TAPC_REQUEST points at: these fields, then any number of items. */
    const struct tapc_field *request, *item;
    uint64_t extension;   /* If it is not the ABI's. */
    uint32_t digest_size; /* Its output starts with the caller's digest, of so many bytes. */
    bool random;          /* Its results differ from run to run. */
};

struct tapc_region {
    uint64_t start, bytes;
};

/* What tapc has prepared for an action. */
struct tapc_site {
    uint64_t id, parent; /* The action's enclaves, as the firmware knows them. */
    uint64_t first_page; /* The physical address of the model's page 0. */
    /* The action's pages, and the OS's frames that go with them; or those that the enclave has. */
    struct tapc_region region, spare;
    struct tapc_region image;  /* With `supervisor`: the frames into which tapc loaded a launch. */
    const uint8_t *perms;      /* Of each of those frames. */
    const uint64_t *inputs;    /* The args of an enter, as 32 registers. */
    const uint64_t *registers; /* Those of whoever runs now. */

    /* Makes the action's call, with whatever a hostile trace changes in it. */
    enum tapc_status (*call)(struct tapc_site *site, const struct tapc_function *function,
                             const uint64_t *arguments, const uint64_t *request, size_t words);
    /* Likewise for a further call that the action needs. It is never changed. */
    enum tapc_status (*call_aside)(struct tapc_site *site, const struct tapc_function *function,
                                   const uint64_t *arguments, const uint64_t *request,
                                   size_t words);
    /* Writes memory that whoever runs owns, such as page tables. */
    void (*write)(struct tapc_site *site, uint64_t address, const void *data, size_t bytes);
};

struct tapc_abi {
    uint32_t version; /* TAPC_ABI_VERSION */
    const char *name;
    const struct tapc_traits *traits;
    const struct tapc_function *functions; /* It ends with one that has no name. */

    /* As in the SBI, a7 holds this and a6 the function's number. If it is 0, a7 holds the number.
     */
    uint64_t extension;
    uint64_t id_count;        /* The firmware's ids are below this. */
    uint32_t frames_per_page; /* With `supervisor`, at least 2 more than `header_frames`. */
    uint32_t spare_frames;
    /* The registers, a bit each, in which the OS may pass an enclave what it likes. */
    uint32_t entry_inputs, resume_inputs;

    /*
     * An enclave runs in supervisor mode, and its runtime sees to paging and copy-on-write. tapc
     * does that job. It loads the private pages in the order of their addresses, `header_frames`
     * into the region; the enclave starts at the first, and must reach RAM at its physical address.
     */
    bool supervisor;
    uint32_t header_frames;
    /* The driver maps each frame but the first with its `perms`, for the firmware to measure. */
    bool maps_perms;

    /*
     * Otherwise it runs in user mode, and the driver maps its addresses from `readable` on. Sv39
     * cannot leave out the read permission of a writable page, nor can the entry do without it.
     * Such an address is mapped, readable, from `unreadable` on, where tapc never loads.
     */
    uint64_t readable, unreadable;
    enum tapc_register handler; /* Where it finds the enclave's fault handler. The status is a0. */
    bool crash_exits;           /* While that register is zero, a fault is an exit. */

    /* What the registers say after a call, or in a user-mode fault handler. */
    enum tapc_status (*status)(const uint64_t *registers);
    /* Performs an action that is a call. With `chooses_ids` it also sets the site's id. */
    enum tapc_status (*act)(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result);
};

extern __attribute__((visibility("default"))) const struct tapc_abi tapc_driver;

#ifdef __cplusplus
}
#endif

#endif
