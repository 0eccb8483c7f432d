#include "check/outside.h"

bool outside_open(Outside *outside, const MonitorSpec *spec) {
    outside->spec = *spec;
    each_side (side, ON_BOTH) {
        if (!(outside->monitors[side] = monitor_open(spec)))
            return false;
        outside->shadow.traits = outside->monitors[side]->traits;
    }
    return true;
}

void outside_close(Outside *outside) {
    each_side (side, ON_BOTH) {
        if (outside->monitors[side])
            outside->monitors[side]->close(outside->monitors[side]);
        outside->monitors[side] = NULL;
    }
}

bool outside_restart(Outside *outside) {
    outside_close(outside);
    return outside_open(outside, &outside->spec);
}

void add_hang(Hangs *hangs, const Failure *failure) {
    if (failure->check == &result_checks[NO_HANG])
        *(failure->departure.detail ? &hangs->invalid : &hangs->valid) |= 1ULL << failure->op;
}

static Monitor *monitor_for(Outside *outside, unsigned side, unsigned op, bool invalid) {
    Monitor *monitor = outside->monitors[side];
    monitor->timeout = outside->spec.timeout;
    if ((invalid ? outside->hangs.invalid : outside->hangs.valid) >> op & 1)
        monitor->timeout = LESSER(monitor->timeout, GREATER(0.05, 4 * monitor->slowest_answer));
    return monitor;
}

static Outcome judge_silence(Judge *judge, CallOutcome call, unsigned side) {
    if (call == BROKEN)
        return TROUBLE;
    judge_fail_with_error(judge, CONFORMANCE, call == HUNG ? NO_HANG : NO_CRASH, side);
    return FAILED;
}

static bool import_side(Outside *outside, Judge *judge, unsigned side) {
    return !judge->on_machine ||
           import_state(&outside->exported.twins[side].now, outside->monitors[side]->state) ||
           judge_fail_with_error(judge, INVARIANTS, EXPORT_FITS, side);
}

static CallOutcome reset(Monitor *monitor, const struct tapc_size *size) {
    const CallOutcome call = monitor->reset(monitor, size);
    if (call == BROKEN) {
        Text words = {0};
        text_add_size(&words, size);
        error_locate("reset to %s", words.data);
        text_free(&words);
    }
    return call;
}

Outcome outside_start(Outside *outside, const ModelRun *model, Judge *judge, bool rehearsing) {
    shadow_start(&outside->shadow);
    outside->digests.length = 0;
    each_side (side, ON_BOTH) {
        origins_start(&outside->origins[side]);
        outside->grants[side].since_empty = outside->grants[side].length = 0;
    }
    each_side (side, rehearsing ? 0 : model->used_sides) {
        const CallOutcome call = reset(monitor_for(outside, side, OP_COUNT, false), &model->size);
        if (call != ANSWERED)
            return judge_silence(judge, call, side);
        if (!import_side(outside, judge, side))
            return FAILED;
        /* All of it, since `before` never caught up with the last step of the last trace. */
        Twin *exported = &outside->exported.twins[side];
        if (judge->on_machine)
            machine_copy(&exported->before, &exported->now);
    }
    logic_journal.write_count = 0;
    return judge_start(judge, model->used_sides, judge->on_machine) ? TAKEN : FAILED;
}

static bool compare_status(Outside *outside, const ModelRun *model, Judge *judge, unsigned side,
                           const Action *action) {
    judge->departure =
        wrong_status(&model->pair.side[side], model->refusal[side], outside->results[side].status);
    if (!(judge->active >> CONFORMANCE & 1))
        return true;
    if (!(outside->declined >> side & 1))
        return judge_fail(judge, CONFORMANCE, SAME_STATUS, side);
    return !was_granted(&outside->grants[side], action) ||
           judge_fail(judge, CONFORMANCE, GRANTS_AGAIN, side);
}

