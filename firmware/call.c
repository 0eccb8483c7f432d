/* Making a call: the driver's words, a hostile trace's changes, and what comes back. */
#include "firmware/call.h"

#include "base/random.h"

#include <stdlib.h>

#define NEVER (UINT64_C(1) << 62) /* In ticks of the timer. */
enum { INPUT_OFFSET = 0x800, MOST_OUTPUT_BYTES = INPUT_OFFSET };

static Firmware *firmware_of(struct tapc_site *site) {
    return (Firmware *)((char *)site - offsetof(Firmware, site));
}

static void add_words(FirmwareCall *call, const struct tapc_field *list, uint64_t item,
                      const uint64_t **values, size_t *left) {
    for (const struct tapc_field *field = list; field && field->name && *left; field++, --*left) {
        const uint64_t value = field->kind == TAPC_REQUEST ? OS_REQUEST : **values;
        call->words[call->word_count++] = (CallWord){field, item, value, value};
        ++*values;
    }
}

static void list_words(FirmwareCall *call, const uint64_t *values, const uint64_t *request,
                       size_t words) {
    const struct tapc_function *function = call->function;
    size_t left = MAX_ARGUMENTS;
    call->word_count = 0;
    add_words(call, function->arguments, 0, &values, &left);
    call->argument_count = call->word_count;
    left = LESSER(words, (size_t)TAPC_MAX_REQUEST_WORDS);
    add_words(call, function->request, 0, &request, &left);
    for (uint64_t item = 1; left && function->item; item++)
        add_words(call, function->item, item, &request, &left);
}

/* A request goes wherever its pointer has been turned, as far as the OS can put it there. */
static void place_request(Firmware *firmware, FirmwareCall *call) {
    uint64_t request[TAPC_MAX_REQUEST_WORDS];
    const size_t words = call->word_count - call->argument_count;
    call->covered.bytes = 0;
    for (size_t i = 0; i < words; i++)
        request[i] = call->words[call->argument_count + i].value;
    each_word (word, call) {
        if (word->field->kind != TAPC_REQUEST)
            continue;
        const struct tapc_region place = extent_of(call, word);
        uint64_t foreign;
        call->is_opaque |= place.start < OS_SCRATCH ||
                           ledger_find_foreign(&firmware->ledger, place, ID_OS, &foreign);
        if (place.start < OS_SCRATCH || !in_ram(place.start) ||
            !in_ram(place.start + place.bytes - 1))
            continue;
        call->covered = place;
        memcpy(call->uncovered, board_memory(&firmware->hart.board, place.start), place.bytes);
        write_owned(firmware, ID_OS, place.start, request, place.bytes);
    }
}

static void lend(Party *party, uint64_t *registers, unsigned reg, uint64_t value) {
    party->own[reg] = registers[reg];
    party->lent[reg] = registers[reg] = value;
    party->borrowed |= 1U << reg;
}

static void pass_arguments(Firmware *firmware, const FirmwareCall *call) {
    const struct tapc_function *function = call->function;
    const uint64_t extension = function->extension ? function->extension : firmware->abi->extension;
    Party *party = running_party(firmware);
    uint64_t *registers = firmware->hart.registers;
    party->borrowed = 0;
    for (unsigned i = 0; i < call->argument_count; i++)
        lend(party, registers, TAPC_A0 + i, call->words[i].value);
    if (extension)
        lend(party, registers, TAPC_A6, function->number);
    lend(party, registers, TAPC_A7, extension ? extension : function->number);
}

static bool change_words(Firmware *firmware, FirmwareCall *call, const Raw *raw) {
    call->changed = call->is_opaque = false;
    for (uint32_t i = 0; raw && i < raw->change_count; i++)
        if (!apply_change(firmware, call, &raw->changes[i])) {
            lose_track(firmware, "%s has no field \"%s\" here", call->function->name,
                       raw->changes[i].field);
            return false;
        }
    each_word (word, call) {
        call->changed |= word->value != word->valid;
        if (word->field->kind != TAPC_COUNT)
            continue;
        call->is_opaque |= word->value > word->valid;
        while (call->words[call->word_count - 1].item > word->value)
            call->word_count--;
    }
    return true;
}

static bool switches(unsigned op) {
    return op == TAPC_ENTER || op == TAPC_RESUME || op == TAPC_EXIT || op == TAPC_PAUSE ||
           op == TAPC_SNAPSHOT;
}

