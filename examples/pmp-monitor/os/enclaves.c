#include "enclaves.h"

#include "../firmware/monitor.h"
#include "../library/ecall.h"
#include "machine.h"

static struct region memory;
static struct enclave enclaves[MAX_ENCLAVES], *lowest;
static unsigned clones_alive;
unsigned most_clones_alive;

void enclaves_init(struct region free_memory) {
    memory = free_memory;
}

/* Takes the first gap that is large enough. */
struct enclave *enclave_allocate(uint64_t data_pages, uint64_t table_pages) {
    uint64_t id = 0, first = memory.first;
    while (id < MAX_ENCLAVES && enclaves[id].in_use)
        id++;
    if (id == MAX_ENCLAVES || data_pages > memory.count)
        return NULL;
    struct enclave **link = &lowest;
    for (; *link && (*link)->data.first - first < data_pages + table_pages; link = &(*link)->next)
        first = region_end((*link)->tables);
    if (!region_covers(memory, (struct region){first, data_pages + table_pages}))
        return NULL;
    enclaves[id] = (struct enclave){
        id, {first, data_pages}, {first + data_pages, table_pages}, .next = *link, .in_use = true};
    return *link = &enclaves[id];
}

static struct enclave *clone(const struct enclave *parent, uint64_t pages, struct enclave *root) {
    struct enclave *child = enclave_allocate(pages, parent->tables.count);
    if (!child)
        return NULL;
    if (ecall(CALL_CLONE, child->id, parent->id, child->data.first, child->data.count,
              child->tables.first, child->tables.count)
            .status != STATUS_OK)
        fail("the monitor refuses a clone");
    child->root = root;
    if (root && ++clones_alive > most_clones_alive)
        most_clones_alive = clones_alive;
    return child;
}

struct enclave *enclave_share(struct enclave *snapshot, uint64_t reserve) {
    return clone(snapshot, reserve, snapshot);
}

struct enclave *enclave_copy(const struct enclave *parent) {
    return clone(parent, parent->data.count, parent->root);
}

void enclave_destroy(struct enclave *enclave) {
    /* The monitor keeps a snapshot for as long as it has clones. */
    if (ecall(CALL_DESTROY, enclave->id).status != STATUS_OK)
        return;
    const struct region pages = {enclave->data.first, enclave->data.count + enclave->tables.count};
    if (ecall(CALL_RELEASE, (uintptr_t)&pages, 1).status != STATUS_OK)
        fail("the monitor does not give back an enclave's pages");
    struct enclave **link = &lowest;
    while (*link != enclave)
        link = &(*link)->next;
    *link = enclave->next;
    enclave->in_use = false;
    if (enclave->root) {
        clones_alive--;
        enclave_destroy(enclave->root);
    }
}
