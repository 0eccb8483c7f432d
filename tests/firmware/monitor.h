/*
 * A small, sound monitor for QEMU's virt board, on which the drivers for two ABIs are tested. It is
 * linked with keystone.c or with cerberus.c. Its device secret is no secret: it is for tests only.
 */
#pragma once

#include "abi.h"
#include "examples/pmp-monitor/firmware/riscv.h"
#include "examples/pmp-monitor/rv64/blake2b.h"
#include "examples/pmp-monitor/rv64/csr.h"

#define RAM_START UINT64_C(0x80000000)
#define OS_START UINT64_C(0x80200000)

/* A region takes two PMP entries, and two regions go to the monitor and the OS. */
enum { SLOTS = PMP_ENTRY_COUNT / 2 - 2, MAX_VECTOR_BYTES = 128, MAX_HARTS = 4 };
enum { MSTATUS_FS_AND_VS = 0x6600 };

/* Every other CSR that S-mode can write is a view of one of these, of mstatus, or of mip. */
#define EACH_CSR(DO) \
    DO(mie), DO(mideleg), DO(stvec), DO(scounteren), DO(senvcfg), DO(sscratch), DO(sepc), \
        DO(scause), DO(stval), DO(satp), DO(fcsr), DO(hstatus), DO(hedeleg), DO(hideleg), \
        DO(hvip), DO(hcounteren), DO(hgeie), DO(henvcfg), DO(htimedelta), DO(htval), DO(htinst), \
        DO(hgatp), DO(vsstatus), DO(vstvec), DO(vsscratch), DO(vsepc), DO(vscause), DO(vstval), \
        DO(vsatp)
#define AS_FIELD(name) name

/* All that one party has of the hart. */
struct context {
    uint64_t x[REGISTER_COUNT], f[REGISTER_COUNT], pc, mstatus, EACH_CSR(AS_FIELD);
    uint64_t vstart, vcsr, vl, vtype;
    uint8_t v[REGISTER_COUNT * MAX_VECTOR_BYTES];
};

struct enclave {
    enum state { VACANT, FRESH, RUNNING, STOPPED, PREEMPTED, FROZEN } state;
    struct placement at;
    const struct enclave *snapshot; /* The frozen enclave whose memory it may read and run. */
    uint8_t digest[DIGEST_BYTES];
    struct context context;
};

extern struct enclave enclaves[SLOTS];

struct hart_state {
    enum { HART_STOPPED, HART_STARTING, HART_STARTED } life;
    uint32_t is_stale;       /* The lock's holder waits for it to call memory_protect. */
    struct enclave *running; /* NULL for the OS. */
    struct context os;
};

extern struct hart_state harts[MAX_HARTS];

static inline struct hart_state *this_hart(void) {
    return &harts[hart_number()];
}

static inline uint64_t *arguments(struct context *context) {
    return &context->x[REGISTER_A0];
}

static inline void *physical(uint64_t address) {
    return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline bool contains(struct region region, uint64_t address) {
    return address - region.base < region.size;
}

static inline int table_levels(uint64_t satp) {
    return satp & SATP_MODE ? (int)((satp - SATP_SV39) >> 60) + TABLE_LEVELS : 0;
}

/* The PMP monitor's start.S, and what it calls. */
_Noreturn void halt(void);
_Noreturn void park(void);
void skip_instruction(void);
void trap_entry(void);
void rv64_boot(uint64_t *frame, const void *device_tree);
void rv64_start_hart(uint64_t *frame);
void rv64_trap(uint64_t *frame);

/* context.c */
void context_begin(struct context *context, uint64_t pc);
void context_save(struct context *context);
void context_load(const struct context *context);

/* harts.c: one lock covers everything, and its waiters serve its holder. */
void lock(void);
void unlock(void);
void serve(void);
/* memory_protect on every hart, with a fence for the OS's guests. */
void protect_everywhere(void);

/* memory.c */
void memory_boot(uint64_t ram_bytes);
bool memory_is_available(struct placement at);
void memory_take(struct enclave *e, struct placement at);
/* For memory that holds nothing of the enclave's yet. */
void memory_forget(const struct enclave *e);
void memory_give_back(const struct enclave *e);
void memory_protect(void);
void scrub(struct region region);
/* These copy all or nothing, with the rights of the caller and through the tables of `satp`. */
bool copy_in(void *to, struct region from, uint64_t satp);
bool copy_out(struct region to, const void *from, uint64_t satp);

/* enclave.c */
struct enclave *find_enclave(uint64_t id);
enum status check_room(struct placement at);
enum status check_layout(const struct layout *layout);
struct enclave *admit(struct placement at, uint64_t *id);
void launch(struct enclave *e, const struct layout *layout, uint64_t pc, struct region buffer);
void vacate(struct enclave *e);
enum status destroy(struct enclave *e);
void enter(struct enclave *e);
void leave(enum state state, enum status status);

/* keys.c */
uint64_t draw_random(void);
enum status attest(uint64_t to, struct region data);
enum status give_sealing_key(uint64_t to, struct region name);

/* keystone.c or cerberus.c: the calls in which they differ, and what the OS learns of a stop. */
enum status abi_call(uint64_t function, const uint64_t *a, uint64_t *value);
extern const enum status abi_stops[STOP_FOR_CLONE + 1];
