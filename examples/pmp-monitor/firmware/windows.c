#include "windows.h"

#include "handlers.h"
#include "harts.h"
#include "memory.h"
#include "page_table.h"

bool window_is_valid(struct window window) {
    return window.virtual_page < VIRTUAL_PAGE_COUNT && permission_is_valid(window.permission) &&
           region_has(memory_usable(), window.physical_page);
}

static struct window *find(const struct enclave *enclave, uint64_t virtual_page) {
    struct window *windows = enclave_windows(enclave);
    for (uint64_t index = 0; index < enclave->window_count; index++)
        if (windows[index].virtual_page == virtual_page)
            return &windows[index];
    return NULL;
}

/* An open window is always in a table of the enclave's own, so this never writes a shared one. */
static void shut(const struct enclave *enclave, uint64_t virtual_page) {
    if (page_table_get(enclave, virtual_page))
        hardware_store(page_table_find(enclave->top_table, virtual_page), 0);
}

void windows_shut_all(const struct enclave *enclave) {
    for (uint64_t index = 0; index < enclave->window_count; index++)
        shut(enclave, enclave_windows(enclave)[index].virtual_page);
}

void windows_put(struct enclave *enclave, struct window window) {
    struct window *windows = enclave_windows(enclave);
    struct window *old = find(enclave, window.virtual_page);
    if (old) {
        shut(enclave, window.virtual_page);
        *old = windows[--enclave->window_count];
    }
    if (window.permission)
        windows[enclave->window_count++] = window;
}

static bool holds(const struct enclave *enclave, uint64_t page) {
    return enclave && (region_has(enclave->data, page) || region_has(enclave->tables, page));
}

enum status windows_open(struct enclave *enclave, uint64_t virtual_page) {
    const struct window *window = find(enclave, virtual_page);
    if (!window || page_table_get(enclave, virtual_page))
        return STATUS_FAULT;
    /* The PMP admits these pages at any address, so the enclave's output would overwrite them. */
    if (holds(enclave, window->physical_page) || holds(enclave->root, window->physical_page))
        return STATUS_FAULT;
    if (!page_table_has_room(enclave, virtual_page))
        return STATUS_NO_MEMORY;

    page_table_set(enclave, virtual_page, pte_leaf(window->physical_page, window->permission));
    return STATUS_OK;
}

enum status handle_map(struct frame *frame) {
    const uint64_t *arguments = call_arguments(frame);
    struct enclave *enclave = enclave_if_active(arguments[0]);
    const struct window window = {arguments[1], arguments[2], arguments[3]};
    if (!enclave || harts_run(enclave) || !window_is_valid(window))
        return STATUS_REFUSED;
    if (page_table_get(enclave, window.virtual_page) & PTE_PRIVATE)
        return STATUS_REFUSED;
    if (window.permission && enclave->window_count == MAX_WINDOWS &&
        !find(enclave, window.virtual_page))
        return STATUS_NO_MEMORY;

    windows_put(enclave, window);
    return STATUS_OK;
}
