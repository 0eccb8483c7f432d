/* The part of a step that only firmware takes, from JSON. */
#include "trace/values.h"

const char *const raw_keys[RAW_KEY_COUNT] = {"with",  "at", "function", "state",
                                             "items", "pc", "after"};

static bool read_operand(Member member, const Trace *trace, Operand *operand) {
    const bool is_number = json_object_is_type(member.value, json_type_int);
    if (!is_number && !json_object_is_type(member.value, json_type_string))
        return failed("must be a number, or a string such as \"page 3 + 8\"") || failed_at(member);
    return parse_operand(json_object_get_string(member.value), &trace->size, operand) ||
           failed_at(member);
}

static bool read_change(Member member, const Trace *trace, Raw *raw) {
    if (raw->change_count == MAX_CHANGES)
        return failed("a call may have %d changes", MAX_CHANGES) || failed_at(member);
    Change *change = &raw->changes[raw->change_count++];
    if (!parse_field(key_name(member.key), change))
        return failed_at(member);
    for (const Change *other = raw->changes; other < change; other++)
        if (other->item == change->item && strcmp(other->field, change->field) == 0)
            return failed("the key is repeated") || failed_at(member);
    return read_operand(member, trace, &change->to);
}

static bool read_changes(Member with, const Trace *trace, Raw *raw) {
    if (!json_object_is_type(with.value, json_type_object))
        return failed("must be an object") || failed_at(with);
    json_object_object_foreach (with.value, label, value)
        if (value && !read_change((Member){label, value}, trace, raw))
            return false;
    return true;
}

/* A function may be given by its number. */
static bool read_raw_name(Member member, Raw *raw) {
    const char *name = json_object_get_string(member.value);
    if (!json_object_is_type(member.value, json_type_int) && !read_string(member, &name))
        return false;
    if (!*name || strlen(name) >= sizeof raw->name)
        return failed("must have 1 to %zu bytes", sizeof raw->name - 1) || failed_at(member);
    memcpy(raw->name, name, strlen(name));
    return true;
}

static bool is_call(unsigned op) {
    return op <= TAPC_SNAPSHOT && op != TAPC_MAP && op != TAPC_PEEK && op != TAPC_POKE;
}

static bool read_items(Member member, Raw *raw) {
    raw->has_items = true;
    return read_word(member, 0, MOST_ITEMS, &raw->items);
}

static bool read_key(unsigned key, Member member, const Trace *trace, Raw *raw) {
    return key == KEY_WITH    ? read_changes(member, trace, raw)
           : key == KEY_ITEMS ? read_items(member, raw)
           : key == KEY_PC    ? read_number(member, 1, UINT32_MAX, &raw->pc)
           : key == KEY_AFTER ? read_number(member, 1, UINT32_MAX, &raw->after)
           : key == KEY_AT    ? read_operand(member, trace, &raw->at)
                              : read_raw_name(member, raw);
}

bool read_raw(RawKind kind, const Member *members, size_t line, Trace *trace, Step *step) {
    const RawForm *form = &raw_forms[kind];
    const char *op = form->name ? form->name : action_kinds[op_of(step)].name;
    const bool calls = kind == RAW_CALL || (!form->name && is_call(op_of(step)));
    Raw raw = {kind};
    const bool takes[RAW_KEY_COUNT] = {[KEY_WITH] = calls,
                                       [KEY_ITEMS] = calls,
                                       [KEY_PC] = kind == RAW_RACE,
                                       [KEY_AFTER] =
                                           kind == RAW_RACE || (calls && kind == RAW_CHANGED),
                                       [KEY_AT] = form->has_address,
                                       [KEY_FUNCTION] = calls,
                                       [KEY_STATE] = form->name_key && kind != RAW_CALL};
    for (unsigned key = 0; key < RAW_KEY_COUNT; key++) {
        const Member member = members[key];
        const bool needed = takes[key] && key >= KEY_AT && key <= KEY_STATE && kind != RAW_CHANGED;
        if (!takes[key] && member.value)
            return failed("%s takes no such key", op) || failed_at(member);
        if (needed && !require_member(&member, raw_keys[key], line))
            return false;
        if (member.value && !read_key(key, member, trace, &raw))
            return false;
    }
    if (raw.pc && !require_member(&members[KEY_AFTER], raw_keys[KEY_AFTER], line))
        return false;
    if (kind == RAW_CHANGED && raw.after && raw.change_count != 1)
        return failed("needs a \"with\" that changes one field") || failed_at(members[KEY_AFTER]);
    if (kind != RAW_CHANGED || changes_call(&raw))
        step->raw = arena_copy(&trace->arena, &raw, sizeof raw);
    return true;
}

bool check_races(const Trace *trace) {
    for (size_t i = 0; i < trace->count; i++) {
        const Step *step = &trace->steps[i];
        if (needs_harts(step) && trace->property != SCENARIO)
            return failed("step %zu: only a trace with no \"property\" has two harts", i + 1);
        if (is_raw(step->raw, RAW_RACE) &&
            (i + 2 >= trace->count || step[1].hart == step[2].hart ||
             is_raw(step[1].raw, RAW_RACE) || is_raw(step[2].raw, RAW_RACE)))
            return failed("step %zu: a race is followed by two steps, one on each hart", i + 1);
        if (is_raw(step->raw, RAW_RACE) &&
            (step->expect[LEFT] || step[1].expect[LEFT] || step[2].expect[LEFT]))
            return failed("step %zu: a race may go either way, so its steps have no \"expect\"",
                          i + 1);
    }
    return true;
}
