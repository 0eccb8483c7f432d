#include "firmware/symbolic/proof.h"

#include "firmware/symbolic/solver.h"

/* In instructions, at the usual effort: for a search that may well end, and for any other. */
enum { WORK_TO_PROVE = 80000000, WORK_TO_HUNT = 1500000, WORK_TO_GLANCE = 200000 };
enum { MOST_COUNTEREXAMPLES = 12 };

typedef struct {
    CallProof *proof;
    ClaimKind kind;
    Claim *claim;
    unsigned counterexamples;
} ClaimSearch;

static void weaken(Claim *claim, ClaimResult to, const char *lead, const char *why) {
    if (to <= claim->result)
        return;
    claim->result = to;
    snprintf(claim->why, sizeof claim->why, "%s%.*s", lead,
             (int)(sizeof claim->why - 1 - strlen(lead)), why);
}

static void follow(void *context) {
    const ClaimSearch *search = context;
    while (core.mode == MACHINE_MODE)
        core_step();
    if (search->kind == CLAIM_REFUSAL)
        demand_refusal(&search->proof->open);
    else if (core.has_set_timer && !search->proof->capture.sets_timer)
        end_path(PATH_CUT, "it sets the timer, which the valid call does not");
}

static bool ended(void *context, PathEnd end, const char *why) {
    ClaimSearch *search = context;
    const bool must_refuse = search->kind == CLAIM_REFUSAL;
    const bool breaks = end == PATH_BROKE || (end == PATH_HALTED && must_refuse);
    if (breaks || end == PATH_UNKNOWN)
        weaken(search->claim, CLAIM_UNKNOWN,
               breaks ? "no check fails on QEMU for an input on which " : "", why);
    add_inputs_of_path(search->proof, end, why,
                       must_refuse || breaks || end == PATH_UNKNOWN ? search->claim : NULL);
    search->counterexamples += breaks;
    return search->counterexamples < MOST_COUNTEREXAMPLES;
}

/* The items past the end of the list would be no variables. Null if that is no limit. */
static const CallWord *limited_count(const OpenCall *open) {
    each_word (word, open->call)
        if (word->field->kind == TAPC_COUNT && bits_of(open, word).term && open->is_all_open)
            return word;
    return NULL;
}

/* True if its work ran out. */
static bool run_search(ClaimSearch *search, Bits premise, bool hunts, uint64_t work) {
    const OpenCall *open = &search->proof->open;
    Exploration exploration = {follow, ended, search,
                               hunts,  work,  UINT64_C(3) * WORK_TO_HUNT * search->proof->effort};
    assign_valid_call(open);
    oversee_concern(open);
    const bool applies = explore(&exploration, premise);
    overseer = NULL;
    search->claim->paths += exploration.paths;
    search->claim->queries += exploration.queries;
    search->claim->work += work - exploration.work - exploration.work_spared;
    if (limited_count(open) && !*exploration.bound)
        snprintf(exploration.bound, sizeof exploration.bound, "the list has at most %u items",
                 (unsigned)limited_count(open)->value);
    if (applies && !hunts)
        weaken(search->claim, *exploration.bound ? CLAIM_BOUNDED : CLAIM_PROVED, "",
               exploration.bound);
    return applies && !exploration.work;
}

/* A call that takes memory has more ways to succeed than can be followed. */
static uint64_t work_for(const CallProof *proof, ClaimKind kind, bool of_all, bool of_none) {
    bool takes_memory = false;
    each_word (word, &proof->capture.call)
        takes_memory |= is_region(word->field->kind) || word->field->kind == TAPC_INPUT;
    if (takes_memory ? kind == CLAIM_REFUSAL && !of_all : kind == CLAIM_REFUSAL || of_all)
        return WORK_TO_PROVE;
    return of_none        ? WORK_TO_PROVE / 8
           : proof->hunts ? WORK_TO_HUNT * (of_all ? 4 : 1)
                          : WORK_TO_GLANCE;
}

/* Where the work runs out in one corner, a hunt still turns every branch that it meets once. */
static void search_words(CallProof *proof, ClaimRow *row, ClaimKind kind, bool all,
                         const CallWord *only) {
    OpenCall *open = &proof->open;
    ClaimSearch search = {proof, kind, &row->claims[kind]};
    const uint64_t work = work_for(proof, kind, all, !all && !only) * proof->effort;
    const Core start = core;
    open_words(open, all, only);
    note_entry();
    const CallWord *count = limited_count(open);
    Bits premise = !open->call->is_listed  ? is_unlisted(open)
                   : kind == CLAIM_REFUSAL ? is_illegal(open)
                                           : constant(1);
    if (!is_identical(premise, constant(0))) {
        premise =
            count ? both(premise, at_most(bits_of(open, count), constant(count->value))) : premise;
        if (run_search(&search, premise, false, work) && !search.counterexamples && proof->hunts)
            run_search(&search, premise, true,
                       LESSER(work, UINT64_C(4) * WORK_TO_HUNT * proof->effort));
    }
    undo_all();
    core = start;
}

