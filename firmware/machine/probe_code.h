/* What the probe reads from the bits of an instruction. */
#pragma once

#include "firmware/machine/link.h"

/* Encodings, from the RISC-V instruction set manual. */
enum {
    OPCODE = 0x7f,
    OP_LOAD = 0x03,
    OP_STORE = 0x23,
    OP_BRANCH = 0x63,
    OP_FLOAT_LOAD = 0x07,
    OP_FIRST_FUSED = 0x43,
    OP_VECTOR = 0x57,
    OP_VECTOR_CRYPTO = 0x77,
    OP_SYSTEM = 0x73,
    OP_FLOAT_STORE = 0x27,
    SLTI_ZERO = 0x2013,
    LB_ZERO_T1 = 0x30003,
    MRET = 0x30200073,
    SRET = 0x10200073,
    /* With x0 for both operands, these four cover every address and every address space. */
    SFENCE_VMA = 0x12000073,
    SINVAL_VMA = 0x16000073,
    HFENCE_GVMA = 0x62000073,
    HINVAL_GVMA = 0x66000073,
    WFI = 0x10500073,
    JUMP_TO_SELF = 0x6f,
    SHORT_JUMP_TO_SELF = 0xa001,
    FIRST_PMP_CSR = 0x3a0,
    LAST_PMP_CSR = 0x3ef,
    A0 = 10,
};

/* Besides the parts of a look: the CSRs that tell of a trap. */
enum { TRAP_CSRS = 1 << LOOK_COMMANDS };

bool writes_pmp(uint32_t bits);
/* The parts of a look that it may write, a bit each. */
uint32_t parts_written(uint32_t bits);
bool is_privileged(uint32_t bits);
bool is_plain_access(uint32_t bits);
/* Whether an access is relative to sp. */
bool is_on_stack(uint32_t bits);
/* How far a conditional branch goes back, or 0. */
uint32_t bytes_back(uint32_t bits);
