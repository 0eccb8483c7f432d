#include "check/raw.h"

#include "base/random.h"
#include "check/coverage.h"
#include "check/slots.h"
#include "firmware/judge/exposure.h"

static Trust trust_in(const Hardware *hardware, Id e) {
    return in_range(ID, e) ? hardware->trust_in[e] : TRUST_MODEL;
}

Trust trust_in_move(const Hardware *hardware, const Move *move) {
    const unsigned takes = action_kinds[move->call.op].takes;
    Trust trust = trust_in(hardware, get(move->before->running));
    if (takes & TAKES_ENCLAVE && !creates_enclave(move->call.op))
        lower_trust(&trust, trust_in(hardware, move->call.enclave));
    if (takes & TAKES_PARENT)
        lower_trust(&trust, trust_in(hardware, move->call.parent));
    return trust;
}

/* A load of a private address that cannot be read goes to a place where a window may lie. */
static bool may_meet_window(const Move *move) {
    const Machine *m = move->before;
    const unsigned op = move->call.op;
    const Address va = op == TAPC_FETCH ? get(m->pc) : move->call.va;
    return (op == TAPC_LOAD || op == TAPC_STORE || op == TAPC_FETCH) &&
           (!is_private(m, get(m->running), va) ||
            (op == TAPC_LOAD && !has_bits(get(m->live_perm, va), READ)));
}

/* Windows that the model does not know may have used up the enclave's tables. */
bool model_predicts(Trust trust, const Move *move, uint32_t status) {
    return trust < TRUST_PRIVATE || (trust == TRUST_PRIVATE && !may_meet_window(move) &&
                                     move->call.op != TAPC_MAP_ENCLAVE && status != NO_MEMORY);
}

/* An enclave that a changed call made is its twin's like once its digest says so. */
static const char *why_not_protected(const RawRun *run) {
    const Pair *pair = &run->model->pair;
    const Id e = pair->side[LEFT].call.enclave, f = pair->side[RIGHT].call.enclave;
    if (run->model->property == CONFIDENTIALITY || !in_range(ID, e) || !in_range(ID, f))
        return NULL;
    return run->trust >= TRUST_LEDGER ||
                   trust_in(run->monitors[LEFT]->hardware, e) > TRUST_PRIVATE ||
                   trust_in(run->monitors[RIGHT]->hardware, f) > TRUST_PRIVATE ||
                   run->histories[LEFT].hidden[e] != run->histories[RIGHT].hidden[f]
               ? "the protected enclaves are known to start alike"
               : NULL;
}

/* Both sides say the same, so the OS learns nothing by it. */
static bool only_parts_with_other_words(const RawRun *run, const Move *move, const Step *step) {
    const struct tapc_function *function =
        function_in_step(run->monitors[LEFT]->hardware->abi, move->call.op, step->raw);
    if (run->model->property != CONFIDENTIALITY || step->sides != ON_BOTH ||
        step->raw->kind != RAW_CHANGED || !function)
        return false;
    each_change (change, step->raw)
        if (!is_parting_word(function, field_named(function->arguments, change->field)) ||
            (change->to.base != FROM_ZERO && change->to.base != FROM_FLIPPED))
            return false;
    return true;
}

static bool names_enclave(const struct tapc_abi *abi, const Raw *raw) {
    const struct tapc_function *function = function_named(abi, raw->name);
    return function && field_of_kind(function, TAPC_ID);
}

