/* The control and status registers that the OS can read. They are found by trying every number. */
#pragma once

#include "firmware/machine/hart.h"

/* Numbers are from the RISC-V privileged specification. */
enum {
    CSR_FCSR = 0x003,
    CSR_SSTATUS = 0x100,
    CSR_STVEC = 0x105,
    CSR_SEPC = 0x141,
    CSR_STVAL = 0x143,
    CSR_SIP = 0x144,
    CSR_STIMECMP = 0x14d,
    CSR_SATP = 0x180,
    CSR_VSATP = 0x280,
    CSR_MSTATUS = 0x300,
    CSR_MTVEC = 0x305,
    CSR_HSTATUS = 0x600,
    CSR_HTVAL = 0x643,
    CSR_HTINST = 0x64a,
    CSR_HGATP = 0x680,
    CSR_VLENB = 0xc22,
    CSR_NUMBERS = 4096
};
enum { USER_LEVEL, SUPERVISOR_LEVEL, HYPERVISOR_LEVEL, MACHINE_LEVEL };

static inline unsigned level_of(unsigned number) {
    return number >> 8 & 3;
}

static inline bool is_read_only(unsigned number) {
    return number >> 10 == 3;
}

typedef struct {
    uint16_t number;
    bool counts;     /* Only whether it can be read is judged. */
    uint64_t judged; /* The bits that the hart lets firmware set and clear. */
    char name[16], class[16];
    uint16_t reader, writer; /* The offsets of its stubs in the agent. */
} Csr;

typedef struct Csrs {
    size_t count;
    Csr all[MAX_CSRS]; /* In rising order. */
    /* The stubs that a look runs lie in one row: those of user mode first. */
    uint16_t user_stubs_end, looked_stubs_end;
    uint64_t vector_bytes; /* Of one register, or 0. */
    /* Those at which the firmware crashed or hung, and which are left alone since. */
    size_t fatal_count;
    Csr first_fatal;
} Csrs;

/*
 * Also gives the agent its stubs, and the OS its guard. The first call takes a board whose OS has
 * just arrived, and boots it again as it needs. Null, with an error, if that fails.
 */
const Csrs *find_csrs(Hart *hart);

/* Null if the OS cannot read it. */
const Csr *csr_numbered(const Csrs *csrs, unsigned number);

unsigned queue_csr_read(Hart *hart, const Csr *csr);
/* Leaves out the bits that would stop the agent itself. */
void queue_csr_write(Hart *hart, const Csr *csr, uint64_t value);

/* For any number, but only where the OS's memory is in reach: in the OS and in machine mode. */
unsigned queue_read_of(Hart *hart, unsigned number);
unsigned queue_write_of(Hart *hart, unsigned number, uint64_t value);
void put_numbered_stubs(Board *board);
