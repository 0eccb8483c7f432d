/* From a path to the changed call that takes it. */
#include "firmware/symbolic/proof.h"

#include "base/random.h"

#include <inttypes.h>

/* A refused call costs one step, and an accepted one a whole trace. */
enum { MOST_ORDINARY_INPUTS = MOST_INPUTS / 2, LARGEST_EXTENT = 1 << 20 };

static void prefer(Bits bits, uint64_t valid) {
    const uint64_t found = evaluate(bits);
    if (bits.term <= OPAQUE_TERM || found == valid)
        return;
    assign_one(bits, valid);
    if (!follows_path())
        assign_one(bits, found);
}

static void change_as_little_as_can_be(const OpenCall *open) {
    for (unsigned i = 0; i < CALL_REGISTERS; i++)
        prefer(open->registers[i], open->capture->registers[TAPC_A0 + i]);
    each_word (word, open->call)
        prefer(bits_of(open, word), word->value);
}

static bool put_change(Raw *raw, const char *field, uint64_t item, uint64_t value) {
    Change *change = raw->changes;
    while (change < raw->changes + raw->change_count &&
           (change->item != item || strcmp(change->field, field) != 0))
        change++;
    if (change == raw->changes + MAX_CHANGES)
        return false;
    raw->change_count += change == raw->changes + raw->change_count;
    *change = (Change){.item = item, .to = {FROM_ZERO, 0, value}};
    snprintf(change->field, sizeof change->field, "%s", field);
    return true;
}

/* Gives the register that the name then stands for, or 0. A number is no name if it is listed. */
static unsigned name_function(const OpenCall *open, Raw *raw) {
    const unsigned reg = open->scene.abi->extension ? TAPC_A6 : TAPC_A7;
    char name[RAW_NAME_BYTES] = "";
    snprintf(name, sizeof name, "%" PRIu64, evaluate(open->registers[reg - TAPC_A0]));
    if (open->call->is_listed || function_named(open->scene.abi, name))
        return 0;
    memcpy(raw->name, name, sizeof name);
    return reg;
}

/* False if a trace has no room for all its changes. */
static bool describe_call(const CallProof *proof, Raw *raw) {
    const OpenCall *open = &proof->open;
    bool fits = true;
    *raw = proof->base;
    const unsigned named = name_function(open, raw);
    each_word (word, open->call)
        if (bits_of(open, word).term > OPAQUE_TERM && evaluate(bits_of(open, word)) != word->value)
            fits &= put_change(raw, word->field->name, word->item, evaluate(bits_of(open, word)));
    for (unsigned i = (unsigned)open->call->argument_count; i < CALL_REGISTERS; i++) {
        const uint64_t value = evaluate(open->registers[i]);
        if (TAPC_A0 + i != named && value != open->capture->registers[TAPC_A0 + i])
            fits &= put_change(raw, (char[]){'a', (char)('0' + i), 0}, 0, value);
    }
    return fits;
}

/* Sound firmware may take seconds over so much, which would pass for a hang. */
static bool names_much_memory(const OpenCall *open) {
    each_word (word, open->call)
        if (names_memory(word) && evaluate(open_extent(open, word).bytes) > LARGEST_EXTENT)
            return true;
    return false;
}

static uint64_t sort_of(const CallProof *proof, const Claim *claim, const char *why) {
    const OpenCall *open = &proof->open;
    uint64_t sort = hash_bytes((uintptr_t)claim - (uintptr_t)proof, why, strlen(why));
    each_word (word, open->call)
        if (names_memory(word)) {
            const uint32_t owner =
                owner_of(open->scene.ledger, evaluate(open_extent(open, word).start));
            sort = hash_bytes(sort, &owner, sizeof owner);
        }
    return sort;
}

static void add_input(CallProof *proof, Claim *claim, const char *why, bool looks_on) {
    ProofInput *input = &proof->inputs[proof->input_count];
    if (proof->input_count == MOST_INPUTS || !describe_call(proof, &input->raw) ||
        !hash_set_add(&proof->inputs_given,
                      hash_bytes(*why ? (uintptr_t)claim - (uintptr_t)proof : 0, &input->raw,
                                 sizeof input->raw)))
        return;
    input->refutes = claim;
    input->looks_on = looks_on;
    input->is_slow = names_much_memory(&proof->open);
    input->sort = claim ? sort_of(proof, claim, why) : 0;
    snprintf(input->why, sizeof input->why, "%s", why);
    proof->input_count++;
}

