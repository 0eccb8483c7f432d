/*
 * Where the model's pages, addresses and registers lie on the board. RAM holds, in order:
 *
 *   the monitor | the OS's page tables and call buffer | the model's pages | table regions
 *
 * The model has no place for page tables, so the OS gives each enclave a table region besides the
 * pages that the action names.
 */
#pragma once

#include "../firmware/calls.h"
#include "../sim/board.h"
#include "firmware/drivers/pmp.h"

enum { BUFFER_PAGES = 3 };

/* As large as the model's memory can be, so that any `pages` can be aimed at the monitor. */
enum { MONITOR_PAGES = TAPC_MAX_PHYSICAL_PAGES };

#define OS_TABLE_PAGE (BOARD_FIRST_PAGE + MONITOR_PAGES)
#define BUFFER_PAGE (OS_TABLE_PAGE + TABLE_FRAMES)
#define FIRST_MODEL_PAGE (BUFFER_PAGE + BUFFER_PAGES)

extern struct tapc_size machine_size;

static inline uint32_t model_perm(enum bank bank, uint64_t permission) {
    return (uint32_t)permission & (bank == UNREADABLE_BANK ? TAPC_W | TAPC_X : PERMIT_ALL);
}

static inline enum bank bank_of(uint64_t virtual_page) {
    return virtual_page < virtual_page_of(UNREADABLE_BANK, 0) ? READABLE_BANK : UNREADABLE_BANK;
}

static inline uint32_t model_va(uint64_t address) {
    return (address >> PAGE_SHIFT) % PAGES_IN_BANK;
}

/*
 * The model's 32 words fill the halves of 16 registers that calls and faults leave alone. The first
 * and last of the frame come first, so that a machine with few registers uses both ends.
 */
static inline unsigned register_holding(uint32_t reg) {
    static const uint8_t holders[] = {1, 31, 2, 30, 3, 29, 5, 28, 6, 27, 7, 26, 8, 25, 9, 24};
    return holders[reg % 16];
}

static inline uint32_t register_get(const uint64_t *registers, uint32_t reg) {
    return (uint32_t)(registers[register_holding(reg)] >> (reg / 16 * 32));
}

static inline void register_put(uint64_t *registers, uint32_t reg, uint32_t value) {
    const uint64_t change = register_get(registers, reg) ^ value;
    registers[register_holding(reg)] ^= change << (reg / 16 * 32);
}
