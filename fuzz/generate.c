#include "fuzz/harts.h"
#include "fuzz/hostile.h"
#include "fuzz/shrink.h"

/* How often each action is drawn, before each trace scales it: by the OS, and by an enclave. */
static const uint8_t base_weights[OP_COUNT][2] = {
    [TAPC_LAUNCH] = {5, 0},    [TAPC_CLONE] = {6, 0},   [TAPC_DESTROY] = {3, 0},
    [TAPC_ENTER] = {5, 0},     [TAPC_RESUME] = {5, 0},  [TAPC_BLOCK] = {1, 0},
    [TAPC_RELEASE] = {3, 0},   [TAPC_MAP] = {2, 0},     [TAPC_MAP_ENCLAVE] = {3, 0},
    [TAPC_MEASURE] = {1, 0},   [TAPC_PEEK] = {1, 0},    [TAPC_POKE] = {2, 0},
    [TAPC_EXIT] = {0, 2},      [TAPC_PAUSE] = {0, 4},   [TAPC_SNAPSHOT] = {0, 4},
    [TAPC_LOAD] = {2, 3},      [TAPC_STORE] = {2, 8},   [TAPC_FETCH] = {1, 1},
    [TAPC_JUMP] = {1, 2},      [TAPC_READ_PC] = {1, 1}, [TAPC_READ_REG] = {1, 1},
    [TAPC_WRITE_REG] = {1, 2}, [OP_HAVOC] = {1, 1},
};

/* What carries an enclave's life on after each action, so that deep states come early. */
static const uint8_t sequels[OP_COUNT][2] = {
    [TAPC_LAUNCH] = {TAPC_ENTER, TAPC_ENTER},      [TAPC_CLONE] = {TAPC_RESUME, TAPC_ENTER},
    [TAPC_SNAPSHOT] = {TAPC_CLONE, TAPC_CLONE},    [TAPC_PAUSE] = {TAPC_CLONE, TAPC_RESUME},
    [TAPC_DESTROY] = {TAPC_RELEASE, TAPC_RELEASE}, [TAPC_RELEASE] = {TAPC_LAUNCH, TAPC_CLONE},
    [TAPC_MAP] = {TAPC_LOAD, TAPC_STORE},          [TAPC_MAP_ENCLAVE] = {TAPC_RESUME, TAPC_ENTER},
    [TAPC_JUMP] = {TAPC_FETCH, TAPC_FETCH},
};

/* Leaving actions out lets the others reach further (Groce et al., "Swarm Testing", 2012). */
static void choose_weights(Generator *g) {
    for (unsigned op = 0; op < OP_COUNT; op++) {
        static const uint8_t scales[] = {0, 1, 1, 1, 1, 2, 2, 4};
        unsigned scale = scales[below(g, LENGTH(scales))];
        if (!scale && (op == TAPC_LAUNCH || op == TAPC_ENTER || op == TAPC_PAUSE))
            scale = 1;
        if (lacks(traits_of(g->runner), op) ||
            (op == OP_HAVOC && (g->blind || g->trace->property == SCENARIO)))
            scale = 0;
        for (unsigned who = 0; who < 2; who++) {
            Lottery *lottery = &g->lottery[who];
            for (unsigned n = scale * base_weights[op][who]; n && lottery->length < LOTTERY_SIZE;
                 n--)
                lottery->ops[lottery->length++] = (uint8_t)op;
        }
    }
    g->miss_percent = 10 + below(g, 35);
    g->victim_percent = below(g, 10);
    g->look_percent = g->blind ? 15 + below(g, 50) : 0;
}

static void note_success(Generator *g, const Step *step, unsigned side) {
    const Move *move = &g->model->pair.side[side];
    if (op_of(step) >= TAPC_OP_COUNT || action_kinds[op_of(step)].answers)
        return;
    g->last_op[side] = op_of(step);
    if (action_kinds[op_of(step)].takes & TAKES_ENCLAVE)
        g->focus[side] = move->call.enclave;
    if (creates_enclave(op_of(step)) || !runs(move->now, OS))
        g->focus_has_run[side] = !runs(move->now, OS);
    const Action *action = &step->action[side];
    if (action->op == TAPC_RELEASE && action->page_count)
        g->recycled[side] = action->pages[0];
    for (uint32_t i = 0; g->blind && i < action->page_count; i++)
        set_member(g->touched, action->pages[i], true);
    if (g->blind && action->op == TAPC_STORE)
        set_member(g->touched, get(move->now->live_page, action->va), true);
}

/* The harm may show only many steps later, so the first surprise also lengthens the trace. */
static void suspect(Generator *g) {
    g->fuel += g->ever_suspicious ? 0 : 400;
    g->suspicious = g->ever_suspicious = true;
}

