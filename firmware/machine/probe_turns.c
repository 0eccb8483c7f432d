/* The part of the probe that holds a hart: between two runs, and within one for the other's turn.
 */
#include "firmware/machine/probe.h"

#include <errno.h>
#include <unistd.h>

/*
 * Firmware waits if one access keeps finding one value while nothing new is touched. It may store
 * as it waits, as to a ticket lock, but a computation changes more places than this.
 */
enum { MOST_CHANGING = 16, PLACE_BITS = 12, MOST_PLACES = 1 << (PLACE_BITS - 1) };

typedef struct {
    uint64_t key, value;
    uint32_t era;    /* A place of an earlier one is vacant. */
    uint32_t window; /* The two below are of this one. */
    uint32_t repeats;
    bool has_changed;
} Place;

typedef struct {
    uint32_t era, count, window, changing;
    Place places[1 << PLACE_BITS];
} Watch;

static Watch watches[MOST_HARTS];

bool hold(enum stop why) {
    char byte = 0;
    if (links[0]->draining && why != STOP_AT_RESET)
        return false;
    shared->events.stop = why;
    if (write(FD_RING, &byte, 1) != 1)
        _exit(1);
    if (shared != links[0]) {
        while (sem_wait(&shared->turns.wake) != 0)
            continue;
        return true;
    }
    for (ssize_t got; (got = read(FD_WAKE, &byte, 1)) != 1;)
        if (got == 0 || errno != EINTR)
            _exit(0);
    return true;
}

static void forget_places(Watch *watch) {
    watch->era++;
    watch->count = 0;
}

static void open_window(Watch *watch) {
    watch->window++;
    watch->changing = 0;
}

static Place *place_for(Watch *watch, uint64_t key) {
    size_t index = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - PLACE_BITS);
    while (watch->places[index].era == watch->era && watch->places[index].key != key)
        index = (index + 1) % LENGTH(watch->places);
    return &watch->places[index];
}

static bool is_waiting(Watch *watch, uint64_t key, uint64_t value) {
    if (!shared->events.is_watched || watch->count == MOST_PLACES)
        forget_places(watch);
    shared->events.is_watched = true;
    Place *place = place_for(watch, key);
    const bool is_new = place->era != watch->era;
    if (is_new || place->window != watch->window)
        *place = (Place){key, is_new ? value : place->value, watch->era, watch->window};
    if (place->value != value) {
        watch->changing += !place->has_changed;
        *place = (Place){key, value, watch->era, watch->window, .has_changed = true};
    }
    watch->count += is_new;
    const bool is_news = is_new || watch->changing > MOST_CHANGING;
    const bool waits = !is_news && ++place->repeats > shared->turns.patience;
    shared->turns.has_news |= is_news;
    if (is_news || waits)
        open_window(watch);
    return waits;
}

static uint64_t value_at(uint64_t address, unsigned bytes) {
    uint64_t value = 0;
    if (in_ram(address) && in_ram(address + sizeof value))
        memcpy(&value, ram + (address - RAM_BASE), sizeof value);
    return bytes < sizeof value ? value & ((UINT64_C(1) << 8 * bytes) - 1) : value;
}

static void rewrite_after_read(Rewrite *rewrite, uint64_t address, unsigned bytes, uint64_t pc) {
    for (unsigned i = 0; i < rewrite->bytes; i++) {
        if (rewrite->address + i - address >= bytes)
            continue;
        if (++rewrite->reads[i] == rewrite->after)
            ram[rewrite->address + i - RAM_BASE] = (uint8_t)(rewrite->value >> 8 * i);
        if (rewrite->reads[i] > rewrite->after && !rewrite->reread_pc)
            rewrite->reread_pc = pc;
    }
}

static void pause_at(uint64_t pc) {
    shared->turns.paused_pc = pc;
    hold(STOP_PAUSED);
}

void note_for_turns(unsigned cpu, uint32_t about, uint64_t address, uint64_t pc) {
    Turns *turns = &shared->turns, *rival = &links[!cpu]->turns;
    if (address == MSIP_ADDRESS + (cpu ? 0 : MSIP_BYTES) && qemu_plugin_mem_is_store(about))
        rival->signalled = true;
    if (turns->keeps_footsteps && turns->footsteps.count < MOST_FOOTSTEPS)
        turns->footsteps.at[turns->footsteps.count++] =
            (Footstep){pc - RAM_BASE, qemu_plugin_mem_is_store(about), (uint32_t)address};
    if (turns->contested && address - turns->contested < sizeof address) {
        turns->contest.count++;
        turns->contest.last_pc = pc;
    }
    if (turns->rewrite.after && !qemu_plugin_mem_is_store(about))
        rewrite_after_read(&turns->rewrite, address, 1U << qemu_plugin_mem_size_shift(about), pc);
    if (turns->pause.after && (!turns->pause.pc || turns->pause.pc == pc) && !--turns->pause.after)
        pause_at(pc);
    else if ((turns->rival_can_move || rival->signalled) &&
             is_waiting(&watches[cpu], pc << 32 ^ address,
                        value_at(address, 1U << qemu_plugin_mem_size_shift(about))))
        hold(STOP_WAITS);
}

void note_program_access(unsigned cpu) {
    struct Touched *contest = &links[!cpu]->turns.contest;
    contest->before = contest->count;
    contest->pc_before = contest->last_pc;
}

/* QEMU would put the hart to sleep, and tapc would not hear when it wakes. */
void on_sleep(unsigned cpu, void *data) {
    hold(STOP_SLEEPS);
}

/* QEMU takes an interrupt only between two blocks. A real hart may be as slow to. */
void on_program_access(unsigned cpu, void *data) {
    if (!shared->turns.pauses_program)
        return;
    shared->turns.pauses_program = false;
    pause_at(0);
}
