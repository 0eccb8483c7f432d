/* Values of 64 bits that are numbers, or terms over a call's arguments. Equal terms are shared. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef uint32_t Term;

/* An opaque value could be anything. Hashes and clocks give those, and Z3 never sees one. */
enum { NO_TERM, OPAQUE_TERM, MOST_TERMS = 1 << 18, MOST_VARIABLES = 256 };

typedef struct {
    uint64_t number; /* 0 if there is a term. */
    Term term;
} Bits;

#define OPAQUE ((Bits){0, OPAQUE_TERM})

/* As RISC-V has them. A comparison gives 0 or 1. */
typedef enum {
    BV_ADD,
    BV_MUL,
    BV_AND,
    BV_OR,
    BV_XOR,
    BV_EQUAL, /* Up to here, the order of the operands does not matter. */
    BV_LESS,
    BV_BELOW,
    BV_SUB,
    BV_SHIFT_LEFT,
    BV_SHIFT_RIGHT,
    BV_SHIFT_SIGNED,
    BV_MUL_HIGH,
    BV_MUL_HIGH_MIXED,
    BV_MUL_HIGH_UNSIGNED,
    BV_DIV,
    BV_DIV_UNSIGNED,
    BV_REM,
    BV_REM_UNSIGNED,
    BV_EXTEND, /* The sign of the lowest so many bits. */
    BV_VARIABLE,
} BitOperator;

typedef struct {
    BitOperator op;
    Bits a, b; /* Those of a variable only tell it from others. */
    uint16_t depth, variable;
    bool is_flag;      /* It is 0 or 1. */
    uint64_t is_fixed; /* The path allows only the value that it has now. */
    uint64_t value, valued_at;
} TermNode;

/* A value for each variable. */
typedef struct {
    uint64_t of[MOST_VARIABLES];
} Assignment;

extern TermNode term_nodes[MOST_TERMS];

/* Forgets every term and variable. */
void terms_reset(void);

static inline Bits constant(uint64_t number) {
    return (Bits){number};
}

static inline bool is_identical(Bits a, Bits b) {
    return a.term == b.term && a.number == b.number && a.term != OPAQUE_TERM;
}

uint64_t compute(BitOperator op, uint64_t a, uint64_t b);
Bits apply_to_terms(BitOperator op, Bits a, Bits b);

static inline Bits apply(BitOperator op, Bits a, Bits b) {
    return a.term | b.term ? apply_to_terms(op, a, b) : constant(compute(op, a.number, b.number));
}

/* The same two names give the same variable. It is opaque if there are too many. */
Bits variable(Bits name, uint64_t second_name);

/* As `offset` + `scale` * `index`. */
typedef struct {
    Bits index;
    uint64_t scale, offset;
} Linear;

Linear as_linear(Bits bits);

/* Every term has a value under the current assignment, which is all zero at first. */
const Assignment *current_assignment(void);
void assign_all(const Assignment *assignment);
/* It may be masked. */
void assign_one(Bits variable, uint64_t value);
uint64_t evaluate(Bits bits);

static inline uint64_t mask_of_bytes(unsigned bytes) {
    return bytes < sizeof(uint64_t) ? (UINT64_C(1) << 8 * bytes) - 1 : UINT64_MAX;
}

/* Short forms. From `equals` on they give flags. */

static inline Bits offset_by(Bits bits, uint64_t offset) {
    return apply(BV_ADD, bits, constant(offset));
}

static inline Bits low_bytes(Bits bits, unsigned bytes) {
    return apply(BV_AND, bits, constant(mask_of_bytes(bytes)));
}

static inline Bits equals(Bits bits, uint64_t number) {
    return apply(BV_EQUAL, bits, constant(number));
}

static inline Bits negated(Bits flag) {
    return apply(BV_XOR, flag, constant(1));
}

static inline Bits both(Bits a, Bits b) {
    return apply(BV_AND, a, b);
}

static inline Bits either(Bits a, Bits b) {
    return apply(BV_OR, a, b);
}

static inline Bits at_most(Bits a, Bits b) {
    return negated(apply(BV_BELOW, b, a));
}

static inline Bits lies_between(Bits bits, uint64_t first, uint64_t last) {
    return first == last ? equals(bits, first)
                         : at_most(offset_by(bits, -first), constant(last - first));
}
