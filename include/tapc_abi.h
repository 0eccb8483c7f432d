/*
 * The interface between tapc and a driver for `--firmware`: a shared library that defines
 * `const struct tapc_abi tapc_driver`. docs/drivers.md is the guide.
 *
 * A driver describes the firmware's calls. It never answers for the firmware or checks an argument
 * on its behalf, and it keeps no state but in `kept`. Leave zero what does not apply. A library
 * built against one version of this header works with every later tapc.
 */
#ifndef TAPC_ABI_H
#define TAPC_ABI_H

#include "tapc_monitor.h"

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAPC_ABI_VERSION 2

#define TAPC_FRAME_BYTES 4096u /* A frame is a page of the hart. A page of the model has some. */
#define TAPC_MAX_REQUEST_WORDS 1536

enum tapc_register {
    TAPC_SP = 2,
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

/* The registers from `first` to `last`, a bit each. */
#define TAPC_REGISTERS(first, last) ((2u << (last)) - (1u << (first)))

/* What a field is, and its usual value. Hostile values, and their verdicts, follow from this. */
enum tapc_kind {
    TAPC_PLAIN,   /* `value`. */
    TAPC_ID,      /* Names an enclave that exists: the action's, or a clone's parent. */
    TAPC_NEW_ID,  /* That of a new one. The caller chooses it, or it is an answer. */
    TAPC_REGION,  /* Starts memory that changes hands: the site's region, or at boot its pool. */
    TAPC_SHARED,  /* Starts memory that the OS keeps and the enclave may use: the spare frames. */
    TAPC_ADDRESS, /* Any other physical address: `value`. */
    TAPC_REQUEST, /* Points at the function's request. tapc always fills it in. */
    TAPC_INPUT,   /* Points at bytes that the firmware reads. In place of 0, at scratch memory. */
    TAPC_OUTPUT,  /* Points at bytes that the firmware writes. Likewise. */
    TAPC_LENGTH,  /* Of the field that names it, or else of the site's region. */
    TAPC_COUNT,   /* Of the items of the request. */
    TAPC_END,     /* Serves as a length: the address after the last byte. */
    TAPC_FLAGS,   /* `value`. */
    TAPC_CHOICE,  /* The first of `choices`. Each is tried with each bad argument. */
    TAPC_VIRTUAL, /* An address of the enclave: `value`, or else its entry. */
    TAPC_DIGEST,  /* Only as an answer: `bytes` of an enclave's measurement. */
};

/* Who gets a region. */
enum tapc_owner {
    TAPC_AS_USUAL, /* As the action says; the pool at boot. An answer is lent to the OS to fill. */
    TAPC_TO_ENCLAVE,
    TAPC_TO_POOL, /* The monitor, to pick from. */
    TAPC_TO_OS,
};

/* A register, or a member of a struct. A list of them ends with one that has no name. */
struct tapc_field {
    const char *name; /* At most 31 bytes, and unique in its function. */
    enum tapc_kind kind;
    /*
     * The length of what it starts or points at, if that is fixed. Of a length, the most, if known.
     * In what an output `holds`, a plain field with this is so many bytes of no interest.
     */
    uint32_t bytes;
    /* Otherwise the field that has its length. Without either, that is the next. */
    const char *length;
    uint8_t width;    /* In a struct: 1, 2, 4 or, by default, 8 bytes. It is aligned to that. */
    bool in_frames;   /* It counts frames, not bytes. */
    const char *base; /* It is an offset from that field's address, */
    uint64_t origin;  /* or from this one, which may be TAPC_POOL_START. */

    /* TAPC_SITE(member): its usual value is that plus `value`. An answer is put there. */
    size_t site;
    uint64_t value;
    const uint64_t *choices; /* TAPC_CHOICES(...) */
    uint64_t least, most;    /* If `most` is not 0, the firmware must refuse all beyond these. */

    /* A member of the request that the firmware writes. It is an answer, and takes no value. */
    bool out;
    const struct tapc_field *holds; /* Of an output: the answers that it starts with. */
    enum tapc_owner to;             /* Of a region. */

