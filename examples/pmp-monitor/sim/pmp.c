/* Physical memory protection. */
#include "hart.h"

/* The bytes from `start` up to `end`. */
struct range {
    uint64_t start, end;
};

struct pmp_lacks pmp_lacks;

static bool is_locked_top_of_range(unsigned index) {
    return index < PMP_ENTRY_COUNT &&
           (hart.pmp[index].config & (PMP_LOCKED | PMP_MODE)) == (PMP_LOCKED | PMP_TOR);
}

void hart_write_pmp(unsigned index, struct pmp_entry entry) {
    if (hart.pmp[index].config & PMP_LOCKED || index + pmp_lacks.entries >= PMP_ENTRY_COUNT)
        return;
    entry.address &= ~pmp_lacks.address_bits;
    if (pmp_lacks.top_of_range && (entry.config & PMP_MODE) == PMP_TOR)
        entry.config &= ~PMP_MODE;
    /* This address is the lower bound of the next entry, if that is a top of range. */
    if (!is_locked_top_of_range(index + 1))
        hart.pmp[index].address = entry.address & PMP_ADDRESS_MASK;
    /* Write without read is reserved; this hart makes it legal by dropping the write. */
    const uint8_t permissions = entry.config & PMP_R ? PMP_R | PMP_W | PMP_X : PMP_X;
    hart.pmp[index].config = entry.config & (PMP_LOCKED | PMP_MODE | permissions);
}

static struct range range_of(unsigned index) {
    const uint64_t address = hart.pmp[index].address;
    switch (hart.pmp[index].config & PMP_MODE) {
    case PMP_TOR:
        return (struct range){index ? hart.pmp[index - 1].address << PMP_ADDRESS_SHIFT : 0,
                              address << PMP_ADDRESS_SHIFT};
    case PMP_NA4:
        return (struct range){address << PMP_ADDRESS_SHIFT, (address + 1) << PMP_ADDRESS_SHIFT};
    case PMP_NAPOT: {
        /* The trailing ones, and the zero above them, give the size. */
        const uint64_t size_bits = address ^ (address + 1);
        return (struct range){(address & ~size_bits) << PMP_ADDRESS_SHIFT,
                              ((address | size_bits) + 1) << PMP_ADDRESS_SHIFT};
    }
    default:
        return (struct range){0, 0};
    }
}

bool hart_pmp_allows(enum privilege privilege, enum access access, uint64_t address,
                     unsigned bytes) {
    static const uint8_t needed[] = {
        [ACCESS_LOAD] = PMP_R, [ACCESS_STORE] = PMP_W, [ACCESS_FETCH] = PMP_X};
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++) {
        const struct range range = range_of(index);
        if (range.start >= range.end || address >= range.end || address + bytes <= range.start)
            continue;
        /* The first entry that matches any byte decides, and it must match them all. */
        if (address < range.start || address + bytes > range.end)
            return false;
        const uint8_t config = hart.pmp[index].config;
        if (privilege == PRIVILEGE_MACHINE && !(config & PMP_LOCKED))
            return true;
        return config & needed[access];
    }
    return privilege == PRIVILEGE_MACHINE;
}
