#include "firmware/guest/harts.h"

#include "firmware/machine/park.h"

enum { SECOND_HART = 1, SBI_HSM = 0x48534d };

const Action no_action = {OP_RAW};

void open_harts(Guest *guest) {
    const Board *board = &guest->hart.board;
    HartsSeen *seen = &guest->hardware.harts;
    guest->harts = allocate(sizeof *guest->harts);
    guest->hart.on_wait = on_wait;
    guest->hart.context = guest;
    seen->count = board->hart_count;
    for (unsigned hart = 0; hart < board->hart_count; hart++) {
        seen->trails[hart] = &board->links[hart]->trail;
        seen->effects[hart] = &board->links[hart]->effects;
    }
}

void reset_harts(Guest *guest, bool is_up) {
    Harts *harts = guest->harts;
    harts->is_up = is_up;
    harts->duties[0] = (Duty){STARTED};
    harts->duties[SECOND_HART] = (Duty){AT_RESET};
    harts->keeps_verdicts = false;
    harts->aside.running = ID_OS;
    harts->aside.site = guest->site;
    guest->site.scratch.start = DRIVER_SCRATCH;
    harts->aside.site.scratch.start = DRIVER_SCRATCH + DRIVER_SCRATCH_BYTES;
    harts->aside.action = &no_action;
    harts->aside.raw = NULL;
    for (unsigned hart = 0; hart < guest->hart.board.hart_count; hart++) {
        Turns *turns = &guest->hart.board.links[hart]->turns;
        turns->signalled = turns->rival_can_move = false;
        guest->hardware.harts.running[hart] = ID_OS;
    }
}

static void swap_bytes(void *one, void *other, size_t bytes) {
    char kept[4096];
    for (size_t done = 0, part; done < bytes; done += part) {
        part = LESSER(bytes - done, sizeof kept);
        memcpy(kept, (char *)one + done, part);
        memcpy((char *)one + done, (char *)other + done, part);
        memcpy((char *)other + done, kept, part);
    }
}

#define SWAP(own, member) swap_bytes(&(own), &seat->member, sizeof(__typeof__(seat->member)))

void swap_seats(Guest *guest) {
    Seat *seat = &guest->harts->aside;
    Board *board = &guest->hart.board;
    const size_t words = GREATER(guest->call.word_count, seat->call.word_count);
    SWAP(guest->hart.registers, registers);
    SWAP(guest->hart.guard, guard);
    SWAP(guest->running, running);
    SWAP(guest->parties[ID_OS], os);
    SWAP(guest->state, state);
    SWAP(guest->action, action);
    SWAP(guest->raw, raw);
    SWAP(guest->site, site);
    SWAP(guest->result, result);
    SWAP(guest->launch, launch);
    SWAP(guest->plan, plan);
    SWAP(guest->withheld, withheld);
    SWAP(guest->results, results);
    swap_bytes(&guest->call, &seat->call, offsetof(FirmwareCall, words) + words * sizeof(CallWord));
    board->link = board->links[!board_hart(board)];
}

void park(Guest *guest) {
    Duty *duty = own_duty(guest);
    if (duty->life != STARTED || duty->is_parked)
        return;
    const bool has_status = guest->running != ID_OS && !guest->abi->results;
    duty->is_parked = true;
    hart_park(&guest->hart,
              depart(guest, "the other hart interrupts it", has_status ? 1U << TAPC_A0 : 0));
}

void unpark(Guest *guest) {
    Hart *hart = &guest->hart;
    const uint32_t before = guest->running;
    if (!own_duty(guest)->is_parked)
        return;
    own_duty(guest)->is_parked = false;
    Deed *deed = hart->board.link->turns.signalled ? begin_deed(guest, DEED_SIGNAL, NULL) : NULL;
    hart_unpark(hart);
    end_deed(guest, deed, TAPC_OK);
    if (hart->outcome != ANSWERED)
        return;
    review_run(guest, NULL, false);
    follow_switch(guest, ID_NOBODY);
    if (guest->running != before)
        guest->harts->evicted = before;
}

void turn_to(Guest *guest, unsigned hart) {
    const Action *action = guest->action;
    const Raw *raw = guest->raw;
    guest->action = &no_action;
    guest->raw = NULL;
    if (hart != this_hart(guest)) {
        own_duty(guest)->is_busy = false;
        park(guest);
        swap_seats(guest);
    }
    /* It is parked again if it has had to wait for the other. */
    while (own_duty(guest)->is_parked) {
        own_duty(guest)->is_busy = true;
        unpark(guest);
        settle_harts(guest);
    }
    guest->action = action;
    guest->raw = raw;
}

