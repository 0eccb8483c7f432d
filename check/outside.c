#include "check/outside.h"

#include "firmware/firmware.h"

#include "check/slots.h"

bool outside_open(Outside *outside, const MonitorSpec *spec) {
    outside->spec = *spec;
    each_side (side, ON_BOTH) {
        if (!(outside->monitors[side] = (spec->firmware ? open_firmware : monitor_open)(spec)))
            return false;
        shadow_take_traits(&outside->shadow, &outside->monitors[side]->traits);
    }
    if (outside->monitors[LEFT]->hardware)
        outside->shadow.abi = outside->monitors[LEFT]->hardware->abi;
    return true;
}

void outside_close(Outside *outside) {
    each_side (side, ON_BOTH) {
        if (outside->monitors[side])
            outside->monitors[side]->close(outside->monitors[side]);
        outside->monitors[side] = NULL;
    }
}

static Monitor *monitor_for(Outside *outside, unsigned side, unsigned kind, bool invalid) {
    Monitor *monitor = outside->monitors[side];
    monitor->timeout = outside->spec.timeout;
    if ((invalid ? outside->hangs.invalid : outside->hangs.valid) >> kind & 1)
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
    outside->trust = TRUST_MODEL;
    outside->verdict.ruling = HELD;
    outside->digests.length = 0;
    each_side (side, ON_BOTH) {
        Hardware *hardware = outside->monitors[side]->hardware;
        /* A rehearsal takes every enclave for an honest one. */
        if (hardware)
            memset(hardware->trust_in, 0, sizeof hardware->trust_in);
        outside->raw[side].remeasured = 0;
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
    judge->departure.trespasser = trespasser_in(outside->monitors[side]->hardware);
    if (!(judge->active >> CONFORMANCE & 1))
        return true;
    if (!(outside->declined >> side & 1))
        return judge_fail(judge, CONFORMANCE, SAME_STATUS, side);
    return !was_granted(&outside->grants[side], action) ||
           judge_fail(judge, CONFORMANCE, GRANTS_AGAIN, side);
}

/* A departure is noted even if conformance is not judged, since a pair may fail by it. */
static bool compare(Outside *outside, const ModelRun *model, Judge *judge, unsigned side,
                    const Step *step) {
    const Action *action = &step->action[side];
    const Move *move = &model->pair.side[side];
    const Result *result = &outside->results[side];
    const bool measured = action->op == TAPC_MEASURE && result->status == OK;
    const bool alike = result->status == move->reply.status;
    const bool predictable = outside->predicted >> side & 1;
    if (op_of(step) == OP_RAW) {
        judge->departure = raw_departure(outside->monitors[side]->hardware, step);
        return true;
    }
    if (!alike && predictable && !compare_status(outside, model, judge, side, action))
        return false;
    if (!alike && !(outside->declined >> side & 1))
        return true;
    if (result->value == move->reply.value && (measured || !result->digest_size))
        return true;
    judge->departure = wrong_value(&outside->origins[side], move);
    judge->departure.trespasser = trespasser_in(outside->monitors[side]->hardware);
    return !predictable || !(judge->active >> CONFORMANCE & 1) ||
           judge_fail(judge, CONFORMANCE, SAME_VALUE, side);
}

static bool compare_digest(Outside *outside, const ModelRun *model, Judge *judge, unsigned side,
                           const Step *step) {
    const Action *action = &step->action[side];
    const Move *move = &model->pair.side[side];
    const Result *result = &outside->results[side];
    const Id e = step->raw ? get(move->now->running) : move->call.enclave;
    const bool told = step->raw ? is_raw(step->raw, RAW_CALL) && result->digest_size
                                : action->op == TAPC_MEASURE && move->reply.status == OK;
    if (!told || result->status != OK || !in_range(ID, e) || outside->trust >= TRUST_LEDGER)
        return true;
    Hardware *hardware = outside->monitors[side]->hardware;
    const Trust trust = hardware ? hardware->trust_in[e] : TRUST_MODEL;
    if (trust <= TRUST_PRIVATE)
        return judge_digest(&outside->digests, judge, &outside->origins[side], side, e, result);
    if (trust > TRUST_UNVOUCHED || !is_logged(&outside->digests, move->now, e, result))
        return true;
    if (has_slot(outside->raw[side].remeasured, e))
        return fail_by_collision(&outside->digests, judge, side);
    hardware->trust_in[e] = TRUST_PRIVATE;
    return true;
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
bool outside_allows(const Outside *outside, ModelRun *model, const Step *step) {
    const RawRun run = {model, outside->monitors, outside->raw, outside->trust};
    const char *why = outside->monitors[LEFT]->hardware ? raw_premise(&run, step) : NULL;
    each_side (side, step->sides)
        if (!why)
            why = trait_forbids(&outside->shadow, model, side, &step->action[side]);
    if (why) {
        model->premise = why;
        undo_writes();
    }
    return !why;
}

static void leave_unjudged(Outside *outside, Reason reason) {
    outside->verdict.ruling = NOT_JUDGED;
    outside->verdict.reason = reason;
}

static Outcome lose_track(Outside *outside, ModelRun *model, Judge *judge) {
    snprintf(judge->last_words, sizeof judge->last_words, "%s", error_message());
    model->premise = judge->last_words;
    outside->trust = TRUST_NONE;
    leave_unjudged(outside, LOST_TRACK);
    undo_writes();
    return ENDED;
}

Outcome outside_unanswered(Outside *outside, ModelRun *model, Judge *judge, CallOutcome call) {
    return call == LOST ? lose_track(outside, model, judge) : judge_silence(judge, call, LEFT);
}

/* A monitor that dies of a bad id has another bug than one that dies of a good one. */
static bool names_no_enclave(const Move *move) {
    const ModelCall *call = &move->call;
    if (creates_enclave(call->op))
        return !in_range(ID, call->enclave) ||
               (call->op == TAPC_CLONE && !get(move->before->active, call->parent));
    return action_kinds[call->op].takes & TAKES_ENCLAVE &&
           !get(move->before->active, call->enclave);
}

/* Without a digest to vouch for it, the launch may rightly have asked for that. */
static bool may_have_told_secret(const Monitor *monitor, const Move *move, Trust trust) {
    return trust >= TRUST_UNVOUCHED && is_secret_step(move->before, move->call.op, move->call.va) &&
           find_unjudged(&monitor->hardware->verdicts, UNMODELLED);
}

static Outcome ask(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                   bool rehearsing) {
    each_side (side, step->sides) {
        Result *result = &outside->results[side];
        if (rehearsing) {
            *result = outside->shadow.predicted[side];
            continue;
        }
        const bool changed = step->raw && changes_call(step->raw);
        const Move *move = &model->pair.side[side];
        const bool invalid = names_no_enclave(move);
        Monitor *monitor = monitor_for(outside, side, step_kind(op_of(step), raw_kind_of(step)),
                                       invalid || changed);
        const Trust trust =
            monitor->hardware ? trust_in_move(monitor->hardware, move) : TRUST_MODEL;
        if (outside->given)
            *result = *outside->given;
        const CallOutcome call =
            outside->given ? ANSWERED : monitor_take(monitor, step, side, result);
        if (!model_predicts(trust, move, result->status))
            outside->predicted &= ~(1U << side);
        if (call == ANSWERED && may_have_told_secret(monitor, move, trust))
            return error_set("a changed launch has made a private address lead out of the enclave"),
                   lose_track(outside, model, judge);
        if (call == ANSWERED)
            continue;
        if (call == LOST)
            return lose_track(outside, model, judge);
        judge->departure = step->raw ? raw_departure(monitor->hardware, step)
                                     : (Departure){action_kinds[op_of(step)].label};
        judge->departure.detail = changed ? "changed" : invalid ? "invalid" : NULL;
        return judge_silence(judge, call, side);
    }
    return TAKEN;
}

/* The sides on which the monitor's status is not the model's. */
static unsigned find_surprises(Outside *outside, const ModelRun *model, const Step *step) {
    Shadow *shadow = &outside->shadow;
    unsigned differ = 0;
    each_side (side, step->sides) {
        const uint32_t status = outside->results[side].status;
        if (status == shadow->predicted[side].status || op_of(step) == OP_RAW)
            continue;
        differ |= 1U << side;
        if (step->raw ? is_raw(step->raw, RAW_PREEMPT) : is_decline(shadow, model, side, status))
            outside->declined |= 1U << side;
        /* Following an answer that it could not know may take the model anywhere. */
        const bool unknown = !step->raw && !(outside->predicted >> side & 1) && !answer_of(step);
        lower_trust(&outside->trust, unknown ? TRUST_LEDGER : TRUST_FOLLOWED);
    }
    return differ;
}

static void follow_reboot(Outside *outside, ModelRun *model, unsigned side) {
    model_reboot_keeping(model, side, outside->monitors[side]->hardware->page_words);
    outside->grants[side].since_empty = 0;
    outside->shadow.entered[side] = 0;
    origins_reboot(&outside->origins[side]);
}

static void adopt(Outside *outside, ModelRun *model, Judge *judge, const Step *step) {
    const char *form = raw_forms[raw_kind_of(step)].name;
    bool acted = false;
    each_side (side, step->sides) {
        Move *move = &model->pair.side[side];
        const Action *action = &step->action[side];
        const Hardware *hardware = outside->monitors[side]->hardware;
        shadow_adopt(&outside->shadow, side, move, &outside->results[side]);
        if (hardware)
            raw_note(&outside->raw[side], hardware, move, step, side);
        acted |= move->reply.status == OK;
        if (move->reply.status == OK && is_raw(step->raw, RAW_REBOOT))
            follow_reboot(outside, model, side);
        if (move->reply.status != OK || op_of(step) == OP_RAW)
            continue;
        origins_note(&outside->origins[side], move);
        grants_note(&outside->grants[side], move->now, action, judge->step);
    }
    if (!acted && !answer_of(step))
        judge->refused = (Departure){form ? form : action_kinds[op_of(step)].label,
                                     .detail = "failed but had an effect"};
}

static void weigh_step(Outside *outside, const Judge *judge, const Step *step, bool rehearsing) {
    each_side (side, rehearsing ? 0 : step->sides) {
        const Monitor *monitor = outside->monitors[side];
        if (monitor->hardware && find_unjudged(&monitor->hardware->verdicts, ANSWERED_BY_TAPC))
            leave_unjudged(outside, ANSWERED_BY_TAPC);
        else if (judge->given_up >> CONFORMANCE & 1)
            leave_unjudged(outside, AFTER_FAILURE);
        else if (!step->raw && !(outside->predicted >> side & 1))
            leave_unjudged(outside, UNMODELLED);
    }
}

static bool judge_side(Outside *outside, const ModelRun *model, Judge *judge, const Step *step,
                       unsigned side, bool rehearsing) {
    const Hardware *hardware = rehearsing ? NULL : outside->monitors[side]->hardware;
    return compare(outside, model, judge, side, step) &&
           compare_digest(outside, model, judge, side, step) &&
           (!hardware || judge_breaches(judge, hardware, side, step));
}

Outcome outside_step(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                     bool rehearsing) {
    outside->predicted = outside->trust < TRUST_LEDGER && !step->raw ? step->sides : 0;
    const Outcome outcome = ask(outside, model, judge, step, rehearsing);
    if (outcome != TAKEN)
        return outcome;
    weigh_step(outside, judge, step, rehearsing);
    const unsigned differ = find_surprises(outside, model, step);
    each_side (side, step->sides)
        if (!judge_side(outside, model, judge, step, side, rehearsing))
            return FAILED;
    each_side (side, rehearsing ? 0 : step->sides)
        lower_trust(&outside->trust, LESSER(outside->monitors[side]->trust, TRUST_LEDGER));
    if (differ && !shadow_follow(&outside->shadow, model, outside->results, outside->declined)) {
        outside->trust = TRUST_NONE;
        return ENDED;
    }
    adopt(outside, model, judge, step);
    return import_step(outside, model, judge, step) ? TAKEN : FAILED;
}
