#include "check/shadow.h"

#include "check/slots.h"
#include "monitor/abi.h"

void shadow_take_traits(Shadow *shadow, const struct tapc_traits *traits) {
    shadow->traits = *traits;
    shadow->is_plain = true;
    each_trait (trait)
        shadow->is_plain &= !trait_value(traits, trait) || !(trait->why_untimely || trait->extend);
}

void shadow_start(Shadow *shadow) {
    shadow->entered[LEFT] = shadow->entered[RIGHT] = 0;
}

static void complete(const Shadow *shadow, unsigned side, const Move *move, const Raw *raw);

/* No property follows it any further, as after a destroy. */
static void destroy_leaver(const Shadow *shadow, unsigned side, const Move *exit) {
    static Move destroy = {.call.op = TAPC_DESTROY};
    Machine *m = destroy.now = exit->now;
    const Id e = destroy.call.enclave = get(exit->before->running);
    destroy.before = exit->before;
    destroy.acted = true;
    tapc_act(m, &destroy.call, &destroy.reply);
    complete(shadow, side, &destroy, NULL);
    put(m->has_secrets, e, NO);
    when (eq(get(m->subject), e))
        put(m->subject, NOBODY);
}

static void complete(const Shadow *shadow, unsigned side, const Move *move, const Raw *raw) {
    if (shadow->abi && succeeded(move, TAPC_EXIT) && is_destroyed_by(shadow->abi, raw))
        destroy_leaver(shadow, side, move);
    /* If a monitor destroys a parent, the next enclave in its slot still has no children. */
    when (succeeded(move, TAPC_DESTROY))
        put(move->now->children, move->call.enclave, 0);
    if (!shadow->is_plain)
        extend_step(&(TraitStep){&shadow->traits, move, shadow->entered[side]});
}

void shadow_predict(Shadow *shadow, ModelRun *model) {
    each_side (side, ON_BOTH) {
        const Move *move = &model->pair.side[side];
        if (!move->acted || !reaches_monitor(move->call.op))
            continue;
        complete(shadow, side, move, model->raw);
        result_from_reply(&shadow->predicted[side], move->call.op, &move->reply);
    }
}

const char *trait_forbids(const Shadow *shadow, const ModelRun *model, unsigned side,
                          const Action *action) {
    const char *why = why_unsuited(&shadow->traits, action);
    return why || shadow->is_plain
               ? why
               : why_untimely(
                     &(TraitStep){&shadow->traits, &model->pair.side[side], shadow->entered[side]});
}

bool trait_excuses(const Shadow *shadow, const ModelRun *model, unsigned side) {
    return may_decline(
        &(TraitStep){&shadow->traits, &model->pair.side[side], shadow->entered[side]});
}

bool is_decline(const Shadow *shadow, const ModelRun *model, unsigned side, uint32_t status) {
    const Move *move = &model->pair.side[side];
    if (status == OK || status == shadow->predicted[side].status)
        return false;
    return (creates_enclave(move->call.op) && status == NO_MEMORY && move->reply.status == OK) ||
           trait_excuses(shadow, model, side);
}

/* A monitor that clones into too few pages has at best left out the parent's free ones. */
static void force(const Shadow *shadow, unsigned side, Move *move, const Raw *raw) {
    Pages left_out = {.word = {0}};
    if (is_op(move, TAPC_CLONE) && shadow->predicted[side].status == NO_MEMORY)
        left_out = get(move->now->free_set, move->call.parent);
    fill(move->now->owner, left_out, BLOCKED);
    logic_journal.ignore_guards = true;
    tapc_act(move->now, &move->call, &move->reply);
    complete(shadow, side, move, raw);
    logic_journal.ignore_guards = false;
    fill(move->now->owner, left_out, move->call.parent);
}

bool shadow_follow(Shadow *shadow, ModelRun *model, const Result results[2], unsigned declined) {
    undo_writes();
    each_side (side, ON_BOTH) {
        Move *move = &model->pair.side[side];
        if (!move->acted)
            continue;
        if (results[side].status == OK)
            force(shadow, side, move, model->raw);
        /* To the premises, an entry that the monitor may decline is denial of service. */
        const bool denied = declined >> side & 1 && move->call.op == TAPC_ENTER;
        move->reply.status = denied ? NO_MEMORY : results[side].status;
    }
    return keeps_premises(model);
}

static void note_entry(uint64_t *entered, const ModelCall *call) {
    if (call->op == TAPC_LAUNCH || call->op == TAPC_ENTER)
        put_slot(entered, call->enclave, call->op == TAPC_ENTER);
    else if (call->op == TAPC_CLONE)
        put_slot(entered, call->enclave, has_slot(*entered, call->parent));
}

void shadow_adopt(Shadow *shadow, unsigned side, Move *move, const Result *result) {
    move->reply.status = move->reply.status == OK ? result->status : move->reply.status;
    move->reply.value = result->value;
    move->reply.digest = NO_DIGEST;
    memcpy(&move->reply.digest, result->digest,
           LESSER((size_t)result->digest_size, sizeof(Digest)));
    if (result->status == OK)
        note_entry(&shadow->entered[side], &move->call);
}
