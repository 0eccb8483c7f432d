#include "prove/encode.h"

Machine unknown_machine(void) {
    Machine m = {0};
    for (int tag = 0; tag < FIELD_COUNT; tag++) {
        const Field *f = &fields[tag];
        *map_of(&m, (unsigned)tag) =
            logic_unknown_map(logic_new_name(f->name), tag, f->sort, f->row, f->column);
    }
    return m;
}

Machine booted_machine(void) {
    Machine m = {0};
    for (int tag = 0; tag < FIELD_COUNT; tag++)
        *map_of(&m, (unsigned)tag) =
            logic_blank_map(tag, fields[tag].sort, fields[tag].row, fields[tag].column);
    tapc_boot(&m);
    return m;
}

/* A trace can name a slot or a number past the slots, but not the OS. */
static Id unknown_id(const char *name) {
    const Id id = logic_unknown(name, ID);
    logic_assume(any_of(in_range(ID, id), eq(id, literal(ID, ID_NO_SLOT))));
    return id;
}

ModelCall unknown_call(unsigned op) {
    return (ModelCall){
        .op = op,
        .parent = unknown_id("parent"),
        .enclave = unknown_id("enclave"),
        .entry = logic_unknown("entry", ADDRESS),
        .va = logic_unknown("va", ADDRESS),
        .pa = logic_unknown("pa", PAGE),
        .reg = logic_unknown("reg", REGISTER),
        .value = logic_unknown("value", WORD),
        .perm = logic_unknown("perm", PERMISSION),
        .pages = logic_unknown_set(logic_new_name("pages"), PAGE),
        .map_private = logic_unknown_set(logic_new_name("map_private"), ADDRESS),
        .map_page =
            logic_unknown_map(logic_new_name("map_page"), LOGIC_NO_TAG, PAGE, ADDRESS, NO_SORT),
        .map_perm = logic_unknown_map(logic_new_name("map_perm"), LOGIC_NO_TAG, PERMISSION, ADDRESS,
                                      NO_SORT),
        .args = logic_unknown_map(logic_new_name("args"), LOGIC_NO_TAG, WORD, REGISTER, NO_SORT),
        .memory = logic_unknown_map(logic_new_name("memory"), LOGIC_NO_TAG, WORD, PAGE, NO_SORT),
    };
}

static void start_from(Encoding *encoding, Machine (*machine)(void), ObserverId observer) {
    const Map cache_sets =
        logic_unknown_map(logic_new_name("cache_set"), FIELD_cache_set, PAGE, PAGE, NO_SORT);
    encoding->premises = YES;
    encoding->pair.observer = observer;
    each_side (side, ON_BOTH) {
        encoding->before[side] = machine();
        if (watches_cache(observer))
            encoding->before[side].cache_set = cache_sets;
        encoding->now[side] = encoding->before[side];
        encoding->pair.side[side] =
            (Move){.before = &encoding->before[side], .now = &encoding->now[side]};
    }
}

void encode_start(Encoding *encoding, ObserverId observer) {
    start_from(encoding, unknown_machine, observer);
}

void encode_boot(Encoding *encoding, ObserverId observer) {
    start_from(encoding, booted_machine, observer);
}

void encode_calls(Encoding *encoding, unsigned op, unsigned sides) {
    encoding->pair.op = op;
    encoding->premises = YES;
    each_side (side, ON_BOTH) {
        Move *move = &encoding->pair.side[side];
        *move->now = *move->before;
        move->acted = sides >> side & 1;
        move->call = unknown_call(op);
        move->reply = (Reply){literal(STATUS, OK), blank(WORD), NO_DIGEST};
    }
}

static void keep_guards(Encoding *encoding) {
    memcpy(encoding->guards, logic.guards, sizeof logic.guards);
    encoding->guard_count = logic.guard_count;
    memset(&logic.ban, 0, sizeof logic.ban);
}

