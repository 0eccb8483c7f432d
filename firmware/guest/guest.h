/* tapc as the OS and as each enclave's runtime: it turns a step into calls and accesses. */
#pragma once

#include "firmware/guest/journal.h"
#include "firmware/judge/exposure.h"
#include "firmware/judge/keys.h"
#include "firmware/judge/secrets.h"
#include "firmware/machine/csrs.h"

/* Where the OS keeps what it gives to enclaves. The device tree may lie from 0x82200000 on. */
#define FIRST_SPARE (OS_AGENT + 0x100000)
#define FIRST_PAGE (OS_AGENT + 0x600000)

/* The program of the OS or of an enclave. */
typedef struct {
    bool is_snapshot;
    bool starts_anew; /* It is a clone that has not run. */
    uint32_t entry, pc;
    uint32_t code_address; /* The one at which its agent stands. */
    uint64_t code;         /* The frame in which it last ran, or 0. */
    uint64_t digest;       /* A hash of it, or 0 until the firmware has told it. */
    struct tapc_region spare;
    /* What its last call put in place of its own registers. */
    uint32_t borrowed;
    uint64_t lent[HART_REGISTERS], own[HART_REGISTERS];
    Departing departing;
    Addresses private_addresses; /* As its launch says. */
    /* Its table. `frame` and what follows are only of one that sees to its own paging. */
    uint8_t perm[TAPC_MAX_VIRTUAL_PAGES];
    uint64_t frame[TAPC_MAX_VIRTUAL_PAGES], next_free;
    uint32_t free_count;
} Party;

typedef struct {
    const struct tapc_abi *abi;
    Hart hart;
    Hardware hardware;
    Trust *trust; /* In the machine. */
    struct tapc_size size;

    /* What the checks remember. */
    Ledger ledger;
    Secrets secrets;
    KeyLog keys;
    Exposure exposure;

    Party parties[ID_CAPACITY]; /* By the model's ids. */
    uint32_t running;
    HartState state; /* At the last look. */

    /* The step under way. `raw` may be null. */
    const Action *action;
    const Raw *raw;
    struct tapc_site site;
    FirmwareCall call;
    DeedLog journal;
    struct tapc_region scratch;       /* Of the last call that no action made. */
    uint64_t results[HART_REGISTERS]; /* The registers as its last call left them. */
    /* Optional. It gets each call when all is ready for it, and runs the hart itself. */
    struct {
        void (*calls)(void *context, unsigned place);
        void *context;
    } stand_in;

    /* Found at the first boot. */
    unsigned supervisor_guard;
    const Csrs *csrs;
    const StateLayout *layout;
    bool clobbered[MAX_STATE_WORDS];
} Guest;

/* For the commands that work on firmware alone. */
static inline Guest *guest_in(const Monitor *monitor) {
    return (Guest *)((char *)monitor->hardware - offsetof(Guest, hardware));
}

static inline Party *running_party(Guest *guest) {
    return &guest->parties[guest->running];
}

static inline Tenant *tenant_of(Guest *guest, uint32_t slot) {
    return &guest->ledger.tenants[slot];
}

/* Each id past the last slot stands for the same vacant one. */
static inline uint32_t slot_of(uint32_t id) {
    return LESSER(id, (uint32_t)ID_NO_SLOT);
}

static inline uint64_t page_bytes(const Guest *guest) {
    return guest->abi->frames_per_page * FRAME_BYTES;
}

static inline uint64_t page_start(const Guest *guest, uint32_t pa) {
    return FIRST_PAGE + pa * page_bytes(guest);
}

/* Whether the action hands the hart to another program. */
static inline bool switches(unsigned op) {
    return op == TAPC_ENTER || op == TAPC_RESUME || op == TAPC_EXIT || op == TAPC_PAUSE ||
           op == TAPC_SNAPSHOT;
}

static inline bool runs_supervisor(const Guest *guest) {
    return uses_physical_addresses(guest->abi, guest->running);
}

