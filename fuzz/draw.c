/* Arguments that suit the state. */
#include "fuzz/generator.h"

static bool in_palette(const Palette *palette, uint32_t x) {
    for (uint32_t i = 0; i < palette->length; i++)
        if (palette->at[i] == x)
            return true;
    return false;
}

/* Mostly few members, with the first and last more often than their share. */
static void choose_palette(Generator *g, Palette *palette, uint32_t size, uint32_t few,
                           uint32_t many) {
    uint32_t length = chance(g, 6) ? MAX_PALETTE : few + below(g, many - few + 1);
    length = LESSER(length, size);
    palette->length = 0;
    if (chance(g, 60))
        palette->at[palette->length++] = size - 1;
    for (uint32_t x = chance(g, 60) ? 0 : below(g, size); palette->length < length;
         x = below(g, size)) {
        while (in_palette(palette, x))
            x = x + 1 == size ? 0 : x + 1;
        palette->at[palette->length++] = x;
    }
}

void choose_palettes(Generator *g) {
    const struct tapc_size *size = &g->trace->size;
    choose_palette(g, &g->slots, size->enclaves, 3, 5);
    choose_palette(g, &g->addresses, size->virtual_pages, 2, 5);
    choose_palette(g, &g->pages, size->physical_pages, 9, 16);
    choose_palette(g, &g->registers, size->registers, 1, 3);
    /* A monitor may decline scattered pages with no_memory, and need not declare that. */
    g->contiguous = traits_of(g->runner)->contiguous || (g->blind && chance(g, 20));
    if (!g->contiguous)
        return;
    const uint32_t spare = size->physical_pages - g->pages.length;
    const uint32_t first = chance(g, 60) ? below(g, 2) * spare : below(g, spare + 1);
    for (uint32_t i = 0; i < g->pages.length; i++)
        g->pages.at[i] = first + i;
}

Word draw_word(Generator *g) {
    if (g->settings->hint_count && chance(g, 30))
        return g->settings->hints[below(g, g->settings->hint_count)];
    const uint64_t bits = random_bits(&g->random);
    static const Word edges[] = {0, 1, 0x80000000, UINT32_MAX};
    return bits % 8 ? (Word)(bits >> 32) : edges[bits >> 62];
}

Permission draw_permission(Generator *g) {
    const uint32_t roll = below(g, 16);
    return roll < 7 ? roll + 1 : roll < 10 ? READ | WRITE : READ | WRITE | EXECUTE;
}

static bool matters(const Machine *m, Id e) {
    return is_protected(m, e) || positive(get(m->children, e));
}

Page draw_target(Generator *g, const Machine *m) {
    const uint32_t roll = below(g, 10);
    Page pa = NONE;
    if (roll < 4)
        pa = PICK(x, g, g->pages,
                  matters(m, get(m->owner, x)) && !has(get(m->free_set, get(m->owner, x)), x));
    else if (roll < 5)
        pa = PICK(x, g, g->pages, owns(m, BLOCKED, x));
    if (roll < 7 && pa == NONE)
        pa = PICK(x, g, g->pages, !owns(m, OS, x));
    return pa != NONE ? pa : any(g, &g->pages);
}

static uint32_t *new_list(Generator *g, uint32_t length) {
    return arena_take(&g->trace->arena, length * sizeof(uint32_t));
}

void draw_pages(Generator *g, const Machine *m, Id owner, uint32_t wanted, Action *action) {
    const bool contiguous = g->contiguous;
    uint32_t *pages = new_list(g, g->pages.length), length = 0, longest = 0;
    Page last = 0;
    wanted = contiguous && !wanted ? 1 : wanted;

    each_of (pa, g, g->pages) {
        if (length == wanted)
            break;
        if (!owns(m, owner, pa))
            continue;
        if (contiguous && length && pa != pages[length - 1] + 1)
            length = 0;
        pages[length++] = pa;
        if (length > longest) {
            longest = length;
            last = pa;
        }
    }
    for (uint32_t i = 0; contiguous && i < longest; i++)
        pages[i] = last - (longest - 1) + i;
    action->pages = pages;
    action->page_count = longest;
}

