#include "check/raw.h"

#include "base/random.h"
#include "check/coverage.h"
#include "check/slots.h"

void raw_start(RawHistory *history) {
    history->astray = history->blurred = history->lost = false;
    each_side (side, ON_BOTH)
        history->odd[side] = history->remeasured[side] = 0;
}

static const char *why_not_protected(const RawHistory *history, const ModelRun *model) {
    const Id e = model->pair.side[LEFT].call.enclave, f = model->pair.side[RIGHT].call.enclave;
    if (has_slot(history->odd[LEFT], e) || has_slot(history->odd[RIGHT], f))
        return "a protected enclave was made by an honest call";
    if (model->property == CONFIDENTIALITY || !in_range(ID, e) || !in_range(ID, f))
        return NULL;
    return history->astray || history->hidden[LEFT][e] != history->hidden[RIGHT][f]
               ? "the protected enclaves are known to start alike"
               : NULL;
}

static const char *why_not_taken(const ModelRun *model, const Move *move, const Raw *raw) {
    const Machine *m = move->before;
    if ((raw->change_count || raw_forms[raw->kind].has_address) && is_protected(m, get(m->running)))
        return "a protected enclave keeps to its own memory, and makes only honest calls";
    if (raw->kind == RAW_CHANGED && !answered(&move->reply, OK))
        return "a changed call starts from one that the model accepts";
    if (raw->kind == RAW_CHANGED && woke_or_destroyed(move, get(m->subject)))
        return "the protected enclave is entered by an honest call";
    if (raw->kind == RAW_REBOOT && model->property != CONFIDENTIALITY &&
        model->property != SCENARIO)
        return "a reboot is denial of service";
    return NULL;
}

/* The premises ask the shadow whether both sides give it the same input. */
static bool takes_unknown_input(const RawHistory *history, const ModelRun *model) {
    const Move *move = &model->pair.side[LEFT];
    const Machine *m = move->before;
    const unsigned op = model->pair.op;
    return history->astray && move->acted && runs(m, get(m->subject)) &&
           (op == TAPC_LOAD || op == TAPC_STORE || op == TAPC_FETCH) &&
           !is_private(m, get(m->running), op == TAPC_FETCH ? get(m->pc) : move->call.va);
}

const char *raw_premise(const RawHistory *history, const ModelRun *model, const Step *step) {
    if (op_of(step) == OP_PROTECT)
        return why_not_protected(history, model);
    if (takes_unknown_input(history, model))
        return "the protected enclave's inputs are known to be equal";
    const char *why = NULL;
    each_side (side, step->sides)
        if (!why && step->raw)
            why = why_not_taken(model, &model->pair.side[side], step->raw);
    return why;
}

static bool is_measured(const struct tapc_field *list, const Change *change) {
    const struct tapc_field *field = field_named(list, change->field);
    return field && field->measured;
}

/* Only private mappings are measured, and which item stands for which is the driver's business. */
static bool flips_measured_field(const struct tapc_abi *abi, const Action *action, const Raw *raw) {
    const struct tapc_function *launch = function_for(abi, TAPC_LAUNCH);
    const Change *change = raw->changes;
    for (uint32_t i = 0; i < action->map_count; i++)
        if (!action->map[i].is_private)
            return false;
    if (action->op != TAPC_LAUNCH || raw->change_count != 1 || change->to.base != FROM_FLIPPED ||
        !change->to.offset)
        return false;
    if (!change->item)
        return is_measured(launch->arguments, change) || is_measured(launch->request, change);
    return flips_image(change) ||
           (change->item <= action->map_count && is_measured(launch->item, change));
}

