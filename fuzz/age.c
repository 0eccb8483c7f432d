/*
 * Long histories. A count that wraps, or a resource that is lost bit by bit, shows only after
 * hundreds of life cycles.
 */
#include "fuzz/generator.h"

/* Past what a byte counts. */
enum { CYCLES = 260 };
enum { FEW_CYCLES = 48, CYCLES_PER_REPEAT = 8 };
/* Past a pool of 512. */
enum { ROUNDS = 520 };
enum { FAMILY_CLONES = 3, ROUTINE_CAPACITY = 6 * MAX_PALETTE };

/* What follows a failure that was passed over is worth a look, but not hundreds of them. */
static bool goes_on(const Generator *g) {
    return !g->over && !runner_standing(g->runner).given_up;
}

/* Whoever runs does something that a later step could see. */
static void stir(Generator *g, unsigned sides) {
    if (g->trace->property == CONFIDENTIALITY)
        plant_or_look(g, sides);
    else if (g->blind && chance(g, 40))
        look(g, sides);
    else
        overwrite(g, sides);
}

/* NONE if it did not succeed. */
static Id launch_one(Generator *g, unsigned sides, Action *launch) {
    *launch = (Action){TAPC_LAUNCH};
    if (!draw_arguments(g, LEFT, launch))
        return NONE;
    write_image(g, sides, launch, 70);
    if (!take(g, sides, *launch))
        return NONE;
    if (g->trace->property == CONFIDENTIALITY)
        take(g, sides, (Action){OP_PROTECT, .enclave = launch->enclave});
    return launch->enclave;
}

static Id clone_one(Generator *g, unsigned sides, Id parent) {
    Action clone;
    return draw_clone(g, LEFT, parent, &clone) && take(g, sides, clone) ? clone.enclave : NONE;
}

static bool name_one(Generator *g, unsigned sides, unsigned op, Id e) {
    return e != NONE && take(g, sides, (Action){op, .enclave = e});
}

static void give_all_back(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    tear_down(g, sides, MAX_PALETTE);
    for (uint32_t left = UINT32_MAX; count(m->owner, BLOCKED) && count(m->owner, BLOCKED) < left;) {
        left = count(m->owner, BLOCKED);
        tear_down(g, sides, 0);
    }
}

/* A request that fails may keep what it had taken so far. */
static void miss_one(Generator *g, unsigned sides, unsigned op) {
    Action action = {op};
    if (!draw_arguments(g, LEFT, &action))
        return;
    miss_narrowly(g, LEFT, &action);
    take(g, sides, action);
}

static bool live_once(Generator *g, unsigned sides) {
    const Id e = launch_one(g, sides, &(Action){0});
    if (!name_one(g, sides, TAPC_ENTER, e))
        return false;
    stir(g, sides);
    if (take(g, sides, (Action){TAPC_PAUSE}))
        name_one(g, sides, TAPC_RESUME, e);
    if (!take(g, sides, (Action){TAPC_SNAPSHOT}))
        leave_by(g, sides, TAPC_EXIT);
    const Id child = clone_one(g, sides, e);
    if (child != NONE && take(g, sides, draw_waking(g, LEFT, child)))
        stir(g, sides);
    leave_by(g, sides, TAPC_EXIT);
    miss_one(g, sides, TAPC_LAUNCH);
    miss_one(g, sides, TAPC_CLONE);
    take_any(g, sides);
    return true;
}

/*
 * Steps that succeeded, from an empty machine on. Only by taking the very same again can a decline
 * be told to be a leak.
 */
typedef struct {
    uint32_t length;
    Action actions[ROUTINE_CAPACITY];
} Routine;

static bool learn(Generator *g, unsigned sides, Routine *routine, Action action) {
    if (routine->length == ROUTINE_CAPACITY || !take(g, sides, action))
        return false;
    routine->actions[routine->length++] = action;
    return true;
}

static bool learn_any(Generator *g, unsigned sides, Routine *routine, unsigned op) {
    Action action = {op};
    return draw_arguments(g, LEFT, &action) && learn(g, sides, routine, action);
}

/* False as soon as a step fails. */
static bool repeat(Generator *g, unsigned sides, const Routine *routine) {
    for (uint32_t i = 0; i < routine->length; i++)
        if (!take(g, sides, routine->actions[i]))
            return false;
    return true;
}

/* As many as fit, so that the loss of a single one shows. */
static void learn_launches(Generator *g, unsigned sides, Routine *routine) {
    for (uint32_t tries = 0; tries < 3 * g->slots.length; tries++)
        learn_any(g, sides, routine, TAPC_LAUNCH);
}

/* Of a parent that has not run, has exited, is paused or is a snapshot. NONE if there is none. */
static Id learn_clone(Generator *g, unsigned sides, Routine *routine, Id parent) {
    static const unsigned ways_out[] = {TAPC_SNAPSHOT, TAPC_PAUSE, TAPC_EXIT};
    const Machine *m = seen_by(g, sides);
    if (!get(m->snapshot, parent) && chance(g, 80) &&
        learn(g, sides, routine, draw_waking(g, LEFT, parent))) {
        const unsigned first = chance(g, 50) ? 0 : below(g, LENGTH(ways_out));
        for (unsigned i = 0; i < LENGTH(ways_out) && !runs(m, OS); i++)
            learn(g, sides, routine, (Action){ways_out[(first + i) % LENGTH(ways_out)]});
    }
    Action clone;
    return draw_clone(g, LEFT, parent, &clone) && learn(g, sides, routine, clone) ? clone.enclave
                                                                                  : NONE;
}

