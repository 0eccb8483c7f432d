/* Drawing what to change in a call. */
#include "fuzz/hostile.h"

void add_change(Raw *raw, const char *field, uint64_t item, Operand to) {
    Change *change = &raw->changes[raw->change_count];
    each_change (other, raw)
        if (other->item == item && strcmp(other->field, field) == 0)
            return;
    snprintf(change->field, sizeof change->field, "%s", field);
    change->item = item;
    change->to = to;
    raw->change_count++;
}

void add_bad_value(Raw *raw, const Aim *aim, const BadValue *value) {
    add_change(raw, aim->field->name, aim->item, value->to);
    if (value->with_length)
        add_change(raw, length_field(aim->function, aim->field)->name, aim->item, value->length);
}

bool has_counted_list(const struct tapc_function *function) {
    return count_fields(function->item) && field_of_kind(function, TAPC_COUNT);
}

uint32_t most_items(const struct tapc_function *function) {
    const size_t room = TAPC_MAX_REQUEST_WORDS - count_fields(function->request);
    return (uint32_t)LESSER(room / GREATER(count_fields(function->item), 1U), (size_t)MOST_ITEMS);
}

uint32_t items_in(const Generator *g, const Action *call) {
    const uint32_t last =
        call->op < TAPC_OP_COUNT ? hardware_of(g->runner)->item_counts[call->op] : 0;
    return call->map_count ? call->map_count : GREATER(last, 1U);
}

Operand draw_place(Generator *g, const Machine *m) {
    static const struct tapc_field address = {"at", TAPC_ADDRESS, sizeof(uint64_t)};
    const Aim aim = {&(struct tapc_function){0}, &address, &(Action){0}, .is_access = true};
    return draw_bad_value(g, m, &aim).to;
}

Operand draw_flip(Generator *g) {
    return (Operand){FROM_FLIPPED, 0, UINT64_C(1) << below(g, chance(g, 60) ? 32 : 64)};
}

Aim draw_aim(Generator *g, const struct tapc_function *function, const Action *call,
             uint32_t item_count) {
    const uint32_t total = (uint32_t)field_index(function, NULL);
    Aim aim = {function, total ? field_at(function, below(g, total)) : NULL, call, 0, item_count};
    if (aim.field && is_item_field(function, aim.field))
        aim.item = 1 + below(g, GREATER(item_count, 1U));
    return aim;
}

static void draw_list_length(Generator *g, const struct tapc_function *function, Raw *raw) {
    raw->has_items = true;
    raw->items = chance(g, 90) ? below(g, 5) : 1 + below(g, most_items(function));
}

/* Two items that have traded a value are each as valid as before. */
static void trade_back(Raw *raw, const Aim *aim, Operand to) {
    add_change(raw, aim->field->name, to.index + 1ULL,
               (Operand){FROM_ITEM, (uint32_t)aim->item - 1});
}

void draw_changes(Generator *g, const Machine *m, const struct tapc_function *function,
                  const Action *call, Raw *raw) {
    if (has_counted_list(function) && chance(g, call->map_count ? 15 : 60))
        draw_list_length(g, function, raw);
    if (field_of_kind(function, TAPC_INPUT) && chance(g, 10))
        add_change(raw, INPUT_FIELD, 1 + below(g, USUAL_INPUT_BYTES / 8), draw_flip(g));
    const uint32_t items = raw->has_items ? raw->items : items_in(g, call);
    for (unsigned wanted = !changes_call(raw) + chance(g, changes_call(raw) ? 70 : 20); wanted--;) {
        Aim aim = draw_aim(g, function, call, items);
        if (aim.field && is_plain(aim.field->kind) && chance(g, 40))
            aim = draw_aim(g, function, call, items);
        if (!aim.field)
            return;
        const BadValue value = draw_bad_value(g, m, &aim);
        add_bad_value(raw, &aim, &value);
        if (value.to.base == FROM_ITEM && !value.to.offset && chance(g, 40))
            trade_back(raw, &aim, value.to);
        if ((aim.field = length_field(function, aim.field)) && chance(g, 20)) {
            add_change(raw, aim.field->name, aim.item, draw_bad_value(g, m, &aim).to);
        }
    }
}

/* Nothing is known of its arguments, so each may be of any kind. */
void draw_unknown_arguments(Generator *g, const Machine *m, Raw *raw) {
    static const char *const names[] = {"a0", "a1", "a2"};
    for (size_t i = 0; i < LENGTH(names) && chance(g, 60); i++) {
        const struct tapc_field list[] = {{names[i], (enum tapc_kind)below(g, TAPC_COUNT)}, {0}};
        const Aim aim = {&(struct tapc_function){0}, list, &(Action){0}};
        add_change(raw, names[i], 0, draw_bad_value(g, m, &aim).to);
    }
}
