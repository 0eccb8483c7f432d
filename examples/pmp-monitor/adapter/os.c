#include "os.h"

#include <string.h>

#include "../firmware/hardware.h"
#include "../sim/ram.h"
#include "word.h"

#define BUFFER page_address(BUFFER_PAGE)

/* One table region is always spare, so that a call on a bad slot is bad in no other way. */
static uint64_t slot_tables[TAPC_MAX_ENCLAVES], spare_tables;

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
    hart.pc = page_address(virtual_page_of(READABLE_BANK, 0));

    spare_tables = FIRST_MODEL_PAGE + machine_size.physical_pages;
    for (uint64_t slot = 0; slot < machine_size.enclaves; slot++)
        slot_tables[slot] = spare_tables + (slot + 1) * TABLE_FRAMES;
}

static uint64_t registers[REGISTER_COUNT]; /* As the driver sees them. */

static enum tapc_status call(struct tapc_site *site, const struct tapc_function *function,
                             const uint64_t *values, const uint64_t *request, size_t words) {
    uint64_t arguments[CALL_ARGUMENT_COUNT] = {0};
    for (size_t i = 0; function->arguments && function->arguments[i].name; i++)
        arguments[i] = function->arguments[i].kind == TAPC_REQUEST ? BUFFER : values[i];
    if (words)
        memcpy(ram_writable(BUFFER, words * sizeof *request), request, words * sizeof *request);
    const enum status status = board_ecall(function->number, arguments);
    memcpy(registers, hart.registers, sizeof registers);
    return (enum tapc_status)status;
}

/* From the action's lowest page to its highest. */
static struct tapc_region span_of_pages(const struct tapc_action *action, uint64_t origin) {
    uint32_t lowest = UINT32_MAX, end = 0;
    for (uint32_t index = 0; index < action->page_count; index++) {
        const uint32_t page = action->pages[index];
        lowest = page < lowest ? page : lowest;
        end = page >= end ? page + 1 : end;
    }
    lowest = end ? lowest : 0;
    return (struct tapc_region){page_address(origin + lowest), page_address(end - lowest)};
}

/* Takes the model's page 0 to be `origin`. */
static enum status drive(const struct tapc_action *action, uint64_t origin,
                         struct tapc_result *result) {
    const bool frees = action->op == TAPC_DESTROY && action->enclave < machine_size.enclaves;
    uint64_t inputs[REGISTER_COUNT] = {0};
    for (uint32_t reg = 0; reg < action->arg_count && reg < machine_size.registers; reg++)
        register_put(inputs, reg, action->args[reg]);
    /* This OS would like to choose where the enclave's faults go. */
    registers[REGISTER_TP] = page_address(virtual_page_of(READABLE_BANK, 0));
    struct tapc_site site = {
        .id = action->enclave,
        .parent = action->parent,
        .first_page = page_address(origin),
        .region = span_of_pages(action, origin),
        .spare = {page_address(frees ? slot_tables[action->enclave] : spare_tables),
                  page_address(TABLE_FRAMES)},
        .inputs = inputs,
        .registers = registers,
        .call = call,
    };
    return (enum status)tapc_driver.act(&site, action, result);
}

enum status os_call(const struct tapc_action *action, struct tapc_result *result) {
    const bool creates = action->op == TAPC_LAUNCH || action->op == TAPC_CLONE;
    /* The calls have no way to name pages with a hole in them. */
    if (creates && span_of_pages(action, 0).bytes != page_address(action->page_count))
        return STATUS_REFUSED;
    /*
     * No action can name the monitor's memory, because the model has none. So this OS is hostile:
     * it first makes the call with the pages moved into the monitor. A sound monitor refuses and
     * changes nothing. If it accepts, that stands, and tapc sees the wrong pages change hands.
     */
    const enum status status =
        action->page_count && drive(action, BOARD_FIRST_PAGE, result) == STATUS_OK
            ? STATUS_OK
            : drive(action, FIRST_MODEL_PAGE, result);
    if (creates && status == STATUS_OK && action->enclave < machine_size.enclaves) {
        const uint64_t unused = slot_tables[action->enclave];
        slot_tables[action->enclave] = spare_tables;
        spare_tables = unused;
    }
    return status;
}

enum status os_map(const struct tapc_action *action) {
    /* Nothing runs between this fence and the writes, and an enclave is stopped by it. */
    if (!hart_fence())
        return STATUS_REFUSED;
    const uint64_t flags =
        permission_in(bank_for(action->perm), action->perm) * PTE_R | PTE_V | PTE_A | PTE_D;
    for (enum bank bank = 0; bank < BANK_COUNT; bank++) {
        const bool mapped = action->perm && bank == bank_for(action->perm);
        hardware_store(pte_address(os_leaf_table(bank), action->va, 0),
                       mapped ? pte_make(FIRST_MODEL_PAGE + action->pa, flags) : 0);
    }
    return STATUS_OK;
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
