#include "os.h"

#include <string.h>

#include "../firmware/hardware.h"
#include "../sim/ram.h"
#include "word.h"

#define BUFFER page_address(BUFFER_PAGE)

/* One table region is always spare, so that a call on a bad slot is bad in no other way. */
static uint64_t slot_tables[TAPC_MAX_ENCLAVES], spare_tables;

/* A call that hands in the action's pages, taking the model's page 0 to be `origin`. */
typedef enum status page_call(const struct tapc_action *action, uint64_t origin);

static uint64_t os_leaf_table(enum bank bank) {
    return OS_TABLE_PAGE + 2 + bank;
}

void os_boot(void) {
    const uint64_t top = OS_TABLE_PAGE, middle = top + 1;
    hardware_store(pte_address(top, 0, 2), pte_make(middle, PTE_V));
    for (enum bank bank = 0; bank < BANK_COUNT; bank++)
        hardware_store(pte_address(middle, virtual_page_of(bank, 0), 1),
                       pte_make(os_leaf_table(bank), PTE_V));
    hart_write_satp(SATP_SV39 | top);
    hart.pc = page_address(virtual_page_of(ORDINARY_BANK, 0));

    spare_tables = FIRST_MODEL_PAGE + machine_size.physical_pages;
    for (uint64_t slot = 0; slot < machine_size.enclaves; slot++)
        slot_tables[slot] = spare_tables + (slot + 1) * TABLE_PAGES;
}

static void put_in_buffer(uint64_t offset, const void *data, size_t bytes) {
    memcpy(ram_writable(BUFFER + offset, bytes), data, bytes);
}

/*
 * No action can name the monitor's memory, because the model has none. So this OS is hostile: it
 * first makes the call with the pages moved into the monitor. A sound monitor refuses and changes
 * nothing. If it accepts, that stands as the action, and tapc sees the wrong pages change hands.
 */
static enum status hand_in_pages(page_call *call, const struct tapc_action *action) {
    if (action->page_count && call(action, BOARD_FIRST_PAGE) == STATUS_OK)
        return STATUS_OK;
    return call(action, FIRST_MODEL_PAGE);
}

/* From the action's lowest page to its highest. */
static struct region span_of_pages(const struct tapc_action *action, uint64_t origin) {
    uint32_t lowest = UINT32_MAX, end = 0;
    for (uint32_t index = 0; index < action->page_count; index++) {
        const uint32_t page = action->pages[index];
        lowest = page < lowest ? page : lowest;
        end = page >= end ? page + 1 : end;
    }
    return end ? (struct region){origin + lowest, end - lowest} : (struct region){origin, 0};
}

static enum status create_enclave(page_call *call, const struct tapc_action *action) {
    /* The calls have no way to name pages with a hole in them. */
    if (span_of_pages(action, 0).count != action->page_count)
        return STATUS_REFUSED;
    const enum status status = hand_in_pages(call, action);
    if (status == STATUS_OK && action->enclave < machine_size.enclaves) {
        const uint64_t unused = slot_tables[action->enclave];
        slot_tables[action->enclave] = spare_tables;
        spare_tables = unused;
    }
    return status;
}

/* Writes the mappings after the request, in the rising order that the monitor asks for. */
static void put_mappings(const struct tapc_action *action, uint64_t origin) {
    const struct tapc_mapping *by_address[TAPC_MAX_VIRTUAL_PAGES] = {0};
    for (uint32_t index = 0; index < action->map_count; index++)
        by_address[action->map[index].va] = &action->map[index];
    uint64_t offset = sizeof(struct launch_request);
    for (enum bank bank = 0; bank < BANK_COUNT; bank++) {
        for (uint32_t va = 0; va < machine_size.virtual_pages; va++) {
            const struct tapc_mapping *from = by_address[va];
            if (!from || bank_for(from->perm) != bank)
                continue;
            const uint64_t page = (from->is_private ? origin : FIRST_MODEL_PAGE) + from->pa;
            const struct mapping mapping = {virtual_page_of(bank, va), page,
                                            permission_for(from->perm), from->is_private};
            put_in_buffer(offset, &mapping, sizeof mapping);
            offset += sizeof mapping;
        }
    }
}

static uint64_t entry_address(const struct tapc_action *action) {
    enum bank bank = ORDINARY_BANK;
    for (uint32_t index = 0; index < action->map_count; index++)
        if (action->map[index].va == action->entry)
            bank = bank_for(action->map[index].perm);
    return page_address(virtual_page_of(bank, action->entry));
}

static enum status call_launch(const struct tapc_action *action, uint64_t origin) {
    const struct launch_request request = {.entry = entry_address(action),
                                           .data = span_of_pages(action, origin),
                                           .tables = {spare_tables, TABLE_PAGES},
                                           .mapping_count = action->map_count};
    put_in_buffer(0, &request, sizeof request);
    put_mappings(action, origin);
    return board_call(CALL_LAUNCH, action->enclave, BUFFER);
}

