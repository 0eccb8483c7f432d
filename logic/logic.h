/*
 * The vocabulary in which the model, its invariants and its properties are written. Each such
 * file is compiled twice: as it stands it computes (concrete.h), and with -DLOGIC_SYMBOLIC it
 * builds Z3 terms (symbolic.h).
 *
 * Truth     YES  NO  no(a)  all_of(a, ...)  any_of(a, ...)  implies(a, b)  iff(a, b)
 *           known(x)                     a plain C condition, such as which action this is
 * Values    literal(SORT, n)  blank(SORT)  eq(a, b)  ne(a, b)  choose(if, then, else)
 *           in_range(SORT, x)  convert(SORT, x)  has_bits(x, bits)  plus(x, n)  positive(x)
 *           same(a, b)                   equality of two sets or two digests
 *           A literal WORD may be any number; of ids, addresses, pages and registers only 0.
 * Maps      get(map, index...)  put(map, index..., value)
 *           define(map, [row,] x, value) sets the entry at every x, all at once
 *           fill(map, set, value)
 *           Outside its range a map reads as blank and ignores writes.
 * Sets      has(set, x)  set_of(SORT, x, condition)
 * For all   forall(SORT, x, condition)  exists(...)  forall_in(x, set, condition)  exists_in(...)
 * Control   require(condition, STATUS, "reason")   returns STATUS unless the condition holds
 *           when(condition) { ... }                has no `else`, `return` or `break`
 *           assign(variable, value)                the only way to change a variable
 *           Only actions and premises have these and writes, and never inside an operand.
 * Trusted   lowest(set)  relocate(&relocation, from, into)  count(map, value)
 *           hash_begin(&h)  hash_value(&h, x)  hash_each(&h, x, set, value)  hash_end(&h)
 *           z3/primitives.c states their contracts.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { LOGIC_MAX_SORT_SIZE = 1024 };

/* The sorts that the logic itself needs. Its user numbers more from FIRST_USER_SORT. */
enum { NO_SORT, BOOL, INTEGER, DIGEST, STATUS, FIRST_USER_SORT };

typedef struct {
    const char *name;
    unsigned size;        /* Its members are 0 to size - 1. */
    unsigned bits;        /* Not 0 for a sort of bit masks. */
    unsigned first_extra; /* Special values, which no map is indexed by, start here. */
    unsigned extras;
    uint32_t blank;
    bool any_number; /* It has no size: each 32-bit number is a member, and can be a literal. */
} Sort;

/* The user of the logic defines this table, ended by an entry without a name. */
extern Sort logic_sorts[];

typedef enum { OK, REFUSED, FAULT, NO_MEMORY, STATUS_COUNT } Status;

/* Where a guard or a write stands in the source. */
typedef struct {
    const char *file;
    int line;
    const char *reason;
} SourceLine;

#define LOGIC_SITE(why) \
    ({ \
        static const SourceLine site_ = {__FILE__, __LINE__, why}; \
        &site_; \
    })

#define LOGIC_PASTE(a, b) a##b
#define LOGIC_NUMBERED(name, n) LOGIC_PASTE(name, n)

#define LOGIC_PICK(a, b, c, d, e, f, g, h, chosen, ...) chosen
#define LOGIC_BY_COUNT(name, ...) \
    LOGIC_PICK(__VA_ARGS__, name##8, name##7, name##6, name##5, name##4, name##3, name##2, \
               name##1, ) \
    (__VA_ARGS__)

#ifdef LOGIC_SYMBOLIC
#include "logic/symbolic.h"
#else
#include "logic/concrete.h"
#endif

#define YES known(true)
#define NO known(false)
#define get(...) LOGIC_BY_COUNT(LOGIC_GET, __VA_ARGS__)
#define put(...) LOGIC_BY_COUNT(LOGIC_PUT, __VA_ARGS__)
#define define(...) LOGIC_BY_COUNT(LOGIC_DEFINE, __VA_ARGS__)
#define when(condition) LOGIC_WHEN(LOGIC_NUMBERED(once_, __COUNTER__), condition)
#define ne(a, b) no(eq(a, b))
#define implies(a, b) any_of(no(a), b)
#define exists(sort, x, condition) no(forall(sort, x, no(condition)))
#define exists_in(x, set, condition) no(forall_in(x, set, no(condition)))
#define fill(map, set, value) define(map, at_, choose(has(set, at_), value, get(map, at_)))
