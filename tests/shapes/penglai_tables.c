/* Vets and measures the page tables that the OS wrote. Their root is the block's first page. */
#include "penglai.h"

enum role { UNUSED, TABLE, PRIVATE_PAGE };

static uint8_t roles[MAX_BLOCK_PAGES];

struct walk {
    const struct creation *made;
    struct blake2b hash;
};

static struct region span(struct shared_range range) {
    return (struct region){range.address, range.size};
}

static bool is_sound_range(struct shared_range range) {
    const uint64_t last = range.address + range.size - 1;
    if ((range.address | range.size) % PAGE_BYTES || range.address != canonical(range.address))
        return false;
    if (range.physical && !is_os_memory((struct region){range.physical, range.size}))
        return false;
    return !range.size ||
           (last > range.address && last == canonical(last) && !((last ^ range.address) >> 63));
}

/* Each page of the block has one role, once. */
static bool claim(const struct walk *walk, uint64_t page, enum role role) {
    if (!contains(block_of(walk->made), page_address(page)))
        return false;
    uint8_t *known = &roles[page - walk->made->base / PAGE_BYTES];
    if (*known != UNUSED)
        return false;
    *known = role;
    return true;
}

static bool vet_leaf(struct walk *walk, uint64_t pte, uint64_t address) {
    const struct region frame = frame_at(pte_page(pte));
    if (!(pte & PTE_RWX) || (pte & (PTE_R | PTE_W)) == PTE_W)
        return false;
    if (contains(span(walk->made->untrusted), address) ||
        contains(span(walk->made->kernel_buffer), address))
        return is_os_memory(frame);
    if (!claim(walk, pte_page(pte), PRIVATE_PAGE))
        return false;
    const uint64_t header[] = {address, pte & PTE_FLAGS};
    blake2b_add(&walk->hash, header, sizeof header);
    blake2b_add(&walk->hash, physical(frame.base), frame.size);
    return true;
}

static bool vet_table(struct walk *walk, uint64_t page, int level, uint64_t first_address);

static bool vet_entry(struct walk *walk, uint64_t pte, int level, uint64_t address) {
    if (pte != pte_make(pte_page(pte), pte & PTE_FLAGS))
        return false;
    if (level == 0)
        return vet_leaf(walk, pte, address);
    return (pte & PTE_FLAGS) == PTE_V && vet_table(walk, pte_page(pte), level - 1, address);
}

static bool vet_table(struct walk *walk, uint64_t page, int level, uint64_t first_address) {
    const uint64_t *table = physical(page_address(page));
    const uint64_t step = page_address(superpage_mask(level) + 1);
    if (!claim(walk, page, TABLE))
        return false;
    for (int index = 0; index < TABLE_ENTRIES; index++)
        if (table[index] & PTE_V &&
            !vet_entry(walk, table[index], level, canonical(first_address + index * step)))
            return false;
    return true;
}

bool vet_and_measure(const struct creation *made, uint8_t digest[DIGEST_BYTES]) {
    const uint64_t header[] = {made->entry, made->untrusted.address, made->untrusted.size,
                               made->kernel_buffer.address, made->kernel_buffer.size};
    if (!is_sound_range(made->untrusted) || !is_sound_range(made->kernel_buffer) ||
        overlap(span(made->untrusted), span(made->kernel_buffer)))
        return false;
    struct walk walk = {made};
    __builtin_memset(roles, UNUSED, made->size / PAGE_BYTES);
    blake2b_begin(&walk.hash);
    blake2b_add(&walk.hash, header, sizeof header);
    if (!vet_table(&walk, made->base / PAGE_BYTES, ROOT_LEVEL, 0))
        return false;
    blake2b_end(&walk.hash, digest);
    return true;
}

static bool leads_to(const uint64_t *table, struct region region) {
    each_of (pte, table, TABLE_ENTRIES) {
        const struct region frame = frame_at(pte_page(*pte));
        if (*pte & PTE_V &&
            (*pte & PTE_RWX ? overlap(frame, region) : leads_to(physical(frame.base), region)))
            return true;
    }
    return false;
}

bool maps_any_of(const struct creation *made, struct region region) {
    return leads_to(physical(made->base), region);
}
