/* The lines with which a program looks at a register, a word of memory or a class of state. */
#include "export/test.h"

#include <inttypes.h>

/* An enclave reports through t0 to t2. */
enum { FIRST_SCRATCH = 5, LAST_SCRATCH = 7 };

unsigned add_check(Test *test, Script *script, const char *name, Rule rule, uint64_t value) {
    static const char *const rules[] = {"IS",      "IS_NOT",     "SAME",        "DIFFERS",
                                        "RETURNS", "IS_REFUSED", "IS_ACCEPTED", "PRINTS_ALIKE"};
    text_printf(&test->checks, "    [%u] = CHECK(\"%s\", %s", test->check_count,
                harmless_words(script, name), rules[rule]);
    if (rule <= IS_NOT)
        text_printf(&test->checks, ", %s", number_in_c(script, value));
    text_add(&test->checks, "),\n");
    return test->check_count++;
}

static Script *first_of(Test *test, unsigned sides) {
    return &test->scripts[sides == 1U << RIGHT];
}

static bool is_scratch(const Script *script, unsigned reg) {
    return script->guest->running != ID_OS && reg >= FIRST_SCRATCH && reg <= LAST_SCRATCH;
}

/* Of the scratch registers, only one that is looked at before all others is still whole. */
void check_register(Test *test, unsigned sides, unsigned reg, uint64_t mask, Rule rule,
                    uint64_t value) {
    Script *first = first_of(test, sides);
    if (is_scratch(first, reg) && test->sees_scratch)
        return;
    if (reg == test->spare && test->check_count)
        return;
    test->sees_scratch |= is_scratch(first, reg);
    test->spare -= reg == test->spare;
    const unsigned check = add_check(test, first, register_name(first, reg), rule, value);
    each_side (side, sides) {
        Script *script = &test->scripts[side];
        Actor *actor = running_actor(script);
        Line *after =
            is_scratch(script, reg) || !script->last_look ? actor->arrival : script->last_look;
        Line *line = insert_line(script, after, "@see_register(%u, %s, %s);", check,
                                 register_name(script, reg),
                                 mask == UINT64_MAX ? "ALL_BITS" : number_in_c(script, mask));
        script->last_look =
            after == script->last_look || !script->last_look ? line : script->last_look;
        if (reg == TAPC_A0)
            drop_expectation(actor);
    }
}

static Line *look(Script *script, Line *after, const char *again, unsigned check,
                  const char *operation, uint64_t mask) {
    return mask == UINT64_MAX
               ? insert_line(script, after, "@see(%s%u, %s);", again, check, operation)
               : insert_line(script, after, "@see_bits(%s%u, %s, 0x%" PRIx64 ");", again, check,
                             operation, mask);
}

static Line *end_of(Script *script) {
    return add_place(script, script->guest->running);
}

static void check_bits(Test *test, unsigned sides, const char *name, const char *operation,
                       uint64_t mask, Rule rule, uint64_t value) {
    const unsigned check = add_check(test, first_of(test, sides), name, rule, value);
    each_side (side, sides)
        look(&test->scripts[side], end_of(&test->scripts[side]), "", check, operation, mask);
}

void check_operation(Test *test, unsigned sides, const char *name, const char *operation, Rule rule,
                     uint64_t value) {
    check_bits(test, sides, name, operation, UINT64_MAX, rule, value);
}

static void leave_for_os(Script *script) {
    if (script->guest->running == ID_OS || script->has_left)
        return;
    add_line(script, "LEAVE();");
    script->actors[ID_OS].place->dead_end->text = NULL;
    script->has_left = true;
}

bool check_memory(Test *test, unsigned sides, uint64_t address, Rule rule, uint64_t value) {
    Script *first = first_of(test, sides);
    const uint32_t owner = owner_of(&first->guest->ledger, address);
    if (owner != ID_OS && (owner != first->guest->running || !runs_supervisor(first->guest)))
        return false;
    const unsigned check = add_check(
        test, first, script_printf(first, "the word at 0x%" PRIx64, address), rule, value);
    each_side (side, sides) {
        Script *script = &test->scripts[side];
        if (owner == ID_OS)
            leave_for_os(script);
        look(script, add_place(script, owner), "", check,
             script_printf(script, "LOAD(0x%" PRIx64 ")", address), UINT64_MAX);
    }
    return true;
}

/* One way to look at the hart's state. */
typedef struct {
    const char *name, *operation;
    uint64_t mask;
} View;

enum { MOST_VIEWS = 12 };

typedef struct {
    size_t count;
    View at[MOST_VIEWS];
} Views;

static void add_view(Views *views, View view) {
    for (size_t i = 0; i < views->count; i++)
        if (strcmp(views->at[i].operation, view.operation) == 0)
            return;
    if (views->count < MOST_VIEWS)
        views->at[views->count++] = view;
}

/* Of a unit's registers it shows one, and covers the rest with a sum. */
static void view_state(Views *views, Script *script, const char *name, uint64_t mask) {
    const Csrs *csrs = script->guest->csrs;
    const size_t before = views->count;
    for (const Csr *csr = csrs->all; csr < csrs->all + csrs->count; csr++)
        if (strcmp(csr->name, name) == 0) {
            /* A counter runs on, so only a trap counts: its result has this bit, and no count does.
             */
            add_view(views, (View){csr->name, csr_reader(script, csr),
                                   csr->counts ? UINT64_C(1) << 62 : mask & csr->judged});
            return;
        }
    if (*name == 'v')
        add_view(views, (View){"a sum over v0 to v31", "SUM_VECTORS()", UINT64_MAX});
    if (*name == 'f')
        add_view(views, (View){"a sum over f0 to f31", "SUM_FLOATS()", UINT64_MAX});
    if (*name == 'f' && views->count > before)
        add_view(views, (View){name, script_printf(script, "READ_FLOAT(%s)", name), UINT64_MAX});
}

