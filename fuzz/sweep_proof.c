/*
 * The cases in which Z3 searches one call from one state. Two traces capture the call, and further
 * ones try the inputs that the search gave.
 */
#include "firmware/symbolic/proof.h"
#include "fuzz/sweep_cases.h"

enum { CAPTURING_TRACES = 2, LISTED_REGIONS = 3 };

/* The first has secrets, and so runs on both machines. */
static const struct {
    LifeState subject;
    const char *name;
} worlds[] = {{PAUSED, "paused"}, {CLONE, "cloned"}, {DESTROYED, "destroyed"}, {VACANT, "empty"}};

#define FULL_WORLD "full"

static Id fill_table(Sweep *s) {
    Id e = VICTIM;
    for (launch_swept(s, e++); e < s->it->slots; e++)
        if (!admit_to_crowd(s, e, 1))
            return e;
    return NEIGHBOUR;
}

/* Gives the enclave that the call is about, or NONE. A protected one takes only honest calls. */
static Id choose_enclave(Sweep *s, Id subject) {
    const unsigned op = s->it->function ? s->it->function->op : TAPC_NO_ACTION;
    if (s->it->state == VACANT)
        return NONE;
    if (op == TAPC_CLONE && s->it->state != DESTROYED)
        return SUBJECT;
    if (s->it->state == CLONE)
        return op == TAPC_ENTER ? VICTIM : subject;
    return s->it->state == PAUSED && (op == TAPC_MEASURE || op == TAPC_MAP_ENCLAVE) ? SUBJECT
                                                                                    : VICTIM;
}

/* False if the firmware does not get into the state. */
static bool build_world(Sweep *s, Id *e, Id *vacant) {
    static const uint32_t blocked = BLOCKED_PAGE;
    *vacant = s->it->slots ? fill_table(s) : NEIGHBOUR;
    if (s->it->slots || s->it->state == VACANT) {
        *e = s->it->slots ? VICTIM : NONE;
        return true;
    }
    launch_swept(s, VICTIM);
    take(s->g, s->sides, (Action){TAPC_BLOCK, .page_count = 1, .pages = &blocked});
    if (s->it->state == CLONE && launch_swept(s, NEIGHBOUR) &&
        take(s->g, s->sides, action_on(s, TAPC_DESTROY, NEIGHBOUR)))
        release_home(s, NEIGHBOUR);
    const Id subject = bring_into(s, s->it->state);
    *e = choose_enclave(s, subject);
    return subject != NONE;
}

/* Without an enclave to name, only a call by name gets past the model. */
static bool is_made_by_name(const struct tapc_function *function, Id e) {
    return function->op >= TAPC_OP_COUNT ||
           (e == NONE && function->op != TAPC_LAUNCH && field_of_kind(function, TAPC_ID));
}

static Raw valid_call(const Sweep *s, Id e) {
    const struct tapc_function *function = s->it->function;
    if (!function)
        return raw_named(RAW_CALL, "0xffffffff");
    Raw raw = is_made_by_name(function, e) ? raw_named(RAW_CALL, function->name)
                                           : raw_for_call(s->abi, function->op, function, 0);
    if (function->op == TAPC_SET_TIMER && count_fields(function->arguments))
        add_change(&raw, function->arguments->name, 0, (Operand){FROM_ZERO, 0, UINT64_C(1) << 62});
    if (has_counted_list(function) && is_region(function->item->kind) &&
        s->it->state == worlds->subject) {
        raw.has_items = true;
        raw.items = LISTED_REGIONS;
    }
    return raw;
}

static bool set_up(Sweep *s, Action *call, Raw *raw) {
    const struct tapc_function *function = s->it->function;
    const unsigned op = function ? function->op : TAPC_NO_ACTION;
    Id e, vacant;
    if (!build_world(s, &e, &vacant))
        return false;
    if (op == TAPC_LAUNCH)
        write_swept_image(s, NEIGHBOUR);
    if (op == TAPC_RELEASE)
        take(s->g, s->sides, action_on(s, TAPC_BLOCK, 0));
    if (e != NONE && (op == TAPC_RESUME || op == TAPC_CLONE) && !get(s->m->snapshot, e) &&
        !get(s->m->paused, e) && wake_swept(s, e))
        leave_by(s->g, s->sides, TAPC_PAUSE);
    if (s->it->by_enclave && !wake_swept(s, e))
        return false;
    *raw = valid_call(s, e);
    *call = raw->kind == RAW_CALL ? (Action){OP_RAW, .value = 1}
                                  : action_on(s, op, op == TAPC_LAUNCH ? NEIGHBOUR : e);
    if (op == TAPC_LAUNCH || (op == TAPC_CLONE && s->it->slots))
        call->enclave = vacant;
    return !s->g->over;
}