/* Who runs afterwards says more than a status, which is then another program's. */
static enum tapc_status conclude(Firmware *firmware, FirmwareCall *call) {
    Hart *hart = &firmware->hart;
    const bool switched = hart_runs_os(hart) != (call->caller == ID_OS);
    const enum tapc_status status = switched ? TAPC_OK : firmware->abi->status(hart->registers);
    if (status == TAPC_OK)
        review_accepted(firmware, call);
    if (hart->outcome != ANSWERED || status != TAPC_OK || switched == switches(call->function->op))
        return status;
    if (hart_events(hart)->trap_pc) {
        hart_blame_trap(hart);
        return status;
    }
    error_set("after %s, the firmware runs another program than it should", call->function->name);
    hart_give_up(hart, hart->tampered || call->function->op == TAPC_NO_ACTION ? LOST : CRASHED);
    return status;
}

static enum tapc_status make_call(Firmware *firmware, const struct tapc_function *function,
                                  const Raw *raw, const uint64_t *values, const uint64_t *request,
                                  size_t words) {
    FirmwareCall *call = firmware->call;
    const unsigned takes = function->op < TAPC_OP_COUNT ? action_kinds[function->op].takes : 0;
    call->function = function;
    call->caller = firmware->running;
    call->named =
        takes & TAKES_ENCLAVE ? LESSER(firmware->action->enclave, (uint32_t)ID_NO_SLOT) : ID_NOBODY;
    list_words(call, values, request, words);
    if (firmware->hart.outcome != ANSWERED || !change_words(firmware, call, raw))
        return TAPC_REFUSED;
    place_request(firmware, call);
    pass_arguments(firmware, call);
    watch_pointers(firmware, call);
    hart_call(&firmware->hart);
    firmware->hart.board.link->watched.bytes = firmware->hart.board.link->forbidden_frame = 0;
    if (firmware->hart.outcome != ANSWERED)
        return TAPC_REFUSED;
    const enum tapc_status status = conclude(firmware, call);
    /* Once tapc has lost track, the ledger no longer says what the call may write. */
    if (firmware->hart.outcome == ANSWERED)
        review_run(firmware, call, status == TAPC_OK);
    write_owned(firmware, ID_OS, call->covered.start, call->uncovered, call->covered.bytes);
    follow_switch(firmware, call->named);
    return status;
}

static enum tapc_status call_for_action(struct tapc_site *site,
                                        const struct tapc_function *function,
                                        const uint64_t *values, const uint64_t *request,
                                        size_t words) {
    Firmware *firmware = firmware_of(site);
    firmware->hardware.request_bytes = words * sizeof *request;
    return make_call(firmware, function, firmware->raw, values, request, words);
}

static enum tapc_status call_aside(struct tapc_site *site, const struct tapc_function *function,
                                   const uint64_t *values, const uint64_t *request, size_t words) {
    return make_call(firmware_of(site), function, NULL, values, request, words);
}

static void write_for_driver(struct tapc_site *site, uint64_t address, const void *data,
                             size_t bytes) {
    Firmware *firmware = firmware_of(site);
    /* It is the OS that prepares a launch, even one that an enclave then asks for. */
    write_owned(firmware, creates_enclave(firmware->action->op) ? ID_OS : firmware->running,
                address, data, bytes);
}

void open_site(Firmware *firmware) {
    firmware->call = allocate(sizeof *firmware->call);
    firmware->site = (struct tapc_site){.first_page = FIRST_PAGE,
                                        .registers = firmware->results,
                                        .call = call_for_action,
                                        .call_aside = call_aside,
                                        .write = write_for_driver};
}

void set_timer(Firmware *firmware) {
    const struct tapc_function *function = function_for(firmware->abi, TAPC_SET_TIMER);
    uint64_t *registers = firmware->hart.registers;
    const uint64_t results[] = {registers[TAPC_A0], registers[TAPC_A1]};
    if (function)
        make_call(firmware, function, NULL, (uint64_t[MAX_ARGUMENTS]){NEVER}, NULL, 0);
    memcpy(&registers[TAPC_A0], results, sizeof results);
}

/* Calls that no action makes. */

/* A number that the ABI does not list is a function too, with six plain arguments. */
static const struct tapc_function *find_function(const struct tapc_abi *abi, const char *name,
                                                 struct tapc_function *unlisted) {
    static const struct tapc_field plain[] = {{"a0"}, {"a1"}, {"a2"}, {"a3"}, {"a4"}, {"a5"}, {0}};
    char *end;
    *unlisted =
        (struct tapc_function){name, strtoull(name, &end, 0), TAPC_NO_ACTION, .arguments = plain};
    const struct tapc_function *listed = function_named(abi, name);
    return listed || *end ? listed : unlisted;
}

