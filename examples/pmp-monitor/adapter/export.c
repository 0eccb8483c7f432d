/* Everything is read from where the monitor and the hart keep it; the adapter has no copy. */
#include "export.h"

#include <string.h>

#include "../firmware/page_table.h"
#include "layout.h"
#include "word.h"

static uint32_t id_of(const struct enclave *enclave, uint32_t if_none) {
    return enclave ? (uint32_t)(enclave - monitor.enclaves) : if_none;
}

static void export_registers(struct tapc_context *context, uint64_t pc, const uint64_t *registers) {
    context->pc = model_va(pc);
    for (uint32_t reg = 0; reg < machine_size.registers; reg++)
        context->registers[reg] = register_get(registers, reg);
}

static void export_mapping(struct tapc_context *context, uint64_t virtual_page, uint64_t page,
                           uint64_t permission) {
    const uint32_t va = model_va(page_address(virtual_page));
    context->page[va] = (uint32_t)(page - FIRST_MODEL_PAGE);
    context->perm[va] = model_perm(bank_of(virtual_page), permission);
}

static void export_bank(struct tapc_context *context, bool *is_private, uint64_t top_table,
                        enum bank bank) {
    const uint64_t leaves = page_table_find(top_table, virtual_page_of(bank, 0));
    for (uint32_t va = 0; leaves && va < machine_size.virtual_pages; va++) {
        const uint64_t pte = hardware_load(leaves + va * sizeof pte);
        if (!(pte & PTE_V))
            continue;
        export_mapping(context, virtual_page_of(bank, va), pte_page(pte), (pte & PTE_RWX) / PTE_R);
        if (is_private)
            is_private[va] = pte & PTE_PRIVATE;
    }
}

/* What the page tables say comes last and wins, because that is what the hart will follow. */
static void export_table(struct tapc_context *context, bool *is_private, uint64_t top_table,
                         const struct enclave *enclave) {
    memset(context->page, 0, machine_size.virtual_pages * sizeof *context->page);
    memset(context->perm, 0, machine_size.virtual_pages * sizeof *context->perm);
    for (uint64_t index = 0; enclave && index < enclave->window_count; index++) {
        const struct window *window = &enclave_windows(enclave)[index];
        export_mapping(context, window->virtual_page, window->physical_page, window->permission);
    }
    for (enum bank bank = 0; bank < BANK_COUNT; bank++)
        export_bank(context, is_private, top_table, bank);
}

static void export_data_region(struct tapc_state *state, uint32_t id) {
    const struct region data = monitor.enclaves[id].data;
    bool *is_free = state->enclaves[id].is_free;
    memset(is_free, 0, machine_size.physical_pages * sizeof *is_free);
    for (uint64_t page = data.first; page < region_end(data); page++) {
        const uint64_t pa = page - FIRST_MODEL_PAGE;
        if (pa >= machine_size.physical_pages)
            continue;
        is_free[pa] = !page_set_has(&monitor.mapped, page);
        if (state->owner[pa] == TAPC_NOBODY)
            state->owner[pa] = id;
    }
}

static void export_enclave(struct tapc_enclave *to, const struct enclave *from) {
    to->id = 0;
    to->entry = model_va(from->entry);
    to->children = (uint32_t)from->child_count;
    to->root = id_of(from->root, TAPC_NOBODY);
    to->active = from->active;
    to->paused = from->paused;
    to->snapshot = from->is_snapshot;
    memcpy(to->measurement, from->measurement, sizeof to->measurement);
    memset(to->is_private, 0, machine_size.virtual_pages * sizeof *to->is_private);
    export_registers(&to->saved, from->saved.pc, from->saved.registers);
    export_table(&to->saved, to->is_private, from->top_table, from);
}

/* A taken page that no enclave's region then claims stays nobody's, which breaks an invariant. */
static uint32_t owner_before_claims(uint64_t page) {
    if (!page_set_has(&monitor.taken, page))
        return TAPC_OS;
    return page_set_has(&monitor.blocked, page) ? TAPC_BLOCKED : TAPC_NOBODY;
}

void export_state(struct tapc_state *state) {
    state->running = id_of(this_hart()->running, TAPC_OS);
    export_registers(&state->cpu, hart.pc, hart.registers);
    export_table(&state->cpu, NULL, hart.satp & PAGE_NUMBER_MASK, this_hart()->running);
    export_registers(&state->os, this_hart()->os_frame.pc, this_hart()->os_frame.registers);
    export_table(&state->os, NULL, this_hart()->os_satp & PAGE_NUMBER_MASK, NULL);
    for (uint32_t pa = 0; pa < machine_size.physical_pages; pa++) {
        state->owner[pa] = owner_before_claims(FIRST_MODEL_PAGE + pa);
        state->word[pa] = word_inspect(FIRST_MODEL_PAGE + pa);
    }
    for (uint32_t id = 0; id < machine_size.enclaves; id++) {
        export_enclave(&state->enclaves[id], &monitor.enclaves[id]);
        export_data_region(state, id);
    }
}
