#include "machine.h"

#include "../library/format.h"

enum { UART_STATUS = 5, UART_READY = 0x20 };
enum { TEST_PASS = 0x5555, TEST_FAIL = 0x3333, TEST_STATUS_SHIFT = 16 };

/* From os.ld. */
extern volatile uint8_t uart[];

void put_character(char character) {
    while (!(uart[UART_STATUS] & UART_READY))
        continue;
    uart[0] = (uint8_t)character;
}

static void put_on_console(char character, void *context) {
    put_character(character);
}

void print(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_text(put_on_console, NULL, format, arguments);
    va_end(arguments);
}

uint64_t ticks(void) {
    uint64_t now = 0;
    __asm__ volatile("rdtime %0" : "=r"(now));
    return now;
}

void power_off(uint8_t status) {
    test_device = status ? (uint32_t)status << TEST_STATUS_SHIFT | TEST_FAIL : TEST_PASS;
    for (;;)
        __asm__ volatile("wfi");
}

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print("os: ");
    format_text(put_on_console, NULL, format, arguments);
    print("\n");
    va_end(arguments);
    power_off(2);
}

void os_trap(uint64_t cause, uint64_t pc) {
    fail("trap 0x%lx at 0x%lx", cause, pc);
}