static void search_field(CallProof *proof, ClaimRow *row, ClaimKind kind) {
    each_word (word, &proof->capture.call)
        if (word->field == row->field)
            search_words(proof, row, kind, false, word);
}

static bool can_be_illegal(const struct tapc_field *field) {
    return holds_id(field->kind) || field->kind == TAPC_COUNT || is_pointer(field->kind) ||
           is_region(field->kind) || field->most;
}

static bool is_length_of_another(const struct tapc_function *function,
                                 const struct tapc_field *field) {
    each_field (other, function)
        if (length_field(function, other) == field)
            return true;
    return false;
}

static void list_rows(CallProof *proof) {
    const struct tapc_function *function = proof->capture.wanted;
    proof->row_count = 1;
    if (!function)
        return;
    each_field (field, function)
        if (!is_length_of_another(function, field) && proof->row_count < MOST_ROWS)
            proof->rows[proof->row_count++].field = field;
}

#define each_field_row(row, proof) \
    for (ClaimRow * (row) = &(proof)->rows[1]; (row) < (proof)->rows + (proof)->row_count; (row)++)

/* What does not hold for one field does not hold for all. */
static void carry_up(CallProof *proof, ClaimKind kind) {
    each_field_row (row, proof)
        if (row->claims[kind].result >= CLAIM_UNKNOWN)
            weaken(&proof->rows->claims[kind], row->claims[kind].result, "", row->claims[kind].why);
}

static void search_all(CallProof *proof, ClaimKind kind) {
    search_words(proof, proof->rows, kind, true, NULL);
}

static void search_refusal_by_field(CallProof *proof) {
    each_field_row (row, proof)
        if (can_be_illegal(row->field))
            search_field(proof, row, CLAIM_REFUSAL);
    carry_up(proof, CLAIM_REFUSAL);
}

static void search_the_rest(CallProof *proof) {
    const Claim *all = proof->rows->claims;
    if (proof->capture.wanted && all[CLAIM_REFUSAL].result == NO_CLAIM)
        search_all(proof, CLAIM_REFUSAL);
    search_all(proof, CLAIM_MEMORY);
    /* This one has only the registers that the function does not list. */
    if (proof->capture.wanted && proof->hunts && all[CLAIM_MEMORY].result != CLAIM_PROVED)
        search_words(proof, proof->rows, CLAIM_MEMORY, false, NULL);
    each_field_row (row, proof)
        if (all[CLAIM_MEMORY].result == CLAIM_PROVED)
            row->claims[CLAIM_MEMORY].result = CLAIM_PROVED;
        else
            search_field(proof, row, CLAIM_MEMORY);
    carry_up(proof, CLAIM_MEMORY);
}

void give_up_proof(CallProof *proof, const char *why) {
    if (!proof->row_count)
        list_rows(proof);
    weaken(&proof->rows->claims[CLAIM_MEMORY], CLAIM_UNKNOWN, "", why);
    each_field_row (row, proof)
        for (ClaimKind kind = 0; kind < CLAIM_KIND_COUNT; kind++)
            if (kind == CLAIM_MEMORY || can_be_illegal(row->field))
                weaken(&row->claims[kind], CLAIM_UNKNOWN, "", why);
    carry_up(proof, CLAIM_REFUSAL);
}

void begin_proof(CallProof *proof) {
    char why[WHY_BYTES] = "RAM is in too many pieces";
    proof->inputs[proof->input_count++].raw = proof->base;
    find_scratch_words();
    if (!open_call_prepare(&proof->open, &proof->capture) ||
        !agrees_with_qemu(&proof->capture, why)) {
        give_up_proof(proof, why);
        return;
    }
    list_rows(proof);
    bit_solver_open();
    search_refusal_by_field(proof);
    bit_solver_close();
    proof->is_half_done = true;
}

void finish_proof(CallProof *proof) {
    if (!proof->is_half_done)
        return;
    proof->is_half_done = false;
    bit_solver_open();
    search_the_rest(proof);
    bit_solver_close();
}

void refute_by(CallProof *proof, const ProofInput *input, bool wrote_astray) {
    static const char *const why =
        "on QEMU, one of its inputs has it write memory that it does not concern";
    if (wrote_astray && proof->rows->claims[CLAIM_MEMORY].result == CLAIM_PROVED) {
        each_field_row (row, proof)
            weaken(&row->claims[CLAIM_MEMORY], CLAIM_UNKNOWN, "", why);
        weaken(&proof->rows->claims[CLAIM_MEMORY], CLAIM_REFUTED, "", why);
    }
    if (input->refutes)
        hash_set_add(&proof->sorts_failed, input->sort);
    if (input->refutes)
        weaken(input->refutes, CLAIM_REFUTED, "", *input->why ? input->why : "it fails on QEMU");
    for (ClaimKind kind = 0; kind < CLAIM_KIND_COUNT; kind++)
        carry_up(proof, kind);
}
