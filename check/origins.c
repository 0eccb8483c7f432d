#include "check/origins.h"

#include "check/slots.h"

void origins_start(Origins *origins) {
    *origins = (Origins){.scrubber = action_kinds[TAPC_RELEASE].label, .last_switch = "boot"};
}

void origins_reboot(Origins *origins) {
    *origins = (Origins){.scrubber = "reboot", .last_switch = "reboot"};
    origins->scrubbed = set_of(PAGE, pa, YES);
}

static void note_return(Origins *origins, const Move *move) {
    for (Page pa = 0; in_range(PAGE, pa); pa++)
        if (owns(move->now, OS, pa) && !owns(move->before, OS, pa)) {
            set_member(origins->scrubbed, pa, true);
            origins->scrubber = action_kinds[move->call.op].label;
        }
}

void origins_note(Origins *origins, const Move *move) {
    const ModelCall *call = &move->call;
    uint64_t *images = &origins->scrubbed_images;
    if (call->op == TAPC_LAUNCH)
        put_slot(images, call->enclave,
                 exists_in(va, call->map_private, has(origins->scrubbed, get(call->map_page, va))));
    else if (call->op == TAPC_CLONE)
        put_slot(images, call->enclave, has_slot(*images, call->parent));
    else if (call->op == TAPC_POKE)
        set_member(origins->scrubbed, call->pa, false);
    else if (call->op == TAPC_RELEASE || call->op == TAPC_DESTROY)
        note_return(origins, move);
    else if (!runs(move->now, get(move->before->running)))
        origins->last_switch = runs(move->now, OS) ? "leaving" : action_kinds[call->op].label;
}

static const char scrubbed_memory[] = "memory";

Departure wrong_scrub(const Origins *origins) {
    return (Departure){origins->scrubber, .detail = scrubbed_memory};
}

bool is_wrong_scrub(const Departure *departure) {
    return departure->detail == scrubbed_memory;
}

static Address address_of(const Move *move) {
    return move->call.op == TAPC_FETCH ? get(move->before->pc) : move->call.va;
}

static bool is_own_access(const Move *move) {
    return move->call.op != TAPC_PEEK &&
           is_private(move->before, get(move->before->running), address_of(move));
}

static const char *memory_of(const Move *move) {
    return is_own_access(move) ? "private memory" : "the OS's memory";
}

Departure wrong_status(const Move *move, const SourceLine *guard, uint32_t status) {
    const unsigned op = move->call.op;
    const bool reaches = !guard || move->reply.status == NO_MEMORY;
    const bool unreached =
        reaches && status == FAULT && (op == TAPC_LOAD || op == TAPC_STORE || op == TAPC_FETCH);
    return (Departure){unreached ? memory_of(move) : action_kinds[op].label,
                       unreached ? NULL : guard, status_names[status]};
}

static Departure wrong_word(const Origins *origins, const Move *move) {
    const Machine *m = move->before;
    const Page pa =
        move->call.op == TAPC_PEEK ? move->call.pa : get(m->live_page, address_of(move));
    const bool copied = is_own_access(move) && has_slot(origins->scrubbed_images, get(m->running));
    if (!move->reply.value && (has(origins->scrubbed, pa) || copied))
        return wrong_scrub(origins);
    return (Departure){memory_of(move)};
}

Departure wrong_value(const Origins *origins, const Move *move) {
    const unsigned op = move->call.op;
    if (move->reply.status != OK || action_kinds[op].answers != ANSWERS_VALUE)
        return (Departure){action_kinds[op].label};
    if (op == TAPC_READ_REG || op == TAPC_READ_PC)
        return (Departure){origins->last_switch, .detail = op == TAPC_READ_PC ? "pc" : "registers"};
    return wrong_word(origins, move);
}
