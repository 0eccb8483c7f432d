#include "fuzz/harts.h"

#include "fuzz/hostile.h"

void turn_to_hart(Generator *g, unsigned hart) {
    g->hart = (uint8_t)hart;
    runner_turn_to(g->runner, hart);
}

bool start_second_hart(Generator *g) {
    turn_to_hart(g, 1);
    if (take_form(g, ON_LEFT, &(Raw){RAW_START_HART}, 0))
        return true;
    turn_to_hart(g, 0);
    return false;
}

bool stop_second_hart(Generator *g) {
    turn_to_hart(g, 1);
    const bool stopped = take_form(g, ON_LEFT, &(Raw){RAW_STOP_HART}, 0);
    turn_to_hart(g, 0);
    return stopped;
}

static void note_pages(Generator *g, const Action *action) {
    for (uint32_t i = 0; i < action->page_count; i++)
        set_member(g->touched, action->pages[i], true);
}

bool take_race_of(Generator *g, Pause pause, const Step steps[2]) {
    const Raw race = {RAW_RACE, .pc = pause.pc, .after = pause.after};
    Step all[] = {step_of(ON_LEFT, (Action){OP_RAW}), steps[FIRST], steps[SECOND]};
    all->raw = arena_copy(&g->trace->arena, &race, sizeof race);
    Outcome outcome = g->over ? ENDED : TAKEN;
    for (size_t i = 0; outcome == TAKEN && i < LENGTH(all); i++)
        outcome = runner_step(g->runner, &all[i]);
    g->fuel -= (int)LENGTH(all);
    /* The runner has counted the first two, so the trace's steps would no longer be its own. */
    g->over = outcome != TAKEN || g->settings->coverage->actions >= *g->last_action;
    if (outcome == ENDED)
        return false;
    for (size_t i = 0; i < LENGTH(all); i++) {
        trace_append(g->trace, &all[i]);
        note_pages(g, all[i].action);
    }
    g->outcome = outcome;
    if (outcome == TAKEN)
        turn_to_hart(g, 0);
    return true;
}

/* The first half of each list leaves the enclaves and their memory as they are. */
static const uint8_t of_os[] = {TAPC_ENTER,  TAPC_RESUME, TAPC_RESUME,  TAPC_ENTER, TAPC_RESUME,
                                TAPC_LAUNCH, TAPC_CLONE,  TAPC_DESTROY, TAPC_BLOCK, TAPC_RELEASE},
                     of_enclave[] = {TAPC_PAUSE, TAPC_PAUSE, TAPC_EXIT, TAPC_SNAPSHOT};

/* One that should succeed, by whoever runs there. */
static bool draw_call(Generator *g, unsigned hart, Step *step) {
    const unsigned share = g->only_switches ? 2 : 1;
    turn_to_hart(g, hart);
    for (unsigned tries = 0; tries < LENGTH(of_os); tries++) {
        Action action = {runs(seen_by(g, ON_LEFT), OS)
                             ? of_os[below(g, LENGTH(of_os) / share)]
                             : of_enclave[below(g, LENGTH(of_enclave) / share)]};
        if (lacks(traits_of(g->runner), action.op) || !draw_arguments(g, LEFT, &action) ||
            why_unsuited(traits_of(g->runner), &action))
            continue;
        *step = step_of(ON_LEFT, action);
        step->hart = (uint8_t)hart;
        return true;
    }
    return false;
}

/* With no search to go by, the pause is after any access, the early ones likelier. */
static void race_at_random(Generator *g) {
    const unsigned first = below(g, 2), reach = 8U << below(g, 7);
    Step steps[2];
    if (!draw_call(g, first, &steps[FIRST]))
        return;
    if (draw_call(g, !first, &steps[SECOND]) && !why_no_race(g->runner, steps)) {
        take_race_of(g, (Pause){0, 1 + below(g, reach)}, steps);
        return;
    }
    turn_to_hart(g, first);
    take_step(g, &steps[FIRST]);
}

/* What one hart has taken from the OS must be gone on the other too. */
static void change_harts(Generator *g) {
    turn_to_hart(g, !g->hart);
    if (!runs(seen_by(g, ON_LEFT), OS) || chance(g, 50))
        return;
    for (uint32_t i = 0; i < g->pages.length; i++)
        take(g, ON_LEFT, (Action){TAPC_PEEK, .pa = g->pages.at[i]});
}

void mix_harts(Generator *g) {
    if (!g->hart_percent || !chance(g, g->hart_percent))
        return;
    if (!has_second_hart(g->runner))
        start_second_hart(g);
    else if (chance(g, 4))
        stop_second_hart(g);
    else if (chance(g, 30))
        race_at_random(g);
    else
        change_harts(g);
}

/* State that only this enclave has, or a page that the race may have left open. */
static void look_briefly(Generator *g, unsigned hart) {
    turn_to_hart(g, hart);
    if (runs(seen_by(g, ON_LEFT), OS)) {
        take(g, ON_LEFT, (Action){TAPC_PEEK, .pa = g->pages.at[below(g, g->pages.length)]});
        return;
    }
    take(g, ON_LEFT, (Action){TAPC_READ_REG});
    take(g, ON_LEFT, (Action){TAPC_WRITE_REG, .value = (Word)random_bits(&g->random)});
}

/* A launch may cost as much as fifty switches, so most traces keep their first two enclaves. */
void play_races(Generator *g) {
    if (!start_second_hart(g))
        return;
    const bool settles = chance(g, 60);
    g->fuel *= settles ? 6 : 1;
    while (going(g) && runner_standing(g->runner).trust < TRUST_LEDGER) {
        g->fuel--;
        g->only_switches = settles && count(seen_by(g, ON_LEFT)->active, true) >= 2;
        race_at_random(g);
        look_briefly(g, 0);
        look_briefly(g, 1);
    }
    gather_harts(g);
    tour(g, ON_LEFT, look);
    tear_down(g, ON_LEFT, MAX_PALETTE);
}

void gather_harts(Generator *g) {
    if (!has_second_hart(g->runner))
        return;
    turn_to_hart(g, 1);
    leave(g, ON_LEFT);
    turn_to_hart(g, 0);
}
