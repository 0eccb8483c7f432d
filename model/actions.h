/* The actions of the platform: what each takes and answers, and how to run one. */
#pragma once

#include "model/state.h"

/* Steps of a pair that no monitor sees follow the actions of tapc_monitor.h. */
enum { OP_PROTECT = TAPC_OP_COUNT, OP_HAVOC, OP_COUNT };

/*
 * A step of firmware that is no action, such as a reboot, and that leaves the model as it is. To
 * the properties its value is its one argument, its result is compared like any other, and it is
 * private when a protected enclave takes it. It has a row in `action_kinds`, but no handler.
 */
enum { OP_RAW = OP_COUNT + 1 };

static inline bool reaches_monitor(unsigned op) {
    return op < TAPC_OP_COUNT || op == OP_RAW;
}

enum {
    TAKES_PARENT = 1 << 0,
    TAKES_ENCLAVE = 1 << 1,
    TAKES_ENTRY = 1 << 2,
    TAKES_VA = 1 << 3,
    TAKES_PA = 1 << 4,
    TAKES_REG = 1 << 5,
    TAKES_VALUE = 1 << 6,
    TAKES_PERM = 1 << 7,
    TAKES_PAGES = 1 << 8,
    TAKES_MAP = 1 << 9,
    TAKES_ARGS = 1 << 10,
    TAKES_MEMORY = 1 << 11,
};

typedef enum { ANSWERS_NOTHING, ANSWERS_VALUE, ANSWERS_DIGEST } Answer;

/* An action with its arguments. Only those that the action takes mean anything. */
typedef struct {
    unsigned op;
    Id parent, enclave;
    Address entry, va;
    Page pa;
    Register reg;
    Word value;
    Permission perm;
    Pages pages;
    Addresses map_private;
    LOGIC_MAP(0, ADDRESS, NO_SORT) map_page, map_perm;
    LOGIC_MAP(0, REGISTER, NO_SORT) args;
    LOGIC_MAP(0, PAGE, NO_SORT) memory; /* What havoc writes to `pages`. */
} ModelCall;

typedef struct {
    Value status;
    Word value;
    Digest digest;
} Reply;

typedef Status Handler(Machine *m, const ModelCall *call, Reply *reply);

/* clang-format off */
/*    op                name         handler           answers  takes */
#define ACTIONS(X) \
    X(TAPC_LAUNCH,      "launch",    tapc_launch,      NOTHING, TAKES_ENCLAVE | TAKES_ENTRY | \
                                                                TAKES_PAGES | TAKES_MAP) \
    X(TAPC_CLONE,       "clone",     tapc_clone,       NOTHING, TAKES_PARENT | TAKES_ENCLAVE | \
                                                                TAKES_PAGES) \
    X(TAPC_DESTROY,     "destroy",   tapc_destroy,     NOTHING, TAKES_ENCLAVE) \
    X(TAPC_ENTER,       "enter",     tapc_enter,       NOTHING, TAKES_ENCLAVE | TAKES_ARGS) \
    X(TAPC_RESUME,      "resume",    tapc_resume,      NOTHING, TAKES_ENCLAVE) \
    X(TAPC_BLOCK,       "block",     tapc_block,       NOTHING, TAKES_PAGES) \
    X(TAPC_RELEASE,     "release",   tapc_release,     NOTHING, TAKES_PAGES) \
    X(TAPC_MAP,         "map",       tapc_map,         NOTHING, TAKES_VA | TAKES_PA | TAKES_PERM) \
    X(TAPC_MAP_ENCLAVE, "map",       tapc_map_enclave, NOTHING, TAKES_ENCLAVE | TAKES_VA | \
                                                                TAKES_PA | TAKES_PERM) \
    X(TAPC_MEASURE,     "measure",   tapc_measure,     DIGEST,  TAKES_ENCLAVE) \
    X(TAPC_PEEK,        "peek",      tapc_peek,        VALUE,   TAKES_PA) \
    X(TAPC_POKE,        "poke",      tapc_poke,        NOTHING, TAKES_PA | TAKES_VALUE) \
    X(TAPC_EXIT,        "exit",      tapc_exit,        NOTHING, 0) \
    X(TAPC_PAUSE,       "pause",     tapc_pause,       NOTHING, 0) \
    X(TAPC_SNAPSHOT,    "snapshot",  tapc_snapshot,    NOTHING, 0) \
    X(TAPC_LOAD,        "load",      tapc_load,        VALUE,   TAKES_VA) \
    X(TAPC_STORE,       "store",     tapc_store,       NOTHING, TAKES_VA | TAKES_VALUE) \
    X(TAPC_FETCH,       "fetch",     tapc_fetch,       VALUE,   0) \
    X(TAPC_JUMP,        "jump",      tapc_jump,        NOTHING, TAKES_VA) \
    X(TAPC_READ_PC,     "read_pc",   tapc_read_pc,     VALUE,   0) \
    X(TAPC_READ_REG,    "read_reg",  tapc_read_reg,    VALUE,   TAKES_REG) \
    X(TAPC_WRITE_REG,   "write_reg", tapc_write_reg,   NOTHING, TAKES_REG | TAKES_VALUE) \
    X(OP_PROTECT,       "protect",   tapc_protect,     NOTHING, TAKES_ENCLAVE) \
    X(OP_HAVOC,         "havoc",     tapc_havoc,       NOTHING, TAKES_MEMORY)
/* clang-format on */

#define DECLARE_HANDLER(op, name, handler, ...) Handler handler TWICE(handler);
ACTIONS(DECLARE_HANDLER)

typedef struct {
    const char *name;
    const char *label; /* Unlike `name`, it tells the two forms of `map` apart. */
    Handler *handler;
    Answer answers;
    unsigned takes;
} ActionKind;

extern const ActionKind action_kinds[OP_RAW + 1] TWICE(action_kinds);

/* Turns a blank machine into the one at boot. */
void tapc_boot(Machine *m) TWICE(tapc_boot);

void tapc_act(Machine *m, const ModelCall *call, Reply *reply) TWICE(tapc_act);

Digest measurement_of(const Machine *m, Id e) TWICE(measurement_of);

/* Whether two calls of one action have equal arguments, of those in the mask `which`. */
Bool same_arguments(const ModelCall *a, const ModelCall *b, unsigned which) TWICE(same_arguments);

static inline Bool answered(const Reply *reply, Status status) {
    return eq(reply->status, literal(STATUS, status));
}

static inline Bool same_reply(const Reply *a, const Reply *b) {
    return all_of(eq(a->status, b->status), eq(a->value, b->value), same(a->digest, b->digest));
}
