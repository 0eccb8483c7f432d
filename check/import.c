#include "check/import.h"

static bool out_of_range;

static Value within(int sort, uint32_t number) {
    if (in_range(sort, number))
        return number;
    error_set("the monitor exported %s %u, and the last is %u",
              sort == PAGE      ? "page"
              : sort == ADDRESS ? "address"
                                : "permission",
              number, logic_sorts[sort].size - 1);
    out_of_range = true;
    return 0;
}

static Id id_from(uint32_t id) {
    if (id >= TAPC_OS)
        return id - TAPC_OS + ID_OS;
    return in_range(ID, id) ? id : ID_NO_SLOT;
}

static void import_enclave(Machine *m, Id e, const struct tapc_enclave *from) {
    Digest measurement;
    memcpy(&measurement, from->measurement, sizeof measurement);
    put(m->active, e, from->active);
    put(m->entry, e, within(ADDRESS, from->entry));
    define(m->page, e, va, within(PAGE, from->saved.page[va]));
    define(m->perm, e, va, within(PERMISSION, from->saved.perm[va]));
    put(m->private_set, e, set_of(ADDRESS, va, from->is_private[va]));
    put(m->saved_pc, e, within(ADDRESS, from->saved.pc));
    define(m->saved_regs, e, reg, from->saved.registers[reg]);
    put(m->paused, e, from->paused);
    put(m->snapshot, e, from->snapshot);
    put(m->children, e, from->children);
    put(m->root, e, id_from(from->root));
    put(m->free_set, e, set_of(PAGE, pa, from->is_free[pa]));
    put(m->measurement, e, measurement);
}

#define IMPORT_CONTEXT(from, to_pc, to_registers, to_page, to_perm) \
    do { \
        put(to_pc, within(ADDRESS, (from).pc)); \
        define(to_registers, reg, (from).registers[reg]); \
        define(to_page, va, within(PAGE, (from).page[va])); \
        define(to_perm, va, within(PERMISSION, (from).perm[va])); \
    } while (0)

bool import_state(Machine *m, const struct tapc_state *state) {
    out_of_range = false;
    put(m->running, id_from(state->running));
    IMPORT_CONTEXT(state->cpu, m->pc, m->registers, m->live_page, m->live_perm);
    if (!runs(m, OS))
        IMPORT_CONTEXT(state->os, m->os_pc, m->os_registers, m->os_page, m->os_perm);
    define(m->owner, pa, id_from(state->owner[pa]));
    define(m->word, pa, state->word[pa]);
    for (Id e = 0; in_range(ID, e); e++)
        import_enclave(m, e, &state->enclaves[e]);
    return !out_of_range;
}
