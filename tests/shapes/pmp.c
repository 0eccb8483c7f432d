/* Writes the PMP for the current party. The first range that has an address decides. */
#include "monitor.h"

enum { ENTRIES_PER_CONFIG = 8 };

static uint64_t addresses[PMP_ENTRY_COUNT], configs[PMP_ENTRY_COUNT / ENTRIES_PER_CONFIG];
static unsigned used;

static void add_entry(uint64_t address, uint64_t config) {
    addresses[used] = address >> PMP_ADDRESS_SHIFT;
    configs[used / ENTRIES_PER_CONFIG] |= config << used % ENTRIES_PER_CONFIG * 8;
    used++;
}

int pmp_entries_for(struct region region) {
    return is_aligned_power_of_two(region) ? 1 : 2;
}

void pmp_add(struct region region, uint64_t rights) {
    if (pmp_entries_for(region) == 1) {
        add_entry(region.base + region.size / 2 - 1, PMP_NAPOT | rights);
    } else {
        add_entry(region.base, PMP_OFF);
        add_entry(region.base + region.size, PMP_TOR | rights);
    }
}

#define WRITE_ADDRESS(n) ({ csr_write(pmpaddr##n, addresses[n]); })
#define WRITE_FOUR(a, b, c, d) \
    WRITE_ADDRESS(a), WRITE_ADDRESS(b), WRITE_ADDRESS(c), WRITE_ADDRESS(d)

void pmp_update(void) {
    used = configs[0] = configs[1] = 0;
    pmp_add(
        (struct region){(uint64_t)monitor_start, (uint64_t)monitor_end - (uint64_t)monitor_start},
        0);
    add_entry(PMP_ADDRESS_MASK << PMP_ADDRESS_SHIFT, PMP_NAPOT | abi_add_pmp_ranges());
    WRITE_FOUR(0, 1, 2, 3), WRITE_FOUR(4, 5, 6, 7);
    WRITE_FOUR(8, 9, 10, 11), WRITE_FOUR(12, 13, 14, 15);
    csr_write(pmpcfg0, configs[0]);
    csr_write(pmpcfg2, configs[1]);
    __asm__ volatile("sfence.vma" : : : "memory");
    if (has_extension('H')) /* hfence.gvma, for the translations of the OS's guests. */
        __asm__ volatile(".insn r 0x73, 0, 0x31, x0, x0, x0" : : : "memory");
}
