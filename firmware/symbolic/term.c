#include "firmware/symbolic/term.h"

#include "base/macros.h"

#include <string.h>

/* Deep enough for a search of a bitmap, and soon reached by a hash. */
enum { MOST_DEPTH = 300 };

TermNode term_nodes[MOST_TERMS];
static Term by_hash[2 * MOST_TERMS], term_count;
static unsigned variable_count;
static Assignment assignment;
static uint64_t epoch; /* Of the assignment. */

void terms_reset(void) {
    memset(by_hash, 0, sizeof by_hash);
    term_count = OPAQUE_TERM + 1;
    variable_count = 0;
    assign_all(&(Assignment){0});
}

uint64_t compute(BitOperator op, uint64_t a, uint64_t b) {
    const int64_t x = (int64_t)a, y = (int64_t)b;
    switch (op) {
    /* clang-format off */
    case BV_ADD:               return a + b;
    case BV_MUL:               return a * b;
    case BV_AND:               return a & b;
    case BV_OR:                return a | b;
    case BV_XOR:               return a ^ b;
    case BV_EQUAL:             return a == b;
    case BV_LESS:              return x < y;
    case BV_BELOW:             return a < b;
    case BV_SUB:               return a - b;
    case BV_SHIFT_LEFT:        return a << b % 64;
    case BV_SHIFT_RIGHT:       return a >> b % 64;
    case BV_SHIFT_SIGNED:      return (uint64_t)(x >> b % 64);
    case BV_MUL_HIGH:          return (uint64_t)((__int128)x * y >> 64);
    case BV_MUL_HIGH_MIXED:    return (uint64_t)((__int128)x * b >> 64);
    case BV_MUL_HIGH_UNSIGNED: return (uint64_t)((unsigned __int128)a * b >> 64);
    case BV_DIV:               return !b ? UINT64_MAX : y == -1 ? -a : (uint64_t)(x / y);
    case BV_DIV_UNSIGNED:      return !b ? UINT64_MAX : a / b;
    case BV_REM:               return !b ? a : y == -1 ? 0 : (uint64_t)(x % y);
    case BV_REM_UNSIGNED:      return !b ? a : a % b;
    default:                   return (uint64_t)((int64_t)(a << (64 - b)) >> (64 - b));
        /* clang-format on */
    }
}

static bool is_flag(Bits bits) {
    return bits.term ? term_nodes[bits.term].is_flag : bits.number <= 1;
}

static Bits shared_term(BitOperator op, Bits a, Bits b) {
    const uint64_t mixer = UINT64_C(0x9e3779b97f4a7c15);
    const uint64_t hash = (((a.number * mixer + a.term) * mixer + b.number) * mixer + b.term + op);
    uint64_t place = (hash * mixer >> 32) % LENGTH(by_hash);
    for (; by_hash[place]; place = (place + 1) % LENGTH(by_hash)) {
        const TermNode *node = &term_nodes[by_hash[place]];
        if (node->op == op && is_identical(node->a, a) && is_identical(node->b, b))
            return (Bits){0, by_hash[place]};
    }
    const bool is_variable = op == BV_VARIABLE;
    const unsigned depth =
        is_variable ? 0 : 1U + GREATER(term_nodes[a.term].depth, term_nodes[b.term].depth);
    if (depth > MOST_DEPTH || term_count == MOST_TERMS ||
        (is_variable && variable_count == MOST_VARIABLES))
        return OPAQUE;
    const bool gives_flag = (op >= BV_EQUAL && op <= BV_BELOW) ||
                            (op >= BV_AND && op <= BV_XOR && is_flag(a) && is_flag(b));
    term_nodes[term_count] =
        (TermNode){op, a, b, depth, is_variable ? variable_count++ : 0, gives_flag};
    return (Bits){0, by_hash[place] = term_count++};
}

Bits variable(Bits name, uint64_t second_name) {
    return name.term == OPAQUE_TERM ? OPAQUE
                                    : shared_term(BV_VARIABLE, name, constant(second_name));
}

