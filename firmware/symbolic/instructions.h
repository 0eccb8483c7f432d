/* The instructions that the interpreter knows. */
#pragma once

#include "firmware/symbolic/term.h"

#include <stddef.h>

typedef enum {
    COMPUTES,
    ADDS_TO_PC,
    READS,
    READS_UNSIGNED,
    WRITES,
    BRANCHES_IF,
    BRANCHES_UNLESS,
    JUMPS_NEAR,
    JUMPS_TO,
    RESERVES,
    WRITES_IF_RESERVED,
    SWAPS,
    UPDATES,       /* Memory, by its operator. */
    KEEPS_LESSER,  /* In memory, as its operator compares. */
    KEEPS_GREATER, /* Likewise. */
    MOVES,         /* To or from a floating-point register. */
    SWAPS_CSR,
    SETS_CSR,
    CLEARS_CSR,
    RETURNS,
    WAITS,
    FENCES_ONLY,
} InstructionEffect;

/* Where the operands lie. See instructions.c. */
typedef struct Form Form;

typedef struct {
    const char *name;
    uint32_t mask, match;
    const Form *form;
    InstructionEffect effect;
    uint8_t bytes; /* That it computes on, or moves. */
    BitOperator op;
} InstructionRow;

extern const InstructionRow instruction_rows[];
extern const size_t instruction_row_count;

typedef struct {
    uint32_t bits;
    const InstructionRow *row; /* Null if it is unknown. */
    uint8_t rd, rs1, rs2;      /* The floating-point registers count from 32. */
    bool has_rs2;
    int32_t immediate;
} Decoded;

/* A short instruction has zeros in the upper half. */
Decoded decode_instruction(uint32_t bits);
