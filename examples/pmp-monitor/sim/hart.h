/*
 * The memory system of one RV64 hart, after the RISC-V privileged specification: 16 PMP entries
 * with a grain of four bytes, Sv39 and a translation cache. It decodes no instructions; the host
 * stands for the program, and asks for each access.
 */
#pragma once

#include "../firmware/riscv.h"

enum access { ACCESS_LOAD, ACCESS_STORE, ACCESS_FETCH };

enum { NO_TRAP = -1, TRANSLATION_CACHE_SIZE = 16 };

struct translation {
    uint64_t virtual_page, physical_page;
    uint64_t flags; /* The leaf's; zero in an empty line of the cache. */
};

struct hart {
    uint64_t registers[REGISTER_COUNT], pc;
    enum privilege privilege;
    uint64_t mstatus; /* SUM and MXR. */
    uint64_t satp, mtimecmp;
    struct floats floats;
    struct pmp_entry pmp[PMP_ENTRY_COUNT];
    struct translation cache[TRANSLATION_CACHE_SIZE];
};

extern struct hart hart;

/* What a lesser PMP lacks: its last entries, bits of each address, or top-of-range matching. */
extern struct pmp_lacks {
    unsigned entries;
    uint64_t address_bits;
    bool top_of_range;
} pmp_lacks;

/* Machine mode, no translation, every PMP entry off. */
void hart_reset(void);

/* Moves 1, 2, 4 or 8 bytes between `*value` and memory. Answers NO_TRAP or an enum cause. */
int hart_access(enum access access, uint64_t address, unsigned bytes, uint64_t *value);

/* A write to satp, and sfence.vma. Both are illegal in user mode, and then answer false. */
bool hart_write_satp(uint64_t satp);
bool hart_fence(void);

/* Writes pmpaddr and then pmpcfg, as far as locks allow. */
void hart_write_pmp(unsigned index, struct pmp_entry entry);

bool hart_pmp_allows(enum privilege privilege, enum access access, uint64_t address,
                     unsigned bytes);