static const char *why_not_taken(const RawRun *run, const Move *move, const Step *step) {
    const ModelRun *model = run->model;
    const Machine *m = move->before;
    const Raw *raw = step->raw;
    if ((changes_call(raw) || raw_forms[raw->kind].has_address) &&
        is_protected(m, get(m->running)) && !only_parts_with_other_words(run, move, step))
        return "a protected enclave keeps to its own memory, and makes only honest calls";
    if (raw->kind == RAW_CHANGED && !answered(&move->reply, OK))
        return "a changed call starts from one that the model accepts";
    if (raw->kind == RAW_CHANGED && woke_or_destroyed(move, get(m->subject)))
        return "the protected enclave is entered by an honest call";
    if (raw->kind == RAW_CALL && model->property != CONFIDENTIALITY && get(m->subject) != NOBODY &&
        names_enclave(run->monitors[LEFT]->hardware->abi, raw))
        return "a call that no action makes, on what may be the protected enclave, is denial of "
               "service";
    if (raw->kind == RAW_REBOOT && model->property != CONFIDENTIALITY &&
        model->property != SCENARIO)
        return "a reboot is denial of service";
    return NULL;
}

/* The premises ask the shadow what is private, and whether both sides give the same input. */
static const char *why_unknown(const RawRun *run, unsigned side) {
    const Move *move = &run->model->pair.side[side];
    const Machine *m = move->before;
    const Id who = get(m->running);
    const Trust trust = trust_in(run->monitors[side]->hardware, who);
    if (!is_protected(m, who) || !may_meet_window(move))
        return NULL;
    if (run->model->property == CONFIDENTIALITY)
        return trust >= TRUST_PRIVATE && move->call.op == TAPC_STORE
                   ? "the protected enclave's outputs are known to be public"
                   : NULL;
    return trust >= TRUST_PRIVATE ||
                   (run->trust >= TRUST_LEDGER &&
                    !is_private(m, who, move->call.op == TAPC_FETCH ? get(m->pc) : move->call.va))
               ? "the protected enclave's inputs are known to be equal"
               : NULL;
}

const char *raw_premise(const RawRun *run, const Step *step) {
    if (op_of(step) == OP_PROTECT)
        return why_not_protected(run);
    const char *why = NULL;
    each_side (side, step->sides)
        if (!why)
            why = step->raw ? why_not_taken(run, &run->model->pair.side[side], step)
                            : why_unknown(run, side);
    return why;
}

static bool is_measured(const struct tapc_field *list, const Change *change) {
    const struct tapc_field *field = field_named(list, change->field);
    return field && field->measured && change->to.offset & mask_of(field);
}

/* Only private mappings are measured, and which item stands for which is the driver's business. */
static bool flips_measured_field(const struct tapc_abi *abi, const Action *action, const Raw *raw) {
    const struct tapc_function *launch = function_in_step(abi, TAPC_LAUNCH, raw);
    const Change *change = raw->changes;
    for (uint32_t i = 0; i < action->map_count; i++)
        if (!action->map[i].is_private)
            return false;
    if (action->op != TAPC_LAUNCH || !launch ||
        raw->change_count != 1U + !!change_to(raw, TURN_FIELD) || raw->has_items ||
        change->to.base != FROM_FLIPPED || !change->to.offset)
        return false;
    if (!change->item)
        return is_measured(launch->arguments, change) || is_measured(launch->request, change);
    return flips_memory(change, IMAGE_FIELD) ||
           (change->item <= action->map_count && is_measured(launch->item, change));
}