bool take_step(Generator *g, const Step *step) {
    Runner *runner = g->runner;
    Step coloured, placed;
    if (g->hart) {
        placed = *step;
        placed.hart = g->hart;
        step = &placed;
    }
    if (is_coloured(g->trace->observer)) {
        coloured = with_whole_sets(g, step);
        step = &coloured;
    }
    g->fuel--;
    if (g->over || lacks(traits_of(runner), op_of(step)) || sits_out(g, step))
        return false;
    const Outcome outcome = runner_step(runner, step);
    if (outcome == ENDED) {
        g->over = runner_standing(runner).trust == TRUST_NONE;
        return false;
    }
    trace_append(g->trace, step);
    g->outcome = outcome;
    g->over = outcome != TAKEN || g->settings->coverage->actions >= *g->last_action;
    bool ok = true;
    each_side (side, step->sides) {
        if (g->model->pair.side[side].reply.status != OK) {
            ok = false;
            continue;
        }
        note_success(g, step, side);
        if (g->blind && op_of(step) < TAPC_OP_COUNT &&
            runner_prediction(runner, side)->status != OK)
            suspect(g);
    }
    return ok;
}

bool take_pair(Generator *g, Action left, Action right) {
    return take_step(g, &(Step){.sides = ON_BOTH, .action = {left, right}});
}

bool take(Generator *g, unsigned sides, Action action) {
    return take_step(g, &(Step){.sides = sides, .action = {action, action}});
}

void hasten(Generator *g) {
    g->haste = 4 + below(g, 12);
}

static unsigned next_in_life(Generator *g, unsigned side) {
    const Machine *m = machine_of(g->runner, side);
    const Id e = g->focus[side];
    if (!runs(m, OS))
        return chance(g, 40)                                   ? TAPC_STORE
               : has_root(m, get(m->running)) || chance(g, 25) ? TAPC_PAUSE
                                                               : TAPC_SNAPSHOT;
    if (!in_range(ID, e) || !get(m->active, e))
        return TAPC_LAUNCH;
    if (get(m->snapshot, e) || g->focus_has_run[side])
        return TAPC_CLONE;
    return get(m->paused, e) ? TAPC_RESUME : TAPC_ENTER;
}

static unsigned draw_op(Generator *g, unsigned side) {
    if (g->haste && g->haste--)
        return next_in_life(g, side);
    const uint8_t *sequel = sequels[g->last_op[side]];
    g->last_op[side] = OP_PROTECT;
    if ((sequel[0] || sequel[1]) && chance(g, 45))
        return sequel[below(g, 2)];
    /* Now and then it is the wrong caller's turn. */
    const bool enclave = runs(machine_of(g->runner, side), OS) == chance(g, g->miss_percent / 3);
    const Lottery *lottery = &g->lottery[enclave];
    return lottery->length ? lottery->ops[below(g, lottery->length)] : TAPC_LAUNCH;
}

static bool draw_action(Generator *g, unsigned side, Action *action) {
    *action = (Action){draw_op(g, side)};
    const bool suits = draw_arguments(g, side, action);
    /* A machine that is full would stay so for long. */
    if (!suits && creates_enclave(action->op) && chance(g, 60)) {
        const Machine *m = machine_of(g->runner, side);
        *action = (Action){count(m->owner, BLOCKED) ? TAPC_RELEASE : TAPC_DESTROY};
        return draw_arguments(g, side, action);
    }
    if (g->haste || !chance(g, g->miss_percent))
        return suits;
    if (!suits)
        return miss_unsuited(g, side, action);
    miss_narrowly(g, side, action);
    return true;
}

void take_any(Generator *g, unsigned sides) {
    Action action;
    if (draw_action(g, first_of(sides), &action))
        take(g, sides, action);
}

bool take_random(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    const Id who = get(m->running);
    if (!g->haste && chance(g, 2))
        hasten(g);
    if (!g->haste && chance(g, g->victim_percent)) {
        try_calls_on_victim(g, sides);
        return true;
    }
    if (take_raw(g, sides))
        return true;
    Action action;
    for (unsigned tries = 0; !draw_action(g, first_of(sides), &action); tries++)
        if (tries == 8)
            return take(g, sides, (Action){TAPC_READ_PC});
    if (action.op == TAPC_LAUNCH && who == OS)
        write_image(g, sides, &action, 30);
    if (action.op == TAPC_CLONE && who == OS && chance(g, 25))
        return clone_with_fewest_pages(g, sides, action);
    if (!take_changed(g, sides, action) && !take(g, sides, action))
        return false;
    /* What one side alone reads is compared with nothing. */
    if (!g->blind || sides != g->model->used_sides)
        return true;
    if (!runs(m, who) && chance(g, g->look_percent))
        look(g, sides);
    else if ((action.op == TAPC_RELEASE || action.op == TAPC_DESTROY) &&
             chance(g, g->look_percent + 30))
        look_at_memory(g, sides);
    return true;
}

static void look_and_overwrite(Generator *g, unsigned sides) {
    look(g, sides);
    overwrite(g, sides);
}

