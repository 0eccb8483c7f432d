/* Boot and traps. `a` is the caller's a0 to a7. */
#include "examples/pmp-monitor/rv64/device_tree.h"
#include "monitor.h"

enum { EXTENSION_LEGACY_TIMER = 0, EXTENSION_BASE = 0x10, EXTENSION_TIMER = 0x54494d45 };
enum { EXTENSION_HARTS = 0x48534d, HART_START = 0, HART_STOP = 1, INVALID_PARAMETER = -3 };
enum { BASE_VERSION = 0, BASE_PROBE = 3, BASE_FUNCTIONS = 7, SBI_VERSION = 2, NOT_SUPPORTED = -2 };
enum { MIP_SUPERVISOR_TIMER = 0x20, SUPERVISOR_INTERRUPTS = 0x222, TIMER_COMPARE = 0x2004000 };

static void set_timer(uint64_t when, bool due) {
    ((volatile uint64_t *)physical(TIMER_COMPARE))[hart_number()] = when;
    csr_clear(mip, MIP_SUPERVISOR_TIMER);
    csr_set(mip, due ? MIP_SUPERVISOR_TIMER : 0);
}

static uint64_t call_of_os(const uint64_t *a, uint64_t *value) {
    struct enclave *e = find_enclave(a[0]);
    if (a[6] == CALL_DESTROY)
        return destroy(e);
    if (a[6] != CALL_RUN && a[6] != CALL_RESUME)
        return abi_call(a[6], a, value);
    *value = a[1];
    if (a[6] == CALL_RUN && !(e && e->state == FRESH))
        return NOT_FRESH;
    if (a[6] == CALL_RESUME && !(e && (e->state == STOPPED || e->state == PREEMPTED)))
        return NOT_RESUMABLE;
    enter(e);
    return OK;
}

/* Once it is resumed, an enclave finds its registers as they were, but a0 zero after a service. */
static uint64_t call_of_enclave(const uint64_t *a, uint64_t *value) {
    switch (a[6]) {
    case CALL_RANDOM:
        *value = draw_random();
        return OK;
    case CALL_ATTEST:
        return attest(a[0], (struct region){a[1], a[2]});
    case CALL_SEALING_KEY:
        return give_sealing_key(a[0], (struct region){a[1], a[2]});
    case CALL_STOP:
        leave(STOPPED, a[0] <= STOP_FOR_CLONE ? abi_stops[a[0]] : UNKNOWN_ERROR);
        *value = a[1];
        return a[0] == STOP_FOR_SERVICE ? OK : a[0];
    case CALL_EXIT:
        leave(STOPPED, OK);
        arguments(&this_hart()->os)[1] = a[0];
        *value = a[1];
        return a[0];
    default:
        return abi_call(a[6], a, value);
    }
}

static uint64_t call_about_enclaves(const uint64_t *a, uint64_t *value) {
    if (a[6] < FIRST_OS_CALL)
        return DEPRECATED;
    if (a[6] < FIRST_ENCLAVE_CALL)
        return this_hart()->running ? PROHIBITED : call_of_os(a, value);
    if (a[6] < FIRST_CUSTOM_CALL)
        return this_hart()->running ? call_of_enclave(a, value) : PROHIBITED;
    return NOT_IMPLEMENTED;
}

static uint64_t call_about_harts(const uint64_t *a) {
    if (a[6] == HART_STOP && hart_number()) {
        this_hart()->life = HART_STOPPED;
        unlock();
        park();
    }
    if (a[6] != HART_START || a[0] >= MAX_HARTS || harts[a[0]].life != HART_STOPPED ||
        !raise_if_present(a[0]))
        return INVALID_PARAMETER;
    struct hart_state *hart = &harts[a[0]];
    *hart = (struct hart_state){HART_STARTING, .os.pc = a[1]};
    arguments(&hart->os)[0] = a[0];
    arguments(&hart->os)[1] = a[2];
    return OK;
}

static uint64_t call(const uint64_t *a, uint64_t *value) {
    if (a[7] == EXTENSION_HARTS && !this_hart()->running)
        return call_about_harts(a);
    if (a[7] == EXTENSION_ENCLAVE)
        return call_about_enclaves(a, value);
    if (a[7] == EXTENSION_LEGACY_TIMER || (a[7] == EXTENSION_TIMER && a[6] == 0)) {
        set_timer(a[0], false);
        *value = a[7] == EXTENSION_LEGACY_TIMER ? a[1] : 0;
        return OK;
    }
    if (a[7] != EXTENSION_BASE || a[6] >= BASE_FUNCTIONS)
        return NOT_SUPPORTED;
    if (a[6] == BASE_VERSION)
        *value = SBI_VERSION;
    if (a[6] == BASE_PROBE)
        *value = a[0] == EXTENSION_LEGACY_TIMER || a[0] == EXTENSION_BASE ||
                 a[0] == EXTENSION_TIMER || a[0] == EXTENSION_ENCLAVE || a[0] == EXTENSION_HARTS;
    return OK;
}

static struct context *current(void) {
    return this_hart()->running ? &this_hart()->running->context : &this_hart()->os;
}

static void prepare_return(uint64_t *frame) {
    __builtin_memcpy(frame, current()->x, sizeof this_hart()->os.x);
    csr_write(mepc, current()->pc);
}

void rv64_trap(uint64_t *frame) {
    if (csr_read(mcause) == CAUSE_MACHINE_SOFTWARE) {
        put_msip(hart_number(), false);
        serve();
        return;
    }
    lock();
    struct context *caller = current();
    __builtin_memcpy(caller->x, frame, sizeof caller->x);
    caller->pc = csr_read(mepc);
    if (csr_read(mcause) == CAUSE_SUPERVISOR_CALL) {
        uint64_t *a = arguments(caller), value = 0;
        caller->pc += 4;
        a[0] = call(a, &value);
        a[1] = value;
    } else if (csr_read(mcause) == CAUSE_MACHINE_TIMER) {
        set_timer(UINT64_MAX, true);
        if (this_hart()->running)
            leave(PREEMPTED, INTERRUPTED);
    } else {
        halt();
    }
    prepare_return(frame);
    unlock();
}

/* S-mode gets every exception but its own calls: those that OpenSBI passes on by hand, too. */
static void start_os(uint64_t *frame, uint64_t pc) {
    struct context *os = &this_hart()->os;
    this_hart()->life = HART_STARTED;
    set_timer(UINT64_MAX, false);
    csr_write(medeleg, ~(UINT64_C(1) << CAUSE_SUPERVISOR_CALL));
    csr_write(mcounteren, UINT32_MAX);
    context_begin(os, pc);
    os->mideleg = SUPERVISOR_INTERRUPTS;
    os->mstatus |= MSTATUS_FS_AND_VS;
    context_load(os);
    prepare_return(frame);
}

void rv64_boot(uint64_t *frame, const void *device_tree) {
    const uint64_t ram_bytes = device_tree_ram_from(device_tree, OS_START);
    if (!ram_bytes)
        halt();
    memory_boot(ram_bytes);
    arguments(&this_hart()->os)[1] = (uint64_t)device_tree;
    start_os(frame, OS_START);
}

void rv64_start_hart(uint64_t *frame) {
    put_msip(hart_number(), false);
    lock();
    const bool is_wanted = this_hart()->life == HART_STARTING;
    if (is_wanted) {
        memory_protect();
        start_os(frame, this_hart()->os.pc);
    }
    unlock();
    if (!is_wanted)
        park();
}
