/* The parts of the RISC-V privileged architecture that the monitor uses: RV64 with Sv39. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_SHIFT 12
#define PAGE_BYTES (UINT64_C(1) << PAGE_SHIFT)

enum { REGISTER_COUNT = 32, REGISTER_TP = 4 };
enum { REGISTER_A0 = 10, REGISTER_A1, REGISTER_A2, REGISTER_A7 = 17 };

enum privilege { PRIVILEGE_USER, PRIVILEGE_SUPERVISOR, PRIVILEGE_MACHINE = 3 };

enum {
    MSTATUS_MPP_SHIFT = 11,
    MSTATUS_MPP = 3 << 11,
    MSTATUS_SUM = 1 << 18,
    MSTATUS_MXR = 1 << 19
};

enum cause {
    CAUSE_FETCH_MISALIGNED = 0,
    CAUSE_FETCH_ACCESS = 1,
    CAUSE_LOAD_MISALIGNED = 4,
    CAUSE_LOAD_ACCESS = 5,
    CAUSE_STORE_MISALIGNED = 6,
    CAUSE_STORE_ACCESS = 7,
    CAUSE_USER_CALL = 8,
    CAUSE_SUPERVISOR_CALL = 9,
    CAUSE_FETCH_PAGE = 12,
    CAUSE_LOAD_PAGE = 13,
    CAUSE_STORE_PAGE = 15,
};

#define CAUSE_MACHINE_SOFTWARE (UINT64_C(1) << 63 | 3)
#define CAUSE_MACHINE_TIMER (UINT64_C(1) << 63 | 7)

struct floats {
    uint64_t registers[REGISTER_COUNT], fcsr;
};

enum { PMP_ENTRY_COUNT = 16, PMP_ADDRESS_SHIFT = 2 };
enum { PMP_R = 1, PMP_W = 2, PMP_X = 4, PMP_LOCKED = 0x80 };
enum { PMP_OFF = 0, PMP_TOR = 0x08, PMP_NA4 = 0x10, PMP_NAPOT = 0x18, PMP_MODE = 0x18 };
#define PMP_ADDRESS_MASK ((UINT64_C(1) << 54) - 1)

struct pmp_entry {
    uint64_t address;
    uint8_t config;
};

enum { PTE_V = 1, PTE_R = 2, PTE_W = 4, PTE_X = 8, PTE_U = 0x10, PTE_A = 0x40, PTE_D = 0x80 };
enum { PTE_RWX = PTE_R | PTE_W | PTE_X, PTE_PAGE_SHIFT = 10, PTE_FLAGS = 0x3ff };
enum { TABLE_LEVELS = 3, TABLE_INDEX_BITS = 9, TABLE_ENTRIES = 1 << TABLE_INDEX_BITS };
#define PAGE_NUMBER_MASK ((UINT64_C(1) << 44) - 1)
#define SATP_SV39 (UINT64_C(8) << 60)
#define SATP_MODE (UINT64_C(15) << 60)

static inline uint64_t page_address(uint64_t page) {
    return page << PAGE_SHIFT;
}

static inline uint64_t pte_page(uint64_t pte) {
    return (pte >> PTE_PAGE_SHIFT) & PAGE_NUMBER_MASK;
}

static inline uint64_t pte_make(uint64_t page, uint64_t flags) {
    return page << PTE_PAGE_SHIFT | flags;
}

/* The address of the entry for `virtual_page` in the table at page `table`. Leaves are level 0. */
static inline uint64_t pte_address(uint64_t table, uint64_t virtual_page, int level) {
    const uint64_t index = (virtual_page >> (level * TABLE_INDEX_BITS)) % TABLE_ENTRIES;
    return page_address(table) + index * sizeof(uint64_t);
}

/* The bits of a page number that a leaf at `level` leaves untranslated. */
static inline uint64_t superpage_mask(int level) {
    return (UINT64_C(1) << (level * TABLE_INDEX_BITS)) - 1;
}
