/* When the harts take turns: a hart keeps its turn until it is paused, must wait, or is done. */
#include "firmware/guest/harts.h"

#include "firmware/elf/source.h"
#include "firmware/machine/park.h"

/*
 * A loop counts as a wait once it has gone round this often. While nothing else happens that
 * doubles with each round of turns, so that a mere delay ends before it is called a deadlock.
 */
enum { PATIENCE = 32, MOST_DOUBLINGS = 12, DEADLOCK_WAITS = 2 * MOST_DOUBLINGS + 2 };
enum { MOST_WAITS = 100000 };

static struct link *link_of(const Guest *guest, unsigned hart) {
    return guest->hart.board.links[hart];
}

static bool is_in_loop(const Guest *guest, unsigned hart) {
    return link_of(guest, hart)->events.stop == STOP_WAITS;
}

/* Firmware may keep a stopped hart in a loop that waits for no interrupt. */
static bool is_called_on(const Guest *guest, unsigned hart) {
    return link_of(guest, hart)->turns.signalled ||
           (guest->harts->duties[hart].life == STOPPED && is_in_loop(guest, hart));
}

static bool may_play(const Harts *harts, const Duty *duty) {
    return duty->has_part && !duty->holds_back && harts->second_may_run;
}

static bool other_can_move(const Guest *guest) {
    const Duty *other = other_duty(guest);
    return guest->harts->is_up && guest->hart.board.hart_count > 1 &&
           (other->is_busy || may_play(guest->harts, other) ||
            is_called_on(guest, !this_hart(guest)));
}

void watch_for_waits(Guest *guest) {
    Turns *turns = &guest->hart.board.link->turns;
    turns->rival_can_move =
        own_duty(guest)->may_rest || guest->harts->waits || other_can_move(guest);
    turns->patience = PATIENCE << LESSER(guest->harts->idle_waits / 2, (unsigned)MOST_DOUBLINGS);
}

static void await_turn(Guest *guest, unsigned hart) {
    while (sem_wait(&guest->harts->turns[hart]) != 0)
        continue;
    watch_for_waits(guest);
}

static void give_turn(Guest *guest) {
    Harts *harts = guest->harts;
    struct Stride *second = &guest->hardware.harts.strides[SECOND];
    if (harts->race && own_duty(guest)->part == SECOND && harts->second_may_run && !second->end)
        second->end = second->footsteps->count;
    swap_seats(guest);
    sem_post(&harts->turns[this_hart(guest)]);
}

static void take_interrupt(Guest *guest) {
    if (own_duty(guest)->life == STARTED)
        unpark(guest);
    else
        stir_hart(guest);
    park(guest);
}

static void answer_call(Guest *guest, void (*answer)(Guest *guest)) {
    if (guest->hart.outcome != ANSWERED || !is_called_on(guest, this_hart(guest)))
        return;
    own_duty(guest)->is_busy = true;
    answer(guest);
    own_duty(guest)->is_busy = false;
}

static void pass_turn(Guest *guest);

static void *help(void *context) {
    Guest *guest = context;
    const Harts *harts = guest->harts;
    for (await_turn(guest, harts->helped); !harts->dismisses; pass_turn(guest)) {
        if (may_play(harts, own_duty(guest)))
            play_part(guest);
        else
            answer_call(guest, take_interrupt);
    }
    give_turn(guest);
    return NULL;
}

static void pass_turn(Guest *guest) {
    Harts *harts = guest->harts;
    const unsigned hart = this_hart(guest);
    if (!harts->has_helper) {
        harts->has_helper = true;
        harts->helped = !hart;
        sem_init(&harts->turns[0], false, 0);
        sem_init(&harts->turns[1], false, 0);
        if (pthread_create(&harts->helper, NULL, help, guest) != 0)
            out_of_memory();
    }
    give_turn(guest);
    await_turn(guest, hart);
}

static Standstill standstill_of(const struct link *link, uint64_t pc) {
    return (Standstill){pc, link->trail.count};
}

