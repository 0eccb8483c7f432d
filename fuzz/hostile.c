#include "fuzz/hostile.h"

#include <inttypes.h>

void choose_hostility(Generator *g) {
    const Hardware *hardware = hardware_of(g->runner);
    if (!hardware)
        return;
    /* The first classes hold the most. */
    for (unsigned i = 0; i < hardware->state_count; i++)
        if (chance(g, i <= FLOAT_CLASS ? 50 : 12))
            g->classes.at[g->classes.length++] = i;
    /* A changed call that is accepted puts an end to conformance, so many traces have none. */
    g->change_percent = chance(g, 50) || g->settings->changes_no_call ? 0 : 5 + below(g, 45);
    g->raw_percent = below(g, 8);
}

/* More than any call of our monitors takes. */
#define AFFORDABLE_INSTRUCTIONS (UINT64_C(1) << 21)

uint32_t dearness_of(const Generator *g, const struct tapc_function *function) {
    const Hardware *hardware = hardware_of(g->runner);
    const uint64_t times =
        function ? hardware->costs[first_form(hardware->abi, function)] / AFFORDABLE_INSTRUCTIONS
                 : 0;
    return times ? 1U << (64 - __builtin_clzll(times)) : 1;
}

bool sits_out(Generator *g, const Step *step) {
    const Hardware *hardware = hardware_of(g->runner);
    const unsigned op = op_of(step);
    if (!hardware || g->sweeps || (op != TAPC_MEASURE && !is_raw(step->raw, RAW_CALL)))
        return false;
    const uint32_t dearness =
        dearness_of(g, step->raw ? function_in_step(hardware->abi, op, step->raw)
                                 : function_for(hardware->abi, op));
    return dearness > 1 && below(g, dearness);
}

bool take_with(Generator *g, unsigned sides, Action action, const Raw *raw) {
    Step step = step_of(sides, action);
    step.raw = raw ? arena_copy(&g->trace->arena, raw, sizeof *raw) : NULL;
    return take_step(g, &step);
}

bool take_form(Generator *g, unsigned sides, const Raw *raw, Word value) {
    return take_with(g, sides, (Action){raw_forms[raw->kind].op, .value = value}, raw);
}

Raw raw_named(RawKind kind, const char *name) {
    Raw raw = {kind};
    snprintf(raw.name, sizeof raw.name, "%s", name);
    return raw;
}

bool take_named(Generator *g, unsigned sides, RawKind kind, const char *name) {
    const Raw raw = raw_named(kind, name);
    return take_form(g, sides, &raw, raw_forms[kind].has_value ? draw_word(g) : 0);
}

/* Now and then all of them, since some state matters only together with other state. */
static Palette draw_classes(Generator *g, uint32_t percent_all) {
    Palette classes = g->classes;
    if (classes.length && chance(g, percent_all))
        for (classes.length = 0; classes.length < hardware_of(g->runner)->state_count;
             classes.length++)
            classes.at[classes.length] = classes.length;
    return classes;
}

static bool take_on_class(Generator *g, unsigned sides, RawKind kind, uint32_t class) {
    return take_named(g, sides, kind, hardware_of(g->runner)->state_names[class]);
}

static void take_on_classes(Generator *g, unsigned sides, RawKind kind, uint32_t percent_all) {
    if (!g->classes.length)
        return;
    const Palette classes = draw_classes(g, percent_all);
    for (uint32_t i = 0; i < classes.length; i++)
        take_on_class(g, sides, kind, classes.at[i]);
}

void read_state(Generator *g, unsigned sides) {
    take_on_classes(g, sides, RAW_READ_STATE, runs(seen_by(g, sides), OS) ? 5 : 20);
}

void write_state(Generator *g, unsigned sides) {
    take_on_classes(g, sides, RAW_WRITE_STATE, 25);
}

