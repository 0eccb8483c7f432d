/*
 * The Cerberus paper's ABI: an enclave comes with Sv39 tables, whose root is its first page. It can
 * freeze itself, and the OS can clone it. Copying on write is left to the clone.
 */
#include "monitor.h"

enum { MAX_PAGES = 4096 };

struct create_request {
    struct layout layout;
    struct start {
        uint64_t runtime_entry, user_entry;
        struct region buffer; /* Virtual. */
    } start;
    uint64_t unused;
};

struct clone_request {
    struct placement at;
    uint64_t parent, unused, result;
};

struct survey {
    const struct create_request *request;
    struct blake2b hash;
    uint64_t last_runtime_page, last_user_page;
    bool has_role[MAX_PAGES];
};

const enum status abi_stops[] = {INTERRUPTED, WANTS_SERVICE, WANTS_CLONE};

/* A page of the enclave's memory is one table, or is mapped once. */
static bool give_role(struct survey *survey, uint64_t page) {
    const struct region memory = survey->request->layout.at.memory;
    if (!contains(memory, page) || survey->has_role[(page - memory.base) / PAGE_BYTES])
        return false;
    return survey->has_role[(page - memory.base) / PAGE_BYTES] = true;
}

/* The runtime's pages ascend with their virtual addresses, and so do the program's. */
static bool measure_leaf(struct survey *survey, uint64_t address, uint64_t pte) {
    const struct layout *layout = &survey->request->layout;
    const uint64_t page = page_address(pte_page(pte));
    const bool shared = contains(layout->at.buffer, page), user = page >= layout->user;
    const uint64_t mapping[] = {address, pte & PTE_FLAGS,
                                shared ? page - layout->at.buffer.base : UINT64_MAX};
    blake2b_add(&survey->hash, mapping, sizeof mapping);
    if (shared)
        return true;
    uint64_t *last = user ? &survey->last_user_page : &survey->last_runtime_page;
    if (page < layout->runtime || page >= layout->free || page < *last ||
        (user && !(pte & PTE_U)) || contains(survey->request->start.buffer, address) ||
        !give_role(survey, page))
        return false;
    *last = page;
    blake2b_add(&survey->hash, physical(page), PAGE_BYTES);
    return true;
}

static bool measure_table(struct survey *survey, uint64_t table, int level, uint64_t prefix) {
    if (!give_role(survey, table))
        return false;
    for (uint64_t index = 0; index < TABLE_ENTRIES; index++) {
        const uint64_t pte = ((const uint64_t *)physical(table))[index];
        if (!pte)
            continue;
        const bool high = level == TABLE_LEVELS - 1 && index >= TABLE_ENTRIES / 2;
        const uint64_t page = (high ? UINT64_MAX : prefix) << TABLE_INDEX_BITS | index;
        if (pte != pte_make(pte_page(pte), level ? PTE_V : pte & PTE_FLAGS))
            return false;
        if (!(level ? measure_table(survey, page_address(pte_page(pte)), level - 1, page)
                    : measure_leaf(survey, page_address(page), pte)))
            return false;
    }
    return true;
}

/* The digest covers the start, and each mapping with its bytes. Other pages start as zeros. */
static enum status create(const struct create_request *request, uint64_t *id) {
    const struct region memory = request->layout.at.memory;
    const enum status status = check_layout(&request->layout);
    if (status != OK)
        return status;
    if (memory.size > MAX_PAGES * PAGE_BYTES)
        return BAD_REGION;
    struct survey survey = {.request = request};
    blake2b_begin(&survey.hash);
    blake2b_add(&survey.hash, &request->start, sizeof request->start);
    /* Until it is taken, another hart could change what has been measured. */
    struct enclave *e = admit(request->layout.at, id);
    if (!measure_table(&survey, memory.base, TABLE_LEVELS - 1, 0)) {
        memory_forget(e);
        vacate(e);
        *id = 0;
        return BAD_MAPPING;
    }

