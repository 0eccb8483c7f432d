/* What the files of firmware/ share: one machine that runs an image, and what tapc knows of it. */
#pragma once

#include "firmware/hart.h"
#include "firmware/ledger.h"
#include "monitor/hardware.h"

/* Where the OS keeps things. The firmware may put the device tree from 0x82200000 on. */
#define OS_TABLES (OS_AGENT + 0x1000)
#define OS_SCRATCH (OS_AGENT + 0x4000)
#define OS_REQUEST (OS_AGENT + 0x8000)
#define OS_CSR_PROBES (OS_AGENT + 0x10000)
#define OS_END (OS_AGENT + 0x20000)
#define FIRST_SPARE (OS_AGENT + 0x100000)
#define FIRST_PAGE (OS_AGENT + 0x600000)
enum { MOST_FRAMES_PER_PAGE = 6, MOST_SPARE_FRAMES = 16 };

enum { MAX_CSRS = 160 };

/* The OS, an enclave, or a vacant slot. */
typedef struct {
    bool active, is_snapshot;
    uint64_t id; /* A vacant slot keeps its last, to test stale ones. */
    uint32_t root, entry, pc;
    uint64_t code;    /* The frame in which it last ran, or 0. */
    bool starts_anew; /* It is a clone that has not run. */
    struct tapc_region region, spare, shared;
    /* What its last call put in place of its own registers. */
    uint32_t borrowed;
    uint64_t lent[HART_REGISTERS], own[HART_REGISTERS];
    /* A hash of each class of registers as it last read them, or 0 if it has acted since. */
    uint64_t seen[REGISTER_CLASS_COUNT];
    Addresses shared_addresses; /* Those that are known not to be private. */
    /* Its table, if it sees to its own paging. */
    uint64_t frame[TAPC_MAX_VIRTUAL_PAGES], next_free;
    uint8_t perm[TAPC_MAX_VIRTUAL_PAGES];
    uint32_t free_count;
} Party;

typedef struct Firmware {
    Monitor monitor;
    Hardware hardware;
    const struct tapc_abi *abi;
    Image image;
    Hart hart;
    Ledger ledger;
    struct tapc_size size;

    Party parties[ID_CAPACITY]; /* By the model's ids. */
    uint32_t running;
    bool damaged; /* The firmware's own memory has been written, and perhaps its code. */

    /* The action under way, and what its call may do. */
    const Action *action;
    const Raw *raw;
    struct tapc_site site;
    struct FirmwareCall *call;
    uint64_t results[HART_REGISTERS];           /* The registers as its last call left them. */
    struct tapc_region granted, granted_shared; /* What a launch or a clone has really taken. */

    /* Found at the first boot. */
    unsigned supervisor_guard;
    const struct Csrs *csrs;
    struct StateClass {
        uint8_t csrs[MAX_CSRS], csr_count; /* Places in the agent's stubs. */
    } classes[MAX_STATE_CLASSES];
} Firmware;

static inline Party *running_party(Firmware *firmware) {
    return &firmware->parties[firmware->running];
}

static inline uint64_t page_bytes(const Firmware *firmware) {
    return firmware->abi->frames_per_page * FRAME_BYTES;
}

static inline uint64_t page_start(const Firmware *firmware, uint32_t pa) {
    return FIRST_PAGE + pa * page_bytes(firmware);
}

/* Whether the program that runs uses physical addresses. */
static inline bool runs_supervisor(const Firmware *firmware) {
    return firmware->running == ID_OS || firmware->abi->supervisor;
}

/* Ends the trace without a verdict, since tapc cannot tell what the firmware has done. */
#define lose_track(firmware, ...) (error_set(__VA_ARGS__), hart_give_up(&(firmware)->hart, LOST))

/* drivers.c. `name` is a built-in driver's, or the path of a library. */
bool load_driver(Firmware *firmware, const char *name);

/* actions.c */
enum tapc_status perform(Firmware *firmware, const Action *action, Result *result);
void boot_os(Firmware *firmware);
/* Makes the program that has arrived the running one. */
void follow_switch(Firmware *firmware, uint32_t enclave);
uint64_t id_of(const Firmware *firmware, uint32_t slot);

/* call.c */
void open_site(Firmware *firmware);
enum tapc_status call_by_name(Firmware *firmware, const Action *action, Result *result);
void set_timer(Firmware *firmware);

/* operand.c. The address, or the id, that an operand stands for in any field. */
uint64_t resolve(Firmware *firmware, Operand operand);

/* loader.c: the memory that a launch or a clone hands in, and the enclave that it makes. */
enum tapc_status create_enclave(Firmware *firmware, const Action *action, Result *result);
/* Writes what `who` owns of these bytes. */
void write_owned(Firmware *firmware, uint32_t who, uint64_t address, const void *data,
                 size_t bytes);

/* memory.c: peek, poke, load, store and fetch; and raw reads and writes. */
enum tapc_status access_word(Firmware *firmware, const Action *action, Result *result);
enum tapc_status access_bytes(Firmware *firmware, const Action *action, Result *result);
/* Builds the OS's page tables, without any of the model's addresses. */
void build_os_tables(Firmware *firmware);
enum tapc_status map_os(Firmware *firmware, const Action *action);

/* state.c */
void find_state(Firmware *firmware);
/* For the OS at boot. A reset leaves most registers as the last trace had them. */
void clear_state(Firmware *firmware);
enum tapc_status access_state(Firmware *firmware, const Action *action, Result *result);
uint32_t get_register(const uint64_t *registers, uint32_t reg);
void put_register(uint64_t *registers, uint32_t reg, uint32_t value);
/* Adds to what the step saw, and so to its value. */
void note_reading(Firmware *firmware, Result *result, Reading reading);

/* watch.c: the checks that need no model. */
/* `call` is null after a run that made none. */
void review_run(Firmware *firmware, struct FirmwareCall *call, bool accepted);
void review_access(Firmware *firmware, bool writes);
/* After an enclave has reached memory through one of the model's addresses. */
void review_translation(Firmware *firmware, uint32_t va);
/* After whoever runs has read that class. */
void review_registers(Firmware *firmware, unsigned class);
