/*
 * Long histories. A count that wraps, or a resource that is lost bit by bit, shows only after
 * hundreds of life cycles.
 */
#include "fuzz/generator.h"

/* Past what a byte counts. */
enum { CYCLES = 260 };
enum { FEW_CYCLES = 48, CYCLES_PER_REPEAT = 8 };

/* What follows a failure that was passed over is worth a look, but not hundreds of them. */
static bool goes_on(const Generator *g) {
    return !g->over && !runner_standing(g->runner).spoiled;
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

typedef struct {
    uint32_t length;
    Action launches[MAX_PALETTE];
} Opening;

/* As many as fit, so that the loss of a single one shows. */
static void open_with_launches(Generator *g, unsigned sides, Opening *opening) {
    for (uint32_t tries = 0; tries < 3 * g->slots.length && opening->length < MAX_PALETTE;
         tries++) {
        Action *launch = &opening->launches[opening->length];
        *launch = (Action){TAPC_LAUNCH};
        opening->length += draw_arguments(g, LEFT, launch) && take(g, sides, *launch);
    }
}

/* The machine is empty after each, and now and then is asked again for what it granted at boot. */
static void live_many_times(Generator *g, unsigned sides, unsigned cycles) {
    Opening opening = {0};
    open_with_launches(g, sides, &opening);
    for (unsigned tries = 1, lived = 0; lived < cycles && tries < 2 * cycles && goes_on(g);
         tries++) {
        give_all_back(g, sides);
        const bool granted = live_once(g, sides);
        lived += granted;
        if (granted && tries % CYCLES_PER_REPEAT)
            continue;
        give_all_back(g, sides);
        for (uint32_t i = 0; i < opening.length; i++)
            take(g, sides, opening.launches[i]);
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
    live_many_times(g, sides, brief ? FEW_CYCLES : CYCLES);
    if (!brief)
        live_long(g, sides);
    g->fuel = fuel;
}