    launch(e, &request->layout, request->start.runtime_entry, request->start.buffer);
    e->context.sepc = request->start.user_entry;
    e->context.satp = SATP_SV39 | memory.base >> PAGE_SHIFT;
    blake2b_end(&survey.hash, e->digest);
    for (uint64_t offset = 0; offset < memory.size; offset += PAGE_BYTES)
        if (!survey.has_role[offset / PAGE_BYTES])
            scrub((struct region){memory.base + offset, PAGE_BYTES});
    return OK;
}

/*
 * If `*link`, which is satp or an entry with its page number at `shift`, names a page of `from`,
 * points it at the copy in `to`. The same goes for the `levels` of tables below it.
 */
static void relocate(uint64_t *link, int shift, int levels, struct region from, struct region to) {
    const uint64_t page = page_address(*link >> shift & PAGE_NUMBER_MASK);
    if (!contains(from, page))
        return;
    const uint64_t copy = page - from.base + to.base;
    *link ^= (page ^ copy) >> PAGE_SHIFT << shift;
    for (uint64_t index = 0; levels && index < TABLE_ENTRIES; index++) {
        uint64_t *pte = (uint64_t *)physical(copy) + index;
        if (*pte & PTE_V)
            relocate(pte, PTE_PAGE_SHIFT, *pte & PTE_RWX ? 0 : levels - 1, from, to);
    }
}

/* A clone is told of its memory in a0 to a5, unless its parent was preempted and is using them. */
static enum status clone(const struct clone_request *request, uint64_t *id) {
    const struct enclave *parent = find_enclave(request->parent);
    const struct region memory = request->at.memory, buffer = request->at.buffer;
    if (!parent || parent->state == RUNNING)
        return INVALID_ID;
    const struct region copied = parent->state == FROZEN ? (struct region){0} : parent->at.memory;
    const enum status status = memory.size < copied.size ? BAD_ARGUMENT : check_room(request->at);
    if (status != OK)
        return status;

    struct enclave *e = admit(request->at, id);
    const uint64_t told[] = {memory.base, memory.size, buffer.base,
                             buffer.size, memory.base, request->result};
    scrub(buffer);
    *e = *parent;
    e->at = request->at;
    e->snapshot = parent->state == FROZEN ? parent : parent->snapshot;
    if (parent->state != PREEMPTED) {
        e->state = STOPPED;
        __builtin_memcpy(arguments(&e->context), told, sizeof told);
    }
    __builtin_memcpy(physical(memory.base), physical(copied.base), copied.size);
    scrub((struct region){memory.base + copied.size, memory.size - copied.size});
    relocate(&e->context.satp, 0, table_levels(e->context.satp), copied, memory);
    return OK;
}

/*
 * Clones of a frozen enclave start with paging off, after the instruction at the physical address
 * `pc`. A clone cannot freeze: it only stops.
 */
static void snapshot(uint64_t pc) {
    struct enclave *e = this_hart()->running;
    leave(e->snapshot ? STOPPED : FROZEN, TOOK_SNAPSHOT);
    arguments(&this_hart()->os)[1] = 0;
    if (e->state == FROZEN) {
        e->context.pc = pc + 4;
        e->context.satp = 0;
        e->at.buffer = (struct region){0};
    }
}

enum status abi_call(uint64_t function, const uint64_t *a, uint64_t *value) {
    const uint64_t satp = csr_read(satp);
    struct create_request creation;
    struct clone_request cloning;
    switch (function) {
    case CALL_CREATE:
        return copy_in(&creation, (struct region){a[0], sizeof creation}, satp)
                   ? create(&creation, value)
                   : BAD_REQUEST;
    case CALL_CLONE:
        return copy_in(&cloning, (struct region){a[0], sizeof cloning}, satp)
                   ? clone(&cloning, value)
                   : BAD_REQUEST;
    case CALL_SNAPSHOT:
        snapshot(a[0]);
        *value = a[1];
        return OK;
    default:
        return NOT_IMPLEMENTED;
    }
}
