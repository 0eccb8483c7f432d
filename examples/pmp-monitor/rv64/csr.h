/* Control and status registers: access by name, and the fields that only rv64/ needs. */
#pragma once

#include "../firmware/riscv.h"

/* While the monitor boots, an access to a register that the hart lacks is skipped and reads zero.
 */
#define csr_read(name) \
    ({ \
        uint64_t csr_value = 0; \
        __asm__ volatile("csrr %0, " #name : "+r"(csr_value)); \
        csr_value; \
    })

#define csr_write(name, value) \
    __asm__ volatile("csrw " #name ", %0" : : "r"((uint64_t)(value)) : "memory")

/* Each of these answers the old value. */
#define csr_swap(name, value) csr_change(csrrw, name, value)
#define csr_set(name, bits) csr_change(csrrs, name, bits)
#define csr_clear(name, bits) csr_change(csrrc, name, bits)
#define csr_change(instruction, name, operand) \
    ({ \
        uint64_t csr_value = (operand); \
        __asm__ volatile(#instruction " %0, " #name ", %0" : "+r"(csr_value) : : "memory"); \
        csr_value; \
    })

enum { MSTATUS_SIE = 1 << 1, MSTATUS_SPIE = 1 << 5, MSTATUS_SPP = 1 << 8, MSTATUS_FS = 3 << 13 };
enum { MSTATUS_SUPERVISOR = PRIVILEGE_SUPERVISOR << MSTATUS_MPP_SHIFT };
#define MSTATUS_64_BIT (UINT64_C(2) << 32 | UINT64_C(2) << 34)
#define MSTATUS_GVA (UINT64_C(1) << 38)
#define MSTATUS_MPV (UINT64_C(1) << 39)

enum { MIE_MACHINE_SOFTWARE = 1 << 3, MIE_MACHINE_TIMER = 1 << 7 };

enum { HSTATUS_GVA = 1 << 6, HSTATUS_SPV = 1 << 7, HSTATUS_SPVP = 1 << 8, HSTATUS_HU = 1 << 9 };

/* start.S keeps mhartid in tp, which is faster to read. */
static inline uint64_t hart_number(void) {
    uint64_t number;
    __asm__("mv %0, tp" : "=r"(number));
    return number;
}

/* From firmware.ld: a word for each hart, which interrupts it while it is set. */
extern volatile uint32_t msip[];

/* The fences order it with the stores that it tells of. */
static inline void put_msip(uint64_t hart, bool raised) {
    __asm__ volatile("fence" : : : "memory");
    msip[hart] = raised;
    __asm__ volatile("fence" : : : "memory");
}

/* The word of a hart that is not there stays zero. */
static inline bool raise_if_present(uint64_t hart) {
    put_msip(hart, true);
    return msip[hart];
}

/* The optional parts of the hart that a switch or a trap must deal with. Boot finds them. */
struct features {
    bool hypervisor, senvcfg, fcsr;
    bool doubles; /* Floating-point registers of 64 bits. Enclaves get no other kind. */
};

extern struct features features;
