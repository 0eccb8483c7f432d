/* The interpreter: one rv64imac hart, whose values may be terms. A process has one. */
#pragma once

#include "firmware/machine/csrs.h"
#include "firmware/symbolic/term.h"

enum { USER_MODE, SUPERVISOR_MODE, MACHINE_MODE = 3 };

enum {
    CSR_SIE = 0x104,
    CSR_MEDELEG = 0x302,
    CSR_MIDELEG = 0x303,
    CSR_MSCRATCH = 0x340,
    CSR_MEPC = 0x341,
    CSR_MCAUSE = 0x342,
    CSR_MTVAL = 0x343,
    CSR_MIP = 0x344,
    CSR_MTINST = 0x34a,
    CSR_MTVAL2 = 0x34b,
    CSR_PMPCFG = 0x3a0,
    CSR_PMPADDR = 0x3b0,
    CSR_MSECCFG = 0x747,
};

#define STATUS_MIE (UINT64_C(1) << 3)
#define STATUS_MPIE (UINT64_C(1) << 7)
#define STATUS_MPP (UINT64_C(3) << 11)
#define STATUS_FS (UINT64_C(3) << 13)
#define STATUS_MPRV (UINT64_C(1) << 17)
#define STATUS_SUM (UINT64_C(1) << 18)
#define STATUS_MXR (UINT64_C(1) << 19)
#define STATUS_GVA (UINT64_C(1) << 38)
#define STATUS_MPV (UINT64_C(1) << 39)

typedef struct {
    uint64_t first, last;
} Span;

static inline void narrow_span(Span *span, Span to) {
    *span = (Span){GREATER(span->first, to.first), LESSER(span->last, to.last)};
}

/* A fork copies this. Memory and the CSRs are put back from a log. */
typedef struct {
    Bits registers[2 * HART_REGISTERS]; /* The integer ones, then the floating-point ones. */
    uint64_t pc, status;
    unsigned mode;
    bool has_locks; /* The PMP binds machine mode too. */
    bool has_set_timer, has_printed_data;
    Bits reserved;
    uint64_t atomics[8]; /* Addresses that were updated atomically, by a hash. */
    Span stack;          /* What sp has moved over, or all zero. */
    uint64_t callers;    /* A hash of the call stack. */
    unsigned decisions;
    uint64_t clock; /* Instructions so far. */
} Core;

typedef struct {
    Bits written;
    uint64_t is_unsure; /* The hart may have kept something else than what was written. */
    bool exists;
} CoreCsr;

extern Core core;
extern CoreCsr core_csrs[CSR_NUMBERS];

static inline uint64_t *place_of_atomic(uint64_t address) {
    return &core.atomics[address / 4 % 1021 % LENGTH(core.atomics)];
}

/* execute.c. Runs one instruction. */
void core_step(void);

/* privileged.c */
Bits core_read_csr(unsigned number);
/* Sets the bits of `mask` as `value` has them. */
void core_write_csr(unsigned number, Bits mask, Bits value);
void core_note_locks(void);
void core_trap(uint64_t cause, Bits value);
void core_return(void);

static inline unsigned previous_mode(void) {
    return (core.status & STATUS_MPP) >> __builtin_ctzll(STATUS_MPP);
}

/* route.c */

typedef enum { FOR_LOAD, FOR_STORE, FOR_FETCH } Purpose;

/* Where translation and the PMP take an address. All addresses of the span fare alike. */
typedef struct {
    Span span;
    uint64_t shift; /* To the physical address. */
    uint64_t cause; /* Of its trap, or 0. */
} Route;

Route route_of(uint64_t address, Purpose purpose);
uint64_t access_fault(Purpose purpose);

static inline unsigned mode_for(Purpose purpose) {
    return purpose != FOR_FETCH && core.mode == MACHINE_MODE && core.status & STATUS_MPRV
               ? previous_mode()
               : core.mode;
}

/* transfer.c */

/* A load or a store that the hart allows. All of it lies in the span, for every value. */
typedef struct {
    Bits address; /* It is physical, as are the next two. */
    uint64_t at;  /* Under the current assignment. */
    Span span;
    unsigned bytes;
    Purpose purpose;
    bool is_borrowed; /* It has the rights of a lower mode. */
} Transfer;

/* Optional. It hears of each jump and transfer, unless that is to a number in the firmware. */
typedef struct {
    Span (*span_around)(uint64_t address);          /* Of the addresses that are alike to it. */
    bool (*takes)(Transfer *transfer, Bits *value); /* True if it has done the transfer itself. */
    void (*jumps)(Bits target);
} Overseer;

extern const Overseer *overseer;

/* False if it trapped. A load gives its bytes without a sign. */
bool core_transfer(Bits address, unsigned bytes, Purpose purpose, Bits *value);