static uint32_t weight_of(const struct tapc_function *function) {
    uint32_t weight = 1;
    for (const struct tapc_field *field = function->arguments; field && field->name; field++)
        weight += !is_plain(field->kind);
    return weight;
}

/* One that no action makes, or null. Those with more to get wrong come more often. */
static const struct tapc_function *draw_function(Generator *g) {
    const struct tapc_function *drawn = NULL;
    uint32_t seen = 0;
    each_function (function, hardware_of(g->runner)->abi)
        if (function->op == TAPC_NO_ACTION &&
            below(g, seen += weight_of(function)) < weight_of(function))
            drawn = function;
    return drawn;
}

static void take_with_secret(Generator *g, Raw raw) {
    const Action left = {OP_RAW, .value = draw_word(g)}, right = {OP_RAW, .value = draw_word(g)};
    take_secretly(g, left, right, arena_copy(&g->trace->arena, &raw, sizeof raw));
}

void plant_in_hart(Generator *g, uint32_t percent) {
    const struct tapc_function *function = hardware_of(g->runner) ? draw_function(g) : NULL;
    const Palette classes = draw_classes(g, 25);
    for (uint32_t i = 0; i < classes.length; i++)
        if (chance(g, percent))
            take_with_secret(
                g, raw_named(RAW_WRITE_STATE, hardware_of(g->runner)->state_names[classes.at[i]]));
    if (function && chance(g, 5 * g->raw_percent))
        take_with_secret(g, raw_named(RAW_CALL, function->name));
}

static bool adversary_runs(const Machine *m) {
    return !is_protected(m, get(m->running));
}

bool take_changed(Generator *g, unsigned sides, Action action) {
    const Machine *m = seen_by(g, sides);
    if (!g->change_percent || action.op >= TAPC_OP_COUNT || !plan_for(g, action.op)->count ||
        !adversary_runs(m) || !chance(g, g->change_percent))
        return false;
    for (unsigned tries = 1 + below(g, 12); tries-- && !g->over;) {
        const Raw raw = draw_changed_call(g, m, &action);
        if (changes_call(&raw) && take_with(g, sides, action, &raw)) {
            g->suspicious = true;
            return true;
        }
    }
    return false;
}

/* Beside one that exists, or equal to it in its low bits. */
void call_beside(Generator *g, unsigned sides, const struct tapc_function *function, size_t step) {
    const uint64_t steps[UNLISTED_STEPS] = {1, -1, 2, 100, UINT64_C(1) << 32, UINT64_C(1) << 63};
    Raw raw = {RAW_CALL};
    snprintf(raw.name, sizeof raw.name, "%" PRIu64, function->number + steps[step]);
    if (function_named(hardware_of(g->runner)->abi, raw.name))
        return;
    draw_unknown_arguments(g, seen_by(g, sides), &raw);
    take_form(g, sides, &raw, 0);
}

static void call_freely(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    const struct tapc_abi *abi = hardware_of(g->runner)->abi;
    const struct tapc_function *function = draw_function(g);
    if (adversary_runs(m) && (!function || chance(g, 15)))
        call_beside(g, sides, &abi->functions[below(g, (uint32_t)count_functions(abi))],
                    below(g, UNLISTED_STEPS));
    if (!function || (runs(m, OS) == function->from_enclave && chance(g, 70)))
        return;
    Raw raw = raw_named(RAW_CALL, function->name);
    if (adversary_runs(m) && g->change_percent && chance(g, 80))
        draw_changes(g, m, function, &(Action){OP_RAW}, &raw);
    take_form(g, sides, &raw, draw_word(g));
}

