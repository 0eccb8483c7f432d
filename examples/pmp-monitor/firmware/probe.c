/* Finds out whether the hart has the PMP that isolation.c counts on. All of a PMP is optional. */
#include "hardware.h"
#include "monitor.h"

static void try_everywhere(struct pmp_entry entry, struct pmp_entry held[PMP_ENTRY_COUNT]) {
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++)
        held[index] = entry;
    hardware_write_pmp(held);
    hardware_read_pmp(held);
}

/* While an entry is off, the bits of its address below the grain read as zero. */
static const char *judge_entry_that_is_off(struct pmp_entry held, struct region ram) {
    if (held.config & PMP_LOCKED)
        return "a PMP entry is locked";
    if (held.address == 0)
        return "the hart has fewer than 16 PMP entries";
    if (!(held.address & PAGE_BYTES >> PMP_ADDRESS_SHIFT))
        return "the PMP's grain is coarser than a page";
    if (held.address < page_address(region_end(ram)) >> PMP_ADDRESS_SHIFT)
        return "the PMP's addresses do not reach the end of RAM";
    return NULL;
}

static bool has_mode(uint8_t mode) {
    struct pmp_entry held[PMP_ENTRY_COUNT];
    try_everywhere((struct pmp_entry){PMP_ADDRESS_MASK, mode}, held);
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++)
        if (held[index].config != mode)
            return false;
    return true;
}

const char *monitor_probe_pmp(struct region ram) {
    struct pmp_entry held[PMP_ENTRY_COUNT];
    try_everywhere((struct pmp_entry){PMP_ADDRESS_MASK, PMP_OFF}, held);
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++) {
        const char *flaw = judge_entry_that_is_off(held[index], ram);
        if (flaw)
            return flaw;
    }
    return has_mode(PMP_TOR) && has_mode(PMP_NAPOT) ? NULL : "the PMP lacks TOR or NAPOT ranges";
}
