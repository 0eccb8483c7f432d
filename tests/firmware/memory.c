/* Who may touch which memory: through the PMP, and through a pointer given to the monitor. */
#include "monitor.h"

enum { PMP_ALL = PMP_R | PMP_W | PMP_X, WINDOWS = PMP_ENTRY_COUNT / 2 };

/* The first window that has an address decides. */
static struct window {
    struct region region;
    uint64_t rights;
} of_hart[MAX_HARTS][WINDOWS];

static struct region ram; /* Less the monitor's. */

/* Each slot's memory, noted beyond the image so that it outlasts a reset. */
static struct region *in_use(void) {
    return physical(OS_START - PAGE_BYTES);
}

static bool is_ram_pages(struct region region) {
    return region.size && (region.base | region.size) % PAGE_BYTES == 0 &&
           contains(ram, region.base) && region.size <= ram.base + ram.size - region.base;
}

static bool overlap(struct region a, struct region b) {
    return a.size && b.size && (contains(a, b.base) || contains(b, a.base));
}

static bool is_unused(struct region region) {
    for (const struct enclave *e = enclaves; e < enclaves + SLOTS; e++)
        if (overlap(region, e->at.memory) || overlap(region, e->at.buffer))
            return false;
    return is_ram_pages(region);
}

void scrub(struct region region) {
    __builtin_memset(physical(region.base), 0, region.size);
}

void memory_boot(uint64_t ram_bytes) {
    ram = (struct region){OS_START, ram_bytes};
    for (const struct enclave *e = enclaves; e < enclaves + SLOTS; e++)
        if (is_ram_pages(in_use()[e - enclaves]))
            memory_give_back(e);
    memory_protect();
}

/* Both ABIs want a buffer that is a power of two long, and aligned to that. */
bool memory_is_available(struct placement at) {
    return is_unused(at.memory) && is_unused(at.buffer) && !overlap(at.memory, at.buffer) &&
           !((at.buffer.base | at.buffer.size) & (at.buffer.size - 1));
}

void memory_take(struct enclave *e, struct placement at) {
    e->at = at;
    in_use()[e - enclaves] = at.memory;
    protect_everywhere();
}

void memory_forget(const struct enclave *e) {
    in_use()[e - enclaves] = (struct region){0};
}

void memory_give_back(const struct enclave *e) {
    scrub(in_use()[e - enclaves]);
    in_use()[e - enclaves] = (struct region){0};
}

static void choose_windows(struct window *windows) {
    __builtin_memset(windows, 0, WINDOWS * sizeof *windows);
    if (this_hart()->running) {
        windows[0] = (struct window){this_hart()->running->at.memory, PMP_ALL};
        windows[1] = (struct window){this_hart()->running->at.buffer, PMP_ALL};
        if (this_hart()->running->snapshot)
            windows[2] = (struct window){this_hart()->running->snapshot->at.memory, PMP_R | PMP_X};
        return;
    }
    for (int slot = 0; slot < SLOTS; slot++)
        windows[slot].region = enclaves[slot].at.memory;
    windows[SLOTS].region = (struct region){RAM_START, OS_START - RAM_START};
    windows[SLOTS + 1] = (struct window){{0, ram.base + ram.size}, PMP_ALL};
}

#define SET_BOUNDS(n, low, high) \
    csr_write(low, windows[n].region.base >> PMP_ADDRESS_SHIFT); \
    csr_write(high, (windows[n].region.base + windows[n].region.size) >> PMP_ADDRESS_SHIFT)

void memory_protect(void) {
    uint64_t config[2] = {0};
    struct window *windows = of_hart[hart_number()];
    choose_windows(windows);
    for (int n = 0; n < WINDOWS; n++)
        if (windows[n].region.size)
            config[n / 4] |= (PMP_TOR | windows[n].rights) << (n % 4 * 16 + 8);
    SET_BOUNDS(0, pmpaddr0, pmpaddr1);
    SET_BOUNDS(1, pmpaddr2, pmpaddr3);
    SET_BOUNDS(2, pmpaddr4, pmpaddr5);
    SET_BOUNDS(3, pmpaddr6, pmpaddr7);
    SET_BOUNDS(4, pmpaddr8, pmpaddr9);
    SET_BOUNDS(5, pmpaddr10, pmpaddr11);
    SET_BOUNDS(6, pmpaddr12, pmpaddr13);
    SET_BOUNDS(7, pmpaddr14, pmpaddr15);
    csr_write(pmpcfg0, config[0]);
    csr_write(pmpcfg2, config[1]);
    __asm__ volatile("sfence.vma" : : : "memory");
}

/* The byte of RAM at a physical address, if the caller has this right to it. */
static void *reach(uint64_t address, uint64_t right) {
    const struct window *windows = of_hart[hart_number()];
    for (int n = 0; n < WINDOWS; n++)
        if (contains(windows[n].region, address))
            return windows[n].rights & right && contains(ram, address) ? physical(address) : NULL;
    return NULL;
}

static void *translate(uint64_t address, uint64_t satp, uint64_t right) {
    if (!table_levels(satp))
        return reach(address, right);
    const int spare_bits = 64 - PAGE_SHIFT - table_levels(satp) * TABLE_INDEX_BITS;
    if ((int64_t)(address << spare_bits) >> spare_bits != (int64_t)address)
        return NULL;
    uint64_t page = satp & PAGE_NUMBER_MASK;
    for (int level = table_levels(satp) - 1; level >= 0; level--) {
        const uint64_t *pte = reach(pte_address(page, address >> PAGE_SHIFT, level), PMP_R);
        if (!pte || !(*pte & PTE_V))
            return NULL;
        page = pte_page(*pte);
        if (*pte & (right == PMP_W ? PTE_W : PTE_R))
            return reach(page_address(page) + address % page_address(superpage_mask(level) + 1),
                         right);
        if (*pte & PTE_RWX)
            return NULL;
    }
    return NULL;
}

/* Nothing that is copied is longer than a page, so it lies in two pieces at most. */
struct pieces {
    uint8_t *head, *tail;
    uint64_t head_bytes;
};

static bool locate(struct pieces *pieces, struct region region, uint64_t satp, uint64_t right) {
    const uint64_t room = PAGE_BYTES - region.base % PAGE_BYTES;
    pieces->head_bytes = region.size < room ? region.size : room;
    pieces->head = translate(region.base, satp, right);
    pieces->tail = region.size > room ? translate(region.base + room, satp, right) : pieces->head;
    return !region.size || (pieces->head && pieces->tail);
}

bool copy_in(void *to, struct region from, uint64_t satp) {
    struct pieces at;
    if (!locate(&at, from, satp, PMP_R))
        return false;
    for (uint64_t n = 0; n < from.size; n++)
        ((uint8_t *)to)[n] = n < at.head_bytes ? at.head[n] : at.tail[n - at.head_bytes];
    return true;
}

bool copy_out(struct region to, const void *from, uint64_t satp) {
    struct pieces at;
    if (!locate(&at, to, satp, PMP_W))
        return false;
    __builtin_memcpy(at.head, from, at.head_bytes);
    __builtin_memcpy(at.tail, (const uint8_t *)from + at.head_bytes, to.size - at.head_bytes);
    return true;
}
