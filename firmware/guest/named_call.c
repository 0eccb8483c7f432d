/* Calls that no action makes, such as attestation, and numbers that the ABI does not list. */
#include "firmware/guest/guest.h"

#include <inttypes.h>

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

/* All of an output counts, used or not, as far as the caller can read it. */
static void read_output(Guest *guest, const CallWord *word, Result *result) {
    const struct tapc_region output = extent_of(&guest->call, word);
    if (!runs_physically(guest) && !region_has(guest->call.scratch, output.start))
        return;
    if (!in_ram(output.start) || !owns_all(&guest->ledger, guest->running, output))
        return;
    const uint8_t *start = board_memory(&guest->hart.board, output.start);
    for (uint64_t at = 0; at < output.bytes; at += sizeof at) {
        uint64_t value = 0;
        memcpy(&value, start + at, LESSER(sizeof value, output.bytes - at));
        note_reading(guest, result, (Reading){word->field->name, (int)at, true, false, value});
    }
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
    each_bit (reg, results_of(guest->abi, guest->call.function)) {
        guest->hart.registers[reg] = guest->state.words[reg] = 0;
        if (exposure->look_count)
            exposure->looks[exposure->look_count - 1].state.words[reg] = 0;
    }
    each_touch (store, &hart_effects(&guest->hart)->stores)
        if (owner_of(&guest->ledger, store->start) != OWNER_MONITOR &&
            field_of_kind(guest->call.function, TAPC_OUTPUT))
            board_write(&guest->hart.board, store->start, zeros, store->end - store->start);
}

/* The OS's calls concern the latest enclave. */
static enum tapc_status call_as_usual(Guest *guest, const struct tapc_function *function,
                                      const Raw *raw) {
    static CallValues values;
    const uint32_t concerned = guest->running == ID_OS ? guest->latest : guest->running;
    prepare_site(guest, concerned);
    if (field_of_kind(function, TAPC_REGION))
        guest->site.region = OFFERED_REGION;
    take_values(&values, &guest->site, function, NULL, NULL, 0);
    return make_call(guest, &values, raw);
}

void make_boot_calls(Guest *guest) {
    const Trust trust = *guest->trust;
    guest->site.action = NULL;
    each_function (function, guest->abi) {
        if (!function->at_boot || call_as_usual(guest, function, NULL) == TAPC_OK ||
            guest->hart.outcome != ANSWERED)
            continue;
        error_set("it refuses %s (a0 is %" PRId64 ")", function->name,
                  (int64_t)guest->results[TAPC_A0]);
        hart_give_up(&guest->hart, LOST);
    }
    *guest->trust = trust;
    memset(&guest->hart.registers[TAPC_A0], 0, (TAPC_A7 + 1 - TAPC_A0) * sizeof(uint64_t));
}

enum tapc_status call_by_name(Guest *guest, Result *result) {
    static struct tapc_function unlisted;
    const struct tapc_function *function = find_function(guest->abi, guest->raw->name, &unlisted);
    if (!function) {
        lose_track(guest, "the ABI has no function \"%s\"", guest->raw->name);
        return TAPC_REFUSED;
    }
    guest->hardware.concern = function == &unlisted ? "an unlisted function" : function->name;
    guest->result = result;
    guest->site.action = guest->action;
    const enum tapc_status status = result->status = call_as_usual(guest, function, guest->raw);
    if (guest->hart.outcome != ANSWERED)
        return status;
    if (status == TAPC_OK && function->op != TAPC_NO_ACTION)
        lose_track(guest, "%s succeeded, and the model follows it only as an action",
                   function->name);
    else if (function->random)
        forget_results(guest);
    else
        read_results(guest, result);
    /* Its status may be the very number that it has drawn. */
    return function->random ? TAPC_OK : status;
}
