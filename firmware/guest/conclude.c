/* What has become of a call: whether it was accepted, and whether the right program runs. */
#include "firmware/guest/harts.h"

static void blame_wrong_program(Guest *guest, const FirmwareCall *call) {
    Hart *hart = &guest->hart;
    if (hart_effects(hart)->trap_pc) {
        hart_blame_trap(hart);
        return;
    }
    error_set("after %s, the firmware runs another program than it should", call->function->name);
    const bool excused = may_be_broken(guest, call->caller) || may_be_broken(guest, call->named) ||
                         call_is_changed(call) || call->function->op == TAPC_NO_ACTION ||
                         (guest->raw && guest->hardware.plans[guest->action->op].calls > 1);
    hart_give_up(hart, excused ? LOST : CRASHED);
}

/* Of several calls for one switch, the last makes it. One that picks a command may do something
 * else. */
static bool must_switch(const Guest *guest, const FirmwareCall *call) {
    const unsigned op = call->function->op;
    if (!switches(op) || (op != guest->action->op && guest->action->op != OP_RAW))
        return false;
    const Plan *plan = &guest->hardware.plans[op];
    return plan->count <= 1 || plan->at[plan->count - 1].function == call->function;
}

/* Null unless the call picks another command than its driver did. */
static const CallWord *changed_command(const FirmwareCall *call) {
    each_word (word, call)
        if (is_changed(word) && word->field->kind == TAPC_CHOICE)
            return word;
    return NULL;
}

static bool is_a_choice(const CallWord *word) {
    for (uint64_t i = 1; i <= word->field->choices[0]; i++)
        if (word->value == word->field->choices[i])
            return true;
    return false;
}

static void check_as_accepted(Guest *guest, const FirmwareCall *call) {
    const Scene scene = scene_of(guest, call, true);
    check_arguments(&scene, &guest->hardware.verdicts);
}

/* For a call that should have switched. Another command is no part of the action, whatever it says.
 */
static enum tapc_status conclude_stay(Guest *guest, const FirmwareCall *call) {
    Hart *hart = &guest->hart;
    const enum tapc_status status = status_in(guest->abi, hart->registers);
    const CallWord *command = changed_command(call);
    if (!has_handler(guest->abi) && call->caller == ID_OS && hart_effects(hart)->entries > 1) {
        if (tenant_of(guest, call->named)->is_dying)
            add_half_destroyed(call, &guest->hardware.verdicts);
        error_set("the enclave traps at its first instruction, and is thrown out");
        hart_give_up(hart,
                     may_be_broken(guest, call->named) || call_is_changed(call) ? LOST : CRASHED);
        return TAPC_REFUSED;
    }
    if (status == TAPC_OK && (!command || is_a_choice(command)))
        check_as_accepted(guest, call);
    if (status == TAPC_OK && !command) {
        blame_wrong_program(guest, call);
        return status;
    }
    review_run(guest, call, false);
    return status == TAPC_OK ? TAPC_REFUSED : status;
}

/* Who runs afterwards says more than a status, which is then another program's. */
enum tapc_status conclude_call(Guest *guest, const FirmwareCall *call) {
    const unsigned op = guest->action->op;
    const bool switched = hart_runs_os(&guest->hart) != (call->caller == ID_OS);
    if (!switched && must_switch(guest, call) && !was_put_out_at_once(guest, call))
        return conclude_stay(guest, call);
    if (switched && !(switches(call->function->op) && (switches(op) || op == OP_RAW))) {
        check_as_accepted(guest, call);
        blame_wrong_program(guest, call);
        return TAPC_OK;
    }
    const enum tapc_status status =
        switched ? TAPC_OK : status_in(guest->abi, guest->hart.registers);
    if (status == TAPC_OK && !switched)
        read_answers(guest);
    review_run(guest, call, status == TAPC_OK);
    return status;
}
