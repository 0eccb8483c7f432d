/* One step from JSON. */
#include "trace/values.h"

/* The keys of a step are the arguments, and then these. `right` has those up to "expect". */
enum { KEY_EXPECT = ARGUMENT_COUNT, KEY_OP, KEY_SIDE, KEY_RIGHT, KEY_ENDS, KEY_HART, KEY_RAW };
enum { KEY_COUNT = KEY_RAW + RAW_KEY_COUNT };

static bool read_sorted(Member member, int sort, const Trace *trace, uint32_t *number) {
    const uint32_t most[] = {[ID] = trace->any_id ? UINT32_MAX : MAX_ID,
                             [ADDRESS] = trace->size.virtual_pages - 1,
                             [PAGE] = trace->size.physical_pages - 1,
                             [REGISTER] = trace->size.registers - 1,
                             [WORD] = UINT32_MAX};
    *number = 0;
    return sort == PERMISSION ? read_permission(member, number)
                              : read_word(member, 0, most[sort], number);
}

/* Reads an object whose first `required` keys are numbers of the given sorts. */
static bool read_row(Member row, const char *const *keys, size_t count, const int *sorts,
                     size_t required, const Trace *trace, uint32_t *numbers, Member *members) {
    bool ok = read_members(row, keys, count, members);
    for (size_t i = 0; ok && i < required; i++)
        ok = require_member(&members[i], keys[i], key_line(row.key)) &&
             read_sorted(members[i], sorts[i], trace, &numbers[i]);
    return ok;
}

static bool read_map(Member list, size_t length, Trace *trace, Action *action) {
    static const char *const keys[] = {"va", "pa", "perm", "private"};
    Mapping *map = arena_take(&trace->arena, length * sizeof *map);
    bool seen[TAPC_MAX_VIRTUAL_PAGES] = {0};
    for (size_t i = 0; i < length; i++) {
        Member members[LENGTH(keys)];
        uint32_t numbers[3];
        bool private = false;
        if (!read_row(item_of(list, i), keys, LENGTH(keys), (int[]){ADDRESS, PAGE, PERMISSION}, 3,
                      trace, numbers, members) ||
            !read_flag(members[3], &private))
            return false;
        if (seen[numbers[0]])
            return failed("address %u is mapped twice", numbers[0]) || failed_at(members[0]);
        seen[numbers[0]] = true;
        map[i] = (Mapping){numbers[0], numbers[1], numbers[2], private};
    }
    action->map = map;
    action->map_count = (uint32_t)length;
    return true;
}

/* `pages` is a set, so a repeat changes nothing. Two words for one page are a mistake. */
static bool read_pages(Member list, size_t length, bool with_words, Trace *trace, Action *action) {
    static const char *const keys[] = {"pa", "value"};
    uint32_t pages[TAPC_MAX_PHYSICAL_PAGES], words[TAPC_MAX_PHYSICAL_PAGES], count = 0;
    bool seen[TAPC_MAX_PHYSICAL_PAGES] = {0};
    for (size_t i = 0; i < length; i++) {
        Member members[LENGTH(keys)];
        uint32_t numbers[2] = {0};
        if (!(with_words ? read_row(item_of(list, i), keys, 2, (int[]){PAGE, WORD}, 2, trace,
                                    numbers, members)
                         : read_sorted(item_of(list, i), PAGE, trace, numbers)))
            return false;
        if (seen[numbers[0]] && with_words)
            return failed("page %u is written twice", numbers[0]) || failed_at(list);
        if (seen[numbers[0]])
            continue;
        seen[numbers[0]] = true;
        pages[count] = numbers[0];
        words[count++] = numbers[1];
    }
    action->page_count = count;
    action->pages = arena_copy(&trace->arena, pages, count * sizeof *pages);
    action->arg_count = with_words ? count : 0;
    action->args = arena_copy(&trace->arena, words, action->arg_count * sizeof *words);
    return true;
}

static bool read_args(Member list, size_t length, Trace *trace, Action *action) {
    uint32_t *args = arena_take(&trace->arena, length * sizeof *args);
    action->args = args;
    action->arg_count = (uint32_t)length;
    for (size_t i = 0; i < length; i++)
        if (!read_sorted(item_of(list, i), WORD, trace, &args[i]))
            return false;
    return true;
}

static bool read_argument(Member member, unsigned index, Trace *trace, Step *step, unsigned side) {
    Action *action = &step->action[side];
    const unsigned bit = 1U << index;
    size_t length;
    if (!(arguments_of(step) & bit))
        return failed("%s takes no such key", name_of(step)) || failed_at(member);
    if (arguments[index].sort)
        return read_sorted(member, arguments[index].sort, trace, argument_of(action, index));
    if (!read_list(member, bit == TAKES_ARGS ? trace->size.registers : MAX_PIECE_VALUES, &length))
        return false;
    if (bit == TAKES_ARGS)
        return read_args(member, length, trace, action);
    return bit == TAKES_MAP ? read_map(member, length, trace, action)
                            : read_pages(member, length, bit == TAKES_MEMORY, trace, action);
}