/* A departure is noted even if conformance is not judged, since a pair may fail by it. */
static bool compare(Outside *outside, const ModelRun *model, Judge *judge, unsigned side,
                    const Action *action) {
    const Move *move = &model->pair.side[side];
    const Result *result = &outside->results[side];
    const bool measured = action->op == TAPC_MEASURE && result->status == OK;
    const bool alike = result->status == move->reply.status;
    if (!alike && !compare_status(outside, model, judge, side, action))
        return false;
    if (!alike && !(outside->declined >> side & 1))
        return true;
    if (result->value != move->reply.value || (result->digest_size && !measured)) {
        judge->departure = wrong_value(&outside->origins[side], move);
        if (judge->active >> CONFORMANCE & 1 && !judge_fail(judge, CONFORMANCE, SAME_VALUE, side))
            return false;
    }
    return !measured ||
           judge_digest(&outside->digests, judge, &outside->origins[side], side, result);
}

static bool import_step(Outside *outside, const ModelRun *model, Judge *judge, const Step *step) {
    outside->exported.pair.op = op_of(step);
    each_side (side, judge->on_machine ? ON_BOTH : 0) {
        Move *move = &outside->exported.pair.side[side];
        move->acted = model->pair.side[side].acted;
        move->reply = model->pair.side[side].reply;
        call_from_action(&move->call, &step->action[side]);
        if (move->acted && !import_side(outside, judge, side))
            return false;
    }
    return true;
}

/* The generator and the shrinker may propose anything, and a monitor relies on its traits. */
static bool suits_traits(const Outside *outside, ModelRun *model, const Step *step) {
    each_side (side, step->sides)
        if ((model->premise = why_unsuited(&outside->shadow.traits, &step->action[side]))) {
            undo_writes();
            return false;
        }
    return true;
}

static Outcome ask(Outside *outside, Judge *judge, const Step *step, bool rehearsing) {
    each_side (side, step->sides) {
        Result *result = &outside->results[side];
        if (rehearsing) {
            *result = outside->shadow.predicted[side];
            continue;
        }
        const bool invalid = outside->shadow.predicted[side].status != OK;
        Monitor *monitor = monitor_for(outside, side, op_of(step), invalid);
        const CallOutcome call = monitor->act(monitor, &step->action[side], result);
        if (call == ANSWERED)
            continue;
        judge->departure =
            (Departure){action_kinds[op_of(step)].label, .detail = invalid ? "invalid" : NULL};
        return judge_silence(judge, call, side);
    }
    return TAKEN;
}

/* The sides on which the monitor's status is not the model's. */
static unsigned find_surprises(Outside *outside, const ModelRun *model, unsigned sides) {
    Shadow *shadow = &outside->shadow;
    unsigned differ = 0;
    each_side (side, sides) {
        const uint32_t status = outside->results[side].status;
        if (status == shadow->predicted[side].status)
            continue;
        differ |= 1U << side;
        outside->declined |= (unsigned)is_decline(shadow, model, side, status) << side;
        shadow->surprised = true;
    }
    return differ;
}

static void adopt(Outside *outside, ModelRun *model, Judge *judge, const Step *step) {
    const ActionKind *kind = &action_kinds[op_of(step)];
    bool acted = false;
    each_side (side, step->sides) {
        Move *move = &model->pair.side[side];
        shadow_adopt(&outside->shadow, side, move, &outside->results[side]);
        if (outside->results[side].status != OK)
            continue;
        acted = true;
        origins_note(&outside->origins[side], move);
        grants_note(&outside->grants[side], move->now, &step->action[side], judge->step);
    }
    if (!acted && !kind->answers)
        judge->refused = (Departure){kind->label, .detail = "failed but had an effect"};
}

Outcome outside_step(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                     bool rehearsing) {
    if (!suits_traits(outside, model, step))
        return ENDED;
    const Outcome outcome = ask(outside, judge, step, rehearsing);
    if (outcome != TAKEN)
        return outcome;
    const unsigned differ = find_surprises(outside, model, step->sides);
    each_side (side, step->sides)
        if (!compare(outside, model, judge, side, &step->action[side]))
            return FAILED;
    if (differ && !shadow_follow(&outside->shadow, model, outside->results, outside->declined))
        return ENDED;
    adopt(outside, model, judge, step);
    return import_step(outside, model, judge, step) ? TAKEN : FAILED;
}
