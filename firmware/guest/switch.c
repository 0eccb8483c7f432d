/* How a program leaves for the firmware, and how it or another arrives. */
#include "firmware/guest/harts.h"

/* An enclave on the OS's page tables has addresses that only its driver knows. */
static bool can_run_at(Guest *guest, uint32_t va) {
    const Party *party = running_party(guest);
    const struct tapc_abi *abi = guest->abi;
    return has(party->private_addresses, va) && has_bits(party->perm[va], TAPC_R | TAPC_X) &&
           !may_be_broken(guest, guest->running) &&
           (!is_physical(abi) || (!abi->header_frames && lacks(abi->traits, TAPC_CLONE)));
}

void move_to_pc(Guest *guest) {
    Party *party = running_party(guest);
    const uint32_t va = party->pc;
    if (guest->running == ID_OS || va == party->code_address || !can_run_at(guest, va))
        return;
    const uint64_t page = resolve(guest, (Operand){FROM_ADDRESS, va});
    if (!hart_try(&guest->hart, ROUTINE_move, page, 0).trapped) {
        party->code_address = va;
        party->code = hart_effects(&guest->hart)->agent;
    }
}

unsigned depart(Guest *guest, const char *way, uint32_t results) {
    Departing *departing = &running_party(guest)->departing;
    departing->way = way;
    departing->results = results;
    departing->sets_timer = false;
    memcpy(&departing->state, &guest->state,
           (guest->layout ? guest->layout->count : 0) * sizeof *guest->state.words);
    memcpy(&departing->state, guest->hart.registers, sizeof guest->hart.registers);
    return running_party(guest)->pc;
}

/* A program saves for itself what its ABI lets a call clobber. */
static void review_return(Guest *guest, uint32_t inputs) {
    Departing *departing = &running_party(guest)->departing;
    departing->results |= inputs;
    departing->may_be_signalled = guest->running == ID_OS && has_two_harts_up(guest);
    if (guest->running == ID_OS || !may_be_broken(guest, guest->running))
        check_preserved(guest->layout, guest->clobbered, departing, &guest->state,
                        &guest->hardware.verdicts);
    for (unsigned reg = 1; reg < HART_REGISTERS; reg++)
        if (guest->clobbered[reg] && !(departing->results >> reg & 1))
            guest->hart.registers[reg] = departing->state.words[reg];
}

/* It has used its inputs, and the status of however it last stopped. */
static void wake_enclave(Guest *guest, bool entered, bool restarts) {
    Party *party = running_party(guest);
    each_bit (reg, (entered ? guest->abi->entry_inputs : guest->abi->resume_inputs) | 1U << TAPC_A0)
        guest->hart.registers[reg] = 0;
    if (restarts)
        party->pc = party->entry;
    if (entered)
        party->code_address = party->entry;
    party->starts_anew = false;
    party->has_run = true;
    party->denied.address = 0;
    guest->latest = guest->running;
    party->code = hart_effects(&guest->hart)->agent;
}

void follow_switch(Guest *guest, uint32_t enclave) {
    Hart *hart = &guest->hart;
    const uint32_t before = guest->running;
    guest->running = hart_runs_os(hart) ? ID_OS : before != ID_OS ? before : slot_of(enclave);
    hart->guard = runs_supervisor(guest) ? guest->supervisor_guard : 0;
    Party *party = running_party(guest);
    const bool wakes = guest->running != ID_OS && guest->running != before;
    const bool entered = hart_effects(hart)->arrival == ENTERED;
    const bool restarts = entered && (guest->action->op == TAPC_ENTER || !party->starts_anew);
    memcpy(guest->results, hart->registers, sizeof guest->results);
    if (review_look(guest) && !entered && !party->starts_anew && party->departing.way)
        review_return(guest, wakes ? guest->abi->resume_inputs : 0);
    party->departing.way = NULL;
    /* The program gets back the registers that it lent to its call, if the call left them. A status
     * may equal the first by chance. */
    each_bit (reg, restarts ? 0 : party->borrowed & ~(1U << TAPC_A0))
        if (hart->registers[reg] == party->lent[reg])
            hart->registers[reg] = party->own[reg];
    party->borrowed = 0;
    if (wakes)
        wake_enclave(guest, entered, restarts);
}