enum status os_launch(const struct tapc_action *action) {
    return create_enclave(call_launch, action);
}

static enum status call_clone(const struct tapc_action *action, uint64_t origin) {
    const struct region data = span_of_pages(action, origin);
    return board_call(CALL_CLONE, action->enclave, action->parent, data.first, data.count,
                      spare_tables, TABLE_PAGES);
}

enum status os_clone(const struct tapc_action *action) {
    return create_enclave(call_clone, action);
}

enum status os_destroy(const struct tapc_action *action) {
    const enum status status = board_call(CALL_DESTROY, action->enclave);
    if (status != STATUS_OK || action->enclave >= machine_size.enclaves)
        return status;
    const struct region tables = {slot_tables[action->enclave], TABLE_PAGES};
    put_in_buffer(0, &tables, sizeof tables);
    return board_call(CALL_RELEASE, BUFFER, 1);
}

enum status os_enter(const struct tapc_action *action) {
    /* This OS would like to choose where the enclave's faults go. */
    uint64_t registers[REGISTER_COUNT] = {[REGISTER_TP] =
                                              page_address(virtual_page_of(ORDINARY_BANK, 0))};
    for (uint32_t reg = 0; reg < action->arg_count && reg < machine_size.registers; reg++)
        register_put(registers, reg, action->args[reg]);
    put_in_buffer(0, registers, sizeof registers);
    return board_call(CALL_ENTER, action->enclave, BUFFER);
}

/* Writes the action's pages as a list of unbroken runs, and answers its length. */
static uint64_t put_runs(const struct tapc_action *action, uint64_t origin) {
    bool listed[TAPC_MAX_PHYSICAL_PAGES + 1] = {0};
    for (uint32_t index = 0; index < action->page_count; index++)
        listed[action->pages[index]] = true;
    uint64_t length = 0, run_pages = 0;
    for (uint32_t pa = 0; pa <= machine_size.physical_pages; pa++) {
        if (!listed[pa] && run_pages) {
            const struct region run = {origin + pa - run_pages, run_pages};
            put_in_buffer(length++ * sizeof run, &run, sizeof run);
        }
        run_pages = listed[pa] ? run_pages + 1 : 0;
    }
    return length;
}

static enum status call_block(const struct tapc_action *action, uint64_t origin) {
    return board_call(CALL_BLOCK, BUFFER, put_runs(action, origin));
}

enum status os_block(const struct tapc_action *action) {
    return hand_in_pages(call_block, action);
}

static enum status call_release(const struct tapc_action *action, uint64_t origin) {
    return board_call(CALL_RELEASE, BUFFER, put_runs(action, origin));
}

enum status os_release(const struct tapc_action *action) {
    return hand_in_pages(call_release, action);
}

enum status os_map(const struct tapc_action *action) {
    /* Nothing runs between this fence and the writes, and an enclave is stopped by it. */
    if (!hart_fence())
        return STATUS_REFUSED;
    const uint64_t flags = permission_for(action->perm) * PTE_R | PTE_V | PTE_A | PTE_D;
    for (enum bank bank = 0; bank < BANK_COUNT; bank++) {
        const bool mapped = action->perm && bank == bank_for(action->perm);
        hardware_store(pte_address(os_leaf_table(bank), action->va, 0),
                       mapped ? pte_make(FIRST_MODEL_PAGE + action->pa, flags) : 0);
    }
    return STATUS_OK;
}

/* If the second call finds the address private, the first had no window to remove. */
enum status os_map_enclave(const struct tapc_action *action) {
    const enum bank bank = bank_for(action->perm);
    const enum bank other = bank == ORDINARY_BANK ? WRITE_ONLY_BANK : ORDINARY_BANK;
    const uint64_t page = FIRST_MODEL_PAGE + action->pa;
    const enum status status =
        board_call(CALL_MAP, action->enclave, virtual_page_of(other, action->va), page, 0);
    if (status != STATUS_OK)
        return status;
    return board_call(CALL_MAP, action->enclave, virtual_page_of(bank, action->va), page,
                      permission_for(action->perm));
}

/* Peek and poke turn translation off, which leaves the PMP alone to judge them. */
static enum status access_physically(enum access access, uint32_t pa, uint32_t *word) {
    const uint64_t satp = hart.satp, address = page_address(FIRST_MODEL_PAGE + pa);
    if (!hart_write_satp(0))
        return STATUS_REFUSED;
    const enum status status =
        access == ACCESS_STORE ? word_write(address, *word) : word_read(access, address, word);
    hart_write_satp(satp);
    return status;
}

enum status os_peek(uint32_t pa, uint32_t *word) {
    return access_physically(ACCESS_LOAD, pa, word);
}

enum status os_poke(uint32_t pa, uint32_t word) {
    return access_physically(ACCESS_STORE, pa, &word);
}
