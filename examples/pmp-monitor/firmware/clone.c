/* Clone and destroy: the two calls that change a snapshot's family. */
#include "handlers.h"
#include "harts.h"
#include "memory.h"
#include "page_table.h"

static void inherit(struct enclave *child, struct enclave *parent) {
    child->active = true;
    child->paused = parent->paused;
    child->entry = parent->entry;
    child->saved = parent->saved;
    __builtin_memcpy(child->measurement, parent->measurement, DIGEST_BYTES);
    child->window_count = parent->window_count;
    __builtin_memcpy(enclave_windows(child), enclave_windows(parent),
                     parent->window_count * sizeof(struct window));
    child->root = parent->is_snapshot ? parent : parent->root;
    if (child->root)
        child->root->child_count++;
}

static void copy_memory(struct enclave *child, const struct enclave *parent) {
    for (uint64_t offset = 0; offset < parent->data.count; offset++) {
        const uint64_t from = parent->data.first + offset, to = child->data.first + offset;
        hardware_copy(page_address(to), page_address(from), PAGE_BYTES);
        page_set_put(&monitor.mapped, to, page_set_has(&monitor.mapped, from));
    }
    page_table_relocate(child, parent);
}

enum status handle_clone(struct frame *frame) {
    const uint64_t *arguments = call_arguments(frame);
    struct enclave *child = enclave_if_vacant(arguments[0]);
    struct enclave *parent = enclave_if_active(arguments[1]);
    const struct region data = {arguments[2], arguments[3]}, tables = {arguments[4], arguments[5]};
    if (!child || !parent || harts_run(parent) || !memory_os_can_give(data, tables))
        return STATUS_REFUSED;
    /* Unused pages count too: otherwise this tells the OS how many pages a clone has written. */
    if (!parent->is_snapshot &&
        (data.count < parent->data.count || tables.count < parent->tables.count))
        return STATUS_NO_MEMORY;

    inherit(child, parent);
    memory_give(child, data, tables);
    if (parent->is_snapshot)
        child->top_table = parent->top_table;
    else
        copy_memory(child, parent);
    return STATUS_OK;
}

enum status handle_destroy(struct frame *frame) {
    struct enclave *enclave = enclave_if_active(call_arguments(frame)[0]);
    /* Its clones still read its pages. */
    if (!enclave || enclave->child_count || harts_run(enclave))
        return STATUS_REFUSED;

    /* The pages stay behind the same fences until they are released. */
    memory_block(enclave->data);
    memory_block(enclave->tables);
    if (enclave->root)
        enclave->root->child_count--;
    *enclave = (struct enclave){0};
    return STATUS_OK;
}