#define EVERY_FIELD ((1ULL << FIELD_COUNT) - 1)

/* The proof takes fields that a property does not watch to stay as they are at boot. */
void encode_action(Encoding *encoding, unsigned side) {
    Move *move = &encoding->pair.side[side];
    logic.ban.reads = logic.ban.writes = EVERY_FIELD & ~0ULL << PLATFORM_FIELD_COUNT;
    logic.ban.reason = "an action uses a field that belongs to the properties";
    tapc_act(move->now, &move->call, &move->reply);
    keep_guards(encoding);
}

static uint64_t fields_watched(const Encoding *encoding, PropertyId property) {
    return properties[property].watches | observers[encoding->pair.observer].watches;
}

void encode_premises(Encoding *encoding, PropertyId property) {
    logic.ban.writes = EVERY_FIELD & ~fields_watched(encoding, property);
    logic.ban.reason = "the premises write a field that their property does not watch";
    const Value status = status_of(properties[property].premises(&encoding->pair));
    keep_guards(encoding);
    encoding->premises = eq(status, literal(STATUS, OK));
}

void encode_step(Encoding *encoding, PropertyId property, unsigned op, unsigned sides) {
    encode_calls(encoding, op, sides);
    each_side (side, sides)
        encode_action(encoding, side);
    if (property != SCENARIO && properties[property].premises)
        encode_premises(encoding, property);
}

void assume_induction_hypothesis(Encoding *encoding, PropertyId property, Term *assumed) {
    /* Measurement's own obligation is about two launches, which forget what was watched. */
    const ObserverId observer = encoding->pair.observer;
    const uint64_t watched = (property == MEASUREMENT ? 0 : fields_watched(encoding, property)) |
                             (watches_cache(observer) ? FIELD_BIT(cache_set) : 0);
    const Machine boot = booted_machine();
    each_side (side, ON_BOTH) {
        for (unsigned tag = PLATFORM_FIELD_COUNT; tag < FIELD_COUNT; tag++)
            if (!(watched >> tag & 1))
                *map_of(&encoding->before[side], tag) = *map_of(&boot, tag);
        encoding->now[side] = encoding->before[side];
    }
    each_bit (index, checks_of(INVARIANTS) | checks_of(property) | checks_of_observer(observer)) {
        const Check *check = check_at((unsigned)index);
        if (check->occasion != ON_STATE)
            continue;
        logic_assume(assumed[index] = check_holds(check, &encoding->pair, LEFT));
        if (!check->obligation && property != INVARIANTS)
            logic_assume(check_holds(check, &encoding->pair, RIGHT));
    }
}

Term entry_term(const Map *map, unsigned row, unsigned column) {
    return logic_get(map, map->row ? literal(map->row, row) : LOGIC_ANY,
                     map->column ? literal(map->column, column) : LOGIC_ANY);
}

Term cell_term(const Machine *m, Cell cell) {
    if (fields[cell.field].shape == SHAPE_DIGESTS && cell.column)
        return NO_DIGEST;
    return entry_term(map_of(m, cell.field), cell.row, cell.column);
}

Term number_argument(const ModelCall *call, unsigned index) {
    const Value numbers[] = {call->parent, call->enclave, call->entry, call->va,
                             call->pa,     call->reg,     call->value, call->perm};
    return numbers[index];
}

const SourceLine *failed_guard(Z3_model model, const Encoding *encoding) {
    for (unsigned i = 0; i < encoding->guard_count; i++)
        if (!logic_evaluate(model, encoding->guards[i].passes))
            return encoding->guards[i].site;
    return NULL;
}