static void note_birth(RawHistory *history, const Hardware *hardware, const Action *action,
                       const Raw *raw) {
    const bool cloned = action->op == TAPC_CLONE && in_range(ID, action->parent);
    put_slot(&history->remeasured, action->enclave,
             raw && flips_measured_field(hardware->abi, action, raw));
    if (in_range(ID, action->enclave))
        history->hidden[action->enclave] = cloned ? history->hidden[action->parent] : 0;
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

void raw_note(RawHistory *history, const Hardware *hardware, const Move *move, const Step *step,
              unsigned side) {
    const Action *action = &step->action[side];
    const Id who = get(move->before->running);
    if (answered(&move->reply, OK) && creates_enclave(action->op))
        note_birth(history, hardware, action, step->raw);
    if (action->op == OP_RAW && in_range(ID, who))
        note_hidden(&history->hidden[who], step->raw, action->value);
}

static const char *trespasser_of(const Verdict *verdict) {
    return verdict->breach == BREACH_ISOLATION && verdict->victim ? verdict->subject : NULL;
}

const char *trespasser_in(const Hardware *hardware) {
    const Verdict *verdict = hardware ? find_breach(&hardware->verdicts, BREACH_ISOLATION) : NULL;
    return verdict ? trespasser_of(verdict) : NULL;
}

Departure raw_departure(const Hardware *hardware, const Step *step) {
    const char *form = raw_forms[raw_kind_of(step)].name;
    return (Departure){hardware->concern ? hardware->concern
                       : form            ? form
                                         : action_kinds[op_of(step)].label,
                       .trespasser = trespasser_in(hardware)};
}

static bool judge_verdict(Judge *judge, const Verdict *verdict, Departure departure,
                          unsigned side) {
    static const unsigned checks[BREACH_COUNT] = {
        [BREACH_MONITOR_MEMORY] = KEEPS_OWN, [BREACH_SECRET] = KEEPS_SECRETS,
        [BREACH_ISOLATION] = ISOLATES,       [BREACH_STRAY_WRITE] = WRITES_OWN,
        [BREACH_ORDER] = KEEPS_ORDER,        [BREACH_ARGUMENT] = VETS_ARGUMENTS,
        [BREACH_KEY] = DERIVES_KEYS,         [BREACH_UNCLEARED] = CLEARS,
        [BREACH_STATE_LOST] = KEEPS_STATE,   [BREACH_FENCE] = FENCES};
    const Departure before = judge->departure;
    judge->departure = (Departure){verdict->subject ? verdict->subject : departure.subject,
                                   .detail = verdict->culprit, .victim = verdict->victim,
                                   .trespasser = trespasser_of(verdict)};
    snprintf(judge->last_words, sizeof judge->last_words, "%s", verdict->account);
    if (!(verdict->breach == BREACH_SIDES_DIFFER
              ? judge_fail_pair(judge)
              : judge_fail(judge, CONFORMANCE, checks[verdict->breach], side))) {
        judge->breach = *verdict;
        return false;
    }
    judge->departure = before;
    return true;
}

/* A known failure may end conformance, and with it the rest of the list. */
bool judge_breaches(Judge *judge, const Hardware *hardware, unsigned side, const Step *step) {
    each_verdict (verdict, &hardware->verdicts)
        if (verdict->ruling == BREACHED && judge->active >> CONFORMANCE & 1 &&
            !judge_verdict(judge, verdict, raw_departure(hardware, step), side))
            return false;
    return true;
}

static uint64_t slots_with_secrets(const Machine *m) {
    uint64_t slots = 0;
    for (Id e = 0; in_range(ID, e); e++)
        put_slot(&slots, e, get(m->has_secrets, e));
    return slots;
}

/* While a protected enclave runs nobody else can read, so its memory is compared when it has left.
 */
bool judge_exposure(Judge *judge, Monitor *const *monitors, const Step *step) {
    static Verdicts verdicts;
    Exposure *left = monitors[LEFT]->hardware->exposure,
             *right = monitors[RIGHT]->hardware->exposure;
    const Machine *m = judge->model->side[LEFT].now, *n = judge->model->side[RIGHT].now;
    if (step->sides != ON_BOTH || !(judge->active & PAIR_PROPERTIES))
        return true;
    verdicts.count = 0;
    if (judge->property == CONFIDENTIALITY && !protected_runs(m) && !protected_runs(n)) {
        const uint64_t protected = slots_with_secrets(m);
        compare_public_registers(left, right, protected, &verdicts);
        compare_public_memory(left, right, protected, &verdicts);
    } else if (judge->property != CONFIDENTIALITY && runs(m, get(m->subject)) &&
               runs(n, get(n->subject))) {
        compare_own_registers(left, right, &verdicts);
    }
    each_verdict (verdict, &verdicts)
        if (!judge_verdict(judge, verdict, raw_departure(monitors[LEFT]->hardware, step), LEFT))
            return false;
    return true;
}