/* Half of the time, the enclave that the last step was about. */
#define PICK_SLOT(e, g, side, condition) \
    ({ \
        const Id e##_focus = (g)->focus[side]; \
        const bool e##_suits = ({ \
            const Id e = e##_focus; \
            in_range(ID, e) && (condition); \
        }); \
        (e##_suits) && ((g)->haste || chance(g, 50)) ? e##_focus \
                                                     : PICK(e, g, (g)->slots, condition); \
    })

static Id draw_vacant(Generator *g, unsigned side) {
    const Machine *m = machine_of(g->runner, side);
    const uint32_t most = traits_of(g->runner)->max_enclaves;
    if (most && count(m->active, YES) >= most && chance(g, 90))
        return NONE;
    return PICK_SLOT(e, g, side, !get(m->active, e));
}

/* What a careless monitor still holds of a page matters once the page has a new owner. */
static void draw_os_pages(Generator *g, unsigned side, uint32_t wanted, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const Page recycled = g->recycled[side];
    draw_pages(g, m, OS, wanted, action);
    if (action->page_count && !g->contiguous && recycled != NONE && owns(m, OS, recycled) &&
        !lists_page(action, recycled) && chance(g, 50))
        ((uint32_t *)action->pages)[0] = recycled;
}

/* Now and then, all that the OS has. */
static uint32_t draw_spare(Generator *g) {
    static const uint8_t spare[] = {0, 0, 0, 1, 1, 1, 2, 3};
    const uint32_t roll = below(g, 8 * LENGTH(spare));
    return roll ? spare[roll / 8] : MAX_PALETTE;
}

bool place_image(Generator *g, unsigned side, const Mapping *image, uint32_t length,
                 Action *action) {
    const Machine *m = machine_of(g->runner, side);
    action->enclave = draw_vacant(g, side);
    draw_os_pages(g, side, length + (chance(g, 40) ? draw_spare(g) : 0), action);
    if (action->enclave == NONE || action->page_count < length)
        return false;
    Mapping *map = arena_take(&g->trace->arena, (length + g->addresses.length) * sizeof *map);
    Addresses used = {.word = {0}};
    const uint32_t turn = below(g, action->page_count);
    for (uint32_t i = 0; i < length; i++) {
        map[i] = (Mapping){image[i].va, action->pages[(turn + i) % action->page_count],
                           image[i].perm, true};
        set_member(used, image[i].va, true);
    }
    each_of (va, g, g->addresses)
        if (!has(used, va) && !traits_of(g->runner)->private_only && chance(g, 50)) {
            const Page pa =
                chance(g, 30) ? action->pages[below(g, action->page_count)] : draw_target(g, m);
            map[length++] = (Mapping){va, pa, draw_permission(g), false};
        }
    action->map = map;
    action->map_count = length;
    return true;
}

static bool draw_launch(Generator *g, unsigned side, Action *action) {
    Mapping image[MAX_PALETTE];
    const uint32_t wanted = 1 + below(g, chance(g, 15) ? g->addresses.length : 3);
    uint32_t length = 0;
    each_of (va, g, g->addresses)
        if (length < wanted)
            image[length++] = (Mapping){.va = va, .perm = draw_permission(g)};
    if (!length)
        return false;
    Mapping *entry = &image[below(g, length)];
    entry->perm |= EXECUTE;
    action->entry = entry->va;
    return place_image(g, side, image, length, action) || place_image(g, side, entry, 1, action);
}

bool draw_clone(Generator *g, unsigned side, Id parent, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    *action = (Action){TAPC_CLONE, .parent = parent, .enclave = draw_vacant(g, side)};
    if (parent == NONE || action->enclave == NONE)
        return false;
    const uint32_t needed = get(m->snapshot, parent) ? 0 : count(m->owner, parent);
    draw_os_pages(g, side, needed + (needed && chance(g, 50) ? 0 : draw_spare(g)), action);
    return action->page_count >= needed;
}

static bool may_only_resume(const Generator *g, unsigned side, Id e) {
    return traits_of(g->runner)->single_enter &&
           has_slot(runner_standing(g->runner).entered[side], e);
}