static bool read_expectation(Member member, Trace *trace, const Expectation **expect) {
    static const char *const keys[] = {"status", "value", "digest"};
    Member members[LENGTH(keys)];
    Expectation read = {0};
    if (!read_members(member, keys, LENGTH(keys), members) ||
        !read_name(members[0], status_names, STATUS_COUNT, &read.result.status) ||
        !read_word(members[1], 0, UINT32_MAX, &read.result.value) ||
        !read_digest(members[2], &read.result))
        return false;
    for (unsigned i = 0; i < LENGTH(keys); i++)
        read.has |= members[i].value ? 1U << i : 0;
    *expect = read.has ? arena_copy(&trace->arena, &read, sizeof read) : NULL;
    return true;
}

static bool read_side(const Member *members, unsigned side, Trace *trace, Step *step) {
    for (unsigned i = 0; i < ARGUMENT_COUNT; i++)
        if (members[i].value && !read_argument(members[i], i, trace, step, side))
            return false;
    return !members[KEY_EXPECT].value ||
           read_expectation(members[KEY_EXPECT], trace, &step->expect[side]);
}

static bool read_op(const Member *members, size_t line, Trace *trace, Step *step) {
    const char *names[OP_COUNT + RAW_KIND_COUNT], *name = "";
    for (unsigned i = 0; i < LENGTH(names); i++)
        names[i] = i < OP_COUNT ? action_kinds[i].name : raw_forms[i - OP_COUNT].name;
    if (!require_member(&members[KEY_OP], "op", line) || !read_string(members[KEY_OP], &name))
        return false;
    const int found = find_name(name, names, LENGTH(names), "action");
    if (found < 0)
        return failed_in("line %zu", key_line(members[KEY_OP].key));
    const RawKind kind = found < OP_COUNT ? RAW_CHANGED : (RawKind)(found - OP_COUNT);
    const unsigned op = found < OP_COUNT ? (unsigned)found : raw_forms[kind].op;
    const bool names_enclave = members[__builtin_ctz(TAKES_ENCLAVE)].value;
    step->action[LEFT].op = op == TAPC_MAP && names_enclave ? TAPC_MAP_ENCLAVE : op;
    if (!read_raw(kind, &members[KEY_RAW], line, trace, step))
        return false;
    if (!reaches_monitor(op) && trace->property == SCENARIO)
        return failed("line %zu: %s is a step of a pair, and the trace has no \"property\"", line,
                      names[op]);
    each_bit (i, arguments_of(step) & ~(unsigned)(kind == RAW_CALL ? TAKES_VALUE : TAKES_ARGS))
        if (!require_member(&members[i], arguments[i].key, line))
            return false;
    return true;
}

bool read_step(Json *json, size_t line, Trace *trace, Step *step) {
    const char *keys[KEY_COUNT] = {[KEY_EXPECT] = "expect", "op", "side", "right", "ends", "hart"};
    for (unsigned i = 0; i < ARGUMENT_COUNT; i++)
        keys[i] = arguments[i].key;
    memcpy(&keys[KEY_RAW], raw_keys, sizeof raw_keys);
    Member members[KEY_COUNT], right[KEY_COUNT];
    *step = (Step){.sides = sides_of(trace)};
    if (!json_object_is_type(json, json_type_object))
        return failed("line %zu: a step must be an object", line);
    if (!read_members((Member){"", json}, keys, KEY_COUNT, members) ||
        !read_op(members, line, trace, step) ||
        !read_name(members[KEY_SIDE], side_names, LENGTH(side_names), &step->sides) ||
        !read_flag(members[KEY_ENDS], &step->ends) || !read_side(members, LEFT, trace, step))
        return false;
    uint32_t hart = is_raw(step->raw, RAW_START_HART) || is_raw(step->raw, RAW_STOP_HART);
    if (!read_word(members[KEY_HART], hart, !is_raw(step->raw, RAW_RACE), &hart))
        return false;
    step->hart = (uint8_t)hart;
    step->action[RIGHT] = step->action[LEFT];
    step->expect[RIGHT] = step->expect[LEFT];

    const Member two_sided = members[members[KEY_SIDE].value ? KEY_SIDE : KEY_RIGHT];
    if (two_sided.value && trace->property == SCENARIO)
        return failed("only a pair has sides, and the trace has no \"property\"") ||
               failed_at(two_sided);
    if (!members[KEY_RIGHT].value)
        return true;
    if (step->sides != ON_BOTH)
        return failed("only a step for both sides has this key") || failed_at(members[KEY_RIGHT]);
    return read_members(members[KEY_RIGHT], keys, KEY_EXPECT + 1, right) &&
           read_side(right, RIGHT, trace, step);
}
