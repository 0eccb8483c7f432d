/* Follows a caller's pointers. The OS's are physical, and an enclave's virtual. */
#include "monitor.h"

struct region ram;

bool is_os_memory(struct region region) {
    return encloses(ram, region) && !abi_keeps_from_os(region);
}

bool copy_from_os(void *to, struct region from) {
    if (!is_os_memory(from))
        return false;
    __builtin_memcpy(to, physical(from.base), from.size);
    return true;
}

bool copy_to_os(struct region to, const void *from) {
    if (!is_os_memory(to))
        return false;
    __builtin_memcpy(physical(to.base), from, to.size);
    return true;
}

/* The monitor wrote or vetted these tables, so they lead only where the enclave may go. */
static uint8_t *translate(uint64_t address, uint64_t right) {
    uint64_t pte = pte_make(current->satp & PAGE_NUMBER_MASK, PTE_V);
    for (int level = ROOT_LEVEL; level >= 0; level--) {
        if ((pte & (PTE_V | PTE_RWX)) != PTE_V)
            return NULL;
        pte = *(uint64_t *)physical(pte_address(pte_page(pte), address >> PAGE_SHIFT, level));
    }
    if (address != canonical(address) || ~pte & (PTE_V | PTE_U | right))
        return NULL;
    return physical(page_address(pte_page(pte)) + address % PAGE_BYTES);
}

/* Where bytes lie that may cross into a second page. */
struct halves {
    uint8_t *head, *tail;
    uint64_t head_bytes;
};

static bool locate(struct halves *at, struct region region, uint64_t right) {
    const uint64_t room = PAGE_BYTES - region.base % PAGE_BYTES;
    at->head_bytes = region.size < room ? region.size : room;
    at->head = translate(region.base, right);
    at->tail = region.size > room ? translate(region.base + room, right) : at->head;
    return !region.size || (at->head && at->tail);
}

static uint8_t *byte_of(const struct halves *at, uint64_t index) {
    return index < at->head_bytes ? at->head + index : at->tail + (index - at->head_bytes);
}

bool copy_from_enclave(void *to, struct region from) {
    struct halves at;
    if (!locate(&at, from, PTE_R))
        return false;
    for (uint64_t index = 0; index < from.size; index++)
        ((uint8_t *)to)[index] = *byte_of(&at, index);
    return true;
}

bool copy_to_enclave(struct region to, const void *from) {
    struct halves at;
    if (!locate(&at, to, PTE_W))
        return false;
    for (uint64_t index = 0; index < to.size; index++)
        *byte_of(&at, index) = ((const uint8_t *)from)[index];
    return true;
}