    bool measured; /* Launches that differ in it must differ in their digests. */
    bool cleared;  /* Of shared memory: the firmware promises to zero it. */
    bool retained; /* Of an address: the firmware keeps it, and may write there in later calls. */
    /* An output starts with so many bytes of a key, which follows digest and inputs alone. */
    uint32_t key_bytes;
};

#define TAPC_FIELDS(...) ((const struct tapc_field[]){__VA_ARGS__, {0}})
#define TAPC_NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define TAPC_WORDS(...) ((const uint64_t[]){__VA_ARGS__})
#define TAPC_CHOICES(...) TAPC_WORDS(sizeof TAPC_WORDS(__VA_ARGS__) / sizeof(uint64_t), __VA_ARGS__)
#define TAPC_POOL_START UINT64_MAX
#define TAPC_SITE(member) (offsetof(struct tapc_site, member) + 1)

/* The roles of a function besides the ops of the model. tapc makes these calls itself. */
enum {
    TAPC_NO_ACTION = 0x100,
    TAPC_SET_TIMER, /* Takes a deadline. When that passes, the OS gets the hart back. */
    /* Since version 2. Without these, tapc uses the SBI's Hart State Management. */
    TAPC_START_HART, /* Takes a hart's number, and the address at which the OS starts there. */
    TAPC_STOP_HART,  /* Stops the hart that calls it. */
};

struct tapc_function {
    const char *name;
    uint64_t number;
    uint32_t op; /* The action of which it is a part. */
    bool from_enclave;
    const struct tapc_field *arguments; /* From a0 on. */
    /* The struct that a TAPC_REQUEST points at: these fields, then any number of items. */
    const struct tapc_field *request, *item;
    const struct tapc_field *answers; /* What the registers hold afterwards, from a0 on. */
    uint64_t extension;               /* If it is not the ABI's. */
    uint8_t results;                  /* Likewise. */
    bool at_boot;                     /* With TAPC_NO_ACTION: the OS calls it when it starts. */
    bool seals;  /* It ends a launch. The enclave must not run before, nor be added to after. */
    bool random; /* Its results differ from run to run. */
};

struct tapc_region {
    uint64_t start, bytes;
};

/* A frame that tapc has laid out for a launch. */
struct tapc_page {
    uint64_t address; /* At which the enclave must find it. */
    uint64_t frame;   /* Its physical address, in the site's region. */
    uint64_t source;  /* Where its bytes are: in that frame, unless the ABI `copies_pages`. */
    uint32_t perm;
};

/* What tapc has prepared for an action. Answers change it between the calls of a plan. */
struct tapc_site {
    uint64_t id, parent; /* The action's enclaves, as the firmware knows them. */
    bool has_run;        /* The first of them. */
    uint64_t kept[4];    /* The driver's own words for that enclave. They start as zero. */

    /* The action's pages, and the OS's frames that go with them; or those that the enclave has. */
    struct tapc_region region, spare;
    struct tapc_region pool;    /* For the monitor to pick from. */
    struct tapc_region scratch; /* The OS's, for the driver to write. */
    uint64_t first_page;        /* The physical address of the model's page 0. */

    /* Of a launch: the frames with its pages, in the order of their addresses, and their end. */
    struct tapc_region image;
    uint64_t image_end;
    uint64_t entry, handler; /* The enclave's addresses of its start and its fault handler. */
    const struct tapc_page *pages;
    size_t page_count;

    const uint64_t *inputs;    /* The args of an enter, as 32 registers. */
    const uint64_t *registers; /* As the last call left them. */

    /*
     * Makes a call, and takes its answers. Each value is one word, whatever its width, and null
     * stands for the usual ones. A hostile trace may change the call, or leave it out, repeat it or
     * make it later; one that is not made now is said to succeed.
     */
    enum tapc_status (*call)(struct tapc_site *site, const struct tapc_function *function,
                             const uint64_t *arguments, const uint64_t *request, size_t words);
    /* The usual plan: calls each function of the action, as they are listed, until one fails. */
    enum tapc_status (*usual)(struct tapc_site *site);
    /* Each leaves out what the caller does not own. That reads as zero. */
    void (*read)(struct tapc_site *site, uint64_t address, void *data, size_t bytes);
    void (*write)(struct tapc_site *site, uint64_t address, const void *data, size_t bytes);

