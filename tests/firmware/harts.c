/* What keeps several harts apart. */
#include "monitor.h"

struct hart_state harts[MAX_HARTS];
static uint32_t is_locked;

/* hfence.gvma: the OS's guests may still have translations of memory that it has lost. */
static void protect_here(void) {
    memory_protect();
    if (csr_read(misa) >> ('H' - 'A') & 1)
        __asm__ volatile(".insn r 0x73, 0, 0x31, x0, x0, x0" : : : "memory");
}

void serve(void) {
    if (!__atomic_load_n(&this_hart()->is_stale, __ATOMIC_ACQUIRE))
        return;
    protect_here();
    __atomic_store_n(&this_hart()->is_stale, false, __ATOMIC_RELEASE);
}

void lock(void) {
    while (__atomic_exchange_n(&is_locked, 1, __ATOMIC_ACQUIRE))
        serve();
}

void unlock(void) {
    __atomic_store_n(&is_locked, 0, __ATOMIC_RELEASE);
}

void protect_everywhere(void) {
    protect_here();
    for (struct hart_state *other = harts; other < harts + MAX_HARTS; other++) {
        if (other->life != HART_STARTED || other == this_hart())
            continue;
        __atomic_store_n(&other->is_stale, true, __ATOMIC_RELEASE);
        put_msip((uint64_t)(other - harts), true);
        while (__atomic_load_n(&other->is_stale, __ATOMIC_ACQUIRE))
            continue;
    }
}
