/* A check: one named claim about a state, a step or a pair of machines. */
#pragma once

#include "model/actions.h"

/* One machine's part in a step. If it took none, `before` and `now` are equal. */
typedef struct {
    const Machine *before;
    Machine *now;
    bool acted;
    ModelCall call;
    Reply reply;
} Move;

typedef struct Pair Pair;

typedef enum {
    /* Depends on the state alone, and so can be assumed of the state before a step. */
    ON_STATE,
    /* Compares the states before and after, and holds whenever they are equal. */
    ON_CHANGE,
    /* Judges what the action answered. */
    ON_RESULT,
} Occasion;

/* Exactly one of the functions is set. With `each_enclave` it must hold for every slot `e`. */
typedef struct {
    const char *name;
    const char *sentence;
    int equation; /* In the Cerberus paper, or 0. */
    Occasion occasion;
    bool each_enclave;
    Bool (*invariant)(const Machine *m, Id e);
    Bool (*contract)(const Move *move, Id e);
    Bool (*obligation)(const Pair *pair, Id e);
} Check;

/* Each table ends with an entry without a name. */
extern const Check invariant_checks[] TWICE(invariant_checks);
extern const Check contract_checks[] TWICE(contract_checks);

static inline Bool is_op(const Move *move, unsigned op) {
    return known(move->acted && move->call.op == op);
}

static inline Bool succeeded(const Move *move, unsigned op) {
    return all_of(is_op(move, op), answered(&move->reply, OK));
}

/* Whether the step was a successful enter, resume or destroy of `e`. */
static inline Bool woke_or_destroyed(const Move *move, Id e) {
    return all_of(
        any_of(is_op(move, TAPC_ENTER), is_op(move, TAPC_RESUME), is_op(move, TAPC_DESTROY)),
        answered(&move->reply, OK), eq(move->call.enclave, e));
}
