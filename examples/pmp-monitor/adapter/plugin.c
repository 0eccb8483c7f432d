/* The tapc plug-in: performs each action on the board, as the program that is running. */
#include "export.h"
#include "os.h"
#include "word.h"

struct tapc_size machine_size;

static bool reset(const struct tapc_size *size) {
    if (size->enclaves > TAPC_MAX_ENCLAVES || size->virtual_pages > TAPC_MAX_VIRTUAL_PAGES ||
        size->physical_pages > TAPC_MAX_PHYSICAL_PAGES || size->registers > TAPC_MAX_REGISTERS)
        return false;
    machine_size = *size;
    const uint64_t end =
        FIRST_MODEL_PAGE + size->physical_pages + (uint64_t)(size->enclaves + 1) * TABLE_FRAMES;
    const struct platform platform = {.ram = {BOARD_FIRST_PAGE, end - BOARD_FIRST_PAGE},
                                      .monitor_pages = MONITOR_PAGES,
                                      .enclave_count = size->enclaves};
    if (!board_boot(&platform))
        return false;
    os_boot();
    return true;
}

static uint64_t address_in(enum bank bank, uint32_t va) {
    return page_address(virtual_page_of(bank, va));
}

static enum status store(uint32_t va, uint32_t word) {
    const enum status status = word_write(address_in(READABLE_BANK, va), word);
    return status == STATUS_FAULT ? word_write(address_in(UNREADABLE_BANK, va), word) : status;
}

static enum status fetch(uint32_t *word) {
    const uint32_t va = model_va(hart.pc);
    const enum status status = word_read(ACCESS_FETCH, address_in(READABLE_BANK, va), word);
    return status == STATUS_FAULT ? word_read(ACCESS_FETCH, address_in(UNREADABLE_BANK, va), word)
                                  : status;
}

static enum status perform(const struct tapc_action *action, struct tapc_result *result) {
    switch (action->op) {
    case TAPC_MAP:
        return os_map(action);
    case TAPC_PEEK:
        return os_peek(action->pa, &result->value);
    case TAPC_POKE:
        return os_poke(action->pa, action->value);
    case TAPC_LOAD:
        return word_read(ACCESS_LOAD, address_in(READABLE_BANK, action->va), &result->value);
    case TAPC_STORE:
        return store(action->va, action->value);
    case TAPC_FETCH:
        return fetch(&result->value);
    case TAPC_JUMP:
        hart.pc = address_in(READABLE_BANK, action->va);
        return STATUS_OK;
    case TAPC_READ_PC:
        result->value = model_va(hart.pc);
        return STATUS_OK;
    case TAPC_READ_REG:
        result->value = register_get(hart.registers, action->reg);
        return STATUS_OK;
    case TAPC_WRITE_REG:
        register_put(hart.registers, action->reg, action->value);
        return STATUS_OK;
    default:
        return os_call(action, result);
    }
}

static void act(const struct tapc_action *action, struct tapc_result *result) {
    /* Each call moves the pc on. The model's pc is a page, so the program loops within it. */
    hart.pc -= hart.pc % PAGE_BYTES;
    result->status = perform(action, result);
}

const struct tapc_monitor tapc_monitor = {
    .version = TAPC_MONITOR_VERSION,
    .name = "pmp-monitor",
    .traits = &(const struct tapc_traits){.contiguous = true},
    .reset = reset,
    .act = act,
    .export_state = export_state,
};
