/* The life of an enclave. A vacant slot is all zeros. */
#include "monitor.h"

struct enclave enclaves[SLOTS];

struct enclave *find_enclave(uint64_t id) {
    return id < SLOTS && enclaves[id].state != VACANT ? &enclaves[id] : NULL;
}

static uint64_t first_vacant_slot(void) {
    uint64_t slot = 0;
    while (find_enclave(slot))
        slot++;
    return slot;
}

enum status check_room(struct placement at) {
    if (first_vacant_slot() == SLOTS)
        return NO_FREE_SLOT;
    return memory_is_available(at) ? OK : BAD_REGION;
}

enum status check_layout(const struct layout *layout) {
    const struct region memory = layout->at.memory;
    if (!contains(memory, layout->runtime) || !contains(memory, layout->user) ||
        layout->runtime > layout->user || layout->user > layout->free ||
        layout->free - memory.base > memory.size)
        return BAD_ARGUMENT;
    return check_room(layout->at);
}

/* `at` has passed check_room. */
struct enclave *admit(struct placement at, uint64_t *id) {
    *id = first_vacant_slot();
    memory_take(&enclaves[*id], at);
    return &enclaves[*id];
}

/* `buffer` is the buffer as the enclave will address it. */
void launch(struct enclave *e, const struct layout *layout, uint64_t pc, struct region buffer) {
    const uint64_t told[] = {0,
                             e->at.memory.base,
                             e->at.memory.size,
                             layout->runtime,
                             layout->user,
                             layout->free,
                             buffer.base,
                             buffer.size};
    scrub(e->at.buffer);
    e->state = FRESH;
    context_begin(&e->context, pc);
    __builtin_memcpy(arguments(&e->context), told, sizeof told);
}

/* The memory goes back to the OS as it is. */
void vacate(struct enclave *e) {
    __builtin_memset(e, 0, sizeof *e);
    protect_everywhere();
}

enum status destroy(struct enclave *e) {
    if (!e || e->state == RUNNING)
        return NOT_DESTROYABLE;
    for (const struct enclave *clone = enclaves; clone < enclaves + SLOTS; clone++)
        if (clone->snapshot == e)
            return NOT_DESTROYABLE;
    memory_give_back(e);
    vacate(e);
    return OK;
}

void enter(struct enclave *e) {
    context_save(&this_hart()->os);
    context_load(&e->context);
    e->state = RUNNING;
    this_hart()->running = e;
    memory_protect();
}

/* The OS's call to run or resume returns `status`. */
void leave(enum state state, enum status status) {
    context_save(&this_hart()->running->context);
    context_load(&this_hart()->os);
    arguments(&this_hart()->os)[0] = status;
    this_hart()->running->state = state;
    this_hart()->running = NULL;
    memory_protect();
}
