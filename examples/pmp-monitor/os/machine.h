/* The console, the clock and the power switch. */
#pragma once

#include "../firmware/riscv.h"

enum { NANOSECONDS_A_TICK = 100 };

/* From os.ld. */
extern char os_end[];
extern volatile uint32_t test_device;

_Noreturn void os_main(const void *device_tree);
_Noreturn void os_trap(uint64_t cause, uint64_t pc);

void put_character(char character);
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);

uint64_t ticks(void);

/* QEMU exits with `status`. */
_Noreturn void power_off(uint8_t status);
__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);

static inline void *pointer_to(uint64_t address) {
    return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline uint64_t pages_for(uint64_t bytes) {
    return (bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}