static void decode_start(Z3_model model, const Encoding *encoding, unsigned sides, Trace *trace) {
    const Machine boot = booted_machine();
    size_t cells = 0;
    each_cell (cell)
        cells++;
    Setting *start = arena_take(&trace->arena, 2 * cells * sizeof *start);
    trace->start = start;
    each_cell (cell) {
        const Term at_boot = cell_term(&boot, cell);
        const uint32_t usual = logic_evaluate(model, at_boot);
        each_side (side, sides) {
            const Term now = cell_term(&encoding->before[side], cell);
            const uint32_t value = now.ast == at_boot.ast ? usual : logic_evaluate(model, now);
            if (value != usual)
                start[trace->start_count++] = (Setting){side, cell, value};
        }
    }
}

static uint32_t decode_id(Z3_model model, Id id, const Trace *trace) {
    const uint32_t number = logic_evaluate(model, id);
    return number == ID_NO_SLOT ? trace->size.enclaves : number;
}

static void decode_lists(Z3_model model, const ModelCall *call, Trace *trace, Action *action) {
    const unsigned takes = action_kinds[call->op].takes, pages = logic_sorts[PAGE].size;
    uint32_t *list = arena_take(&trace->arena, pages * sizeof *list);
    uint32_t *args = arena_take(&trace->arena, (pages + logic_sorts[REGISTER].size) * sizeof *args);
    Mapping *map = arena_take(&trace->arena, logic_sorts[ADDRESS].size * sizeof *map);
    for (uint32_t pa = 0; takes & (TAKES_PAGES | TAKES_MEMORY) && pa < pages; pa++) {
        if (!logic_evaluate(model, has(call->pages, literal(PAGE, pa))))
            continue;
        list[action->page_count++] = pa;
        if (takes & TAKES_MEMORY)
            args[action->arg_count++] = logic_evaluate(model, get(call->memory, literal(PAGE, pa)));
    }
    for (uint32_t reg = 0; takes & TAKES_ARGS && reg < logic_sorts[REGISTER].size; reg++)
        args[action->arg_count++] = logic_evaluate(model, get(call->args, literal(REGISTER, reg)));
    for (uint32_t n = 0; takes & TAKES_MAP && n < logic_sorts[ADDRESS].size; n++) {
        const Address va = literal(ADDRESS, n);
        const Term pa = get(call->map_page, va), perm = get(call->map_perm, va);
        const Bool is_own = has(call->map_private, va);
        map[action->map_count++] =
            (Mapping){n, logic_evaluate(model, pa), logic_evaluate(model, perm),
                      logic_evaluate(model, is_own)};
    }
    action->pages = list;
    action->args = args;
    action->map = map;
}

Action decode_action(Z3_model model, const ModelCall *call, Trace *trace) {
    Action action = {.op = call->op};
    each_bit (i, action_kinds[call->op].takes & (TAKES_PAGES - 1U)) {
        const Value number = number_argument(call, (unsigned)i);
        *argument_of(&action, i) = arguments[i].sort == ID ? decode_id(model, number, trace)
                                                           : logic_evaluate(model, number);
    }
    decode_lists(model, call, trace, &action);
    return action;
}

void decode_trace(Z3_model model, const Encoding *encoding, const Task *task, Trace *trace) {
    const struct tapc_size size = {logic_sorts[ID].size, logic_sorts[ADDRESS].size,
                                   logic_sorts[PAGE].size, logic_sorts[REGISTER].size};
    const bool single = task->property == INVARIANTS;
    trace_begin(trace, &size,
                single && (task->op < TAPC_OP_COUNT || task->op == AT_BOOT) ? SCENARIO
                                                                            : task->property);
    trace->observer = task->observer;
    trace->cache_sets = 1; /* The start state gives the map. */
    if (task->op == AT_BOOT)
        return;
    decode_start(model, encoding, single ? ON_LEFT : ON_BOTH, trace);
    Step step = {.sides = task->sides};
    each_side (side, ON_BOTH) {
        const unsigned actor = task->sides == ON_BOTH ? side : task->sides == ON_RIGHT;
        step.action[side] = decode_action(model, &encoding->pair.side[actor].call, trace);
    }
    trace_append(trace, &step);
}
