/* How a program leaves for the firmware, and where it or another goes on. */
#include "export/script.h"

#include "monitor/traits.h"

#include <inttypes.h>

static uint64_t extension_of(const struct tapc_abi *abi, const struct tapc_function *function) {
    return function->extension ? function->extension : abi->extension;
}

const char *call_in_c(Script *script, const struct tapc_function *function) {
    return script_printf(
        script, "(\"%s\", %s, %" PRIu64 ")", harmless_words(script, function->name),
        number_in_c(script, extension_of(script->guest->abi, function)), function->number);
}

/* A register that only holds what the firmware left there is not the program's to set. */
static void set_registers(Script *script, const Deed *deed, const uint64_t *registers) {
    Actor *actor = running_actor(script);
    const bool calls = deed->kind == DEED_CALL;
    for (unsigned reg = 1; reg < HART_REGISTERS; reg++) {
        const size_t argument = reg - TAPC_A0;
        const bool is_argument = calls && argument < deed->argument_count,
                   is_number =
                       calls &&
                       (reg == TAPC_A7 ||
                        (reg == TAPC_A6 && extension_of(script->guest->abi, &deed->function))),
                   is_own =
                       registers[reg] != actor->arrived[reg] || registers[reg] == actor->own[reg];
        actor->own[reg] = is_argument || is_number ? actor->own[reg] : is_own ? registers[reg] : 0;
        actor->sent[reg] = is_argument || is_number ? registers[reg] : actor->own[reg];
        const char *value = number_in_c(script, actor->sent[reg]);
        if (is_argument)
            add_line(script, "@set(%s, %s); /* %s */", register_name(script, reg), value,
                     harmless_words(script, deed->words[argument].word.field->name));
        else if (actor->sent[reg] && !is_number)
            add_line(script, "@set(%s, %s);", register_name(script, reg), value);
    }
}

static void set_timer_after(Script *script, Line *place, const char *deadline) {
    const struct tapc_function *function = function_for(script->guest->abi, TAPC_SET_TIMER);
    if (function)
        insert_line(script, insert_line(script, place, "set(a0, %s);", deadline), "ecall%s;",
                    call_in_c(script, function));
    else
        script->obstacle = "the ABI has no call with which the OS could set the timer";
}

/* The enclave must get through its calls first, and one may take long. */
static unsigned ticks_to_preemption(const Script *script) {
    return script->enclave_has_called ? 500000 : 20000;
}

static bool may_be_refused(const Script *script) {
    const FirmwareCall *call = &script->guest->call;
    return call_is_changed(call) || !call->is_listed ||
           call->function->from_enclave != (call->caller != ID_OS) ||
           (script->guest->action->op != OP_RAW &&
            runner_prediction(script->replay->runner, script->side)->status != TAPC_OK);
}

void record_way_out(Script *script, const uint64_t *registers, unsigned place) {
    const Deed *deed = script->pending = script->guest->journal.last;
    Actor *actor = running_actor(script);
    if (!deed)
        return;
    if (deed->kind == DEED_CALL && deed->function.op == TAPC_SET_TIMER &&
        !script->guest->hardware.concern) {
        script->pending = NULL;
        set_timer_after(script, add_place(script, ID_OS), "NEVER");
        return;
    }
    if (deed->kind == DEED_INTERRUPT)
        set_timer_after(script, last_place_of_os(script),
                        script_printf(script, "time_from_now(%u)", ticks_to_preemption(script)));
    actor->departing = running_party(script->guest)->departing;
    actor->departure = add_place(script, deed->who);
    actor->expectation = NULL;
    script->access = NULL;
    script->has_called = true;
    script->is_hostile = deed->kind == DEED_CALL && may_be_refused(script);
    if (place && deed->who != ID_OS)
        add_line(script, "SKIP(%u); /* It leaves from another place. */", place);
    set_registers(script, deed, registers);
    if (deed->kind == DEED_CALL && deed->who == ID_OS && creates_enclave(deed->function.op) &&
        script->guest->abi->extension)
        add_line(script, "ecall%s; expect_supported();", call_in_c(script, &deed->function));
    else if (deed->kind == DEED_CALL)
        add_line(script, "@ecall%s;", call_in_c(script, &deed->function));
    else if (deed->kind == DEED_CRASH)
        add_line(script, "CRASH();");
    else
        add_line(script, "AWAIT_TIMER(%u);", ticks_to_preemption(script));
    script->enclave_has_called = deed->who != ID_OS;
    script->way_out = script->last;
}

