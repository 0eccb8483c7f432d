/* Two steps at once. What tapc remembers of them is brought up to date in one of the two orders. */
#include "firmware/guest/harts.h"

#include "firmware/machine/park.h"

static const Step *step_of_other(const Guest *guest) {
    return guest->harts->race->steps[other_duty(guest)->part];
}

/* The OS cannot fill pages that it has yet to get, or that it has filled for the other call. */
static void withhold_pages(Guest *guest) {
    const struct tapc_region region = span_of(guest, guest->action);
    const bool is_rivalled = own_duty(guest)->part == SECOND && other_duty(guest)->has_part &&
                             creates_enclave(op_of(step_of_other(guest))) &&
                             regions_overlap(region, guest->harts->aside.site.region);
    if (is_rivalled || !owns_all(&guest->ledger, ID_OS, region))
        guest->withheld = region;
}

static enum tapc_status take_part(Guest *guest, const Step *step, Result *result) {
    if (is_access_step(step))
        return contest_word(guest, result);
    if (creates_enclave(op_of(step)))
        withhold_pages(guest);
    const enum tapc_status status = perform(guest, result);
    if (status == TAPC_OK && guest->withheld.bytes) {
        lower_trust(guest->trust, TRUST_LEDGER);
        lower_trust(&guest->hardware.trust_in[slot_of(guest->action->enclave)], TRUST_LEDGER);
    }
    guest->withheld.bytes = 0;
    return status;
}

void play_part(Guest *guest) {
    Race *race = guest->harts->race;
    Duty *duty = own_duty(guest);
    Turns *turns = &guest->hart.board.link->turns;
    const unsigned part = duty->part;
    const Step *step = race->steps[part];
    duty->is_busy = true;
    guest->action = &step->action[LEFT];
    unpark(guest);
    guest->raw = step->raw;
    race->is_moot[part] = guest->running != race->actors[part];
    turns->pause = (PausePoint){race->pc, part == FIRST && !is_access_step(step) ? race->after : 0};
    race->results[part].status = race->is_moot[part] || guest->hart.outcome != ANSWERED
                                     ? TAPC_REFUSED
                                     : take_part(guest, step, &race->results[part]);
    turns->pause.after = 0;
    if (part == FIRST)
        guest->hardware.harts.strides[FIRST].end = turns->footsteps.count;
    else if (other_duty(guest)->has_part && !other_duty(guest)->holds_back)
        probe_fences(guest);
    guest->harts->second_may_run = true;
    other_duty(guest)->holds_back = duty->has_part = false;
    park(guest);
    duty->is_busy = false;
}

/* Firmware that chooses ids is asked for the one that it is likeliest to give next. */
static void guess_new_id(Guest *guest, const Step *step) {
    Tenant *tenant = tenant_of(guest, slot_of(step->action[LEFT].enclave));
    if (creates_enclave(op_of(step)) && guest->abi->traits->chooses_ids && !tenant->active)
        tenant->id = 0;
}

static void begin_part(Guest *guest, Race *race, unsigned part) {
    const Step *step = race->steps[part], *other = race->steps[!part];
    Turns *turns = &guest->hart.board.links[step->hart]->turns;
    guess_new_id(guest, step);
    guest->harts->duties[step->hart].has_part = true;
    guest->harts->duties[step->hart].part = part;
    race->actors[part] = part == FIRST ? guest->running : guest->harts->aside.running;
    turns->contested = is_access_step(other) ? guest->harts->contested & ~UINT64_C(7) : 0;
    turns->contest = (struct Touched){0};
    turns->keeps_footsteps = true;
    turns->footsteps.count = 0;
    guest->hardware.harts.strides[part] = (struct Stride){&turns->footsteps};
}