static bool blame_deadlock(Guest *guest) {
    Hart *hart = &guest->hart;
    Text text = {0};
    text_add(&text, "the harts are in a deadlock");
    for (unsigned each = 0; each < MOST_HARTS; each++) {
        const struct link *link = link_of(guest, each);
        text_printf(&text, "%s hart %u %s", each ? ", and" : ":", each,
                    link->in_firmware ? "waits at " : "has left the firmware");
        if (!link->in_firmware)
            continue;
        guest->hardware.harts.deadlock[each] = standstill_of(link, link->pc);
        text_add_place(&text, hart->board.precise ? hart->image : &(FirmwareImage){0}, link->pc);
    }
    error_set("%s", text.data);
    text_free(&text);
    hart_give_up(hart, HUNG);
    return false;
}

static void note_pause(Guest *guest) {
    const struct link *link = guest->hart.board.link;
    HartsSeen *seen = &guest->hardware.harts;
    seen->was_paused = guest->harts->second_may_run = true;
    seen->pause = standstill_of(link, link->turns.paused_pc);
    seen->strides[SECOND].first = seen->strides[SECOND].footsteps->count;
}

static bool waits_in_vain(Guest *guest) {
    Harts *harts = guest->harts;
    Turns *turns = &guest->hart.board.link->turns;
    harts->idle_waits = turns->has_news ? 0 : harts->idle_waits + 1;
    turns->has_news = false;
    return ++harts->waits > MOST_WAITS || harts->idle_waits > DEADLOCK_WAITS;
}

static bool wait_in_loop(Guest *guest) {
    const Duty *other = other_duty(guest);
    const bool is_stuck = waits_in_vain(guest);
    if (own_duty(guest)->may_rest && (is_stuck || !other->is_busy))
        return false;
    if (is_stuck)
        return blame_deadlock(guest);
    if (other_can_move(guest))
        pass_turn(guest);
    watch_for_waits(guest);
    return true;
}

static bool wait_asleep(Guest *guest) {
    Hart *hart = &guest->hart;
    while (!own_duty(guest)->may_rest && hart->outcome == ANSWERED) {
        if (guest->harts->is_up && hart_is_wakeful(hart))
            return true;
        if (!other_can_move(guest) || waits_in_vain(guest))
            hart_blame_stop(hart);
        else
            pass_turn(guest);
    }
    return false;
}

bool on_wait(void *context) {
    Guest *guest = context;
    const enum stop why = guest->hart.board.link->events.stop;
    if (why == STOP_PAUSED && guest->harts->debugger.takes_over) {
        guest->harts->debugger.takes_over(guest->harts->debugger.context);
        hart_give_up(&guest->hart, LOST);
        return false;
    }
    if (why == STOP_PAUSED) {
        note_pause(guest);
        pass_turn(guest);
    }
    return (why == STOP_PAUSED || (why == STOP_WAITS ? wait_in_loop : wait_asleep)(guest)) &&
           guest->hart.outcome == ANSWERED;
}

static bool other_has_work(const Guest *guest) {
    return other_duty(guest)->is_busy || may_play(guest->harts, other_duty(guest));
}

void stand_by(Guest *guest, void (*answer)(Guest *guest)) {
    own_duty(guest)->is_busy = false;
    while (other_has_work(guest)) {
        pass_turn(guest);
        answer_call(guest, answer);
    }
}

void settle_harts(Guest *guest) {
    Harts *harts = guest->harts;
    HartsSeen *seen = &guest->hardware.harts;
    if (other_has_work(guest)) {
        park(guest);
        stand_by(guest, take_interrupt);
    }
    own_duty(guest)->is_busy = false;
    if (harts->has_helper) {
        harts->dismisses = true;
        pass_turn(guest);
        pthread_join(harts->helper, NULL);
        harts->has_helper = harts->dismisses = false;
    }
    harts->waits = harts->idle_waits = 0;
    watch_for_waits(guest);
    seen->running[this_hart(guest)] = guest->running;
    seen->running[!this_hart(guest)] = harts->aside.running;
    seen->stalls += guest->hart.board.has_stalled;
    guest->hart.board.has_stalled = false;
}
