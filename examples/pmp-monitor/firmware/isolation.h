/*
 * Programs the PMP of the hart that runs. In order of priority, its entries:
 *
 *   deny the monitor's own memory;
 *   grant the running enclave its regions and its root's;
 *   fence off every run of pages that is not the OS's;
 *   fence off the devices that can do DMA;
 *   admit the rest, which is the OS's.
 *
 * When there are more runs than entries, a fence spans several runs and the OS's pages between
 * them. An access to one of those traps, and isolation_reopen moves the fences.
 */
#pragma once

#include "state.h"

void isolation_open_enclave(const struct enclave *enclave);
void isolation_close_enclave(void);

/* Brings this hart up to who owns each page. */
void isolation_refresh(void);

/* Uncovers `page` if it is the OS's and behind a fence. False if there was nothing to do. */
bool isolation_reopen(uint64_t page);