/* After a hostile call has been accepted, nothing says what the later ones must do. */
static const char *refusal_kind(const Script *script) {
    return script->hostile_call ? "HOSTILE" : "HONEST";
}

static uint32_t nonzero_in(const uint64_t *registers) {
    uint32_t bits = 0;
    for (unsigned reg = 1; reg < HART_REGISTERS; reg++)
        bits |= (uint32_t)(registers[reg] != 0) << reg;
    return bits;
}

/* Its code cannot remember earlier visits, so only a register can tell a later one from them. */
static void branch_from(Script *script, Place *place, uint32_t nonzero) {
    const uint32_t telling = nonzero & ~place->nonzero;
    if (!place->was_visited)
        insert_line(script, place->start, "GO_TO(%zu);", script->step);
    else if (telling)
        insert_line(script, place->start, "GO_TO_IF_SET(%s, %zu);",
                    register_name(script, (unsigned)__builtin_ctz(telling)), script->step);
    else
        script->obstacle =
            "an enclave comes twice to one place in its code, and no register tells it "
            "which time it is";
}

static bool ends_its_program(const Place *place) {
    for (const Line *line = place->start->next; line; line = line->next)
        if (line->program == place->start->program && line->text)
            return false;
    return true;
}

static void wake_enclave(Script *script, const Deed *deed) {
    Actor *actor = &script->actors[deed->then];
    Place *place =
        hart_effects(&script->guest->hart)->arrival == ENTERED ? actor->entry : actor->place;
    if (!place) {
        script->obstacle = "the firmware runs an enclave that no launch made";
        return;
    }
    if (place->dead_end)
        place->dead_end->text = NULL;
    if (place->was_visited || !ends_its_program(place)) {
        branch_from(script, place, nonzero_in(deed->after));
        insert_line(script, add_place(script, deed->then), "LABEL(%zu);", script->step);
    }
    place->was_visited = true;
    place->nonzero |= nonzero_in(deed->after);
}

int success_status(const Script *script) {
    return status_in(script->guest->abi, (uint64_t[HART_REGISTERS]){0}) != TAPC_OK;
}

Line *add_dead_end(Script *script, Line *place, bool may_refuse) {
    return may_refuse ? insert_line(script, place, "@expect(%d, HOSTILE); @stop(HONEST);",
                                    success_status(script))
                      : insert_line(script, place, "@stop(HONEST);");
}

/* Until the program is seen to go on, a return from its way out means that this was refused. */
static void suspend(Script *script, const Deed *deed) {
    Actor *actor = &script->actors[deed->who];
    Place place = {add_place(script, deed->who)};
    place.dead_end = add_dead_end(script, place.start, script->hostile_call);
    actor->place = arena_copy(&script->arena, &place, sizeof place);
}

void drop_expectation(Actor *actor) {
    if (actor->expectation)
        actor->expectation->text = NULL;
}

void record_arrival(Script *script) {
    const Deed *deed = script->pending;
    script->pending = NULL;
    if (!deed || !deed->ended || deed->then >= ID_CAPACITY)
        return;
    Actor *actor = &script->actors[deed->then];
    const bool switched = deed->then != deed->who;
    if (script->is_hostile && deed->status == TAPC_OK) {
        script->hostile_call = script->actors[deed->who].departure;
        script->hostile_name = harmless_words(script, deed->function.name);
    }
    if (switched)
        suspend(script, deed);
    if (switched && deed->then == ID_OS)
        actor->place->dead_end->text = NULL;
    else if (switched)
        wake_enclave(script, deed);
    actor->arrival = add_place(script, deed->then);
    actor->expectation = NULL;
    memcpy(actor->arrived, deed->after, sizeof actor->arrived);
    if (switched ? deed->then == ID_OS
                 : deed->kind == DEED_CALL && deed->status == TAPC_OK && !deed->function.random)
        actor->expectation =
            insert_line(script, actor->arrival, "@expect(%s, %s);",
                        number_in_c(script, deed->after[TAPC_A0]), refusal_kind(script));
}
