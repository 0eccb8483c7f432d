/* Launch: checks the OS's request, builds the page tables and measures the image. */
#include "handlers.h"
#include "memory.h"
#include "page_table.h"
#include "windows.h"

struct launch {
    struct launch_request request;
    uint64_t mappings; /* Their address, in the OS's memory. */
};

static struct mapping mapping_at(const struct launch *launch, uint64_t index) {
    struct mapping mapping;
    hardware_read(&mapping, launch->mappings + index * sizeof mapping, sizeof mapping);
    return mapping;
}

static struct window as_window(struct mapping mapping) {
    return (struct window){mapping.virtual_page, mapping.physical_page, mapping.permission};
}

static bool read_request(struct launch *launch, uint64_t address) {
    struct launch_request *request = &launch->request;
    if (!memory_os_holds(address, 1, sizeof *request))
        return false;
    hardware_read(request, address, sizeof *request);
    launch->mappings = address + sizeof *request;
    if (!memory_os_holds(launch->mappings, request->mapping_count, sizeof(struct mapping)))
        return false;
    /* Building the tables must not rewrite mappings that were checked and are yet to be used. */
    const uint64_t last = launch->mappings + request->mapping_count * sizeof(struct mapping) - 1;
    const uint64_t first_page = address >> PAGE_SHIFT;
    const struct region source = {first_page, (last >> PAGE_SHIFT) - first_page + 1};
    return !regions_overlap(source, request->tables);
}

static bool mapping_is_valid(struct mapping mapping, struct region data) {
    if (!mapping.is_private)
        return window_is_valid(as_window(mapping));
    return mapping.is_private == 1 && mapping.virtual_page < VIRTUAL_PAGE_COUNT &&
           mapping.permission && permission_is_valid(mapping.permission) &&
           region_has(data, mapping.physical_page);
}

/* What the mappings so far add up to. */
struct survey {
    uint64_t lowest_allowed, last_private;
    uint64_t windows, tables;
    bool has_entry;
    struct page_set *seen; /* At first it has no page of the enclave's. */
};

static struct survey begin_survey(struct page_set *seen) {
    return (struct survey){.seen = seen, .last_private = UINT64_MAX, .tables = 1};
}

/* Rising order rules out repeated addresses, and gives each image one measurement. */
static bool admit(struct survey *survey, const struct launch *launch, struct mapping mapping) {
    if (!mapping_is_valid(mapping, launch->request.data) ||
        mapping.virtual_page < survey->lowest_allowed)
        return false;
    survey->lowest_allowed = mapping.virtual_page + 1;
    if (!mapping.is_private) {
        survey->windows += mapping.permission != 0;
        return true;
    }
    /* Aliases would let one image behave in two ways under one measurement. */
    if (page_set_has(survey->seen, mapping.physical_page))
        return false;
    page_set_put(survey->seen, mapping.physical_page, true);
    for (int level = 1; level < TABLE_LEVELS; level++)
        survey->tables += (mapping.virtual_page ^ survey->last_private) > superpage_mask(level);
    survey->last_private = mapping.virtual_page;
    if (mapping.virtual_page == launch->request.entry >> PAGE_SHIFT)
        survey->has_entry = mapping.permission & PERMIT_EXECUTE;
    return true;
}

static bool has_room(const struct survey *survey, const struct launch *launch) {
    return survey->windows <= MAX_WINDOWS && survey->tables <= launch->request.tables.count;
}

static enum status check_mappings(const struct launch *launch) {
    static struct page_set seen;
    page_set_fill(&seen, launch->request.data, false);
    struct survey survey = begin_survey(&seen);
    for (uint64_t index = 0; index < launch->request.mapping_count; index++)
        if (!admit(&survey, launch, mapping_at(launch, index)))
            return STATUS_REFUSED;
    if (!survey.has_entry)
        return STATUS_REFUSED;
    return has_room(&survey, launch) ? STATUS_OK : STATUS_NO_MEMORY;
}

static void add_private_page(struct enclave *enclave, struct mapping mapping) {
    static uint8_t contents[PAGE_BYTES];
    page_set_put(&monitor.mapped, mapping.physical_page, true);
    page_table_set(enclave, mapping.virtual_page,
                   pte_leaf(mapping.physical_page, mapping.permission) | PTE_PRIVATE);
    hardware_read(contents, page_address(mapping.physical_page), sizeof contents);
    hardware_hash_add(&mapping.virtual_page, sizeof mapping.virtual_page);
    hardware_hash_add(&mapping.permission, sizeof mapping.permission);
    hardware_hash_add(contents, sizeof contents);
}

/*
 * The mappings may be more than the monitor could copy, and another hart may have changed them
 * since they were checked. So each is checked again as it is used. False if one fails now.
 */
static bool build_and_measure(struct enclave *enclave, const struct launch *launch) {
    struct survey survey = begin_survey(&monitor.mapped);
    hardware_hash_begin();
    hardware_hash_add(&enclave->entry, sizeof enclave->entry);
    for (uint64_t index = 0; index < launch->request.mapping_count; index++) {
        const struct mapping mapping = mapping_at(launch, index);
        if (!admit(&survey, launch, mapping) || !has_room(&survey, launch))
            return false;
        if (mapping.is_private)
            add_private_page(enclave, mapping);
        else
            windows_put(enclave, as_window(mapping));
    }
    hardware_hash_end(enclave->measurement);
    return survey.has_entry;
}

enum status handle_launch(struct frame *frame) {
    const uint64_t *arguments = call_arguments(frame);
    struct enclave *enclave = enclave_if_vacant(arguments[0]);
    struct launch launch;
    if (!enclave || !read_request(&launch, arguments[1]))
        return STATUS_REFUSED;
    if (!memory_os_can_give(launch.request.data, launch.request.tables))
        return STATUS_REFUSED;
    const enum status status = check_mappings(&launch);
    if (status != STATUS_OK)
        return status;

    enclave->active = true;
    enclave->entry = launch.request.entry;
    enclave->saved.pc = launch.request.entry;
    memory_give(enclave, launch.request.data, launch.request.tables);
    if (build_and_measure(enclave, &launch))
        return STATUS_OK;
    memory_take_back(enclave);
    *enclave = (struct enclave){0};
    return STATUS_REFUSED;
}

enum status handle_measure(struct frame *frame) {
    const struct enclave *enclave = enclave_if_active(call_arguments(frame)[0]);
    if (!enclave)
        return STATUS_REFUSED;

    __builtin_memcpy(&frame->registers[REGISTER_A1], enclave->measurement, DIGEST_BYTES);
    return STATUS_OK;
}