static bool takes_new_turn(CallProof *proof, PathEnd end, bool is_refused) {
    const uint64_t *turns;
    bool is_new = false;
    for (size_t i = path_turns(&turns); i-- > 0;)
        is_new |= hash_set_add(&proof->turns_given, turns[i] + UINT64_C(2) * end + is_refused);
    return is_new;
}

/* Paths that read different entries of a table take the same turns. */
static bool gives_new_answer(CallProof *proof) {
    const uint64_t answer[] = {core.registers[TAPC_A0].number, core.registers[TAPC_A1].number};
    return hash_set_add(&proof->turns_given, hash_bytes(0, answer, sizeof answer));
}

/* The checks would take it for a physical address, and blame the firmware for where it writes. */
static bool has_mapped_pointer(const OpenCall *open) {
    each_word (word, open->call)
        if (is_pointer(word->field->kind) &&
            uses_physical_addresses(open->scene.abi, open->scene.who) &&
            !evaluate(is_physical_pointer(open, word)))
            return true;
    return false;
}

static bool keeps_path_with(Bits bits, uint64_t value) {
    assign_one(bits, value);
    return follows_path();
}

/* Firmware that checks only the low bits of a word may still use the others. */
static void flip_unchecked_bits(CallProof *proof, const CallWord *word) {
    const Bits bits = bits_of(&proof->open, word);
    const uint64_t value = evaluate(bits);
    const unsigned width = 8 * (unsigned)width_of(word->field);
    unsigned unchecked = width;
    while (unchecked && keeps_path_with(bits, value ^ UINT64_C(1) << (unchecked - 1)))
        unchecked--;
    if (unchecked && unchecked < width &&
        hash_set_add(&proof->turns_given,
                     hash_bytes(word->item, word->field->name, strlen(word->field->name))))
        for (unsigned bit = unchecked; bit < width; bit++) {
            assign_one(bits, value ^ UINT64_C(1) << bit);
            add_input(proof, NULL, "", false);
        }
    assign_one(bits, value);
}

static void scramble(Bits bits) {
    const uint64_t value = evaluate(bits);
    if (bits.term > OPAQUE_TERM && !keeps_path_with(bits, random_from(bits.term).state))
        assign_one(bits, value);
}

/* A door that one unlisted register opens may take its data from the others. */
static void scramble_behind_door(CallProof *proof) {
    const OpenCall *open = &proof->open;
    const Assignment found = *current_assignment();
    bool is_door = false;
    for (size_t i = open->call->argument_count; i < CALL_REGISTERS; i++) {
        is_door |= evaluate(open->registers[i]) != open->capture->registers[TAPC_A0 + i];
        scramble(open->registers[i]);
    }
    if (is_door)
        add_input(proof, NULL, "", false);
    assign_all(&found);
}

void add_inputs_of_path(CallProof *proof, PathEnd end, const char *why, Claim *claim) {
    const OpenCall *open = &proof->open;
    change_as_little_as_can_be(open);
    if (end != PATH_BROKE && has_mapped_pointer(open))
        return;
    const bool is_refused = core.mode != MACHINE_MODE && seems_refused(open);
    const bool is_new = takes_new_turn(proof, end, is_refused);
    const bool is_accepted = end == PATH_RETURNED && !is_refused;
    const bool is_telling = is_accepted && !open->call->is_listed && gives_new_answer(proof);
    const bool is_cheap = is_refused && proof->input_count < MOST_ORDINARY_INPUTS;
    if (end == PATH_RETURNED ? is_new || is_telling || is_cheap
        : claim              ? is_new || end != PATH_CUT
                             : is_new && !names_much_memory(open))
        add_input(proof, claim, end == PATH_BROKE || end == PATH_HALTED ? why : "",
                  is_refused && end != PATH_RETURNED);
    if (is_accepted && is_new)
        scramble_behind_door(proof);
    each_word (word, open->call)
        if (is_accepted && bits_of(open, word).term > OPAQUE_TERM &&
            (is_plain(word->field->kind) || word->field->kind == TAPC_ADDRESS))
            flip_unchecked_bits(proof, word);
}