static bool take_input(Sweep *s, Action call, const Raw *raw) {
    return take_with(s->g, s->sides, call, raw->kind == RAW_CALL || changes_call(raw) ? raw : NULL);
}

static void capture(Sweep *s, CallProof *proof, Action call) {
    capture_begin(&proof->capture, guest_in(monitor_of(s->g->runner)), s->it->function);
    take_input(s, call, &proof->base);
    capture_end(&proof->capture);
    s->place->done = proof->capture.runs == s->place->next_try;
    s->place->next_try = proof->capture.runs;
    proof->hunts = s->it->state == worlds->subject;
    if (is_captured(&proof->capture))
        begin_proof(proof);
}

/* Firmware that forgets a fence, or a register in a switch, does so whatever the arguments are. */
static bool is_due_to_input(const Verdict *verdict, bool accepted) {
    const bool spoils_refusal =
        verdict->breach == BREACH_STATE_LOST || verdict->breach == BREACH_SIDES_DIFFER;
    return verdict->ruling == BREACHED &&
           (verdict->breach <= BREACH_ARGUMENT || (spoils_refusal && !accepted));
}

static bool has_just_failed(const Sweep *s, bool accepted) {
    const Runner *runner = s->g->runner;
    each_verdict (verdict, &hardware_of(runner)->verdicts)
        if (is_due_to_input(verdict, accepted))
            return true;
    if (s->g->outcome != FAILED)
        return false;
    const Verdict *breach = runner_evidence(runner).breach;
    return breach->ruling != BREACHED || is_due_to_input(breach, accepted);
}

/* False if the next input needs a new trace. */
static bool try_input(Sweep *s, CallProof *proof, Action call, const ProofInput *input) {
    if (input->refutes && input->refutes->result == CLAIM_REFUTED &&
        (input->is_slow || hash_set_has(&proof->sorts_failed, input->sort)))
        return true;
    const Standing before = runner_standing(s->g->runner);
    const size_t steps = s->g->trace->count;
    const bool accepted = take_input(s, call, &input->raw);
    const Standing after = runner_standing(s->g->runner);
    if (s->g->trace->count > steps && has_just_failed(s, accepted))
        refute_by(proof, input,
                  find_breach(&hardware_of(s->g->runner)->verdicts, BREACH_STRAY_WRITE));
    if (!input->looks_on && (!accepted || (call.op == OP_RAW && s->it->function)))
        return after.given_up == before.given_up && after.trust < TRUST_LEDGER;
    if (!s->it->slots)
        live_on(s, creates_enclave(call.op) ? call.enclave : SUBJECT);
    return false;
}

static void play_proof(Sweep *s) {
    CallProof *proof = s->place->proof;
    Action call;
    if (!set_up(s, &call, &proof->base))
        return;
    if (!is_captured(&proof->capture)) {
        capture(s, proof, call);
        return;
    }
    if (s->place->next_try == CAPTURING_TRACES + proof->input_count)
        finish_proof(proof);
    const size_t end = CAPTURING_TRACES + proof->input_count;
    while (s->place->next_try < end && !s->g->over &&
           try_input(s, proof, call, &proof->inputs[s->place->next_try++ - CAPTURING_TRACES])) {
    }
    s->place->done = s->place->next_try == end && !proof->is_half_done;
}

static bool is_in_scope(const ProofScope *scope, const char *function) {
    return !scope->function || strcmp(scope->function, function) == 0;
}

/* "cloned" has a destroyed enclave too, and a call that takes memory is slow to search. */
static bool is_worth_searching(const struct tapc_abi *abi, const SweepCase *it) {
    const struct tapc_function *function = it->function;
    if (it->slots)
        return creates_enclave(function->op) || function->op == TAPC_DESTROY;
    if (it->state == DESTROYED && !lacks(abi->traits, TAPC_SNAPSHOT))
        return !field_of_kind(function, TAPC_REGION);
    return it->state != VACANT || !function->from_enclave;
}

