#include "harts.h"

#include "handlers.h"
#include "isolation.h"

static void refresh_this_hart(void) {
    isolation_refresh();
    hardware_fence_guests();
}

bool harts_serve(void) {
    if (!__atomic_load_n(&this_hart()->is_stale, __ATOMIC_ACQUIRE))
        return false;
    refresh_this_hart();
    __atomic_store_n(&this_hart()->is_stale, false, __ATOMIC_RELEASE);
    return true;
}

bool harts_lock(void) {
    bool served = false;
    while (__atomic_exchange_n(&monitor.lock, 1, __ATOMIC_ACQUIRE))
        served |= harts_serve();
    return served;
}

void harts_unlock(void) {
    __atomic_store_n(&monitor.lock, 0, __ATOMIC_RELEASE);
}

void harts_refresh(void) {
    refresh_this_hart();
    for (struct hart_state *other = monitor.harts; other < monitor.harts + MAX_HARTS; other++) {
        if (other->life != HART_STARTED || other == this_hart())
            continue;
        __atomic_store_n(&other->is_stale, true, __ATOMIC_RELEASE);
        hardware_interrupt((uint64_t)(other - monitor.harts));
        while (__atomic_load_n(&other->is_stale, __ATOMIC_ACQUIRE))
            continue;
    }
}

bool harts_run(const struct enclave *enclave) {
    for (struct hart_state *other = monitor.harts; other < monitor.harts + MAX_HARTS; other++)
        if (other->running == enclave)
            return true;
    return false;
}

enum status handle_start_hart(struct frame *frame) {
    const uint64_t *arguments = call_arguments(frame), id = arguments[0];
    if (id >= MAX_HARTS || monitor.harts[id].life != HART_STOPPED || !hardware_has_hart(id))
        return STATUS_REFUSED;

    monitor.harts[id].life = HART_STARTING;
    monitor.harts[id].os_frame = (struct frame){.pc = arguments[1]};
    monitor.harts[id].os_frame.registers[REGISTER_A0] = id;
    monitor.harts[id].os_frame.registers[REGISTER_A1] = arguments[2];
    hardware_interrupt(id);
    return STATUS_OK;
}

enum status handle_stop_hart(struct frame *frame) {
    if (this_hart() == monitor.harts)
        return STATUS_REFUSED;

    this_hart()->life = HART_STOPPED;
    return STATUS_OK;
}

/* Under the lock, so that no page changes hands between its PMP and its first interrupt. */
bool monitor_start_hart(struct frame *frame) {
    harts_lock();
    hardware_clear_interrupt();
    const bool is_wanted = this_hart()->life == HART_STARTING;
    if (is_wanted) {
        *frame = this_hart()->os_frame;
        this_hart()->life = HART_STARTED;
        hardware_set_deadline(NO_DEADLINE);
        refresh_this_hart();
    }
    harts_unlock();
    return is_wanted;
}
