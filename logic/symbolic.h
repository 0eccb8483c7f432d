/* The vocabulary of logic.h as builders of Z3 terms. Include logic.h, not this. */
#pragma once

#include <stddef.h>
#include <string.h>
#include <z3.h>

/* Gives this build's copy of a function or table a link name of its own. */
#define TWICE(name) __asm__("symbolic_" #name)

/* A struct, so that `if`, `==` and `&&` on a symbolic value do not compile. */
typedef struct {
    Z3_ast ast;
    int member; /* For a set, the sort of its members; `ast` then has a hole for one. */
} Term;

typedef Term Bool, Value, Digest;

/* A term with a hole for each index. */
typedef struct {
    Z3_ast body;
    Z3_ast tally; /* How many entries hold the value in its hole; null where none is kept. */
    int tag, sort, row, column;
    const SourceLine *written; /* Where it last was, or null. */
} Map;

enum { LOGIC_NO_TAG = 63 };

#define LOGIC_SET(sort) Term
#define LOGIC_CELL(tag, row, column) Map
#define LOGIC_MAP(tag, row, column) Map
#define LOGIC_DIGESTS(tag, row, column) Map
#define LOGIC_SETS(tag, row, column) Map
#define LOGIC_TABLE(tag, row, column) Map

/* misuse.c. Each word is open while its operands are evaluated, so an error can name its line. */
void logic_open_word(const SourceLine *site);
Term logic_close_word(Term value);

#define LOGIC_WORD_FOR(why, value) \
    ({ \
        logic_open_word(LOGIC_SITE(why)); \
        logic_close_word(value); \
    })
#define LOGIC_WORD(value) LOGIC_WORD_FOR(NULL, value)
#define LOGIC_ANY ((Term){0})
#define LOGIC_EFFECT(effect) (void)LOGIC_WORD((effect, LOGIC_ANY))

/* terms.c */
Term known(bool truth) TWICE(known);
Term logic_no(Term a);
Term logic_join(bool conjunction, const Term *terms, size_t count);
Term logic_eq(Term a, Term b);
Term logic_iff(Term a, Term b);
Term logic_choose(Term condition, Term a, Term b);
Term logic_in_range(int sort, Term x);
Term logic_convert(int sort, Term x);
Term logic_has_bits(Term x, Term bits);
Term logic_plus(Term x, int n);
Term logic_positive(Term x);
Term logic_bind(int sort);
Term logic_forall(Term x, Term condition);

/* constants.c */
Term logic_literal(int sort, uint32_t n);
Term logic_blank(int sort);

#define LOGIC_JOIN(conjunction, ...) \
    LOGIC_WORD(logic_join(conjunction, (const Term[]){__VA_ARGS__}, \
                          LOGIC_PICK(__VA_ARGS__, 8, 7, 6, 5, 4, 3, 2, 1, )))
#define all_of(...) LOGIC_JOIN(true, __VA_ARGS__)
#define any_of(...) LOGIC_JOIN(false, __VA_ARGS__)
#define no(a) LOGIC_WORD(logic_no(a))
#define iff(a, b) LOGIC_WORD(logic_iff(a, b))
#define literal(sort, n) LOGIC_WORD(logic_literal(sort, n))
#define blank(sort) LOGIC_WORD(logic_blank(sort))
#define NO_DIGEST blank(DIGEST)
#define eq(a, b) LOGIC_WORD(logic_eq(a, b))
#define choose(condition, a, b) LOGIC_WORD(logic_choose(condition, a, b))
#define in_range(sort, x) LOGIC_WORD(logic_in_range(sort, x))
#define convert(sort, x) LOGIC_WORD(logic_convert(sort, x))
#define has_bits(x, bits) LOGIC_WORD(logic_has_bits(x, bits))
#define plus(x, n) LOGIC_WORD(logic_plus(x, n))
#define positive(x) LOGIC_WORD(logic_positive(x))

/* Evaluates `use` with `x` standing for any member of the sort; `use` must unbind it. */
#define LOGIC_BOUND(sort, x, use) \
    ({ \
        const Term x = logic_bind(sort); \
        use; \
    })
