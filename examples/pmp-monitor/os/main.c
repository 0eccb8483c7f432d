/* An OS that runs one program, which QEMU's -initrd names, and all that it forks. */
#include "../firmware/monitor.h"
#include "../library/ecall.h"
#include "../rv64/device_tree.h"
#include "loader.h"
#include "machine.h"
#include "processes.h"

#define RAM_START UINT64_C(0x80000000)

static uint64_t end_of_ram(const void *device_tree) {
    const uint64_t pages = device_tree_ram_from(device_tree, RAM_START) / PAGE_BYTES;
    return RAM_START / PAGE_BYTES + (pages < MAX_RAM_PAGES ? pages : MAX_RAM_PAGES);
}

_Noreturn void os_run(uint64_t hart);

/* The monitor starts it here, with its number in a0. */
__attribute__((naked)) static void second_hart_start(void) {
    __asm__("la sp, second_stack_top; la t0, trap; csrw stvec, t0; j os_run");
}

void os_main(const void *device_tree) {
    const uint64_t start = device_tree_number(device_tree, "chosen", "linux,initrd-start", 0);
    const uint64_t bytes = device_tree_number(device_tree, "chosen", "linux,initrd-end", 0) - start;
    if (!start)
        fail("there is no program: name one with -initrd");

    /* The file moves down to the OS's end, so that free memory is in one piece. */
    const uint64_t first_free = pages_for((uintptr_t)os_end + bytes), end = end_of_ram(device_tree);
    if (page_address(first_free) > start)
        fail("the program's file is too large");
    __builtin_memcpy(os_end, pointer_to(start), bytes);
    enclaves_init((struct region){first_free, end - first_free});

    begin_processes(load_program(os_end, bytes));
    /* The monitor refuses this on a board with one hart. */
    ecall(CALL_START_HART, 1, (uintptr_t)second_hart_start);
    os_run(0);
}

void os_run(uint64_t hart) {
    const long status = run_processes(hart);
    if (turns_of_hart[1])
        print("os: the harts gave %lu and %lu turns\n", turns_of_hart[0], turns_of_hart[1]);
    print("os: exit status %ld; at most %u clones shared a snapshot\n", status, most_clones_alive);
    power_off(status != 0);
}