void run_race(Guest *guest, Race *race) {
    Harts *harts = guest->harts;
    HartsSeen *seen = &guest->hardware.harts;
    if (is_raw(race->steps[FIRST]->raw, RAW_START_HART) ||
        is_raw(race->steps[SECOND]->raw, RAW_START_HART))
        ask_to_start(guest);
    turn_to(guest, race->steps[FIRST]->hart);
    /* The spare frames of a vacant slot are those that a launch is about to hand in. */
    guest->site.spare = free_spare(guest);
    for (unsigned part = FIRST; part <= SECOND; part++)
        if (is_access_step(race->steps[part]))
            harts->contested = resolve(guest, race->steps[part]->raw->at);
    harts->race = race;
    harts->second_may_run = seen->was_paused = false;
    harts->contest_count = 0;
    seen->paused_hart = this_hart(guest);
    seen->pause = (Standstill){0};
    begin_part(guest, race, FIRST);
    begin_part(guest, race, SECOND);
    play_part(guest);
    settle_harts(guest);
    judge_contests(guest);
    harts->race = NULL;
    harts->contested = 0;
    harts->aside.action = guest->action = &no_action;
    harts->aside.raw = guest->raw = NULL;
    for (unsigned hart = 0; hart < MOST_HARTS; hart++) {
        guest->hart.board.links[hart]->turns.keeps_footsteps = false;
        guest->hart.board.links[hart]->turns.contested = 0;
    }
}

static void take_interrupt_unseen(Guest *guest) {
    hart_unpark(&guest->hart);
    hart_park(&guest->hart, 0);
}

static void hold_back(Guest *guest) {
    Hart *hart = &guest->hart;
    KeptRun *kept = hart_keep_run(hart);
    own_duty(guest)->holds_back = guest->harts->second_may_run = true;
    hart_park(hart, 0);
    stand_by(guest, take_interrupt_unseen);
    own_duty(guest)->holds_back = false;
    own_duty(guest)->is_busy = true;
    hart_unpark(hart);
    if (!hart_restore_run(hart, kept) && hart->outcome == ANSWERED)
        lose_track(guest, "an enclave was put out before tapc had seen it arrive");
    if (action_kinds[guest->action->op].takes & TAKES_ENCLAVE &&
        !creates_enclave(guest->action->op))
        prepare_site(guest, slot_of(guest->action->enclave));
}

/* A launch that fails gets its pages back as they were, so no other may still be taking them. */
static bool must_hold_back(const Guest *guest, const FirmwareCall *call) {
    const Hart *hart = &guest->hart;
    const Duty *other = other_duty(guest);
    if (!guest->harts->race || !own_duty(guest)->has_part || !other->has_part || other->holds_back)
        return false;
    if (hart_runs_os(hart) != (call->caller == ID_OS) ||
        status_in(guest->abi, hart->registers) == TAPC_OK)
        return guest->harts->race->leader == other->part && guest->harts->second_may_run;
    return creates_enclave(call->function->op) && creates_enclave(op_of(step_of_other(guest))) &&
           guest->harts->second_may_run;
}

void after_call(Guest *guest, const FirmwareCall *call) {
    const uint32_t evicted = guest->harts->evicted;
    end_rewrite(guest);
    if (guest->hart.outcome != ANSWERED)
        return;
    if (evicted != ID_NOBODY && (evicted == call->named || evicted == call->parent) &&
        !switches(call->function->op))
        lose_track(guest, "the call has put the enclave that it names out of the other hart");
    else if (must_hold_back(guest, call))
        hold_back(guest);
}

bool was_put_out_at_once(Guest *guest, const FirmwareCall *call) {
    const unsigned op = call->function->op;
    Party *party = &guest->parties[slot_of(call->named)];
    if ((op != TAPC_ENTER && op != TAPC_RESUME) || !guest->hart.board.link->turns.signalled ||
        hart_effects(&guest->hart)->entries < 2)
        return false;
    if (op == TAPC_ENTER && status_in(guest->abi, guest->hart.registers) == TAPC_OK) {
        party->starts_anew = true;
        party->pc = party->entry;
        party->borrowed = 0;
    }
    return true;
}

bool is_spoken_for(const Guest *guest, struct tapc_region spare) {
    return guest->harts->race && own_duty(guest)->part == SECOND && other_duty(guest)->has_part &&
           guest->harts->aside.site.spare.start == spare.start;
}