static void play_scenario(Generator *g) {
    if (has_two_harts(g->runner))
        g->hart_percent = 5 + below(g, 40);
    while (going(g)) {
        mix_harts(g);
        take_random(g, ON_LEFT);
        if (g->blind && chance(g, 4))
            overwrite(g, ON_LEFT);
    }
    if (!g->blind)
        return;
    gather_harts(g);
    tour(g, ON_LEFT, look_and_overwrite);
    tour(g, ON_LEFT, look);
    tear_down(g, ON_LEFT, MAX_PALETTE);
}

/*
 * Each pair property gets pairs of its own. The others are checked in those, and in scenarios.
 * Digests conform only in relation to each other, which takes measurement's nearly equal images.
 */
static PropertyId kind_of_trace(Runner *runner, uint64_t seed) {
    const unsigned wanted = runner_settings(runner)->properties;
    PropertyId kinds[PROPERTY_COUNT] = {SCENARIO};
    unsigned length = (wanted & ~(unsigned)PAIR_PROPERTIES) != 0;
    const bool digests = monitor_of(runner) && wanted >> CONFORMANCE & 1;
    each_bit (property, (wanted & PAIR_PROPERTIES) | (unsigned)digests << MEASUREMENT)
        kinds[length++] = (PropertyId)property;
    return length ? kinds[seed % length] : SCENARIO;
}

/* On two harts, half of the traces do little else. The other kinds take turns by the low bits. */
static bool is_race_seed(Runner *runner, uint64_t seed) {
    Random random = random_from(seed);
    return has_two_harts(runner) && runner_settings(runner)->properties >> CONFORMANCE & 1 &&
           !is_long_seed(seed) && random_chance(&random, 50);
}

Generator start_generator(Runner *runner, Trace *trace, uint64_t seed,
                          const volatile uint64_t *last_action) {
    return (Generator){.runner = runner,
                       .settings = runner_settings(runner),
                       .model = runner_model(runner),
                       .trace = trace,
                       .random = random_from(seed),
                       .last_action = last_action,
                       .outcome = runner_start(runner, trace),
                       .blind = monitor_of(runner),
                       .last_op = {TAPC_RELEASE, TAPC_RELEASE},
                       .recycled = {NONE, NONE}};
}

Outcome generate(Runner *runner, const struct tapc_size *size, uint64_t seed,
                 const volatile uint64_t *last_action, Trace *trace) {
    const bool races = is_race_seed(runner, seed);
    trace_begin(trace, size, races ? SCENARIO : kind_of_trace(runner, seed));
    trace->origin.engine = "fuzz";
    trace->origin.seed = seed;
    draw_observer(trace, runner_settings(runner)->observer, seed);
    Generator g = start_generator(runner, trace, seed, last_action);
    if (g.outcome != TAKEN)
        return g.outcome;
    choose_palettes(&g);
    choose_weights(&g);
    /* In two statements, since C leaves the order of two draws in one to the compiler. */
    g.fuel = 40 + (int)below(&g, 100);
    g.fuel <<= g.blind + chance(&g, 10);
    if (is_long_seed(seed))
        age(&g);
    choose_hostility(&g);
    if (chance(&g, 60))
        hasten(&g);
    if (races)
        play_races(&g);
    else if (trace->property == SCENARIO)
        play_scenario(&g);
    else if (trace->property == CONFIDENTIALITY)
        play_secrets(&g);
    else
        play_twins(&g);
    return g.outcome;
}

uint64_t seed_at(uint64_t base, uint64_t index) {
    return (base + index * GOLDEN_RATIO) & SEED_MASK;
}

/* Shrinking leaves 0 and 1 where any word would do. */
static void add_hint(RunnerSettings *settings, Word word) {
    if (word > 1 && settings->hint_count < LENGTH(settings->hints))
        settings->hints[settings->hint_count++] = word;
}

void take_hints(Runner *runner, const Trace *trace) {
    RunnerSettings *settings = runner_settings(runner);
    settings->hint_count = 0;
    for (const Step *step = trace->steps; step < trace->steps + trace->count; step++)
        each_side (side, step->sides) {
            add_hint(settings, step->action[side].value);
            for (uint32_t i = 0; i < step->action[side].arg_count; i++)
                add_hint(settings, step->action[side].args[i]);
        }
    for (const Setting *s = trace->start; s < trace->start + trace->start_count; s++)
        if (fields[s->cell.field].sort == WORD)
            add_hint(settings, s->value);
}

bool search_from_boot(Runner *runner, Failure *wanted, uint64_t actions, Trace *trace) {
    RunnerSettings *settings = runner_settings(runner);
    const uint64_t last_action = settings->coverage->actions + actions;
    settings->properties = 1U << wanted->property;
    for (uint64_t seed = 0; settings->coverage->actions < last_action && seed < actions; seed++) {
        if (generate(runner, &DEFAULT_SIZE, seed, &last_action, trace) != FAILED ||
            !same_cause(runner_failure(runner), wanted))
            continue;
        *wanted = *runner_failure(runner);
        return shrink(runner, trace, wanted) == FAILED;
    }
    return false;
}
