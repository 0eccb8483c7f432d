/* Calls that no action makes, such as attestation, and numbers that the ABI does not list. */
#include "firmware/guest/guest.h"

#include "base/random.h"
#include "firmware/abi/load.h"

/* A number that the ABI does not list is a function too, of which nothing is known. */
static const struct tapc_function *find_function(const struct tapc_abi *abi, const char *name,
                                                 struct tapc_function *unlisted) {
    static const struct tapc_field plain[] = {{"a0"}, {"a1"}, {"a2"}, {"a3"}, {"a4"}, {"a5"}, {0}};
    char *end;
    *unlisted =
        (struct tapc_function){name, strtoull(name, &end, 0), TAPC_NO_ACTION, .arguments = plain};
    const struct tapc_function *listed = function_named(abi, name);
    return listed || *end ? listed : unlisted;
}

/* Memory of the running program's own that holds nothing. One in user mode has none. */
static struct tapc_region scratch_of(Guest *guest, const struct tapc_function *function) {
    const struct tapc_region region = tenant_of(guest, guest->running)->region;
    const uint64_t bytes = function->from_enclave || guest->running == ID_OS
                               ? LESSER(scratch_bytes(function), OS_SCRATCH_FRAMES * FRAME_BYTES)
                               : FRAME_BYTES;
    return (struct tapc_region){guest->running == ID_OS  ? OS_SCRATCH
                                : guest->abi->supervisor ? region.start + region.bytes - bytes
                                                         : 0,
                                bytes};
}

/* The step's value is what the caller has to say: the bytes of its inputs. */
static void fill_scratch(Guest *guest, const struct tapc_function *function) {
    const struct tapc_region scratch = guest->scratch = scratch_of(guest, function);
    const size_t first = input_offset(function) / sizeof(uint64_t),
                 end = scratch.bytes / sizeof(uint64_t);
    uint64_t words[OS_SCRATCH_FRAMES * FRAME_BYTES / sizeof(uint64_t)];
    Random random = random_from(guest->action->value);
    for (size_t i = 0; i < end; i++)
        words[i] = guest->action->value && i >= first ? random_bits(&random) : 0;
    each_change (change, guest->raw)
        if (flips_memory(change, INPUT_FIELD) && first + change->item <= end)
            words[first + change->item - 1] ^= change->to.offset;
    write_owned(guest, guest->running, scratch.start, words, scratch.bytes);
}

static void choose_arguments(Guest *guest, const struct tapc_function *function, uint64_t *values) {
    const uint64_t scratch = guest->scratch.start;
    uint64_t next_output = scratch;
    for (size_t i = 0; i < count_fields(function->arguments); i++) {
        const struct tapc_field *field = &function->arguments[i];
        values[i] = field->kind == TAPC_OUTPUT   ? next_output
                    : field->kind == TAPC_INPUT  ? scratch + input_offset(function)
                    : field->kind == TAPC_LENGTH ? USUAL_INPUT_BYTES
                                                 : 0;
        next_output += field->kind == TAPC_OUTPUT ? output_room(field) : 0;
    }
}

/* All of an output counts, used or not, as far as the caller can read it. */
static void read_output(Guest *guest, const CallWord *word, Result *result) {
    const struct tapc_region output = extent_of(&guest->call, word);
    const uint32_t digest_size = guest->call.function->digest_size;
    if (!in_ram(output.start) || !owns_all(&guest->ledger, guest->running, output))
        return;
    const uint8_t *start = board_memory(&guest->hart.board, output.start);
    for (uint64_t at = 0; at < output.bytes; at += sizeof at) {
        uint64_t value = 0;
        memcpy(&value, start + at, LESSER(sizeof value, output.bytes - at));
        note_reading(guest, result, (Reading){word->field->name, (int)at, true, false, value});
    }
    if (result->status == TAPC_OK && digest_size && digest_size <= output.bytes &&
        !is_changed(word) && !result->digest_size)
        memcpy(result->digest, start, result->digest_size = digest_size);
}

static void read_results(Guest *guest, Result *result) {
    const CallWord *second = guest->call.argument_count > 1 ? &guest->call.words[1] : NULL;
    const uint64_t a1 = guest->results[TAPC_A1];
    note_reading(guest, result, (Reading){"a0", -1, .value = guest->results[TAPC_A0]});
    /* An address that the call left there is no result, and depends on where the caller lies. */
    note_reading(guest, result,
                 (Reading){"a1", -1, .value = second && a1 == second->value ? 0 : a1});
    each_word (word, &guest->call)
        if (word->field->kind == TAPC_OUTPUT)
            read_output(guest, word, result);
}

/* The two machines may have drawn different numbers, which must reach no comparison. */
static void forget_results(Guest *guest) {
    static const uint8_t zeros[FRAME_BYTES];
    Exposure *exposure = &guest->exposure;
    each_bit (reg, results_of(guest->abi, guest->call.function) & ~(1U << TAPC_A0)) {
        guest->hart.registers[reg] = 0;
        if (exposure->look_count)
            exposure->looks[exposure->look_count - 1].state.words[reg] = 0;
    }
    each_touch (store, &hart_effects(&guest->hart)->stores)
        if (owner_of(&guest->ledger, store->start) != OWNER_MONITOR &&
            field_of_kind(guest->call.function, TAPC_OUTPUT))
            board_write(&guest->hart.board, store->start, zeros, store->end - store->start);
}

enum tapc_status call_by_name(Guest *guest, Result *result) {
    static struct tapc_function unlisted;
    const struct tapc_function *function = find_function(guest->abi, guest->raw->name, &unlisted);
    uint64_t values[MAX_ARGUMENTS] = {0}, request[TAPC_MAX_REQUEST_WORDS] = {0};
    if (!function) {
        lose_track(guest, "the ABI has no function \"%s\"", guest->raw->name);
        return TAPC_REFUSED;
    }
    guest->hardware.concern = function == &unlisted ? "an unlisted function" : function->name;
    fill_scratch(guest, function);
    choose_arguments(guest, function, values);
    const enum tapc_status status = result->status =
        make_call(guest, function, guest->raw, values, request, count_fields(function->request));
    if (guest->hart.outcome != ANSWERED)
        return status;
    if (status == TAPC_OK && function->op != TAPC_NO_ACTION)
        lose_track(guest, "%s succeeded, and the model follows it only as an action",
                   function->name);
    else if (function->random)
        forget_results(guest);
    else
        read_results(guest, result);
    return status;
}