static Line *enable_units(Script *script, Line *after, const char *class) {
    const bool is_unit = strcmp(class, "float") == 0 || strcmp(class, "vector") == 0;
    return is_unit && runs_supervisor(script->guest)
               ? insert_line(script, after, "@try(ENABLE_UNITS());")
               : after;
}

static void check_views_alike(Test *test, const Views *views) {
    for (const View *view = views->at; view < views->at + views->count; view++)
        check_bits(test, ON_BOTH, view->name, view->operation, view->mask, SAME, 0);
}

void check_states_alike(Test *test, const char *class, const HartState *left,
                        const HartState *right) {
    const StateLayout *layout = test->scripts->guest->layout;
    Views views = {0};
    for (unsigned i = 1; i < layout->count; i++)
        if (left->words[i] == right->words[i] || strcmp(layout->at[i].class, class) != 0)
            continue;
        else if (i < HART_REGISTERS)
            check_register(test, ON_BOTH, i, UINT64_MAX, SAME, 0);
        else
            view_state(&views, test->scripts, layout->at[i].name, UINT64_MAX);
    each_side (side, ON_BOTH)
        enable_units(&test->scripts[side], end_of(&test->scripts[side]), class);
    check_views_alike(test, &views);
}

void check_state_kept(Test *test, unsigned side, const char *class) {
    Script *script = &test->scripts[side];
    Guest *guest = script->guest;
    Actor *actor = running_actor(script);
    const Departing *before = script->access ? &running_party(guest)->departing : &actor->departing;
    Views views = {0};
    for (unsigned i = 1; i < guest->layout->count; i++) {
        const struct StateWord *word = &guest->layout->at[i];
        const uint64_t old = before->state.words[i], dirty = old & old >> 1 & word->dirty_marks;
        if (is_kept(word, old, guest->state.words[i]) || guest->clobbered[i] ||
            strcmp(word->class, class) != 0)
            continue;
        if (i >= HART_REGISTERS)
            view_state(&views, script, word->name, ~word->drifting | dirty | dirty << 1);
        else if (!(before->results >> i & 1))
            check_register(test, 1U << side, i, UINT64_MAX, IS, actor->sent[i]);
    }
    Line *early = enable_units(script, actor->departure, class);
    enable_units(script, end_of(script), class);
    for (const View *view = views.at; view < views.at + views.count; view++) {
        const unsigned check = add_check(test, script, view->name, SAME, 0);
        early = look(script, early, "", check, view->operation, view->mask);
        look(script, end_of(script), "AGAIN + ", check, view->operation, view->mask);
    }
}

/* What a call wrote back lies at the argument of the same name. */
static void check_output(Test *test, const Reading *reading) {
    each_word (word, &test->scripts->guest->call)
        if (word->field->name == reading->name && test->check_count < MOST_VIEWS)
            check_memory(test, ON_BOTH, word->value + (unsigned)reading->index, SAME, 0);
}

static void view_reading(Test *test, Views *views, const Reading *reading) {
    Script *script = test->scripts;
    const char *hlv =
        script_printf(script, "HLV(0x%" PRIx64 ")", running_party(script->guest)->code);
    const View instructions[] = {{"ebreak", "EBREAK()", UINT64_MAX},
                                 {"unimp", "UNIMP()", UINT64_MAX},
                                 {"hlv.d", hlv, UINT64_MAX}};
    for (size_t i = 0; i < LENGTH(instructions); i++)
        if (strcmp(reading->name, instructions[i].name) == 0)
            add_view(views, instructions[i]);
    for (unsigned reg = 1; reg < HART_REGISTERS; reg++)
        if (strcmp(reading->name, register_name(script, reg)) == 0)
            check_register(test, ON_BOTH, reg, UINT64_MAX, SAME, 0);
    view_state(views, script,
               reading->index < 0 ? reading->name
                                  : script_printf(script, "%s%d", reading->name, reading->index),
               UINT64_MAX);
}

void check_readings_alike(Test *test) {
    const Hardware *left = &test->scripts[LEFT].guest->hardware,
                   *right = &test->scripts[RIGHT].guest->hardware;
    const Hardware *longer = left->reading_count < right->reading_count ? right : left;
    Views views = {0};
    for (size_t i = 0; i < longer->reading_count; i++) {
        const Reading *a = &left->readings[i], *b = &right->readings[i];
        if (i < LESSER(left->reading_count, right->reading_count) && a->value == b->value &&
            a->traps == b->traps)
            continue;
        if (longer->readings[i].is_offset)
            check_output(test, &longer->readings[i]);
        else
            view_reading(test, &views, &longer->readings[i]);
    }
    each_side (side, views.count ? ON_BOTH : 0)
        for (Line *line = test->scripts[side].first; line; line = line->next)
            line->text = line->only_reads && line->step == test->replay->length ? NULL : line->text;
    check_views_alike(test, &views);
}