/* A write that is allowed would blur the shadow, so one follows only a read that was denied. */
static void probe_memory(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    const Hardware *hardware = hardware_of(g->runner);
    const bool translated = !runs(m, OS) && !is_physical(hardware->abi);
    if (runs(m, OS) ? hardware->os_faults_are_fatal : !has_handler(hardware->abi))
        return;
    for (unsigned probes = 1 + below(g, 8); probes--;) {
        Raw raw = {RAW_READ, .at = draw_place(g, m)};
        if (translated)
            raw.at =
                (Operand){FROM_ADDRESS, any(g, &g->addresses), raw.at.offset % TAPC_FRAME_BYTES};
        const bool denied = !take_form(g, sides, &raw, 0);
        raw.kind = RAW_WRITE;
        if (denied ? chance(g, 50) : g->change_percent && chance(g, 5))
            take_form(g, sides, &raw, draw_word(g));
    }
}

bool preempt(Generator *g, unsigned sides) {
    return function_for(hardware_of(g->runner)->abi, TAPC_SET_TIMER) &&
           take_form(g, sides, &(Raw){RAW_PREEMPT}, 0);
}

/* The OS uses the registers while the enclave is out. */
static void interrupt_briefly(Generator *g, unsigned sides) {
    const uint32_t class = below(g, REGISTER_CLASS_COUNT);
    Step resume = {sides};
    each_side (side, ON_BOTH)
        resume.action[side] =
            (Action){TAPC_RESUME,
                     .enclave = get(seen_by(g, sides == ON_BOTH ? 1U << side : sides)->running)};
    take_on_class(g, sides, RAW_WRITE_STATE, class);
    if (preempt(g, sides) && take_on_class(g, sides, RAW_WRITE_STATE, class))
        take_step(g, &resume);
}

bool take_raw(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    /* Enclaves run for few steps, and have most of the calls. */
    if (!g->raw_percent || !chance(g, g->raw_percent * (runs(m, OS) ? 1 : 4)))
        return false;
    if (!runs(m, OS) && chance(g, 15)) {
        interrupt_briefly(g, sides);
        return true;
    }
    if (adversary_runs(m) && chance(g, runs(m, OS) ? 70 : 30)) {
        probe_memory(g, sides);
        return true;
    }
    const bool hostile_enclave = g->change_percent && adversary_runs(m) && !runs(m, OS);
    for (unsigned calls = 1 + (hostile_enclave ? below(g, 12) : 0); calls-- && !g->over;)
        call_freely(g, sides);
    return true;
}

bool force_out(Generator *g, unsigned sides) {
    const Hardware *hardware = hardware_of(g->runner);
    if (hardware && can_crash(hardware->abi) && chance(g, 8))
        return take_form(g, sides, &(Raw){RAW_CRASH}, 0);
    return hardware && chance(g, 20) && preempt(g, sides);
}

void attest(Generator *g, unsigned sides) {
    const struct tapc_function *function =
        hardware_of(g->runner) ? attesting_function(hardware_of(g->runner)->abi) : NULL;
    if (!function || runs(seen_by(g, sides), OS))
        return;
    take_named(g, sides, RAW_CALL, function->name);
    each_function (deriving, hardware_of(g->runner)->abi)
        if (g->raw_percent && key_field(hardware_of(g->runner)->abi, deriving) && chance(g, 30)) {
            const Raw raw = raw_named(RAW_CALL, deriving->name);
            take_form(g, sides, &raw, below(g, 2));
        }
}

bool reboot_and_look(Generator *g) {
    if (!hardware_of(g->runner) || !chance(g, 25))
        return false;
    /* Secrets lie in the pages of live enclaves, and in those that dead ones have left. */
    each_of (e, g, g->slots)
        if (get(seen_by(g, ON_BOTH)->active, e) && chance(g, 50))
            take(g, ON_BOTH, (Action){TAPC_DESTROY, .enclave = e});
    if (!take_form(g, ON_BOTH, &(Raw){RAW_REBOOT}, 0))
        return false;
    /* What the boot left in the monitor's own memory shows only in what it does next. */
    hasten(g);
    for (unsigned steps = below(g, 24); steps--;)
        take_random(g, ON_BOTH);
    return true;
}
