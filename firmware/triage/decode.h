/* As much of an RV64GC instruction as is needed to follow calls and values. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    OTHER_CODE, /* It may write `rd` from `rs1` and `rs2`, in some unknown way. */
    ARITHMETIC, /* On integers. Without `uses_rs2` its second operand is `number`. */
    NEAR_PC,    /* auipc */
    LOADS,
    STORES, /* An atomic one also writes `rd`. */
    BRANCHES,
    JUMPS,    /* By `number`, or with an `rs1` to that. A call has an `rd`. */
    USES_CSR, /* Without an `rs1` its operand is `number`. */
    LEAVES_TRAP,
    PRIVILEGED, /* wfi and the fences of translations. */
} CodeKind;

/* Registers are numbered from x0 on. The vector registers count as one. */
enum { RA = 1, SP = 2, FIRST_FLOAT = 32, VECTORS = 64, REGISTER_NUMBERS };

/* Values of `operation`, which is funct3. */
enum { DO_ADD, DO_SHIFT_LEFT, DO_LESS, DO_BELOW, DO_XOR, DO_SHIFT_RIGHT, DO_OR, DO_AND };
enum { CSR_SWAP = 1, CSR_SET, CSR_CLEAR };
/* Values of `variant`, which is funct7. */
enum { MULTIPLYING = 1, ALTERNATE = 0x20 };

typedef struct {
    uint8_t kind, length;
    uint8_t rd, rs1, rs2;
    uint8_t operation, variant;
    uint8_t bytes; /* That it loads, stores or computes. */
    bool uses_rs2;
    uint16_t csr; /* A CSR that shows part of another has the other's number. */
    int32_t number;
} Code;

/* `bits` has the instruction in its low half or in all of it. */
Code decode_code(uint32_t bits);

/* Takes bits from bit `top` down, and puts each where `places` says: 'a' is 10, '-' nowhere. */
int32_t gather(uint32_t bits, unsigned top, const char *places);
int32_t with_sign(int32_t number, unsigned width);

/* sstatus is part of mstatus, and so on. */
unsigned whole_csr(unsigned number);

static inline bool changes_csr(const Code *code) {
    return code->kind == USES_CSR && (code->operation == CSR_SWAP || code->rs1 || code->number);
}

static inline bool is_move(const Code *code) {
    return code->kind == ARITHMETIC && code->operation == DO_ADD && !code->variant &&
           (code->uses_rs2 ? !code->rs1 : code->rs1 && !code->number);
}

/* It saves or restores a register, or makes room for that. */
static inline bool uses_stack(const Code *code) {
    return code->rs1 == SP;
}
