/* Making a call: the driver's words, a hostile trace's changes, and what comes back. */
#include "firmware/guest/harts.h"

#define NEVER (UINT64_C(1) << 62) /* In ticks of the timer. */

/* The bytes that a request covers, and what lay there before. */
typedef struct {
    struct tapc_region place;
    uint64_t words[2 * TAPC_MAX_REQUEST_WORDS];
} Covered;

/* A request goes wherever its pointer has been turned, as far as the OS can put it there. */
static void place_request(Guest *guest, FirmwareCall *call, Covered *covered) {
    uint8_t request[sizeof covered->words];
    covered->place = (struct tapc_region){0};
    each_word (word, call) {
        if (word->field->kind != TAPC_REQUEST)
            continue;
        const struct tapc_region place = extent_of(call, word);
        call->request_unknown |=
            place.start < OS_SCRATCH || !owns_all(&guest->ledger, ID_OS, place);
        if (place.start < OS_SCRATCH || !in_ram(place.start) ||
            !in_ram(place.start + place.bytes - 1))
            continue;
        covered->place = place;
        pack_request(call, request);
        memcpy(covered->words, board_memory(&guest->hart.board, place.start), place.bytes);
        write_owned(guest, ID_OS, place.start, request, place.bytes);
    }
}

static void lend(Party *party, uint64_t *registers, unsigned reg, uint64_t value) {
    if (!(party->borrowed >> reg & 1))
        party->own[reg] = registers[reg];
    party->lent[reg] = registers[reg] = value;
    party->borrowed |= 1U << reg;
}

static void pass_arguments(Guest *guest, const FirmwareCall *call) {
    const struct tapc_function *function = call->function;
    const uint64_t extension = function->extension ? function->extension : guest->abi->extension;
    Party *party = running_party(guest);
    uint64_t *registers = guest->hart.registers;
    party->borrowed = 0;
    for (unsigned i = 0; i < call->argument_count; i++)
        lend(party, registers, TAPC_A0 + i, call->words[i].value);
    if (extension)
        lend(party, registers, TAPC_A6, function->number);
    lend(party, registers, TAPC_A7, extension ? extension : function->number);
    each_bit (i, call->others_set)
        lend(party, registers, TAPC_A0 + i, call->others[i]);
}

static bool ends_beyond_ram(struct tapc_region region) {
    return in_ram(region.start) && region.bytes > RAM_BASE + RAM_BYTES - region.start;
}

/* A destroy scrubs the region that an earlier call gave. */
static bool overshoots_ram(Guest *guest, const FirmwareCall *call) {
    const Tenant *named = tenant_of(guest, slot_of(guest->action->enclave));
    each_word (word, call)
        if (names_memory(word) && ends_beyond_ram(extent_of(call, word)))
            return true;
    return call->function->op == TAPC_DESTROY && !guest->raw && named->active &&
           ends_beyond_ram(named->region);
}

/* The firmware writes its own memory all the time, so only where an output points is watched. */
static Deed *run_call(Guest *guest, const FirmwareCall *call) {
    struct link *link = guest->hart.board.link;
    const struct tapc_function *function = call->function;
    each_word (word, call)
        if (word->field->kind == TAPC_OUTPUT && is_changed(word)) {
            link->watched.start = extent_of(call, word).start;
            link->watched.bytes = extent_of(call, word).bytes;
        }
    link->overshoots_ram = overshoots_ram(guest, call);
    pass_arguments(guest, call);
    const unsigned place = depart(guest, call->is_listed ? function->name : "an unlisted call",
                                  results_of(guest->abi, function));
    running_party(guest)->departing.sets_timer = function->op == TAPC_SET_TIMER;
    Deed *deed = begin_deed(guest, DEED_CALL, call);
    link->instructions = 0;
    if (guest->stand_in.calls)
        guest->stand_in.calls(guest->stand_in.context, place);
    else
        hart_call(&guest->hart, place);
    after_call(guest, call);
    /* The caller has had its own memory written, and that may hold its code. */
    if (link->watched.bytes && hart_is_stuck(&guest->hart))
        hart_give_up(&guest->hart, LOST);
    link->watched.bytes = link->overshoots_ram = 0;
    if (!guest->survey->is_done && call->is_listed)
        guest->survey->costs[first_form(guest->abi, function)] = link->instructions;
    return deed;
}

