/* Near misses. A missing guard shows only on an action that just that guard would stop. */
#include "fuzz/generator.h"

/* Mostly a slot in use, or a number past the slots that a careless mask would fold onto one. */
static uint32_t stray_id(Generator *g, const Machine *m) {
    const uint32_t slots = g->trace->size.enclaves, slot = any(g, &g->slots), roll = below(g, 10);
    const uint32_t beyond[] = {slots, slots + slot, 128 + slot, MAX_ID};
    if (roll == 0)
        return beyond[below(g, LENGTH(beyond))];
    const Id e = roll < 4   ? PICK(x, g, g->slots, get(m->snapshot, x))
                 : roll < 6 ? PICK(x, g, g->slots, is_protected(m, x))
                 : roll < 8 ? PICK(x, g, g->slots, get(m->active, x))
                            : NONE;
    return e != NONE ? e : slot;
}

static Mapping *editable_map(Generator *g, Action *action) {
    Mapping *map = arena_copy(&g->trace->arena, action->map, action->map_count * sizeof *map);
    action->map = map;
    return map;
}

/* The private mappings come first. */
static Mapping *some_private(Generator *g, Mapping *map, uint32_t length) {
    uint32_t end = 1;
    while (end < length && map[end].is_private)
        end++;
    return &map[below(g, end)];
}

/* One bad page among the good ones, at any place in the list. */
static void add_page(Generator *g, Page pa, Action *action) {
    const uint32_t length = action->page_count;
    uint32_t place = below(g, length + 1);
    if (g->contiguous && length) {
        place = chance(g, 50) ? 0 : length;
        pa = place ? action->pages[length - 1] + 1 : action->pages[0] - 1;
    }
    if (!in_range(PAGE, pa) || lists_page(action, pa))
        return;
    uint32_t *pages = arena_take(&g->trace->arena, (length + 1) * sizeof *pages);
    for (uint32_t i = 0; i < length; i++)
        pages[i + (i >= place)] = action->pages[i];
    pages[place] = pa;
    action->pages = pages;
    action->page_count++;
    if (action->map_count && chance(g, 70))
        some_private(g, editable_map(g, action), action->map_count)->pa = pa;
}

static void miss_pages(Generator *g, const Machine *m, Action *action) {
    const uint32_t roll = below(g, 10), least = g->contiguous;
    if (roll < (action->op == TAPC_CLONE ? 5U : 1U) && action->page_count > least) {
        action->page_count -= chance(g, 50) ? 1 : 1 + below(g, action->page_count - least);
        return;
    }
    if (roll >= 8 && action->op != TAPC_LAUNCH)
        action->page_count = 0;
    add_page(g, draw_target(g, m), action);
}

static void miss_map(Generator *g, const Machine *m, Action *action) {
    Mapping *map = editable_map(g, action), *changed = some_private(g, map, action->map_count);
    switch (below(g, 8)) {
    case 0:
        changed->perm = 0;
        break;
    case 1:
        changed->perm &= ~EXECUTE;
        break;
    case 2:
        map[below(g, action->map_count)].is_private ^= true;
        break;
    case 3:
    case 4:
        changed->pa = draw_target(g, m);
        break;
    default: {
        Mapping *other = &map[below(g, action->map_count)];
        *other = (Mapping){other->va, changed->pa, other->perm, true};
    }
    }
}

void miss_narrowly(Generator *g, unsigned side, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const unsigned takes = action_kinds[action->op].takes;
    /* Lists have more ways to be wrong, so they get more tickets. */
    static const unsigned tickets[] = {TAKES_PARENT, TAKES_ENCLAVE, TAKES_ENTRY, TAKES_VA,
                                       TAKES_PA,     TAKES_PAGES,   TAKES_PAGES, TAKES_MAP,
                                       TAKES_MAP,    TAKES_MAP};
    unsigned held[LENGTH(tickets)] = {0}, length = 0;
    for (size_t i = 0; i < LENGTH(tickets); i++)
        if (takes & tickets[i])
            held[length++] = tickets[i];
    switch (held[length ? below(g, length) : 0]) {
    case TAKES_PARENT:
        action->parent = stray_id(g, m);
        break;
    case TAKES_ENCLAVE:
        action->enclave = stray_id(g, m);
        break;
    case TAKES_ENTRY:
        action->entry = any(g, &g->addresses);
        break;
    case TAKES_VA:
        action->va = any(g, &g->addresses);
        break;
    case TAKES_PA:
        action->pa = draw_target(g, m);
        break;
    case TAKES_PAGES:
        miss_pages(g, m, action);
        break;
    case TAKES_MAP:
        miss_map(g, m, action);
        break;
    default:
        break;
    }
}

