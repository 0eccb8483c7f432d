/*
 * The state after boot, so that a trace need not wait for one: RAM, the CSRs and the
 * timer. Other devices start as after a reset. One copy serves all boards of a process.
 */
#pragma once

#include "firmware/machine/hart.h"

/*
 * Tries once, on a board whose OS has just arrived. True if it tried, and the board must then be
 * started anew.
 */
bool save_boot(Hart *hart);

/* Brings the board to where the OS arrives. False if no state could be saved. */
bool restore_boot(Hart *hart);

/*
 * Makes a call, with the firmware's trap vector turned to the agent. That then takes commands in
 * machine mode, with mtvec in a0 and mstatus in a1, and the board must be started anew.
 */
bool call_into_agent(Hart *hart, uint64_t vector, unsigned place);