/* The quick ones come first. */
static void offer_calls(const struct tapc_abi *abi, const ProofScope *scope, CaseFinder *finder,
                        SweepCase it) {
    if (!it.slots && is_in_scope(scope, "others")) {
        offer_case(finder, it);
        it.by_enclave = true;
        if (it.state != VACANT)
            offer_case(finder, it);
    }
    for (int takes_memory = 0; takes_memory < 2; takes_memory++)
        each_function (function, abi) {
            it.function = function;
            it.by_enclave = function->from_enclave;
            if ((is_tried(abi, function) || function->op == TAPC_SET_TIMER) &&
                (field_of_kind(function, TAPC_REGION) != NULL) == takes_memory &&
                is_in_scope(scope, function->name) && is_worth_searching(abi, &it))
                offer_case(finder, it);
        }
}

void list_proof_cases(const Hardware *hardware, const ProofScope *scope, CaseFinder *finder) {
    const struct tapc_abi *abi = hardware->abi;
    const struct tapc_size *fixed = &abi->traits->size;
    const uint32_t slots = (uint32_t)LESSER(abi->id_count + abi->traits->chooses_ids,
                                            fixed->enclaves ? fixed->enclaves : TAPC_MAX_ENCLAVES);
    for (size_t i = 0; i < LENGTH(worlds); i++)
        if (worlds[i].subject != CLONE || !lacks(abi->traits, TAPC_SNAPSHOT))
            offer_calls(abi, scope, finder,
                        (SweepCase){play_proof, i ? SCENARIO : CONFIDENTIALITY,
                                    .state = worlds[i].subject, .world = worlds[i].name});
    if (!fixed->physical_pages || fixed->physical_pages >= SWEPT_PAGES + slots * CROWD_STRIDE)
        offer_calls(abi, scope, finder,
                    (SweepCase){play_proof, SCENARIO, .pages = slots * CROWD_STRIDE, .slots = slots,
                                .state = FRESH, .world = FULL_WORLD});
}

SweepPlace proof_open(const ProofScope *scope, size_t number) {
    CallProof *proof = allocate(sizeof *proof);
    proof->effort = scope->effort;
    return (SweepPlace){number, .scope = scope, .proof = proof};
}

static void describe_claim(Json *row, const char *key, const Claim *claim) {
    static const char *const results[] = {NULL, "proved", "bounded", "unknown", "refuted"};
    if (!claim->result)
        return;
    Json *about = json_object_in(row, key);
    json_set_string(about, "result", results[claim->result]);
    json_set_string(about, "why", *claim->why ? claim->why : NULL);
    json_set_count(about, "paths", claim->paths);
    json_set_count(about, "queries", claim->queries);
    json_set_count(about, "work", claim->work);
}

Json *proof_close(const Runner *runner, const SweepPlace *place) {
    const SweepCase it = case_at(runner, place);
    CallProof *proof = place->proof;
    Json *search = json_object_new_object();
    proof->capture.wanted = it.function;
    if (proof->is_half_done)
        give_up_proof(proof, "the state was not reached again");
    /* A later state may rule the call out, and is then not listed. */
    if (!proof->row_count && (proof->capture.was_made || it.state == worlds->subject))
        give_up_proof(proof, "tapc could not take the call, in that state, from QEMU");
    json_set_count(search, "case", place->number);
    json_set_string(search, "function",
                    it.function     ? it.function->name
                    : it.by_enclave ? "(others, by an enclave)"
                                    : "(others, by the OS)");
    json_set_string(search, "state", it.world);
    json_set_count(search, "inputs", proof->input_count);
    for (const ClaimRow *row = proof->rows; row < proof->rows + proof->row_count; row++) {
        Json *about = json_object_in(json_object_in(search, "fields"),
                                     row->field ? row->field->name : "(all)");
        describe_claim(about, "refusal", &row->claims[CLAIM_REFUSAL]);
        describe_claim(about, "memory", &row->claims[CLAIM_MEMORY]);
    }
    capture_free(&proof->capture);
    free(proof);
    return search;
}
