/* The OS's loads and stores while the other hart is within a call. */
#include "firmware/guest/harts.h"

/* One that gets through is judged when the race is over, and the ledger knows how that ended. */
static Attempt try_word(Guest *guest, uint64_t address, bool writes) {
    Harts *harts = guest->harts;
    const Contest tried = {address, writes, owner_of(&guest->ledger, address)};
    const Attempt attempt = hart_try(&guest->hart, writes ? ROUTINE_store : ROUTINE_load, address,
                                     guest->action->value);
    if (!attempt.trapped)
        harts->contests[harts->contest_count++] = tried;
    return attempt;
}

/* The word stands among its footsteps, so that a search pauses the other hart around it. */
enum tapc_status contest_word(Guest *guest, Result *result) {
    Turns *turns = &guest->hart.board.link->turns;
    const bool writes = is_raw(guest->raw, RAW_WRITE);
    const uint64_t address = guest->harts->contested;
    const uint32_t owner = owner_of(&guest->ledger, address);
    if (!in_ram(address) || (address + sizeof address > OS_AGENT && address < OS_END) ||
        !survives_faults(guest)) {
        lose_track(guest, "a read or a write races only in RAM that is not the agent's, and only "
                          "if the OS survives a fault");
        return TAPC_FAULT;
    }
    turns->footsteps.at[turns->footsteps.count++] = (Footstep){0, true, (uint32_t)address};
    turns->pauses_program = own_duty(guest)->part == FIRST;
    Deed *deed = begin_deed(guest, writes ? DEED_STORE : DEED_LOAD, NULL);
    const Attempt attempt = try_word(guest, address, writes);
    turns->pauses_program = false;
    end_access(guest, deed, address, writes ? guest->action->value : attempt.value,
               attempt.trapped);
    review_look(guest);
    if (attempt.trapped)
        return TAPC_FAULT;
    if (writes)
        lower_trust(guest->trust, owner == OWNER_MONITOR ? TRUST_NONE : TRUST_LEDGER);
    else
        note_reading(guest, result, (Reading){"the value", -1, .value = attempt.value});
    return TAPC_OK;
}

static void probe_word(Guest *guest, uint64_t address) {
    if (in_ram(address) && owner_of(&guest->ledger, address) != ID_OS &&
        other_duty(guest)->has_part && guest->hart.outcome == ANSWERED) {
        try_word(guest, address, false);
        review_look(guest);
    }
}

/* A call may have set this hart's PMP from what the paused one has half changed. */
void probe_fences(Guest *guest) {
    if (guest->running != ID_OS || own_duty(guest)->life != STARTED || !survives_faults(guest) ||
        guest->harts->contested || *guest->trust >= TRUST_LEDGER)
        return;
    guest->hart.board.link->turns.keeps_footsteps = false;
    for (uint32_t slot = 0; slot < ID_NO_SLOT; slot++)
        if (tenant_of(guest, slot)->active && tenant_of(guest, slot)->region.bytes)
            probe_word(guest, tenant_of(guest, slot)->region.start);
    probe_word(guest, next_frame(&guest->survey->kept, RAM_BASE));
}

void judge_contests(Guest *guest) {
    Harts *harts = guest->harts;
    const Step *caller = harts->race->steps[is_access_step(harts->race->steps[FIRST])];
    const struct Touched *touched = &guest->hart.board.links[caller->hart]->turns.contest;
    const Scene scene = scene_of(guest, NULL, false);
    for (Contest *contest = harts->contests;
         contest < harts->contests + harts->contest_count && guest->hart.outcome == ANSWERED;
         contest++) {
        contest->pc_before = touched->pc_before;
        contest->pc_after = touched->count > touched->before ? touched->last_pc : 0;
        check_contest(&scene, contest, &guest->hardware.verdicts);
    }
}
