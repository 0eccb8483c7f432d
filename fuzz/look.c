/* A monitor's state is hidden, so what it did wrong counts only once some action reads it back. */
#include "fuzz/hostile.h"

/* What the model says is in reach is always tried, and the rest now and then. */
static bool worth_trying(Generator *g, bool in_reach) {
    return in_reach || chance(g, g->suspicious ? 100 : 15);
}

static void take_on_registers(Generator *g, unsigned sides, unsigned op) {
    each_of (reg, g, g->registers)
        take(g, sides, (Action){op, .reg = reg, .value = op == TAPC_WRITE_REG ? draw_word(g) : 0});
}

void write_image(Generator *g, unsigned sides, const Action *launch, uint32_t percent) {
    for (const Mapping *mapping = launch->map; mapping < launch->map + launch->map_count; mapping++)
        if (mapping->is_private && chance(g, percent))
            take(g, sides, (Action){TAPC_POKE, .pa = mapping->pa, .value = draw_word(g)});
}

void look_at_memory(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    each_of (pa, g, g->pages) {
        if (worth_trying(g, owns(m, OS, pa) && has(g->touched, pa)))
            take(g, sides, (Action){TAPC_PEEK, .pa = pa});
        if (owns(m, OS, pa))
            set_member(g->touched, pa, false);
    }
}

void look(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    take_on_registers(g, sides, TAPC_READ_REG);
    read_state(g, sides);
    take(g, sides, (Action){TAPC_READ_PC});
    if (worth_trying(g, get(m->live_perm, get(m->pc)) & EXECUTE))
        take(g, sides, (Action){TAPC_FETCH});
    each_of (va, g, g->addresses) {
        const Permission perm = get(m->live_perm, va);
        if (worth_trying(g, perm))
            take(g, sides, (Action){TAPC_LOAD, .va = va});
        if (perm & EXECUTE && (!(perm & READ) || chance(g, 15)) &&
            take(g, sides, (Action){TAPC_JUMP, .va = va}))
            take(g, sides, (Action){TAPC_FETCH});
    }
    if (runs(m, OS))
        look_at_memory(g, sides);
}

void overwrite(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    take_on_registers(g, sides, TAPC_WRITE_REG);
    write_state(g, sides);
    take(g, sides, (Action){TAPC_JUMP, .va = any(g, &g->addresses)});
    each_of (va, g, g->addresses)
        if (worth_trying(g, get(m->live_perm, va)))
            take(g, sides, (Action){TAPC_STORE, .va = va, .value = draw_word(g)});
    if (runs(m, OS))
        each_of (pa, g, g->pages)
            if (worth_trying(g, false))
                take(g, sides, (Action){TAPC_POKE, .pa = pa, .value = draw_word(g)});
}

void leave_by(Generator *g, unsigned sides, unsigned op) {
    if (!runs(seen_by(g, sides), OS) && !take(g, sides, (Action){op}))
        take(g, sides, (Action){op == TAPC_PAUSE ? TAPC_EXIT : TAPC_PAUSE});
}

void leave(Generator *g, unsigned sides) {
    if (!runs(seen_by(g, sides), OS) && force_out(g, sides))
        return;
    const bool pauses = !lacks(traits_of(g->runner), TAPC_PAUSE) && chance(g, 70);
    leave_by(g, sides, pauses ? TAPC_PAUSE : TAPC_EXIT);
}

void misdirect(Generator *g, unsigned sides, Id e) {
    const Machine *m = seen_by(g, sides);
    each_of (va, g, g->addresses)
        if (!is_private(m, e, va) && chance(g, 60))
            take(g, sides,
                 (Action){TAPC_MAP_ENCLAVE, .enclave = e, .va = va, .pa = draw_target(g, m),
                          .perm = READ | WRITE | EXECUTE});
}

bool clone_with_fewest_pages(Generator *g, unsigned sides, Action clone) {
    const uint32_t most = clone.page_count;
    const bool shares = get(seen_by(g, sides)->snapshot, LESSER(clone.parent, (Id)ID_NO_SLOT));
    for (clone.page_count = shares ? most : traits_of(g->runner)->contiguous;
         clone.page_count <= most; clone.page_count++)
        if (take(g, sides, clone))
            return true;
    return false;
}

static bool wake(Generator *g, unsigned sides, Id e) {
    if (chance(g, 40))
        misdirect(g, sides, e);
    for (unsigned tries = 0; tries < 2; tries++)
        if (take(g, sides, draw_waking(g, first_of(sides), e)))
            return true;
    return false;
}

void tour(Generator *g, unsigned sides, void (*visit)(Generator *g, unsigned sides)) {
    const Machine *m = seen_by(g, sides);
    visit(g, sides);
    each_of (e, g, g->slots) {
        if (!get(m->active, e) || e == get(m->subject) || g->over)
            continue;
        leave(g, sides);
        Action clone = {.enclave = e};
        if (get(m->snapshot, e) &&
            !(draw_clone(g, first_of(sides), e, &clone) && take(g, sides, clone)))
            continue;
        if (wake(g, sides, clone.enclave))
            visit(g, sides);
    }
    leave(g, sides);
    visit(g, sides);
}

void tear_down(Generator *g, unsigned sides, unsigned most) {
    leave(g, sides);
    /* An enclave that the monitor will not destroy would be drawn again and again. */
    unsigned patience = g->slots.length;
    for (Action destroy = {TAPC_DESTROY};
         patience && most-- && draw_arguments(g, first_of(sides), &destroy);)
        patience -= !take(g, sides, destroy);
    for (unsigned round = 0; round < 3; round++) {
        Action release = {TAPC_RELEASE};
        draw_pages(g, seen_by(g, sides), BLOCKED, MAX_PALETTE, &release);
        if (release.page_count)
            take(g, sides, release);
    }
    if (g->blind && sides == g->model->used_sides)
        look_at_memory(g, sides);
}
