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

/* One that should succeed, by whoever runs there. */
static bool draw_call(Generator *g, unsigned hart, Step *step) {
    static const uint8_t of_os[] = {TAPC_LAUNCH, TAPC_CLONE,  TAPC_DESTROY, TAPC_ENTER,
                                    TAPC_RESUME, TAPC_RESUME, TAPC_BLOCK,   TAPC_RELEASE},
                         of_enclave[] = {TAPC_EXIT, TAPC_PAUSE, TAPC_PAUSE, TAPC_SNAPSHOT};
    turn_to_hart(g, hart);
    Action action = {runs(seen_by(g, ON_LEFT), OS) ? of_os[below(g, LENGTH(of_os))]
                                                   : of_enclave[below(g, LENGTH(of_enclave))]};
    if (lacks(traits_of(g->runner), action.op) || !draw_arguments(g, LEFT, &action))
        return false;
    *step = step_of(ON_LEFT, action);
    step->hart = (uint8_t)hart;
    return !why_unsuited(traits_of(g->runner), &action);
}

/* With no search to go by, the pause is after any access, the early ones likelier. */
static void race_at_random(Generator *g) {
    const unsigned first = below(g, 2), reach = 4U << below(g, 9);
    Step steps[2];
    if (draw_call(g, first, &steps[FIRST]) && draw_call(g, !first, &steps[SECOND]))
        take_race_of(g, (Pause){0, 1 + below(g, reach)}, steps);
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

void gather_harts(Generator *g) {
    if (!g->hart_percent || !has_second_hart(g->runner))
        return;
    turn_to_hart(g, 1);
    leave(g, ON_LEFT);
    turn_to_hart(g, 0);
}