#define forall(sort, x, condition) LOGIC_WORD(LOGIC_BOUND(sort, x, logic_forall(x, condition)))
#define forall_in(x, set, condition) forall((set).member, x, implies(has(set, x), condition))

/* maps.c. An index without a term stands for all of them. */
Term logic_has(Term set, Term x);
Term logic_same(Term a, Term b);
Term logic_set_of(Term x, Term condition);
Term logic_get(const Map *map, Term row, Term column);
void logic_put(Map *map, Term row, Term column, Term value);
void logic_define(Map *map, Term row, Term x, Term value);

#define has(set, x) LOGIC_WORD(logic_has(set, x))
#define same(a, b) LOGIC_WORD(logic_same(a, b))
#define set_of(sort, x, condition) LOGIC_WORD(LOGIC_BOUND(sort, x, logic_set_of(x, condition)))
#define LOGIC_GET1(map) LOGIC_GET3(map, LOGIC_ANY, LOGIC_ANY)
#define LOGIC_GET2(map, i) LOGIC_GET3(map, i, LOGIC_ANY)
#define LOGIC_GET3(map, i, j) LOGIC_WORD(logic_get(&(map), i, j))
#define LOGIC_PUT2(map, value) LOGIC_PUT4(map, LOGIC_ANY, LOGIC_ANY, value)
#define LOGIC_PUT3(map, i, value) LOGIC_PUT4(map, i, LOGIC_ANY, value)
#define LOGIC_PUT4(map, i, j, value) LOGIC_EFFECT(logic_put(&(map), i, j, value))
#define LOGIC_DEFINE3(map, x, value) \
    LOGIC_EFFECT(LOGIC_BOUND((map).row, x, logic_define(&(map), LOGIC_ANY, x, value)))
#define LOGIC_DEFINE4(map, i, x, value) \
    LOGIC_EFFECT(LOGIC_BOUND((map).column, x, logic_define(&(map), i, x, value)))

/* path.c. A guard or a block gives a term unless it is to be jumped over, as C would. */
void logic_begin(void);
Term logic_end(Status returned);
Term logic_require(Term condition, Status status);
Term logic_enter(Term condition);
Term logic_leave(void);
Term logic_assign(Term old, Term value);

#define require(condition, status, why) \
    do { \
        if (!LOGIC_WORD_FOR(why, logic_require(condition, status)).ast) \
            return status; \
    } while (0)
#define LOGIC_WHEN(once, condition) \
    for (Term once = LOGIC_WORD(logic_enter(condition)); once.ast; once = logic_leave())
#define assign(variable, value) ((variable) = LOGIC_WORD(logic_assign(variable, value)))
#define status_of(call) (logic_begin(), logic_end(call))

/* primitives.c */
typedef struct {
    Bool fits;
    Term filled;
    Map target, source;
} Relocation;

typedef struct {
    size_t length;
    struct {
        Term set, value; /* `set` has no term for a single value. */
    } input[8];
} Hash;

Term logic_lowest(Term set) TWICE(logic_lowest);
void logic_relocate(Relocation *relocation, Term from, Term into) TWICE(logic_relocate);
Term logic_count(const Map *map, Term value) TWICE(logic_count);
void logic_hash_value(Hash *hash, Term value);
void logic_hash_each(Hash *hash, Term x, Term set, Term value);
Term logic_hash_end(const Hash *hash);

#define lowest(set) LOGIC_WORD(logic_lowest(set))
#define relocate(relocation, from, into) LOGIC_EFFECT(logic_relocate(relocation, from, into))
#define count(map, value) LOGIC_WORD(logic_count(&(map), value))
#define hash_begin(hash) ((hash)->length = 0)
#define hash_value(hash, value) LOGIC_EFFECT(logic_hash_value(hash, value))
#define hash_each(hash, x, set, value) \
    LOGIC_EFFECT(LOGIC_BOUND((set).member, x, logic_hash_each(hash, x, set, value)))
#define hash_end(hash) LOGIC_WORD(logic_hash_end(hash))
