/* Boot, traps and the timer. */
#include "examples/pmp-monitor/rv64/device_tree.h"
#include "monitor.h"

enum { EXTENSION_TIMER = 0x54494d45, MIP_SUPERVISOR_TIMER = 0x20, TIMER_COMPARE = 0x2004000 };

static void set_timer(uint64_t when) {
    *(volatile uint64_t *)physical(TIMER_COMPARE) = when;
    csr_clear(mip, MIP_SUPERVISOR_TIMER);
}

static void call(uint64_t *a) {
    current->pc += 4;
    if (current != &os) {
        abi_call_of_enclave(a);
    } else if (a[7] == EXTENSION_TIMER && a[6] == 0) {
        set_timer(a[0]);
        a[0] = a[1] = 0;
    } else {
        abi_call_of_os(a);
    }
}

struct context *trap(void) {
    const uint64_t cause = csr_read(mcause);
    current->pc = csr_read(mepc);
    if (cause == CAUSE_SUPERVISOR_CALL || cause == CAUSE_USER_CALL) {
        call(arguments(current));
    } else if (cause == CAUSE_MACHINE_TIMER) {
        set_timer(UINT64_MAX);
        csr_set(mip, MIP_SUPERVISOR_TIMER);
        if (current != &os)
            abi_preempted();
    } else if (current != &os) {
        abi_faulted();
    } else {
        halt();
    }
    csr_write(mepc, current->pc);
    return current;
}

struct context *boot(const void *device_tree) {
    ram =
        (struct region){(uint64_t)os_start, device_tree_ram_from(device_tree, (uint64_t)os_start)};
    if (!ram.size)
        halt();
    ledger_boot();
    set_timer(UINT64_MAX);
    context_boot();
    arguments(&os)[1] = (uint64_t)device_tree;
    csr_write(mepc, os.pc);
    return &os;
}
