/* Where assembly and C call each other. */
#pragma once

#include "../firmware/monitor.h"

_Static_assert(sizeof(struct frame) <= 68 * sizeof(uint64_t), "start.S reserves this much");
_Static_assert(MAX_HARTS == 4, "start.S has this many stacks");

_Noreturn void halt(void);
_Noreturn void park(void);
void trap_entry(void);
void skip_instruction(void);
void save_doubles(uint64_t registers[REGISTER_COUNT]);
void load_doubles(const uint64_t registers[REGISTER_COUNT]);

void rv64_boot(struct frame *frame, const void *device_tree);
void rv64_start_hart(struct frame *frame);
void rv64_trap(struct frame *frame);
void rv64_prepare_return(const struct frame *frame);
