/*
 * The adversary learns which of an enclave's addresses were read, written or copied. The marks are
 * those of the last enclave that ran: the OS reads and clears them before it runs the next.
 */
#include "props/observer.h"

static void follow_marks(const Pair *pair, const Move *move) {
    Machine *m = move->now;
    when (all_of(runs(move->before, OS), no(runs(m, OS)))) {
        define(m->was_read, va, NO);
        define(m->was_written, va, NO);
        define(m->was_copied, va, NO);
    }
    when (left_mark(pair, move)) {
        const Address va = address_accessed(move);
        when (no(is_op(move, TAPC_STORE)))
            put(m->was_read, va, YES);
        when (is_op(move, TAPC_STORE))
            put(m->was_written, va, YES);
        when (copied_on_write(move))
            put(m->was_copied, va, YES);
    }
}

Status paging_premises(Pair *pair) {
    /* The OS still sees the addresses that are not private, so which were read cannot be secret. */
    when (known(pair->observer == PAGING_HIDE))
        require(implies(any_of(read_input(&pair->side[LEFT]), read_input(&pair->side[RIGHT])),
                        alike(pair, ~0U)),
                REFUSED, "a protected enclave reads the same inputs on both sides");
    each_side (side, ON_BOTH)
        follow_marks(pair, &pair->side[side]);
    return OK;
}

static Bool marks_are_equal(const Pair *pair, Id e) {
    const Machine *m = pair->side[LEFT].now, *n = pair->side[RIGHT].now;
    return all_of(SAME_ROWS(m, n, was_read, ADDRESS), SAME_ROWS(m, n, was_written, ADDRESS),
                  SAME_ROWS(m, n, was_copied, ADDRESS));
}

static Bool marks_are_public(const Pair *pair, Id e) {
    return any_of(protected_runs(pair->side[LEFT].now), marks_are_equal(pair, e));
}

const Check paging_checks[] = {
    {"public-marks",
     "The OS finds the same addresses read, written and copied whatever the secrets.", 0, ON_STATE,
     false, .obligation = marks_are_public},
    {"secrets-unmarked", "A protected enclave's private steps leave no mark.", 0, ON_STATE, false,
     .obligation = marks_are_equal},
    {0},
};
