#include "firmware/machine/probe_code.h"

static bool writes_csr(uint32_t bits) {
    const uint32_t kind = bits >> 12 & 3, source = bits >> 15 & 31;
    return (bits & OPCODE) == OP_SYSTEM && (kind == 1 || (kind && source));
}

bool writes_pmp(uint32_t bits) {
    return writes_csr(bits) && bits >> 20 >= FIRST_PMP_CSR && bits >> 20 <= LAST_PMP_CSR;
}

static uint32_t parts_behind_csr(uint32_t csr) {
    /* mstatus, which every look covers; and mtvec, mscratch, mepc, mcause and mtval. */
    if (csr == 0x300 || csr == 0x305 || (csr >= 0x340 && csr <= 0x343))
        return 0;
    /* sepc, scause, stval, hstatus, htval and htinst. */
    if ((csr >= 0x141 && csr <= 0x143) || csr == 0x600 || csr == 0x643 || csr == 0x64a)
        return TRAP_CSRS;
    return 1U << LOOK_CSRS | (csr < 0x100 ? 1U << LOOK_FLOATS | 1U << LOOK_VECTORS : 0);
}

/* Any instruction of the two units counts for both. Of the short ones, only a load writes. */
uint32_t parts_written(uint32_t bits) {
    const uint32_t opcode = bits & OPCODE, units = 1U << LOOK_FLOATS | 1U << LOOK_VECTORS;
    if ((bits & 3) != 3)
        return (bits & 1) == 0 && bits >> 13 == 1 ? units : 0;
    if (writes_csr(bits))
        return writes_pmp(bits) ? 0 : parts_behind_csr(bits >> 20);
    return opcode == OP_FLOAT_LOAD || opcode == OP_FLOAT_STORE || opcode == OP_VECTOR_CRYPTO ||
                   (opcode >= OP_FIRST_FUSED && opcode <= OP_VECTOR)
               ? units
               : 0;
}

/* All of their opcode but a hypervisor's loads and stores. */
bool is_privileged(uint32_t bits) {
    return (bits & OPCODE) == OP_SYSTEM && (bits >> 12 & 7) != 4;
}

bool is_plain_access(uint32_t bits) {
    return (bits & 3) == 0 ? (bits >> 14 & 1) != 0
                           : (bits & OPCODE) == OP_LOAD || (bits & OPCODE) == OP_STORE;
}

uint32_t bytes_back(uint32_t bits) {
    if ((bits & OPCODE) == OP_BRANCH && bits >> 31)
        return 0x1000 - ((bits << 4 & 0x800) | (bits >> 20 & 0x7e0) | (bits >> 7 & 0x1e));
    if ((bits & 0xd003) == 0xd001)
        return 0x100 -
               ((bits << 1 & 0xc0) | (bits << 3 & 0x20) | (bits >> 7 & 0x18) | (bits >> 2 & 6));
    return 0;
}

bool is_on_stack(uint32_t bits) {
    enum { SP = 2, QUADRANT = 3, FROM_SP = 2 };
    return (bits & QUADRANT) == QUADRANT ? (bits >> 15 & 31) == SP : (bits & QUADRANT) == FROM_SP;
}
