#include "firmware/machine/park.h"

#include <stdlib.h>

struct KeptRun {
    struct events events;
    uint64_t registers[HART_REGISTERS], answers[MAX_ANSWERS];
    char effects[offsetof(Effects, stores)];
    uint32_t store_count, load_count;
    Touch touches[];
};

void hart_park(Hart *hart, unsigned place) {
    hart_take_way_out(hart, ROUTINE_yield, place, STOP_HOLDS);
}

void hart_unpark(Hart *hart) {
    hart->board.link->turns.signalled = false;
    hart_go_on_until(hart, STOP_ASKS);
}

KeptRun *hart_keep_run(const Hart *hart) {
    const struct link *link = hart->board.link;
    const Touches *stores = &link->effects.stores, *loads = &link->effects.loads;
    KeptRun *kept = allocate(sizeof *kept + (stores->count + loads->count) * sizeof(Touch));
    kept->events = link->events;
    memcpy(kept->registers, hart->registers, sizeof kept->registers);
    memcpy(kept->answers, link->answers, link->events.answer_count * sizeof *kept->answers);
    memcpy(kept->effects, &link->effects, sizeof kept->effects);
    memcpy(kept->touches, stores->at, (kept->store_count = stores->count) * sizeof(Touch));
    memcpy(kept->touches + stores->count, loads->at,
           (kept->load_count = loads->count) * sizeof(Touch));
    return kept;
}

bool hart_restore_run(Hart *hart, KeptRun *kept) {
    struct link *link = hart->board.link;
    Touches *stores = &link->effects.stores, *loads = &link->effects.loads;
    const uint64_t agent = link->effects.agent;
    link->events = kept->events;
    memcpy(hart->registers, kept->registers, sizeof kept->registers);
    memcpy(link->answers, kept->answers, link->events.answer_count * sizeof *kept->answers);
    memcpy(&link->effects, kept->effects, sizeof kept->effects);
    memcpy(stores->at, kept->touches, (stores->count = kept->store_count) * sizeof(Touch));
    memcpy(loads->at, kept->touches + stores->count,
           (loads->count = kept->load_count) * sizeof(Touch));
    free(kept);
    return agent == link->effects.agent;
}

void hart_boot_second(Hart *hart) {
    struct link *link = hart->board.link;
    memcpy(link->looks, hart->board.links[0]->looks, sizeof link->looks);
    link->looks_at_all = true;
    link->in_firmware = false;
    link->command_count = 0;
    hart_leave_by(hart, ROUTINE_boot);
}

/* One that is let into a `wfi` with no interrupt pending would be lost. */
bool hart_is_wakeful(Hart *hart) {
    struct link *link = hart->board.link;
    if (link->events.stop != STOP_SLEEPS)
        return true;
    const bool signalled = link->turns.signalled;
    link->turns.signalled = false;
    return signalled && board_has_interrupt(&hart->board);
}
