/* The vocabulary of logic.h as integer and bit-set code. Include logic.h, not this. */
#pragma once

#include <stddef.h>
#include <string.h>

/* Follows the declaration of anything that is compiled for both back ends. */
#define TWICE(name)

typedef bool Bool;
typedef uint32_t Value;

typedef struct {
    Value part[8];
} Digest;

/* Carries constants in a type, at no cost in space, so that the words can take a map alone. */
#define LOGIC_SHAPE(tag_, row_, column_) \
    struct { \
        char tag[(tag_) + 1], row[(row_) + 1], column[(column_) + 1]; \
    } shape[0]
#define LOGIC_OF(map, what) ((unsigned)sizeof((map).shape[0].what) - 1)
#define LOGIC_SIZE(map, what) (logic_sorts[LOGIC_OF(map, what)].size)

/* Types. A sort S that indexes anything needs S_CAPACITY, and S_SET if there are sets of it. */
#define LOGIC_SET(sort) \
    struct { \
        Value word[sort##_CAPACITY / 32]; \
        LOGIC_SHAPE(0, sort, 0); \
    }
#define LOGIC_STORE(type, dimensions, tag, row, column) \
    struct { \
        type at dimensions; \
        LOGIC_SHAPE(tag, row, column); \
    }
#define LOGIC_CELL(tag, row, column) LOGIC_STORE(Value, , tag, 0, 0)
#define LOGIC_MAP(tag, row, column) LOGIC_STORE(Value, [row##_CAPACITY], tag, row, 0)
#define LOGIC_DIGESTS(tag, row, column) LOGIC_STORE(Digest, [row##_CAPACITY], tag, row, 0)
#define LOGIC_SETS(tag, row, column) LOGIC_STORE(column##_SET, [row##_CAPACITY], tag, row, 0)
#define LOGIC_TABLE(tag, row, column) \
    LOGIC_STORE(Value, [row##_CAPACITY][column##_CAPACITY], tag, row, column)

/* A write that changed something. */
typedef struct {
    Value *cells;
    const SourceLine *site;
    uint16_t count, tag, row;
} Write;

enum { LOGIC_EVERY_ROW = UINT16_MAX, LOGIC_MAX_WRITES = 4096 };

/* What has happened since the caller last cleared it. */
typedef struct {
    bool ignore_guards;         /* Set by the caller: run on past a guard that fails. */
    const SourceLine *refusal;  /* The guard that failed. */
    const SourceLine *assigned; /* The last `assign`. */
    size_t write_count;
    Write writes[LOGIC_MAX_WRITES];
} Journal;

extern Journal logic_journal;

static inline void logic_write(void *to, const void *from, size_t count, unsigned tag, unsigned row,
                               const SourceLine *site) {
    Value *cells = to, changed = 0;
    const Value *values = from;
    for (size_t i = 0; i < count; i++) {
        changed |= cells[i] ^ values[i];
        cells[i] = values[i];
    }
    if (logic_journal.write_count == LOGIC_MAX_WRITES)
        __builtin_trap();
    logic_journal.writes[logic_journal.write_count] =
        (Write){cells, site, (uint16_t)count, (uint16_t)tag, (uint16_t)row};
    logic_journal.write_count += changed != 0;
}

#define known(x) ((bool)(x))
#define no(a) (!(a))
#define iff(a, b) (!(a) == !(b))
#define all_of(...) LOGIC_BY_COUNT(LOGIC_JOIN, &&, __VA_ARGS__)
#define any_of(...) LOGIC_BY_COUNT(LOGIC_JOIN, ||, __VA_ARGS__)
#define LOGIC_JOIN3(op, a, b) ((a)op(b))
#define LOGIC_JOIN4(op, a, ...) ((a)op LOGIC_JOIN3(op, __VA_ARGS__))
#define LOGIC_JOIN5(op, a, ...) ((a)op LOGIC_JOIN4(op, __VA_ARGS__))
#define LOGIC_JOIN6(op, a, ...) ((a)op LOGIC_JOIN5(op, __VA_ARGS__))
#define LOGIC_JOIN7(op, a, ...) ((a)op LOGIC_JOIN6(op, __VA_ARGS__))
#define LOGIC_JOIN8(op, a, ...) ((a)op LOGIC_JOIN7(op, __VA_ARGS__))

#define literal(sort, n) ((Value)(n))
#define blank(sort) literal(sort, logic_sorts[sort].blank)
#define NO_DIGEST ((Digest){{0}})
#define eq(a, b) ((a) == (b))
#define same(a, b) (memcmp(&(a), &(b), sizeof(a)) == 0)
#define choose(condition, a, b) ((condition) ? (a) : (b))
#define in_range(sort, x) ((x) < logic_sorts[sort].size)
#define convert(sort, x) (x)
#define has_bits(x, bits) (((x) & (bits)) == (bits))
#define plus(x, n) ((x) + (Value)(n))
#define positive(x) ((int32_t)(x) > 0)

#define LOGIC_GET1(map) ((map).at)
#define LOGIC_GET2(map, i) ((map).at[i])
#define LOGIC_GET3(map, i, j) ((map).at[i][j])

#define LOGIC_PUT(map, cell, row, value) \
    ({ \
        const __typeof__(cell) value_ = (value); \
        logic_write(&(cell), &value_, sizeof value_ / (sizeof(Value)), LOGIC_OF(map, tag), row, \
                    LOGIC_SITE(NULL)); \
    })
#define LOGIC_IN_ROW(map, i, write) \
    do { \
        const Value row_ = (i); \
        if (row_ < LOGIC_SIZE(map, row)) \
            (write); \
    } while (0)
#define LOGIC_PUT2(map, value) LOGIC_PUT(map, (map).at, 0, value)
#define LOGIC_PUT3(map, i, value) LOGIC_IN_ROW(map, i, LOGIC_PUT(map, (map).at[row_], row_, value))
#define LOGIC_PUT4(map, i, j, value) \
    LOGIC_IN_ROW(map, i, LOGIC_PUT(map, (map).at[row_][j], row_, value))

#define LOGIC_DEFINE(map, cells, size, row, x, value) \
    ({ \
        Value values_[sizeof(cells) / sizeof(Value)]; \
        const Value size_ = (size); \
        if (!size_) \
            __builtin_unreachable(); \
        for (Value x = 0; (x) < size_; (x)++) \
            values_[x] = (value); \
        logic_write(cells, values_, size_, LOGIC_OF(map, tag), row, LOGIC_SITE(NULL)); \
    })
#define LOGIC_DEFINE3(map, x, value) \
    LOGIC_DEFINE(map, (map).at, LOGIC_SIZE(map, row), LOGIC_EVERY_ROW, x, value)
#define LOGIC_DEFINE4(map, i, x, value) \
    LOGIC_IN_ROW(map, i, LOGIC_DEFINE(map, (map).at[row_], LOGIC_SIZE(map, column), row_, x, value))

#define has(set, x) logic_has((set).word, x)
#define set_of(sort, x, condition) \
    ({ \
        sort##_SET set_ = {.word = {0}}; \
        for (Value x = 0; (x) < logic_sorts[sort].size; (x)++) \
            set_.word[(x) / 32] |= (Value)(bool)(condition) << (x) % 32; \
        set_; \
    })

static inline bool logic_has(const Value *words, Value x) {
    return words[x / 32] >> x % 32 & 1;
}

/* For concrete code only: changes a set that is no part of a machine. */
#define set_member(set, x, member) logic_set_member((set).word, x, member)

static inline void logic_set_member(Value *words, Value x, bool member) {
    words[x / 32] = (words[x / 32] & ~(1U << x % 32)) | (Value)member << x % 32;
}

typedef struct {
    const Value *words;
    Value size, base, rest;
} Members;

static inline bool logic_next_member(Members *members, Value *x) {
    while (!members->rest) {
        members->base += 32;
        if (members->base >= members->size)
            return false;
        members->rest = members->words[members->base / 32];
    }
    *x = members->base + (Value)__builtin_ctz(members->rest);
    members->rest &= members->rest - 1;
    return true;
}

/* For concrete code only: a loop that sets the variable `x` to each member in rising order. */
#define each_member(x, set) \
    for (Members x##_left = {(set).word, LOGIC_SIZE(set, row), 0, (set).word[0]}; \
         logic_next_member(&x##_left, &(x));)

#define forall(sort, x, condition) \
    ({ \
        Value x = 0; \
        while ((x) < logic_sorts[sort].size && (condition)) \
            (x)++; \
        (x) == logic_sorts[sort].size; \
    })
#define forall_in(x, set, condition) \
    ({ \
        bool x##_all = true; \
        Value x; \
        each_member (x, set) \
            x##_all &= (bool)(condition); \
        x##_all; \
    })

#define require(condition, status, why) \
    do { \
        if (!(condition) && !logic_journal.ignore_guards) { \
            logic_journal.refusal = LOGIC_SITE(why); \
            return status; \
        } \
    } while (0)
/* A loop, as it is in symbolic.h, so that `continue` means the same in both. */
#define LOGIC_WHEN(once, condition) for (bool once = (condition); once; once = false)
#define assign(variable, value) ((variable) = (value), logic_journal.assigned = LOGIC_SITE(NULL))

/* Calls a function that has guards, and gives its status as a value. */
#define status_of(call) ((Value)(call))

typedef struct {
    Bool fits;
    struct {
        Value word[LOGIC_MAX_SORT_SIZE / 32];
    } filled;
    struct {
        Value at[LOGIC_MAX_SORT_SIZE];
    } target, source;
} Relocation;

typedef struct {
    size_t length;
    Value input[8 * LOGIC_MAX_SORT_SIZE];
} Hash;

Value logic_lowest(const Value *words, Value size);
void logic_relocate(Relocation *relocation, const Value *from, const Value *into, Value size);
Value logic_count(const Value *cells, Value size, Value value);
void hash_value(Hash *hash, Value value);
Digest hash_end(const Hash *hash);

#define lowest(set) logic_lowest((set).word, LOGIC_SIZE(set, row))
#define relocate(relocation, from, into) \
    logic_relocate(relocation, (from).word, (into).word, LOGIC_SIZE(from, row))
#define count(map, value) logic_count((map).at, LOGIC_SIZE(map, row), value)
#define hash_begin(hash) ((hash)->length = 0)
/* The end mark is no member of any sort, which keeps the encoding injective. */
#define hash_each(hash, x, set, value) \
    do { \
        Value x; \
        each_member (x, set) { \
            hash_value(hash, x); \
            hash_value(hash, value); \
        } \
        hash_value(hash, UINT32_MAX); \
    } while (0)