/* A frame of the caller's own that holds nothing. An enclave in user mode has none. */
static uint64_t scratch_of(Firmware *firmware) {
    const struct tapc_region region = running_party(firmware)->region;
    return firmware->running == ID_OS  ? OS_SCRATCH
           : firmware->abi->supervisor ? region.start + region.bytes - FRAME_BYTES
                                       : 0;
}

/* The step's value is what the caller has to say: the bytes of its inputs. */
static void choose_arguments(Firmware *firmware, const struct tapc_function *function,
                             uint32_t value, uint64_t *values) {
    const uint64_t scratch = scratch_of(firmware);
    uint64_t frame[FRAME_BYTES / sizeof(uint64_t)] = {0};
    Random random = random_from(value);
    for (size_t i = INPUT_OFFSET / sizeof *frame; value && i < LENGTH(frame); i++)
        frame[i] = random_bits(&random);
    write_owned(firmware, firmware->running, scratch, frame, sizeof frame);
    for (size_t i = 0; i < LESSER(count_fields(function->arguments), (size_t)MAX_ARGUMENTS); i++) {
        const enum tapc_kind kind = function->arguments[i].kind;
        values[i] = kind == TAPC_OUTPUT   ? scratch
                    : kind == TAPC_INPUT  ? scratch + INPUT_OFFSET
                    : kind == TAPC_LENGTH ? USUAL_INPUT_BYTES
                                          : 0;
    }
}

/* All of an output counts, used or not, as far as the caller can read it. */
static void read_output(Firmware *firmware, const CallWord *word, Result *result) {
    const struct tapc_region output = extent_of(firmware->call, word);
    const uint64_t bytes = LESSER(output.bytes, (uint64_t)MOST_OUTPUT_BYTES);
    const uint32_t digest_size = firmware->call->function->digest_size;
    uint64_t foreign, value;
    if (ledger_find_foreign(&firmware->ledger, (struct tapc_region){output.start, bytes},
                            firmware->running, &foreign))
        return;
    const uint8_t *start = board_memory(&firmware->hart.board, output.start);
    for (uint64_t at = 0; at + sizeof value <= bytes; at += sizeof value) {
        memcpy(&value, start + at, sizeof value);
        note_reading(firmware, result, (Reading){word->field->name, (int)at, true, false, value});
    }
    if (result->status == TAPC_OK && digest_size && digest_size <= bytes &&
        word->value == word->valid)
        memcpy(result->digest, start, result->digest_size = digest_size);
}

static void read_results(Firmware *firmware, Result *result) {
    const CallWord *second = firmware->call->argument_count > 1 ? &firmware->call->words[1] : NULL;
    const uint64_t a1 = firmware->results[TAPC_A1];
    note_reading(firmware, result, (Reading){"a0", -1, .value = firmware->results[TAPC_A0]});
    /* An address that the call left there is no result, and depends on where the caller lies. */
    note_reading(firmware, result,
                 (Reading){"a1", -1, .value = second && a1 == second->value ? 0 : a1});
    each_word (word, firmware->call)
        if (word->field->kind == TAPC_OUTPUT)
            read_output(firmware, word, result);
}

enum tapc_status call_by_name(Firmware *firmware, const Action *action, Result *result) {
    struct tapc_function unlisted;
    const struct tapc_function *function =
        find_function(firmware->abi, firmware->raw->name, &unlisted);
    uint64_t values[MAX_ARGUMENTS] = {0}, request[TAPC_MAX_REQUEST_WORDS] = {0};
    if (!function) {
        lose_track(firmware, "the ABI has no function \"%s\"", firmware->raw->name);
        return TAPC_REFUSED;
    }
    firmware->hardware.concern = function == &unlisted ? "an unlisted function" : function->name;
    choose_arguments(firmware, function, action->value, values);
    const enum tapc_status status = result->status = make_call(
        firmware, function, firmware->raw, values, request, count_fields(function->request));
    if (firmware->hart.outcome != ANSWERED)
        return status;
    if (status == TAPC_OK && function->op != TAPC_NO_ACTION)
        lose_track(firmware, "%s succeeded, and the model follows it only as an action",
                   function->name);
    else if (function->random)
        firmware->hart.registers[TAPC_A1] = 0;
    else
        read_results(firmware, result);
    return status;
}
