/* The OS gives pools for good. It may borrow one block of them at a time, to load an enclave. */
#include "penglai.h"

/* A pool takes one PMP entry, and so does the block that is lent or running. */
static struct region pools[SPARE_PMP_ENTRIES - 1], lent;
static unsigned pool_count;

bool abi_keeps_from_os(struct region region) {
    each_of (pool, pools, pool_count)
        if (overlap(*pool, region))
            return true;
    return false;
}

/* An enclave may not run code from the OS's memory. */
uint64_t abi_add_pmp_ranges(void) {
    const struct region open = running ? block_of(&running->made) : lent;
    if (open.size)
        pmp_add(open, PMP_ALL);
    each_of (pool, pools, pool_count)
        pmp_add(*pool, 0);
    return running ? PMP_R | PMP_W : PMP_ALL;
}

int add_pool(struct region pool) {
    if (pool_count == sizeof pools / sizeof *pools || pool.size < PAGE_BYTES ||
        !is_aligned_power_of_two(pool) || !is_os_memory(pool))
        return FAILED;
    each_of (e, enclaves, SLOTS)
        if (e->state != VACANT && maps_any_of(&e->made, pool))
            return FAILED;
    pools[pool_count++] = pool;
    pmp_update();
    return OK;
}

static struct region find_free_block(uint64_t wanted_size) {
    if (!wanted_size || wanted_size > MAX_BLOCK_PAGES * PAGE_BYTES)
        return (struct region){0};
    uint64_t size = PAGE_BYTES;
    while (size < wanted_size)
        size *= 2;
    each_of (pool, pools, pool_count)
        for (struct region block = {pool->base, size}; encloses(*pool, block); block.base += size)
            if (!ledger_overlaps(block))
                return block;
    return (struct region){0};
}

int lend_block(uint64_t request) {
    struct allocation asked;
    if (lent.size || !copy_from_os(&asked, (struct region){request, sizeof asked}))
        return FAILED;
    lent = find_free_block(asked.wanted_size);
    if (!lent.size)
        return NO_MEMORY;
    scrub(lent);
    pmp_update();
    const struct allocation answer = {asked.wanted_size, lent.base, lent.size};
    return copy_to_os((struct region){request, sizeof answer}, &answer) ? OK : FAILED;
}

bool take_back_block(struct region block) {
    if (!lent.size || block.base != lent.base || block.size != lent.size)
        return false;
    lent = (struct region){0};
    pmp_update();
    return true;
}