    const struct tapc_abi *abi;
    const struct tapc_action *action;
};

/* A value of a0. Unless it is listed, 0 means ok and any other is a refusal. */
struct tapc_status_name {
    const char *name;
    int64_t value;
    enum tapc_status means;
};

#define TAPC_STATUSES(...) ((const struct tapc_status_name[]){__VA_ARGS__, {0}})

enum tapc_privilege { TAPC_USER, TAPC_SUPERVISOR };

/* Who writes an enclave's page tables. */
enum tapc_tables {
    TAPC_BY_ITSELF, /* Or nobody. It starts at the first byte of its image, with paging off. */
    TAPC_BY_OS,     /* tapc writes Sv39 tables into the header, the top one first. */
    TAPC_BY_MONITOR,
};

/* What becomes of an enclave that faults. */
enum tapc_on_fault {
    TAPC_FAULT_HANDLED, /* It goes on at its stvec, or in user mode at the site's `handler`. */
    TAPC_FAULT_EXITS,
    TAPC_FAULT_DESTROYS,
};

struct tapc_abi {
    uint32_t version; /* TAPC_ABI_VERSION */
    const char *name;
    const struct tapc_traits *traits;
    const struct tapc_function *functions; /* It ends with one that has no name. */
    const struct tapc_status_name *statuses;

    /* As in the SBI, a7 holds this and a6 a function's number. If it is 0, a7 holds the number. */
    uint64_t extension;
    uint64_t id_count; /* Needed. Ids are below this, which for handles is UINT64_MAX. */
    uint8_t results;   /* How many registers, from a0 on, a call may change. 0 stands for eight. */
    /* The registers, a bit each, in which the firmware or the OS may pass an enclave anything. */
    uint32_t entry_inputs, resume_inputs;

    enum tapc_privilege privilege;
    enum tapc_tables tables;
    enum tapc_on_fault on_fault;
    bool exit_destroys;

    /*
     * A launch's region has `header_frames`, then a frame for each address, and one for scratch. So
     * `frames_per_page` must be at least 2 more than the header, unless there is a pool.
     */
    uint32_t frames_per_page, header_frames, spare_frames;
    /* With tables that are not its own: where an enclave has its image, and the spare frames. */
    uint64_t image_address, shared_address;
    bool unmeasured_perms; /* The firmware does not promise to measure the permissions in them. */
    bool copies_pages;     /* It fills an enclave's frames itself, from each page's `source`. */
    /* If it picks an enclave's memory. With a start, it has the pool from the first. */
    struct tapc_region pool;

    /* The board, unless the command line says otherwise. */
    uint64_t ram_bytes, load_address, os_start;
    const char *cpu;

    /* Registers, or classes of state, that a call need not preserve. */
    const char *const *clobbered;
    /* Classes of the OS's state that its enclaves are bound to, and that it so leaves alone. */
    const char *const *bound;
    const char *const *secrets; /* What `--secret` would name in most images. */

    /* The rest is optional. This performs an action, where the usual plan will not do. */
    enum tapc_status (*act)(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result);
    /* In place of `statuses`: what the registers say after a call, or in a fault handler. */
    enum tapc_status (*status)(const uint64_t *registers);
    /* If an enclave in user mode keeps its fault handler in a register. 0 stands for none. */
    void (*set_handler)(uint64_t *registers, uint64_t handler);
    /*
     * If the monitor takes the model's own map, on the model's pages, and tapc so lays out nothing:
     * where `act` maps an address that has this permission.
     */
    uint64_t (*address_of)(uint32_t va, uint32_t perm);
};

extern __attribute__((visibility("default"))) const struct tapc_abi tapc_driver;

#ifdef __cplusplus
}
#endif

#endif