/* Whether the trace has done what may well keep that party's program from running. */
static inline bool may_be_broken(const Guest *guest, uint32_t slot) {
    return *guest->trust >= TRUST_LEDGER || guest->hardware.trust_in[slot] >= TRUST_UNVOUCHED;
}

/* Ends the trace without a verdict, since tapc cannot tell what the firmware has done. */
#define lose_track(guest, ...) (error_set(__VA_ARGS__), hart_give_up(&(guest)->hart, LOST))

/* actions.c */
enum tapc_status perform(Guest *guest, Result *result);
/* For a board whose OS has just arrived. */
void start_os(Guest *guest);
uint64_t id_of(Guest *guest, uint32_t slot);

/* switch.c. Comes before the running program leaves; gives its place for that way out. */
unsigned depart(Guest *guest, const char *way, uint32_t results);
/* Takes the agent to the page of the program's pc, where it can run there. */
void move_to_pc(Guest *guest);
/* Makes the program that has arrived the running one. */
void follow_switch(Guest *guest, uint32_t enclave);

/* call.c. Each takes `raw`'s changes, if it is not null. */
enum tapc_status make_call(Guest *guest, const struct tapc_function *function, const Raw *raw,
                           const uint64_t *values, const uint64_t *request, size_t words);
void set_timer(Guest *guest);
/* site.c */
void open_site(Guest *guest);
/* named_call.c */
enum tapc_status call_by_name(Guest *guest, Result *result);

/* operand.c. The address, or the id, that an operand stands for in any field. */
uint64_t resolve(Guest *guest, Operand operand);
/* Loses track if the call has no such field. */
bool apply_changes(Guest *guest, FirmwareCall *call, const Raw *raw);

/* loader.c: the memory that a launch or a clone hands in, and the enclave that it makes. */
enum tapc_status create_enclave(Guest *guest, Result *result);
/* Writes what `who` owns of these bytes. */
void write_owned(Guest *guest, uint32_t who, uint64_t address, const void *data, size_t bytes);
/* Likewise for the OS, where it puts back what lay there before a call. */
void put_back(Guest *guest, struct tapc_region region, const void *data);

/* memory.c: peek, poke, load, store and fetch; and raw reads and writes. */
enum tapc_status access_word(Guest *guest, Result *result);
enum tapc_status access_bytes(Guest *guest, Result *result);
/* Builds the OS's page tables, without any of the model's addresses. */
void build_os_tables(Guest *guest);
enum tapc_status map_os(Guest *guest);
/* Notes the word of each page. False if some page holds other bytes too. */
bool read_pages(Guest *guest);

/* state.c */
bool find_state(Guest *guest);
/* For the OS at boot. A reset leaves most registers as the last trace had them. */
void clear_state(Guest *guest);
enum tapc_status access_state(Guest *guest, Result *result);
uint32_t get_register(const uint64_t *registers, uint32_t reg);
void put_register(uint64_t *registers, uint32_t reg, uint32_t value);
/* Adds to what the step saw, and so to its value. */
void note_reading(Guest *guest, Result *result, Reading reading);

/* deeds.c: keeps the journal. A deed is null while fuzzing. */
Deed *begin_deed(Guest *guest, DeedKind kind, const FirmwareCall *call);
/* As soon as some program has arrived. */
void end_deed(Guest *guest, Deed *deed, enum tapc_status status);
/* `word` is what was stored or loaded. */
void end_access(Guest *guest, Deed *deed, uint64_t address, uint64_t word, bool trapped);

/* review.c: has the checks judge the run that has just ended. `call` may be null. */
Scene scene_of(Guest *guest, const FirmwareCall *call, bool accepted);
void review_run(Guest *guest, const FirmwareCall *call, bool accepted);
/* Only what it wrote, and gave back, where a program can read. */
void review_exposed(Guest *guest);
void review_console(Guest *guest);
/* Takes the run's look, if it has one, as that of whoever runs now. */
bool review_look(Guest *guest);