static void note_birth(RawHistory *history, const Hardware *hardware, unsigned side,
                       const ModelCall *call, const Action *action, const Raw *raw) {
    const bool cloned = call->op == TAPC_CLONE && in_range(ID, call->parent);
    put_slot(&history->odd[side], call->enclave,
             raw || (cloned && has_slot(history->odd[side], call->parent)));
    put_slot(&history->remeasured[side], call->enclave,
             raw && flips_measured_field(hardware->abi, action, raw));
    if (in_range(ID, call->enclave))
        history->hidden[side][call->enclave] = cloned ? history->hidden[side][call->parent] : 0;
}

/* A call leaves only its results behind, and those may hide what was written before. */
static void note_hidden(uint64_t *hidden, const Raw *raw, Word value) {
    if (!raw_forms[raw->kind].has_value ||
        (is_raw(raw, RAW_CALL) && !raw->change_count && !*hidden))
        return;
    *hidden = random_from(*hidden + value * (uint64_t)RAW_KIND_COUNT + raw->kind).state;
    for (const char *at = raw->name; *at; at++)
        *hidden = random_from(*hidden + (uint8_t)*at).state;
}

/* A call that fails may still have written part of its output. */
static bool may_write_words(const Hardware *hardware, const Raw *raw, bool ok) {
    if (!is_raw(raw, RAW_CALL))
        return ok && (is_raw(raw, RAW_WRITE) || is_raw(raw, RAW_REBOOT));
    const struct tapc_function *function = function_named(hardware->abi, raw->name);
    return function ? raw->change_count : ok;
}

void raw_note(RawHistory *history, const Hardware *hardware, unsigned side, const Move *move,
              const Step *step, bool surprised) {
    const Action *action = &step->action[side];
    const Raw *raw = step->raw;
    const Id who = get(move->before->running);
    const bool ok = answered(&move->reply, OK), changed = ok && is_raw(raw, RAW_CHANGED);
    if (ok && creates_enclave(action->op))
        note_birth(history, hardware, side, &move->call, action, raw);
    if (action->op == OP_RAW && in_range(ID, who))
        note_hidden(&history->hidden[side][who], raw, action->value);
    history->blurred |=
        may_write_words(hardware, raw, ok) || (history->astray && surprised && !raw) ||
        (changed &&
         !(action->op == TAPC_LAUNCH && has_slot(history->remeasured[side], action->enclave)));
    history->astray |= history->blurred || changed;
}

Departure raw_departure(const Hardware *hardware, const Step *step) {
    const char *form = raw_forms[raw_kind_of(step)].name;
    return (Departure){hardware->concern ? hardware->concern
                       : form            ? form
                                         : action_kinds[op_of(step)].label};
}

bool judge_breach(Judge *judge, const Hardware *hardware, unsigned side, const Step *step) {
    static const unsigned checks[BREACH_COUNT] = {[BREACH_MONITOR_MEMORY] = KEEPS_OWN,
                                                  [BREACH_ISOLATION] = ISOLATES,
                                                  [BREACH_STRAY_WRITE] = WRITES_OWN,
                                                  [BREACH_ARGUMENT] = VETS_ARGUMENTS,
                                                  [BREACH_UNCLEARED] = CLEARS,
                                                  [BREACH_STATE_LOST] = KEEPS_STATE,
                                                  [BREACH_FENCE] = FENCES};
    if (!hardware || !hardware->breach || !(judge->active >> CONFORMANCE & 1))
        return true;
    const Departure departure = judge->departure;
    const bool by_access = hardware->breach <= BREACH_ISOLATION && !hardware->culprit;
    judge->departure = raw_departure(hardware, step);
    judge->departure.detail = hardware->culprit;
    if (by_access)
        judge->departure.subject =
            runs(judge->model->side[side].before, OS) ? "the OS" : "an enclave";
    if (hardware->breach == BREACH_FENCE)
        judge->departure.subject = "pmp";
    snprintf(judge->last_words, sizeof judge->last_words, "%s", hardware->account);
    if (!judge_fail(judge, CONFORMANCE, checks[hardware->breach], side))
        return false;
    judge->departure = departure;
    return true;
}
