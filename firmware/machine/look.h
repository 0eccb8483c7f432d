/* A look: every register that the running program can read, after the firmware has run. */
#pragma once

#include "firmware/machine/csrs.h"

/* Has the agent look from now on. Gives the names of what it reports. */
const StateLayout *prepare_looks(Hart *hart, const Csrs *csrs, bool enclaves_are_supervisors);

static inline bool hart_has_looked(const Hart *hart) {
    return hart->outcome == ANSWERED && hart->board.link->events.looks_considered;
}

/*
 * Brings `state` up to the last run's look; it may run the hart on, so attempts must be read first.
 * `trap` gets the same, but with the registers as the run's last trap left them. False if the hart
 * gave up.
 */
bool take_look(Hart *hart, const Csrs *csrs, HartState *state, HartState *trap);
