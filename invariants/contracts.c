/* What every action promises about the states before and after it. */
#include "invariants/check.h"
#include "model/view.h"

#define KEPT_CELL(shape, name, row, column) SAME_CELL(a, b, name)
#define KEPT_MAP(shape, name, row, column) forall(row, i, SAME_##shape(a, b, name, i, column))
#define KEPT_TABLE KEPT_MAP
#define KEPT_SETS KEPT_MAP
#define KEPT_DIGESTS KEPT_MAP
#define AND_KEPT(shape, name, sort, row, column, words) \
    kept = all_of(kept, KEPT_##shape(shape, name, row, column));

static Bool same_platform(const Machine *a, const Machine *b) {
    Bool kept = YES;
    PLATFORM_FIELDS(AND_KEPT)
    return kept;
}

static Bool failure_changes_nothing(const Move *move, Id e) {
    return any_of(answered(&move->reply, OK), same_platform(move->before, move->now));
}

static Bool failure_answers_nothing(const Move *move, Id e) {
    return any_of(answered(&move->reply, OK),
                  all_of(eq(move->reply.value, blank(WORD)), same(move->reply.digest, NO_DIGEST)));
}

/* Integrity gives both sides the same args, so it cannot see what they do beyond the registers. */
static Bool wakes_intact(const Move *move, Id e) {
    const Machine *m = move->before, *n = move->now;
    return any_of(is_op(move, TAPC_DESTROY),
                  all_of(same_layout(m, e, n, e), same_words(m, e, n, e), same_kind(m, e, n, e),
                         implies(all_of(is_op(move, TAPC_ENTER), runs(n, e)),
                                 eq(get(n->pc), get(m->entry, e)))));
}

static Bool writes_are_isolated(const Move *move, Id e) {
    return any_of(no(get(move->before->active, e)), runs(move->before, e), is_op(move, OP_HAVOC),
                  choose(woke_or_destroyed(move, e), wakes_intact(move, e),
                         same_view(move->before, e, move->now, e)));
}

static Bool clone_is_faithful(const Move *move, Id e) {
    const Machine *m = move->before, *n = move->now;
    const Id parent = move->call.parent, child = move->call.enclave;
    return implies(succeeded(move, TAPC_CLONE),
                   all_of(same(get(m->measurement, parent), get(n->measurement, child)),
                          same_contents(m, parent, n, child)));
}

static Bool returned_pages_are_zero(const Move *move, Id e) {
    return forall(PAGE, pa,
                  implies(all_of(ne(get(move->before->owner, pa), get(move->now->owner, pa)),
                                 owns(move->now, OS, pa)),
                          eq(get(move->now->word, pa), blank(WORD))));
}

static Bool measurement_is_kept(const Move *move, Id e) {
    return implies(all_of(get(move->before->active, e), get(move->now->active, e)),
                   SAME_DIGESTS(move->before, move->now, measurement, e, NO_SORT));
}

static Bool measure_tells_the_truth(const Move *move, Id e) {
    return implies(succeeded(move, TAPC_MEASURE),
                   same(move->reply.digest, get(move->now->measurement, move->call.enclave)));
}

const Check contract_checks[] = {
    {"failure-atomic", "An action that fails changes nothing.", 0, ON_CHANGE, false,
     .contract = failure_changes_nothing},
    {"failure-silent", "An action that fails answers nothing but its status.", 0, ON_RESULT, false,
     .contract = failure_answers_nothing},
    {"write-isolation",
     "An enclave that is not running keeps its view, but for destroy and the context that it wakes "
     "in.",
     0, ON_CHANGE, true, .contract = writes_are_isolated},
    {"clone-faithful", "A new clone has its parent's measurement and view.", 0, ON_RESULT, false,
     .contract = clone_is_faithful},
    {"returned-zero", "A page that returns to the OS is zero.", 0, ON_CHANGE, false,
     .contract = returned_pages_are_zero},
    {"measurement-kept", "An enclave's measurement never changes.", 0, ON_CHANGE, true,
     .contract = measurement_is_kept},
    {"measure-true", "Measure answers the enclave's measurement.", 0, ON_RESULT, false,
     .contract = measure_tells_the_truth},
    {0},
};
