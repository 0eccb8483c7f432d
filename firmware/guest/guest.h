/* tapc as the OS and as each enclave's runtime: it turns a step into calls and accesses. */
#pragma once

#include "firmware/abi/plan.h"
#include "firmware/guest/journal.h"
#include "firmware/judge/exposure.h"
#include "firmware/judge/keys.h"
#include "firmware/judge/secrets.h"
#include "firmware/machine/csrs.h"

/*
 * Where the OS keeps what it gives to enclaves, at addresses that are aligned as a PMP may want.
 * The device tree may lie 32 MiB after the first.
 */
#define ALIGNED(address, mebibytes) ((((address)-1) | ((UINT64_C(1) << 20) * (mebibytes)-1)) + 1)
#define FIRST_SPARE (ALIGNED(OS_AGENT, 2) + 0x100000)
#define FIRST_PAGE (FIRST_SPARE + 0x500000)
#define FIRST_POOL ALIGNED(FIRST_PAGE + 0x2a00000, 16)
#define OFFERED_REGION ((struct tapc_region){FIRST_POOL + 0x1000000, 0x10000}) /* By no action. */
#define DRIVER_SCRATCH (FIRST_POOL + 0x1100000)
#define DRIVER_SCRATCH_BYTES UINT64_C(0x10000)
#define FIRST_SOURCE (FIRST_POOL + 0x1200000) /* For firmware that copies pages. */
#define END_OF_OS_MEMORY (FIRST_POOL + 0x1400000)

#define OS_ADDRESSES UINT64_C(0x200000) /* The model's, in the OS's own tables. */
/* An enclave that has its image at virtual addresses has scratch memory after them. */
enum { SCRATCH_ADDRESS = TAPC_MAX_VIRTUAL_PAGES };

/* The program of the OS or of an enclave. */
typedef struct {
    bool is_snapshot, has_run;
    bool starts_anew; /* It is a clone that has not run. */
    uint32_t entry, pc;
    uint32_t code_address; /* The one at which its agent stands. */
    uint64_t code;         /* The frame in which it last ran, or 0. */
    uint64_t digest;       /* A hash of it, or 0 until the firmware has told it. */
    struct tapc_region spare;
    uint64_t kept[4];       /* For its driver. */
    uint64_t scratch_frame; /* 0 until it is known. */
    /* The last access that tapc has refused it in the hart's place, and that a crash then makes. */
    struct {
        Routine routine;
        uint64_t address;
    } denied;
    /* What its last call put in place of its own registers. */
    uint32_t borrowed;
    uint64_t lent[HART_REGISTERS], own[HART_REGISTERS];
    Departing departing;
    Addresses private_addresses; /* As its launch says. */
    /* Its table, as the model and as the hart have it. The frames are of an image that tapc laid
     * out. */
    uint8_t perm[TAPC_MAX_VIRTUAL_PAGES], mapped[TAPC_MAX_VIRTUAL_PAGES];
    uint64_t frame[TAPC_MAX_VIRTUAL_PAGES], next_free;
    uint32_t free_count;
} Party;

/* A launch or a clone that is under way. */
typedef struct {
    struct tapc_region home; /* The frames of its pages. */
    uint8_t *before;         /* What they held. */
    Party new;
    struct tapc_page pages[TAPC_MAX_VIRTUAL_PAGES + 1];
    ChangedLeaf leaf;
    struct {
        uint64_t frame; /* Of the OS's, to which a table has been copied; or 0. */
        uint8_t before[FRAME_BYTES];
    } covered;
} Launch;

/* The calls of the action that is under way. */
typedef struct {
    unsigned accepted;
    bool was_refused, has_strayed;
    uint64_t turn, delay;  /* Of the function that the step changes. */
    uint64_t since_target; /* How many calls the driver has asked for, from that one on. */
    CallValues postponed;
} PlanRun;

/* A page whose own frames a launch has left to the OS stands for one that the enclave has. */
typedef struct {
    uint64_t to; /* 0 while it is at home. */
    uint32_t slot;
} MovedPage;

/* What honest runs have shown of the firmware. */
typedef struct {
    bool is_done, os_faults_are_fatal;
    Frames kept;                    /* The frames that are its own. */
    bool barred[MAX_STATE_CLASSES]; /* An enclave does not survive using these. */
    uint64_t boot_cost, costs[MAX_FORMS];
} Survey;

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
    uint32_t running, latest;   /* The second is the enclave that was last made or woken. */
    MovedPage moved[TAPC_MAX_PHYSICAL_PAGES];
    uint32_t os_pages[TAPC_MAX_VIRTUAL_PAGES];
    HartState state;     /* At the last look. */
    struct Harts *harts; /* harts.h lists the members that each hart has of its own. */

    /* The step under way. `raw` may be null. */
    const Action *action;
    const Raw *raw;
    Result *result;
    struct tapc_site site;
    Launch launch;
    struct tapc_region withheld; /* In a race: memory that the OS does not write. */
    PlanRun plan;
    bool is_out_of_turn; /* The next call. */
    FirmwareCall call;
    DeedLog journal;
    uint64_t results[HART_REGISTERS]; /* The registers as its last call left them. */
    /* Optional. It gets each call when all is ready for it, and runs the hart itself. */
    struct {
        void (*calls)(void *context, unsigned place);
        void *context;
    } stand_in;

    /* Found at the first boot. */
    Survey *survey;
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