static bool has_arrived(const Guest *guest) {
    return guest->hart.outcome == ANSWERED && guest->hart.board.link->events.stop == STOP_ASKS;
}

/* Its registers may hold what an enclave had there, so they are looked at before they are set. */
static void begin_os(Guest *guest) {
    *own_duty(guest) = (Duty){STARTED, .is_busy = own_duty(guest)->is_busy,
                              .has_part = own_duty(guest)->has_part, .part = own_duty(guest)->part};
    if (!hart_runs_os(&guest->hart)) {
        lose_track(guest, "the second hart does not start in the OS");
        return;
    }
    memset(&guest->parties[ID_OS], 0, sizeof(Party));
    guest->running = ID_OS;
    guest->result = NULL;
    guest->hart.guard = guest->supervisor_guard;
    review_exposed(guest);
    review_look(guest);
    clear_state(guest);
    set_timer(guest);
}

void stir_hart(Guest *guest) {
    Duty *duty = own_duty(guest);
    duty->may_rest = true;
    watch_for_waits(guest);
    if (duty->life == AT_RESET)
        hart_boot_second(&guest->hart);
    else if (hart_is_wakeful(&guest->hart))
        hart_go_on_until(&guest->hart, STOP_ASKS);
    duty->life = STOPPED;
    duty->may_rest = false;
    if (has_arrived(guest))
        begin_os(guest);
}

/* As the driver says, or else through the SBI's Hart State Management. */
static const struct tapc_function *function_in_role(const Guest *guest, unsigned role) {
    static const struct tapc_field of_start[] = {{"hart"}, {"address"}, {"opaque"}, {0}};
    static const struct tapc_function of_sbi[] = {
        {"hart_start", 0, TAPC_START_HART, false, of_start, .extension = SBI_HSM, .results = 2},
        {"hart_stop", 1, TAPC_STOP_HART, .extension = SBI_HSM, .results = 2}};
    const struct tapc_function *listed = function_for(guest->abi, role);
    return listed ? listed : &of_sbi[role == TAPC_STOP_HART];
}

/* Some firmware starts the OS on every hart by itself. */
void ask_to_start(Guest *guest) {
    Duty *duty = &guest->harts->duties[SECOND_HART];
    turn_to(guest, SECOND_HART);
    if (duty->life == AT_RESET) {
        duty->is_busy = true;
        stir_hart(guest);
        settle_harts(guest);
    }
    if (duty->life == STARTED)
        return;
    turn_to(guest, 0);
    uint64_t *registers = guest->hart.registers;
    const uint64_t results[] = {registers[TAPC_A0], registers[TAPC_A1]};
    own_duty(guest)->is_busy = true;
    guest->result = NULL;
    const CallValues start = {function_in_role(guest, TAPC_START_HART), {SECOND_HART, OS_AGENT}};
    duty->has_call = make_call(guest, &start, NULL) == TAPC_OK;
    memcpy(&registers[TAPC_A0], results, sizeof results);
    settle_harts(guest);
    turn_to(guest, SECOND_HART);
}

enum tapc_status start_hart(Guest *guest) {
    Hart *hart = &guest->hart;
    if (!guest->harts->race)
        ask_to_start(guest);
    Duty *duty = own_duty(guest);
    if (duty->life == STARTED)
        return TAPC_OK;
    if (!duty->has_call || hart->outcome != ANSWERED)
        return TAPC_REFUSED;
    duty->is_busy = true;
    if (hart_is_wakeful(hart))
        hart_go_on_until(hart, STOP_ASKS);
    else
        hart_blame_stop(hart);
    if (has_arrived(guest))
        begin_os(guest);
    return TAPC_OK;
}

enum tapc_status stop_hart(Guest *guest) {
    Duty *duty = own_duty(guest);
    uint64_t *registers = guest->hart.registers, own[HART_REGISTERS];
    memcpy(own, registers, sizeof own);
    const struct tapc_function *function = function_in_role(guest, TAPC_STOP_HART);
    const uint64_t extension = function->extension ? function->extension : guest->abi->extension;
    registers[TAPC_A6] = function->number;
    registers[TAPC_A7] = extension ? extension : function->number;
    duty->may_rest = true;
    watch_for_waits(guest);
    hart_call(&guest->hart, 0);
    duty->may_rest = false;
    memcpy(registers, own, sizeof own);
    if (has_arrived(guest)) {
        review_look(guest);
        return TAPC_REFUSED;
    }
    duty->life = STOPPED;
    return TAPC_OK;
}