/* Takes a constant operand off, if the term has that operator and one. */
static uint64_t peel(Bits *bits, BitOperator op, uint64_t otherwise) {
    const TermNode *node = &term_nodes[bits->term];
    if (bits->term <= OPAQUE_TERM || node->op != op || node->b.term)
        return otherwise;
    *bits = node->a;
    return node->b.number;
}

Linear as_linear(Bits bits) {
    if (!bits.term)
        return (Linear){.offset = bits.number};
    const uint64_t offset = peel(&bits, BV_ADD, 0), scale = peel(&bits, BV_MUL, 1);
    return (Linear){bits, scale, offset};
}

static Bits without_offset(Linear sum) {
    return apply(BV_MUL, sum.index, constant(sum.scale));
}

/* The constant of a sum stays outermost, where it shows which table an address is of. */
static Bits add_or_subtract(BitOperator op, Bits a, Bits b) {
    const Linear x = as_linear(a), y = as_linear(b);
    const uint64_t offset = compute(op, x.offset, y.offset);
    const Bits sum = x.index.term == y.index.term || !y.index.term
                         ? apply(BV_MUL, x.index, constant(compute(op, x.scale, y.scale)))
                         : shared_term(op, without_offset(x), without_offset(y));
    return !sum.term                           ? constant(sum.number + offset)
           : offset && sum.term != OPAQUE_TERM ? shared_term(BV_ADD, sum, constant(offset))
                                               : sum;
}

static Bits with_constant(BitOperator op, Bits a, uint64_t b) {
    if (op == BV_SHIFT_LEFT)
        return with_constant(BV_MUL, a, UINT64_C(1) << b % 64);
    if (op == BV_MUL || op == BV_AND || op == BV_XOR)
        b = compute(op, b, peel(&a, op, op == BV_MUL ? 1 : op == BV_AND ? UINT64_MAX : 0));
    if (((op == BV_MUL || op == BV_AND) && !b) || (op == BV_OR && b == 1 && is_flag(a)))
        return constant(b);
    const bool changes_nothing = op == BV_MUL   ? b == 1
                                 : op == BV_AND ? b == UINT64_MAX || (b % 2 && is_flag(a))
                                 : op == BV_EXTEND
                                     ? b == 64 || is_flag(a)
                                     : !b && (op == BV_OR || op == BV_XOR || op == BV_SHIFT_RIGHT);
    return changes_nothing ? a : shared_term(op, a, constant(b));
}

Bits apply_to_terms(BitOperator op, Bits a, Bits b) {
    if (op <= BV_EQUAL && !a.term)
        return apply_to_terms(op, b, a);
    if (a.term == OPAQUE_TERM || b.term == OPAQUE_TERM)
        return op == BV_AND && !b.term && !b.number ? b : OPAQUE;
    if (op == BV_ADD || op == BV_SUB)
        return add_or_subtract(op, a, b);
    if (!b.term)
        return with_constant(op, a, b.number);
    const Linear x = as_linear(a), y = as_linear(b);
    if (op == BV_EQUAL && x.index.term == y.index.term && x.scale == y.scale)
        return constant(x.offset == y.offset);
    return shared_term(op, a, b);
}

const Assignment *current_assignment(void) {
    return &assignment;
}

void assign_all(const Assignment *values) {
    assignment = *values;
    epoch++;
}

void assign_one(Bits bits, uint64_t value) {
    peel(&bits, BV_AND, 0);
    assignment.of[term_nodes[bits.term].variable] = value;
    epoch++;
}

uint64_t evaluate(Bits bits) {
    TermNode *node = &term_nodes[bits.term];
    if (bits.term <= OPAQUE_TERM)
        return bits.number;
    if (node->valued_at != epoch)
        node->value = node->op == BV_VARIABLE
                          ? assignment.of[node->variable]
                          : compute(node->op, evaluate(node->a), evaluate(node->b));
    node->valued_at = epoch;
    return node->value;
}