static inline uint64_t home_of_page(const Guest *guest, uint32_t pa) {
    return FIRST_PAGE + pa * page_bytes(guest);
}

static inline uint64_t page_start(const Guest *guest, uint32_t pa) {
    return guest->moved[pa].to ? guest->moved[pa].to : home_of_page(guest, pa);
}

/* Whether the action hands the hart to another program. */
static inline bool switches(unsigned op) {
    return op == TAPC_ENTER || op == TAPC_RESUME || op == TAPC_EXIT || op == TAPC_PAUSE ||
           op == TAPC_SNAPSHOT;
}

static inline bool runs_supervisor(const Guest *guest) {
    return guest->running == ID_OS || is_supervisor(guest->abi);
}

static inline bool runs_physically(const Guest *guest) {
    return uses_physical_addresses(guest->abi, guest->running);
}

/* Whether the running program would go on after an access that it is denied. */
static inline bool survives_faults(const Guest *guest) {
    return guest->running == ID_OS ? !guest->survey->os_faults_are_fatal : has_handler(guest->abi);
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

/* call.c. It takes `raw`'s changes, if that is not null. */
enum tapc_status make_call(Guest *guest, const CallValues *values, const Raw *raw);
void set_timer(Guest *guest);
/* conclude.c. For a call after which some program has arrived; it has the checks judge it. */
enum tapc_status conclude_call(Guest *guest, const FirmwareCall *call);
/* answers.c. Both are for a call that has been accepted. */
void read_answers(Guest *guest);
bool lacks_an_answer(const FirmwareCall *call);
/* scratch.c. Points each input and output that is 0 at memory of the caller's, and fills that. */
void give_scratch(Guest *guest, FirmwareCall *call, const Raw *raw);

/* site.c */
void open_site(Guest *guest);
void prepare_site(Guest *guest, uint32_t concerned);
enum tapc_status run_plan(Guest *guest, Result *result);

/* named_call.c */
enum tapc_status call_by_name(Guest *guest, Result *result);
void make_boot_calls(Guest *guest);

/* operand.c. The address, or the id, that an operand stands for in any field. */
uint64_t resolve(Guest *guest, Operand operand);
/* Loses track if the call has no such field. */
bool apply_changes(Guest *guest, FirmwareCall *call, const Raw *raw);

/* launch.c */
struct tapc_region free_spare(Guest *guest);
struct tapc_region span_of(const Guest *guest, const Action *action);
enum tapc_status create_enclave(Guest *guest, Result *result);
/* loader.c. Comes once the site has the region in which the enclave will live. */
void fill_region(Guest *guest);

/* pages.c. These two leave out what `who` does not own. */
void write_owned(Guest *guest, uint32_t who, uint64_t address, const void *data, size_t bytes);
void read_owned(Guest *guest, uint32_t who, uint64_t address, void *data, size_t bytes);
/* For the OS, where it puts back what lay there before a call. */
void put_back(Guest *guest, struct tapc_region region, const void *data);
/* For bytes that the OS could have read, and that tapc is about to overwrite. */
void note_overwritten(Guest *guest, struct tapc_region bytes);
bool has_moved_page(const Guest *guest, const Action *action);
void move_pages_left_out(Guest *guest, uint32_t slot, struct tapc_region home);
void bring_pages_home(Guest *guest, uint32_t slot);

/* tables.c. Builds the OS's page tables, without any of the model's addresses. */
void build_os_tables(Guest *guest);
enum tapc_status map_os(Guest *guest);
void remap_os(Guest *guest);
void write_tables(Guest *guest);
void move_table(Guest *guest, FirmwareCall *call, uint64_t index, uint64_t to);
/* As a supervisor's runtime does once it runs, which leaves the PMP to decide. */
void map_all_of_ram(Guest *guest);

/* memory.c: peek, poke, load, store and fetch; and raw reads and writes. */
enum tapc_status access_word(Guest *guest, Result *result);
enum tapc_status access_bytes(Guest *guest, Result *result);
/* An enclave that has no region owns each frame of the pool that it reaches first. */
void claim_frame(Guest *guest, uint64_t address);
/* words.c. What the page at this frame holds; any byte out of place makes its word read wrong. */
uint64_t cell_for(uint32_t word);
void read_cells(const Guest *guest, uint64_t frame, uint64_t *cells);
uint32_t word_of_page(const Guest *guest, uint64_t frame, const uint64_t *cells);
/* Notes the word of each page. False if some page holds other bytes too. */
bool read_pages(Guest *guest);

/* state.c */
bool find_state(Guest *guest);
/* Lets enclaves be looked at in the classes that are not barred. */
void choose_looks(Guest *guest);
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