bool miss_unsuited(Generator *g, unsigned side, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const unsigned takes = action_kinds[action->op].takes;
    if (takes & (TAKES_MAP | TAKES_MEMORY))
        return false;
    *action = (Action){action->op,
                       .parent = takes & TAKES_PARENT ? stray_id(g, m) : 0,
                       .enclave = takes & TAKES_ENCLAVE ? stray_id(g, m) : 0,
                       .va = takes & TAKES_VA ? any(g, &g->addresses) : 0,
                       .pa = takes & TAKES_PA ? draw_target(g, m) : 0,
                       .value = takes & TAKES_VALUE ? draw_word(g) : 0,
                       .perm = takes & TAKES_PERM ? draw_permission(g) : 0};
    if (action->op == TAPC_CLONE)
        draw_pages(g, m, OS, below(g, 4), action);
    else if (takes & TAKES_PAGES)
        add_page(g, draw_target(g, m), action);
    return true;
}

/* An action that would succeed for the OS, but for naming the victim or its page. */
static bool draw_call_on_victim(Generator *g, unsigned side, Page pa, Id victim, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const unsigned takes = action_kinds[action->op].takes;
    const bool suits = draw_arguments(g, side, action);
    /* For an enclave, being the caller is miss enough. */
    if (suits && !runs(m, OS) && chance(g, 70))
        return true;
    if (!suits && !miss_unsuited(g, side, action))
        return false;
    const bool on_slot = takes & TAKES_ENCLAVE && (!(takes & TAKES_PAGES) || chance(g, 30));
    if (on_slot)
        action->enclave = victim;
    else if (takes & TAKES_PAGES)
        add_page(g, pa, action);
    if (takes & TAKES_PA)
        action->pa = pa;
    if (action->op == TAPC_MAP_ENCLAVE) {
        const Address va = PICK(x, g, g->addresses, is_private(m, victim, x));
        action->va = va == NONE ? action->va : va;
    }
    return true;
}

/* The rules let the OS destroy or wake most enclaves, and nothing would be learnt from that. */
static bool is_allowed_on(const Machine *m, unsigned op, Id victim) {
    return runs(m, OS) && get(m->active, victim) && !get(m->snapshot, victim) &&
           (op == TAPC_DESTROY || op == TAPC_ENTER ||
            (op == TAPC_RESUME && get(m->paused, victim)));
}

void try_calls_on_victim(Generator *g, unsigned sides) {
    const Machine *m = seen_by(g, sides);
    const Page pa = draw_target(g, m);
    const Id owner = get(m->owner, pa), victim = in_range(ID, owner) ? owner : any(g, &g->slots);
    const Id who = get(m->running);
    const unsigned first = below(g, TAPC_OP_COUNT);
    for (unsigned i = 0; i < TAPC_OP_COUNT && runs(m, who) && !g->suspicious; i++) {
        Action action = {(first + i) % TAPC_OP_COUNT};
        if (!(action_kinds[action.op].takes & (TAKES_ENCLAVE | TAKES_PA | TAKES_PAGES)) ||
            is_allowed_on(m, action.op, victim) ||
            !draw_call_on_victim(g, first_of(sides), pa, victim, &action))
            continue;

        if (!take(g, sides, action) || action.op != TAPC_MAP)
            continue;
        take(g, sides, (Action){TAPC_LOAD, .va = action.va});
        take(g, sides, (Action){TAPC_STORE, .va = action.va, .value = draw_word(g)});
        if (take(g, sides, (Action){TAPC_JUMP, .va = action.va}))
            take(g, sides, (Action){TAPC_FETCH});
    }
}