static bool draw_entry(Generator *g, unsigned side, Id e, Action *action) {
    if (e == NONE)
        return false;
    action->enclave = e;
    if (action->op == TAPC_RESUME)
        return true;
    if (!traits_of(g->runner)->no_arguments)
        action->arg_count =
            chance(g, 50) ? g->trace->size.registers : below(g, g->trace->size.registers);
    uint32_t *args = new_list(g, action->arg_count);
    for (uint32_t i = 0; i < action->arg_count; i++)
        args[i] = draw_word(g);
    action->args = args;
    return !may_only_resume(g, side, e);
}

Action draw_waking(Generator *g, unsigned side, Id e) {
    const bool paused = get(machine_of(g->runner, side)->paused, e);
    const bool must_resume = may_only_resume(g, side, e);
    Action action = {must_resume || chance(g, paused ? 80 : 10) ? TAPC_RESUME : TAPC_ENTER};
    draw_entry(g, side, e, &action);
    return action;
}

static bool draw_havoc(Generator *g, const Machine *m, Action *action) {
    uint32_t *pages = new_list(g, g->pages.length), *words = new_list(g, g->pages.length);
    each_of (pa, g, g->pages)
        if (chance(g, 30) && !integrity_spares(m, pa) && !confidentiality_spares(m, pa)) {
            pages[action->page_count++] = pa;
            words[action->arg_count++] = draw_word(g);
        }
    action->pages = pages;
    action->args = words;
    return action->page_count;
}

/* Entering or destroying the subject would break a premise, so the adversary does not try. */
static bool draw_enclave(Generator *g, unsigned side, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const Id subject = get(m->subject);
    switch (action->op) {
    case TAPC_ENTER:
    case TAPC_RESUME:
        return draw_entry(g, side,
                          PICK_SLOT(e, g, side,
                                    get(m->active, e) && !get(m->snapshot, e) && e != subject &&
                                        (action->op == TAPC_ENTER || get(m->paused, e))),
                          action);
    case TAPC_DESTROY:
        action->enclave =
            PICK(e, g, g->slots, get(m->active, e) && !get(m->children, e) && e != subject);
        return action->enclave != NONE;
    case TAPC_CLONE:
        return draw_clone(g, side, PICK_SLOT(e, g, side, get(m->active, e)), action);
    default:
        action->enclave = PICK_SLOT(e, g, side, get(m->active, e));
        return action->enclave != NONE;
    }
}

bool draw_arguments(Generator *g, unsigned side, Action *action) {
    const Machine *m = machine_of(g->runner, side);
    const unsigned op = action->op, takes = action_kinds[op].takes;
    if (op == TAPC_LAUNCH)
        return draw_launch(g, side, action);
    if (op == OP_HAVOC)
        return draw_havoc(g, m, action);
    if (takes & TAKES_ENCLAVE && !draw_enclave(g, side, action))
        return false;
    action->value = takes & TAKES_VALUE ? draw_word(g) : 0;
    action->reg = takes & TAKES_REG ? any(g, &g->registers) : 0;
    switch (op) {
    case TAPC_BLOCK:
    case TAPC_RELEASE:
        draw_pages(g, m, op == TAPC_BLOCK ? OS : BLOCKED,
                   op == TAPC_RELEASE && chance(g, 60) ? MAX_PALETTE : 1 + below(g, 3), action);
        return action->page_count;
    case TAPC_MAP:
    case TAPC_MAP_ENCLAVE:
        action->pa = draw_target(g, m);
        action->perm = chance(g, 5) ? 0 : draw_permission(g);
        action->va =
            PICK(va, g, g->addresses, op == TAPC_MAP || !is_private(m, action->enclave, va));
        return action->va != NONE;
    case TAPC_PEEK:
    case TAPC_POKE:
        action->pa = PICK(pa, g, g->pages, owns(m, OS, pa));
        return action->pa != NONE;
    case TAPC_LOAD:
    case TAPC_STORE:
        action->va =
            PICK(va, g, g->addresses, get(m->live_perm, va) & (op == TAPC_LOAD ? READ : WRITE));
        return action->va != NONE;
    case TAPC_JUMP:
        action->va = any(g, &g->addresses);
        return true;
    default:
        return true;
    }
}
