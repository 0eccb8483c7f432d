/*
 * What two small, sound monitors for QEMU's virt board share. Their enclaves run in user mode, with
 * Sv39. Their device secret is no secret: they are for tests only.
 */
#pragma once

#include "examples/pmp-monitor/firmware/riscv.h"
#include "examples/pmp-monitor/rv64/blake2b.h"
#include "examples/pmp-monitor/rv64/csr.h"

enum { SLOTS = 8, DIGEST_BYTES = BLAKE2B_DIGEST_BYTES, SBI_NOT_SUPPORTED = -2 };
enum { PMP_ALL = PMP_R | PMP_W | PMP_X, ROOT_LEVEL = TABLE_LEVELS - 1 };

struct region {
    uint64_t base, size;
};

static inline void *physical(uint64_t address) {
    return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline bool contains(struct region region, uint64_t address) {
    return address - region.base < region.size;
}

static inline bool encloses(struct region outer, struct region inner) {
    return contains(outer, inner.base) && inner.size <= outer.base + outer.size - inner.base;
}

static inline bool overlap(struct region a, struct region b) {
    return a.size && b.size && (contains(a, b.base) || contains(b, a.base));
}

static inline bool is_aligned_power_of_two(struct region region) {
    return region.size && !((region.base | region.size) & (region.size - 1));
}

static inline struct region frame_at(uint64_t page) {
    return (struct region){page_address(page), PAGE_BYTES};
}

static inline void scrub(struct region region) {
    __builtin_memset(physical(region.base), 0, region.size);
}

/* Bit 38 is repeated in all higher bits of an address that Sv39 translates. */
static inline uint64_t canonical(uint64_t address) {
    const int spare_bits = 64 - PAGE_SHIFT - TABLE_LEVELS * TABLE_INDEX_BITS;
    return (int64_t)(address << spare_bits) >> spare_bits;
}

static inline bool has_extension(char letter) {
    return csr_read(misa) >> (letter - 'A') & 1;
}

/* The CSRs, but mstatus, that user mode can change or feel. The others stay the OS's throughout. */
#define EACH_CSR(DO) \
    DO(fcsr), DO(satp), DO(senvcfg), DO(hstatus), DO(mie), DO(medeleg), DO(mcounteren)
#define AS_FIELD(name) name

/* All that one party has of the hart. start.S expects x first. */
struct context {
    uint64_t x[REGISTER_COUNT], f[REGISTER_COUNT], pc, mstatus, EACH_CSR(AS_FIELD);
};

static inline uint64_t *arguments(struct context *context) {
    return &context->x[REGISTER_A0];
}

/* monitor.ld, start.S, and what that calls. boot and trap answer who runs next. */
extern char monitor_start[], monitor_end[], os_start[];
_Noreturn void halt(void);
void skip_instruction(void);
void trap_entry(void);
struct context *boot(const void *device_tree);
struct context *trap(void);

/* context.c */
extern struct context os, *current;
void context_boot(void);
struct context context_of_enclave(uint64_t entry, uint64_t root_page);
void switch_to(struct context *next);

/* pmp.c. The monitor's own range and the last, which is all memory, leave this many entries. */
enum { SPARE_PMP_ENTRIES = PMP_ENTRY_COUNT - 3 };
int pmp_entries_for(struct region region);
void pmp_add(struct region region, uint64_t rights);
void pmp_update(void);

/* pointers.c. The copies move all or nothing, and a page at most. */
extern struct region ram; /* From the OS's start on. */
bool is_os_memory(struct region region);
bool copy_from_os(void *to, struct region from);
bool copy_to_os(struct region to, const void *from);
bool copy_from_enclave(void *to, struct region from);
bool copy_to_enclave(struct region to, const void *from);

/* ledger.c: the memory that each slot holds, by address. Neighbours of one slot are one piece. */
enum { MAX_PIECES = 32 };
extern struct ledger {
    unsigned count;
    struct piece {
        struct region region;
        unsigned slot;
    } pieces[MAX_PIECES];
} ledger;
#define each_of(item, array, count) \
    for (typeof (&(array)[0])(item) = (array); (item) < (array) + (count); (item)++)
void ledger_boot(void);
bool ledger_overlaps(struct region region);
bool ledger_add(struct ledger *to, struct region region, unsigned slot);
void ledger_release(unsigned slot);

/* keys.c */
enum purpose { FOR_SIGNATURE, FOR_SEALING };
void derive(enum purpose purpose, const uint8_t digest[DIGEST_BYTES], const void *in, size_t bytes,
            uint8_t out[DIGEST_BYTES]);

/* Each monitor defines these. `a` is the caller's a0 to a7, and takes the answer. */
void abi_call_of_os(uint64_t *a);
void abi_call_of_enclave(uint64_t *a);
void abi_preempted(void);
void abi_faulted(void);
bool abi_keeps_from_os(struct region region);
/* Calls pmp_add for the current party, and answers its rights to all other memory. */
uint64_t abi_add_pmp_ranges(void);