/* Generations of clones, from one launch. */
static void learn_clones(Generator *g, unsigned sides, Routine *routine) {
    Id parent = NONE;
    for (unsigned tries = 0; parent == NONE && tries < CYCLES_PER_REPEAT; tries++)
        if (learn_any(g, sides, routine, TAPC_LAUNCH))
            parent = routine->actions[routine->length - 1].enclave;
    for (unsigned tries = 0; parent != NONE && tries < FAMILY_CLONES; tries++) {
        const Id child = learn_clone(g, sides, routine, parent);
        if (child != NONE && chance(g, 60))
            parent = child;
    }
}

static void learn_ending(Generator *g, unsigned sides, Routine *routine) {
    const Machine *m = seen_by(g, sides);
    while (learn_any(g, sides, routine, TAPC_DESTROY))
        continue;
    while (count(m->owner, BLOCKED)) {
        Action release = {TAPC_RELEASE};
        draw_pages(g, m, BLOCKED, MAX_PALETTE, &release);
        if (!release.page_count || !learn(g, sides, routine, release))
            return;
    }
}

/* Launches and clones of whatever sorts are drawn, since each sort may have a pool of its own. */
static void learn_round(Generator *g, unsigned sides, Routine *round) {
    learn_launches(g, sides, round);
    learn_ending(g, sides, round);
    learn_clones(g, sides, round);
    learn_launches(g, sides, round);
    learn_ending(g, sides, round);
    give_all_back(g, sides);
}

static void repeat_many_times(Generator *g, unsigned sides, const Routine *round, unsigned times) {
    while (times && goes_on(g) && repeat(g, sides, round))
        times--;
    give_all_back(g, sides);
}

/* The machine is empty after each, and now and then is asked again for what it granted at boot. */
static void live_many_times(Generator *g, unsigned sides, unsigned cycles) {
    Routine opening = {0};
    learn_launches(g, sides, &opening);
    for (unsigned tries = 1, lived = 0; lived < cycles && tries < 2 * cycles && goes_on(g);
         tries++) {
        give_all_back(g, sides);
        const bool granted = live_once(g, sides);
        lived += granted;
        if (granted && tries % CYCLES_PER_REPEAT)
            continue;
        give_all_back(g, sides);
        repeat(g, sides, &opening);
    }
    give_all_back(g, sides);
}

/* Its last few visits are watched closely. */
static void wake_many_times(Generator *g, unsigned sides, Id e, unsigned way_out) {
    Action store = {TAPC_STORE, .va = NONE};
    for (unsigned tries = 0, woken = 0; woken < CYCLES && tries < 2 * CYCLES && goes_on(g);
         tries++) {
        const bool paused = get(seen_by(g, sides)->paused, e);
        if (!(paused ? name_one(g, sides, TAPC_RESUME, e)
                     : take(g, sides, draw_waking(g, LEFT, e))))
            continue;
        if (store.va != NONE || draw_arguments(g, LEFT, &store))
            take(g, sides, store);
        const bool closely = ++woken + CYCLES_PER_REPEAT > CYCLES || chance(g, 5);
        if (closely)
            stir(g, sides);
        leave_by(g, sides, way_out);
        if (closely)
            look(g, sides);
    }
}

/* One enclave exits as often, pauses as often, and then has as many children. */
static void live_long(Generator *g, unsigned sides) {
    Id e = NONE;
    for (unsigned tries = 0; e == NONE && tries < CYCLES_PER_REPEAT; tries++)
        e = launch_one(g, sides, &(Action){0});
    if (e == NONE)
        return;
    if (!traits_of(g->runner)->single_enter)
        wake_many_times(g, sides, e, TAPC_EXIT);
    wake_many_times(g, sides, e, TAPC_PAUSE);
    if (name_one(g, sides, TAPC_RESUME, e) && !take(g, sides, (Action){TAPC_SNAPSHOT}))
        leave(g, sides);
    for (unsigned tries = 0, cloned = 0; cloned < CYCLES && tries < 2 * CYCLES && goes_on(g);
         tries++)
        if (name_one(g, sides, TAPC_DESTROY, clone_one(g, sides, e))) {
            cloned++;
            tear_down(g, sides, 0);
        }
}

void age(Generator *g) {
    const unsigned sides = sides_of(g->trace);
    const int fuel = g->fuel;
    const bool brief = g->trace->origin.seed & BRIEF_SEED_BIT;
    Routine round = {0};
    learn_round(g, sides, &round);
    live_many_times(g, sides, brief ? FEW_CYCLES : CYCLES);
    repeat_many_times(g, sides, &round, brief ? FEW_CYCLES : ROUNDS);
    if (!brief)
        live_long(g, sides);
    g->fuel = fuel;
}
