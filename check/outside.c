#include "check/outside.h"

bool outside_open(Outside *outside, const MonitorSpec *spec) {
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
    digests_start(&outside->digests);
    each_side (side, rehearsing ? 0 : model->used_sides) {
        const CallOutcome call = reset(outside->monitors[side], &model->size);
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

static bool compare(Outside *outside, const ModelRun *model, Judge *judge, unsigned side,
                    bool declined) {
    const Move *move = &model->pair.side[side];
    const Result *result = &outside->results[side];
    const bool conform = judge->active >> CONFORMANCE & 1;
    const bool measured = move->call.op == TAPC_MEASURE && result->status == OK;
    if (conform && result->status != move->reply.status && !declined) {
        judge_fail(judge, CONFORMANCE, SAME_STATUS, side);
        judge->failure.guard = model->refusal[side];
        return false;
    }
    if (conform && (result->value != move->reply.value || (result->digest_size && !measured)))
        return judge_fail(judge, CONFORMANCE, SAME_VALUE, side);
    return !measured || move->reply.status != OK ||
           judge_digest(&outside->digests, judge, side, move, result);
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
        Monitor *monitor = outside->monitors[side];
        Result *result = &outside->results[side];
        if (rehearsing)
            *result = outside->shadow.predicted[side];
        const CallOutcome call =
            rehearsing ? ANSWERED : monitor->act(monitor, &step->action[side], result);
        if (call != ANSWERED)
            return judge_silence(judge, call, side);
    }
    return TAKEN;
}

Outcome outside_step(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                     bool rehearsing) {
    Shadow *shadow = &outside->shadow;
    const Result *results = outside->results;
    if (!suits_traits(outside, model, step))
        return ENDED;
    const Outcome outcome = ask(outside, judge, step, rehearsing);
    if (outcome != TAKEN)
        return outcome;
    unsigned differ = 0, declined = 0;
    each_side (side, step->sides)
        if (results[side].status != shadow->predicted[side].status) {
            differ |= 1U << side;
            declined |= (unsigned)is_decline(shadow, model, side, results[side].status) << side;
        }
    shadow->surprised |= differ != 0;
    each_side (side, step->sides)
        if (!compare(outside, model, judge, side, declined >> side & 1))
            return FAILED;
    if (differ && !shadow_follow(shadow, model, results, declined))
        return ENDED;
    each_side (side, step->sides) {
        shadow_adopt(shadow, side, &model->pair.side[side], &results[side]);
        if (results[side].status == OK)
            digests_note(&outside->digests, side, &model->pair.side[side]);
    }
    return import_step(outside, model, judge, step) ? TAKEN : FAILED;
}
