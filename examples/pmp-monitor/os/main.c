/* An OS that runs one program, which QEMU's -initrd names, and all that it forks. */
#include "../firmware/monitor.h"
#include "../rv64/device_tree.h"
#include "loader.h"
#include "machine.h"
#include "processes.h"

#define RAM_START UINT64_C(0x80000000)

static uint64_t end_of_ram(const void *device_tree) {
    const uint64_t pages = device_tree_ram_from(device_tree, RAM_START) / PAGE_BYTES;
    return RAM_START / PAGE_BYTES + (pages < MAX_RAM_PAGES ? pages : MAX_RAM_PAGES);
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

    const long status = run_processes(load_program(os_end, bytes));
    print("os: exit status %ld; at most %u clones shared a snapshot\n", status, most_clones_alive);
    power_off(status != 0);
}
