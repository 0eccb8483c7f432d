/* Takes pages from the OS, guards them with the PMP, and maps them. */
#include "pagewise.h"

enum {
    ALL_SLOTS = (1 << SLOTS) - 1,
    EVERY_PERMISSION = PAGEWISE_READ | PAGEWISE_WRITE | PAGEWISE_EXECUTE
};

/* Merges the pieces of a set of slots into ranges, and counts them. */
static unsigned merge(const struct ledger *from, unsigned slots, struct region ranges[MAX_PIECES]) {
    unsigned count = 0;
    each_of (piece, from->pieces, from->count) {
        if (!(slots >> piece->slot & 1))
            continue;
        if (count && ranges[count - 1].base + ranges[count - 1].size == piece->region.base)
            ranges[count - 1].size += piece->region.size;
        else
            ranges[count++] = piece->region;
    }
    return count;
}

bool abi_keeps_from_os(struct region region) {
    return ledger_overlaps(region);
}

uint64_t abi_add_pmp_ranges(void) {
    struct region ranges[MAX_PIECES];
    const unsigned count = merge(&ledger, running ? 1 << (running - enclaves) : ALL_SLOTS, ranges);
    each_of (range, ranges, count)
        pmp_add(*range, running ? PMP_ALL : 0);
    return running ? 0 : PMP_ALL;
}

/* To destroy an enclave may split a range, so every set of them that could remain must fit. */
static bool will_always_fit(const struct ledger *planned) {
    unsigned live = 0;
    each_of (piece, planned->pieces, planned->count)
        live |= 1 << piece->slot;
    for (unsigned slots = live; slots; slots = (slots - 1) & live) {
        struct region ranges[MAX_PIECES];
        const unsigned count = merge(planned, slots, ranges);
        int entries = 0;
        each_of (range, ranges, count)
            entries += pmp_entries_for(*range);
        if (entries > SPARE_PMP_ENTRIES)
            return false;
    }
    return true;
}

enum pagewise_status take_pages(const struct enclave *e, struct region pages) {
    if (!is_os_memory(pages))
        return PAGEWISE_DENIED;
    struct ledger planned = ledger;
    if (!ledger_add(&planned, pages, e - enclaves) || !will_always_fit(&planned))
        return PAGEWISE_NO_ROOM;
    ledger = planned;
    pmp_update();
    return PAGEWISE_OK;
}

/* The leaf for a page, or the entry above it at which tables are missing. `level` counts those. */
static uint64_t *deepest_entry(const struct enclave *e, uint64_t virtual_page, unsigned *level) {
    uint64_t table = e->root_page;
    for (*level = ROOT_LEVEL;; --*level) {
        uint64_t *pte = physical(pte_address(table, virtual_page, (int)*level));
        if (!*level || !*pte)
            return pte;
        table = pte_page(*pte);
    }
}

static void map(struct enclave *e, const struct pagewise_page *page) {
    const uint64_t rights = (uint64_t)page->permission * PTE_R;
    unsigned missing;
    uint64_t *pte = deepest_entry(e, page->virtual_page, &missing);
    for (; missing; pte = deepest_entry(e, page->virtual_page, &missing)) {
        *pte = pte_make(e->next_table_page++, PTE_V);
        e->tables_left--;
    }
    *pte = pte_make(page->physical_page, PTE_V | PTE_U | PTE_A | PTE_D | rights);
}

static enum pagewise_status vet(const struct enclave *e, const struct pagewise_page *page) {
    const struct region source = {page->source, PAGE_BYTES}, frame = frame_at(page->physical_page);
    unsigned missing;
    if (!page->virtual_page || page->virtual_page > PAGEWISE_LAST_VIRTUAL_PAGE)
        return PAGEWISE_INVALID;
    if (!(page->permission & PAGEWISE_READ) || page->permission & ~EVERY_PERMISSION)
        return PAGEWISE_INVALID;
    if (!is_os_memory(source))
        return PAGEWISE_DENIED;
    if (source.base != frame.base && overlap(source, frame))
        return PAGEWISE_INVALID;
    if (*deepest_entry(e, page->virtual_page, &missing))
        return PAGEWISE_INVALID;
    return missing > e->tables_left ? PAGEWISE_NO_ROOM : PAGEWISE_OK;
}

enum pagewise_status add_page(struct enclave *e, uint64_t request) {
    struct pagewise_page page;
    if (!copy_from_os(&page, (struct region){request, sizeof page}))
        return PAGEWISE_DENIED;
    enum pagewise_status status = vet(e, &page);
    if (status == PAGEWISE_OK)
        status = take_pages(e, frame_at(page.physical_page));
    if (status != PAGEWISE_OK)
        return status;
    void *bytes = physical(page_address(page.physical_page));
    if (bytes != physical(page.source))
        __builtin_memcpy(bytes, physical(page.source), PAGE_BYTES);
    map(e, &page);
    const uint64_t header[] = {page.virtual_page, page.permission};
    blake2b_add(&e->hash, header, sizeof header);
    blake2b_add(&e->hash, bytes, PAGE_BYTES);
    return PAGEWISE_OK;
}
