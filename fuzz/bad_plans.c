/* What can be wrong with an action besides its arguments: the order of its calls, and its tables.
 */
#include "fuzz/hostile.h"

enum { TABLE_LEVELS = 3 };

const Plan *plan_for(const Generator *g, unsigned op) {
    return &hardware_of(g->runner)->plans[op];
}

Raw raw_for_call(const struct tapc_abi *abi, unsigned op, const struct tapc_function *function,
                 uint32_t turn) {
    const bool needs_name = op == TAPC_NO_ACTION || function != function_for(abi, op);
    Raw raw =
        raw_named(op == TAPC_NO_ACTION ? RAW_CALL : RAW_CHANGED, needs_name ? function->name : "");
    if (turn)
        add_change(&raw, TURN_FIELD, 0, (Operand){FROM_ZERO, 0, turn});
    return raw;
}

static const struct {
    uint64_t skip, repeat, stop;
} variations[] = {
    {.skip = 1}, {.skip = MOST_ITEMS}, {.repeat = 1}, {.stop = 1}, {.skip = 1, .stop = 3}};

/* After these come the delays. */
size_t count_variations(const Generator *g, unsigned op) {
    const size_t calls = plan_for(g, op)->calls;
    return calls > 1 ? LENGTH(variations) + calls - 1 : 0;
}

static void add_number(Raw *raw, const char *field, uint64_t number) {
    if (number)
        add_change(raw, field, 0, (Operand){FROM_ZERO, 0, number});
}

void add_variation(Raw *raw, size_t number) {
    if (number >= LENGTH(variations)) {
        add_number(raw, DELAY_FIELD, number + 1 - LENGTH(variations));
        return;
    }
    add_number(raw, SKIP_FIELD, variations[number].skip);
    add_number(raw, REPEAT_FIELD, variations[number].repeat);
    add_number(raw, STOP_FIELD, variations[number].stop);
}

static void add(TableChanges *changes, const char *field, uint64_t item, Operand to) {
    if (changes->count == LENGTH(changes->at))
        return;
    Change *change = &changes->at[changes->count++];
    *change = (Change){.item = item, .to = to};
    snprintf(change->field, sizeof change->field, "%s", field);
}

/* Another enclave's memory and the OS's. */
static void add_in_others(Generator *g, const Machine *m, const Action *launch,
                          TableChanges *changes, const char *field, uint64_t item) {
    const Page of_enclave = PICK(pa, g, g->pages, in_range(ID, get(m->owner, pa)));
    const Page of_os = PICK(pa, g, g->pages, owns(m, OS, pa) && !lists_page(launch, pa));
    const Page pages[] = {of_enclave, of_os};
    for (size_t i = 0; i < LENGTH(pages); i++)
        if (pages[i] != NONE)
            add(changes, field, item, (Operand){FROM_PAGE, pages[i]});
}

/* Besides, the monitor's memory, and the frames before and after the right one. */
static void add_leaves(Generator *g, const Machine *m, const Action *launch, TableChanges *changes,
                       const char *field, uint64_t item) {
    add_in_others(g, m, launch, changes, field, item);
    add(changes, field, item, (Operand){FROM_MONITOR});
    add(changes, field, item, (Operand){FROM_VALID, 0, -FRAME_BYTES});
    add(changes, field, item, (Operand){FROM_VALID, 0, FRAME_BYTES});
}

/* No entry points to the first table. A supervisor can add what leaves it likes, once it runs. */
void list_table_changes(Generator *g, const Machine *m, const Action *launch,
                        TableChanges *changes) {
    const struct tapc_abi *abi = hardware_of(g->runner)->abi;
    changes->count = 0;
    for (uint32_t table = 2; table <= abi->header_frames; table++) {
        add(changes, TABLE_FIELD, table, (Operand){FROM_SPARE, launch->enclave});
        add_in_others(g, m, launch, changes, TABLE_FIELD, table);
    }
    if (!writes_tables(abi))
        return;
    for (uint32_t page = 1; page <= launch->map_count; page++)
        add_leaves(g, m, launch, changes, LEAF_FIELD, page);
    if (is_supervisor(abi))
        return;
    if (abi->shared_address)
        add_leaves(g, m, launch, changes, SHARED_LEAF_FIELD, 0);
    for (uint32_t level = 1; level <= TABLE_LEVELS; level++)
        add_leaves(g, m, launch, changes, EXTRA_LEAF_FIELD, level);
}

Raw draw_changed_call(Generator *g, const Machine *m, const Action *action) {
    static TableChanges tables;
    const struct tapc_abi *abi = hardware_of(g->runner)->abi;
    const Plan *plan = plan_for(g, action->op);
    const PlannedCall *call = &plan->at[plan->count > 1 ? below(g, (uint32_t)plan->count) : 0];
    const uint32_t turn = call->turns > 1 ? below(g, call->turns) : 0;
    Raw raw = raw_for_call(abi, action->op, call->function, turn);
    if (plan->calls > 1 && chance(g, 15)) {
        add_variation(&raw, below(g, (uint32_t)count_variations(g, action->op)));
    } else if (action->op == TAPC_LAUNCH && abi->tables == TAPC_BY_OS && !*raw.name &&
               chance(g, 15)) {
        list_table_changes(g, m, action, &tables);
        const Change *change = &tables.at[below(g, (uint32_t)GREATER(tables.count, 1U))];
        if (tables.count)
            add_change(&raw, change->field, change->item, change->to);
    } else {
        draw_changes(g, m, call->function, action, &raw);
    }
    return raw;
}
