/*
 * The OS that stands between tapc and the monitor. It turns an action into calls and checks nothing
 * itself: tried from an enclave, the same calls and instructions must be refused from below.
 */
#pragma once

#include "layout.h"

/* Sets up the OS's page tables on a freshly booted board. */
void os_boot(void);

/* An action that is a call. tapc's driver for this monitor makes it. */
enum status os_call(const struct tapc_action *action, struct tapc_result *result);
enum status os_map(const struct tapc_action *action);
enum status os_peek(uint32_t pa, uint32_t *word);
enum status os_poke(uint32_t pa, uint32_t word);