static void note_form(Hardware *hardware, size_t form) {
    for (size_t i = 0; i < hardware->form_count; i++)
        if (hardware->forms[i] == form)
            return;
    if (hardware->form_count < LENGTH(hardware->forms))
        hardware->forms[hardware->form_count++] = (uint16_t)form;
}

static void note_field(Guest *guest, const struct tapc_function *function,
                       const struct tapc_field *field) {
    note_form(&guest->hardware,
              first_form(guest->abi, function) + 1 + field_index(function, field));
}

/* A key counts as judged only once it has been compared with another. */
static void note_forms(Guest *guest, const FirmwareCall *call) {
    const struct tapc_function *function = call->function;
    if (!call->is_listed ||
        (!call_is_changed(call) && function->from_enclave == (call->caller != ID_OS)))
        return;
    note_form(&guest->hardware, first_form(guest->abi, function));
    each_word (word, call)
        if (is_changed(word) && function->from_enclave == (call->caller != ID_OS) &&
            word->field != key_field(guest->abi, function))
            note_field(guest, function, word->field);
}

static void begin_call(Guest *guest, const struct tapc_function *function) {
    FirmwareCall *call = &guest->call;
    const unsigned takes = function->op < TAPC_OP_COUNT ? action_kinds[function->op].takes : 0;
    const bool names_latest = function->op == TAPC_NO_ACTION && guest->running == ID_OS &&
                              field_of_kind(function, TAPC_ID);
    call->function = function;
    call->is_listed = abi_lists(guest->abi, function);
    call->home = guest->site.region;
    call->pool = guest->site.pool.start;
    call->follows_gap = guest->raw && (guest->plan.has_strayed || guest->plan.delay);
    call->caller = guest->running;
    call->named = takes & TAKES_ENCLAVE ? slot_of(guest->action->enclave)
                  : names_latest        ? guest->latest
                                        : ID_NOBODY;
    call->parent = takes & TAKES_PARENT ? slot_of(guest->action->parent) : ID_NOBODY;
}

enum tapc_status make_call(Guest *guest, const CallValues *values, const Raw *raw) {
    const struct tapc_function *function = values->function;
    FirmwareCall *call = &guest->call;
    Covered covered;
    if (switches(function->op))
        move_to_pc(guest);
    begin_call(guest, function);
    call_take_words(call, values->arguments, values->request, values->words,
                    request_address(guest));
    call->is_out_of_turn = guest->is_out_of_turn;
    give_scratch(guest, call, raw);
    if (guest->hart.outcome != ANSWERED || (raw && !apply_changes(guest, call, raw)))
        return TAPC_REFUSED;
    plan_rewrite(guest, call);
    place_request(guest, call, &covered);
    note_forms(guest, call);
    const Scene before = scene_of(guest, call, false);
    const uint64_t inputs = key_field(guest->abi, function) ? hash_inputs(&before) : 0;
    Deed *deed = run_call(guest, call);
    const enum tapc_status status =
        guest->hart.outcome == ANSWERED ? conclude_call(guest, call) : TAPC_REFUSED;
    end_deed(guest, deed, status);
    if (guest->hart.outcome != ANSWERED)
        return status;
    const Scene after = scene_of(guest, call, status == TAPC_OK);
    if (inputs && check_key(&guest->keys, &after, running_party(guest)->digest, inputs,
                            &guest->hardware.verdicts))
        note_field(guest, function, key_field(guest->abi, function));
    put_back(guest, covered.place, covered.words);
    follow_switch(guest, call->named);
    return status;
}

void set_timer(Guest *guest) {
    const struct tapc_function *function = function_for(guest->abi, TAPC_SET_TIMER);
    uint64_t *registers = guest->hart.registers;
    const uint64_t results[] = {registers[TAPC_A0], registers[TAPC_A1]};
    static CallValues values = {.arguments = {NEVER}};
    if ((values.function = function))
        make_call(guest, &values, NULL);
    memcpy(&registers[TAPC_A0], results, sizeof results);
}
