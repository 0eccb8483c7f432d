/* Pairs for confidentiality: one run on both sides, but for the secrets of protected enclaves. */
#include "fuzz/hostile.h"

void take_secretly(Generator *g, Action left, Action right, const Raw *raw) {
    const unsigned sides = chance(g, 50) ? ON_BOTH : 1U << below(g, 2);
    take_step(g, &(Step){sides, .action = {left, sides == ON_BOTH ? right : left}, .raw = raw});
}

static void plant_secrets(Generator *g, uint32_t percent) {
    const Machine *m = seen_by(g, ON_BOTH);
    each_of (va, g, g->addresses)
        if (is_private(m, get(m->running), va) && chance(g, percent))
            take_secretly(g, (Action){TAPC_STORE, .va = va, .value = draw_word(g)},
                          (Action){TAPC_STORE, .va = va, .value = draw_word(g)}, NULL);
    each_of (reg, g, g->registers)
        if (chance(g, percent))
            take_secretly(g, (Action){TAPC_WRITE_REG, .reg = reg, .value = draw_word(g)},
                          (Action){TAPC_WRITE_REG, .reg = reg, .value = draw_word(g)}, NULL);
    if (chance(g, percent))
        take_secretly(g, (Action){TAPC_JUMP, .va = any(g, &g->addresses)},
                      (Action){TAPC_JUMP, .va = any(g, &g->addresses)}, NULL);
    plant_in_hart(g, percent);
    /* What an enclave reads is a secret too, though only an observer should notice. */
    for (unsigned reads = g->trace->observer ? below(g, 4) : chance(g, 25); reads > 0; reads--)
        take(g, 1U << below(g, 2),
             chance(g, 75) ? (Action){TAPC_LOAD, .va = any(g, &g->addresses)}
                           : (Action){TAPC_FETCH});
}

void plant_or_look(Generator *g, unsigned sides) {
    if (protected_runs(seen_by(g, sides)))
        plant_secrets(g, g->ever_suspicious || chance(g, 50) ? 100 : 50);
    /* An observer learns as much from a write, but only the first access to a page can miss. */
    else if (g->trace->observer && chance(g, 40))
        overwrite(g, sides);
    else
        look(g, sides);
}

/* A side channel runs between enclaves that share, so more snapshots are left unprotected. */
static uint32_t percent_observed(const Machine *m, Id e, bool first) {
    return !first ? 15 : has_root(m, e) ? 70 : 25;
}

static void protect_one(Generator *g) {
    const Machine *m = seen_by(g, ON_BOTH);
    const Id e = g->focus[LEFT];
    const bool first = !exists(ID, other, get(m->has_secrets, other));
    const uint32_t percent = g->trace->observer            ? percent_observed(m, e, first)
                             : first || g->ever_suspicious ? 55
                                                           : 20;
    if (get(m->active, e) && !get(m->has_secrets, e) && chance(g, percent))
        take(g, ON_BOTH, (Action){OP_PROTECT, .enclave = e});
}

static void investigate(Generator *g) {
    const Id focus = g->focus[LEFT];
    tour(g, ON_BOTH, plant_or_look);
    if (g->ever_suspicious)
        tour(g, ON_BOTH, plant_or_look);
    /* What the surprise left dangling may reach the next enclave to get that slot or those pages.
     */
    if (g->suspicious) {
        tear_down(g, ON_BOTH, 0);
        g->focus[LEFT] = focus;
        hasten(g);
    }
    g->suspicious = false;
}

void play_secrets(Generator *g) {
    const Machine *m = seen_by(g, ON_BOTH);
    while (going(g)) {
        const uint32_t active = count(m->active, YES);
        const Id who = get(m->running);
        take_random(g, ON_BOTH);
        if (count(m->active, YES) > active)
            protect_one(g);
        if (protected_runs(m) && chance(g, runs(m, who) ? 10 : 85))
            plant_secrets(g, chance(g, 50) ? 100 : 50);
        Action clone;
        if (get(m->has_secrets, who) && runs(m, OS) && chance(g, 50) &&
            draw_clone(g, LEFT, who, &clone))
            clone_with_fewest_pages(g, ON_BOTH, clone);
        /* Like a monitor's state, what an observer can see counts only once it has looked. */
        const bool must_look = g->blind || g->trace->observer;
        if (g->suspicious || (must_look && runner_standing(g->runner).secrets_differ && !g->haste &&
                              chance(g, g->ever_suspicious || g->trace->observer ? 10 : 3)))
            investigate(g);
    }
    if (g->blind && runner_standing(g->runner).secrets_differ) {
        investigate(g);
        if (!reboot_and_look(g))
            tear_down(g, ON_BOTH, MAX_PALETTE);
    }
}
