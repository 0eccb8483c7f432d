/*
 * The search through a call's paths, depth first. The current assignment always follows the current
 * path, so one side of a branch needs no query. A fork starts its instruction again, so an
 * instruction must decide all that it needs before it changes a register.
 */
#pragma once

#include "base/error.h"
#include "firmware/symbolic/core.h"

enum { MOST_CONDITIONS = 300, WHY_BYTES = 160 };

typedef enum {
    PATH_RETURNED, /* The function that follows it came to its end. */
    PATH_HALTED,
    PATH_BROKE,   /* It breaks a claim. */
    PATH_CUT,     /* It met a bound. */
    PATH_UNKNOWN, /* The interpreter cannot follow it. */
} PathEnd;

typedef struct {
    /* From the caller. */
    void (*follow)(void *context);
    bool (*ended)(void *context, PathEnd end, const char *why); /* False stops the search. */
    void *context;
    bool hunts;    /* Fork only where no path has forked before with the same call stack. */
    uint64_t work; /* What is left of it. An instruction is one unit. */
    uint64_t work_without_hope; /* The most that is left once a path has not returned. */

    /* Results. */
    uint64_t paths, queries, work_spared;
    char bound[WHY_BYTES]; /* Why some paths were left out. Empty if none was. */
} Exploration;

/*
 * Follows each path on which the premise holds, from the hart and memory as they are, and then puts
 * them back. False if the premise cannot hold.
 */
bool explore(Exploration *exploration, Bits premise);

/* In the firmware, it adds the pc to the reason. */
_Noreturn void end_path(PathEnd end, const char *format, ...) PRINTF_LIKE(2);

/* Counts against the work. */
void spend(uint64_t work);

/* `choice` tells apart the things that one instruction may decide. */
bool decide_term(Bits flag, uint64_t choice);

/* Gives the flag's value on this path. If it can have the other too, another path gets that. */
static inline bool decide(Bits flag, uint64_t choice) {
    return flag.term ? decide_term(flag, choice) : flag.number;
}

/* Whether the flag is set for every assignment that follows the path. It does not fork. */
bool is_implied(Bits flag);

/* As decide, for all of a value. Each other value gets a path. */
uint64_t pin_term(Bits bits);

static inline uint64_t pin(Bits bits) {
    return bits.term ? pin_term(bits) : bits.number;
}

/* Whether the current assignment, which the caller may have changed, follows the path. */
bool follows_path(void);

/* A hash of the place and the outcome of each fork of the path. */
size_t path_turns(const uint64_t **turns);

/* Notes 8 bytes that are about to change, so that they can be put back. */
void remember(void *place);
/* Puts back all that has changed since the last call. */
void undo_all(void);
/* Makes it lasting instead. */
void keep_all(void);

/* A set of hashes. One that is full takes every hash for a member. */
typedef struct {
    size_t count;
    uint64_t at[1 << 13];
} HashSet;

bool hash_set_has(const HashSet *set, uint64_t hash);
/* False if it was a member. */
bool hash_set_add(HashSet *set, uint64_t hash);
