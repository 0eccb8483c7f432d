/* The passes of the shrinker that make arguments plainer and the two sides more alike. */
#include "fuzz/shrink.h"

/* An action of the candidate with lists of its own, which may be changed. */
typedef struct {
    Step *step;
    Action *action;
    uint32_t *pages, *args;
    Mapping *map;
    Raw *raw; /* Null if it has none. The step takes that of the first side that acts. */
} Draft;

static Draft draft_of(Shrinker *s, size_t index, unsigned side) {
    Step *step = &s->candidate.steps[index];
    Action *action = &step->action[side];
    Arena *arena = &s->best->arena;
    const Draft draft = {step,
                         action,
                         arena_copy(arena, action->pages, action->page_count * sizeof(uint32_t)),
                         arena_copy(arena, action->args, action->arg_count * sizeof(uint32_t)),
                         arena_copy(arena, action->map, action->map_count * sizeof(Mapping)),
                         step->raw ? arena_copy(arena, step->raw, sizeof(Raw)) : NULL};
    if (side == (step->sides == ON_RIGHT))
        step->raw = draft.raw;
    action->pages = draft.pages;
    action->args = draft.args;
    action->map = draft.map;
    return draft;
}

/* The address of a raw step, and then what it changes fields to. Null past the last. */
static Operand *operand_at(Raw *raw, size_t n) {
    return !raw || n > raw->change_count ? NULL : n ? &raw->changes[n - 1].to : &raw->at;
}

static int sort_of_index(Base base) {
    return base == FROM_PAGE                       ? PAGE
           : base == FROM_ADDRESS                  ? ADDRESS
           : base == FROM_SPARE || base == FROM_ID ? ID
                                                   : NO_SORT;
}

/* The n-th number of an action, counting through its lists, with its sort. Null past the last. */
static uint32_t *number_at(const Draft *draft, size_t n, int *sort) {
    const Action *action = draft->action;
    Operand *operand;
    for (size_t i = 0; (operand = operand_at(draft->raw, i)); i++)
        if ((*sort = sort_of_index(operand->base)) != NO_SORT && n-- == 0)
            return &operand->index;
    each_bit (i, arguments_of(draft->step) & (TAKES_PAGES - 1U))
        if (n-- == 0) {
            *sort = arguments[i].sort;
            return argument_of(action, i);
        }
    *sort = n < action->page_count ? PAGE : WORD;
    if (n < action->page_count)
        return &draft->pages[n];
    if ((n -= action->page_count) < action->arg_count)
        return &draft->args[n];
    if ((n -= action->arg_count) / 3 >= action->map_count)
        return NULL;
    Mapping *mapping = &draft->map[n / 3];
    *sort = (int[]){ADDRESS, PAGE, PERMISSION}[n % 3];
    return (uint32_t *[]){&mapping->va, &mapping->pa, &mapping->perm}[n % 3];
}

#define REMOVE(list, length, i) \
    memmove(&(list)[i], &(list)[(i) + 1], (--(length) - (i)) * sizeof *(list))

/* Whether no page is listed, and no address mapped, twice. */
static bool is_well_formed(const Action *action) {
    for (uint32_t i = 0; i < action->page_count; i++)
        for (uint32_t j = 0; j < i; j++)
            if (action->pages[i] == action->pages[j])
                return false;
    for (uint32_t i = 0; i < action->map_count; i++)
        for (uint32_t j = 0; j < i; j++)
            /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a draft has lists. */
            if (action->map[i].va == action->map[j].va)
                return false;
    return true;
}

/* An edit makes its n-th change to an action, and is false if it has no such change. */
typedef bool Edit(Draft *draft, size_t n);

static bool remove_mapping(Draft *draft, size_t n) {
    if (n >= draft->action->map_count)
        return false;
    REMOVE(draft->map, draft->action->map_count, n);
    return true;
}

/* A page takes its word in a havoc, and its private mappings in a launch, along with it. */
static bool remove_page(Draft *draft, size_t n) {
    Action *action = draft->action;
    if (n >= action->page_count)
        return false;
    for (size_t i = action->map_count; i-- > 0;)
        if (draft->map[i].is_private && draft->map[i].pa == draft->pages[n])
            remove_mapping(draft, i);
    if (action->op == OP_HAVOC)
        REMOVE(draft->args, action->arg_count, n);
    REMOVE(draft->pages, action->page_count, n);
    return true;
}

static bool cut_args(Draft *draft, size_t n) {
    if (draft->action->op == OP_HAVOC || n >= draft->action->arg_count)
        return false;
    draft->action->arg_count = (uint32_t)n;
    return true;
}

static bool move_entry(Draft *draft, size_t n) {
    if (n >= draft->action->map_count)
        return false;
    const uint32_t old = draft->action->entry;
    draft->action->entry = draft->map[n].va;
    draft->map[n].perm |= TAPC_X;
    for (size_t i = 0; i < draft->action->map_count; i++)
        if (i != n && draft->map[i].va == old) {
            for (size_t page = 0; page < draft->action->page_count; page++)
                if (draft->pages[page] == draft->map[i].pa)
                    return remove_page(draft, page);
        }
    return true;
}

static bool sort_lists(Draft *draft, size_t n) {
    const Action *action = draft->action;
    for (uint32_t i = 1; i < GREATER(action->page_count, action->map_count); i++)
        for (uint32_t j = i; j > 0; j--) {
            if (j < action->page_count && action->op != OP_HAVOC &&
                draft->pages[j] < draft->pages[j - 1]) {
                const uint32_t page = draft->pages[j];
                draft->pages[j] = draft->pages[j - 1];
                draft->pages[j - 1] = page;
            }
            if (j < action->map_count && draft->map[j].va < draft->map[j - 1].va) {
                const Mapping mapping = draft->map[j];
                draft->map[j] = draft->map[j - 1];
                draft->map[j - 1] = mapping;
            }
        }
    return n == 0;
}

static bool lower_number(Draft *draft, size_t n) {
    enum { WAYS = 5 };
    int sort;
    uint32_t *number = number_at(draft, n / WAYS, &sort);
    if (!number)
        return false;
    const uint32_t way = n % WAYS;
    const uint32_t lower = sort == PERMISSION ? *number & ~(1U << way)
                           : way < 3          ? way
                           : way == 3         ? *number / 2
                                              : *number & (*number - 1);
    *number = LESSER(*number, lower);
    return true;
}

/* Without its raw part, a preemption is a pause, a crash an exit, and a call the action. */
static bool remove_change(Draft *draft, size_t n) {
    Raw *raw = draft->raw;
    if (!raw || raw != draft->step->raw ||
        n >= GREATER(raw->change_count, (uint32_t)is_forced_out(raw)))
        return false;
    if (raw->change_count) {
        REMOVE(raw->changes, raw->change_count, n);
        raw->changes[raw->change_count] = (Change){0};
    }
    if (!changes_call(raw) && draft->action->op != OP_RAW)
        draft->step->raw = NULL;
    return true;
}

/* The list goes back to the driver's length, or gets shorter. */
static bool lower_items(Draft *draft, size_t n) {
    Raw *raw = draft->raw;
    if (!raw || raw != draft->step->raw || !raw->has_items || n > 2)
        return false;
    raw->has_items = n > 0;
    raw->items = n == 0 ? 0 : n == 1 ? raw->items / 2 : raw->items - (raw->items > 0);
    if (!changes_call(raw) && draft->action->op != OP_RAW)
        draft->step->raw = NULL;
    return true;
}

static bool lower_offset(Draft *draft, size_t n) {
    enum { WAYS = 3 };
    Operand *operand = operand_at(draft->raw, n / WAYS);
    if (operand && operand->base != FROM_FLIPPED)
        operand->offset &=
            (uint64_t[WAYS]){0, TAPC_FRAME_BYTES - 1, ~(uint64_t)(TAPC_FRAME_BYTES - 1)}[n % WAYS];
    return operand;
}

static void apply(Shrinker *s, size_t index, unsigned sides, Edit *edit) {
    for (size_t n = 0; index < s->best->count && !s->exhausted;) {
        bool exists = false, sound = true;
        propose(s);
        each_side (side, sides) {
            Draft draft = draft_of(s, index, side);
            exists |= edit(&draft, n);
            sound &= is_well_formed(draft.action);
        }
        if (!exists)
            return;
        /* What the sides share is edited only when both are. */
        if (sides != s->best->steps[index].sides)
            s->candidate.steps[index].raw = s->best->steps[index].raw;
        n += !sound || !attempt(s);
    }
}

/* Gives one side some of the other's arguments: all of them, the lists, or a single one. */
static void copy_across(Shrinker *s, size_t index, unsigned from, unsigned which) {
    Action *actions = propose(s)[index].action, *to = &actions[!from];
    const Action *source = &actions[from];
    each_bit (i, which & action_kinds[to->op].takes)
        *argument_of(to, i) = *argument_of(source, i);
    if (which & (TAKES_PAGES | TAKES_MEMORY) & action_kinds[to->op].takes)
        to->pages = source->pages;
    if (which & (TAKES_ARGS | TAKES_MEMORY) & action_kinds[to->op].takes) {
        to->args = source->args;
        to->arg_count = source->arg_count;
    }
    if (which & TAKES_MAP)
        to->map = source->map;
    attempt(s);
}

void simplify_step(Shrinker *s, size_t index) {
    static Edit *const edits[] = {remove_change, lower_items,    lower_offset,
                                  remove_page,   remove_mapping, move_entry,
                                  cut_args,      lower_number,   sort_lists};
    if (index >= s->best->count)
        return;
    const unsigned sides = s->best->steps[index].sides;
    for (unsigned bit = 0; sides == ON_BOTH && bit <= ARGUMENT_COUNT; bit++)
        each_side (from, index < s->best->count ? ON_BOTH : 0)
            if (index < s->best->count)
                copy_across(s, index, from, bit ? 1U << (bit - 1) : ~0U);
    for (size_t i = 0; i < LENGTH(edits); i++) {
        apply(s, index, sides, edits[i]);
        each_side (side, sides == ON_BOTH ? ON_BOTH : 0)
            apply(s, index, 1U << side, edits[i]);
    }
}

static void remove_cache_set(Shrinker *s, size_t index, unsigned side, uint32_t set) {
    Draft draft = draft_of(s, index, side);
    for (size_t n = draft.action->page_count; n-- > 0;)
        if (draft.pages[n] % s->best->cache_sets == set)
            remove_page(&draft, n);
}

/* Under colours a page can go only with the rest of its set. */
void remove_cache_sets(Shrinker *s) {
    const uint32_t sets = is_coloured(observer_of(s->best)) ? s->best->cache_sets : 0;
    for (uint32_t set = 0; set < sets && !s->exhausted; set++)
        for (size_t index = s->best->count; index-- > 0;) {
            propose(s);
            for (size_t later = index; later < s->candidate.count; later++)
                each_side (side, ON_BOTH)
                    remove_cache_set(s, later, side, set);
            attempt(s);
        }
}

void rename_from(Shrinker *s, size_t first, unsigned sides, int sort, uint32_t from, uint32_t to,
                 bool swap) {
    for (size_t index = first; index < s->candidate.count; index++) {
        Step *step = &s->candidate.steps[index];
        each_side (side, sides & step->sides) {
            const Step before = *step;
            const Draft draft = draft_of(s, index, side);
            int its_sort;
            uint32_t *number;
            for (size_t n = 0; (number = number_at(&draft, n, &its_sort)); n++)
                if (its_sort == sort && (*number == from || (swap && *number == to)))
                    *number = *number == from ? to : from;
            if (!is_well_formed(draft.action))
                *step = before;
        }
    }
}

/* Tries the number as each small one, and as what the other side has in its place. */
static void rename_number(Shrinker *s, unsigned side, int sort, uint32_t from, uint32_t other) {
    const unsigned choices = sort == PERMISSION ? 8 : sort == WORD ? 4 : 8;
    for (uint32_t choice = 0; choice <= choices; choice++) {
        const uint32_t to = choice ? choice - 1 : other;
        if (to == from || (choice && to > from))
            continue;
        for (unsigned way = 0; way < (s->best->property == SCENARIO ? 2 : 4); way++) {
            propose(s);
            rename_from(s, 0, way & 2 ? 1U << side : ON_BOTH, sort, from, to, !(way & 1));
            if (attempt(s))
                return;
        }
    }
}

void rename_all(Shrinker *s) {
    for (size_t index = 0; index < s->best->count; index++)
        each_side (side, ON_BOTH)
            for (size_t n = 0;
                 index < s->best->count && s->best->steps[index].sides >> side & 1 && !s->exhausted;
                 n++) {
                propose(s);
                int sort, other_sort = NO_SORT;
                const Draft draft = draft_of(s, index, side), twin = draft_of(s, index, !side);
                const uint32_t *number = number_at(&draft, n, &sort),
                               *other = number_at(&twin, n, &other_sort);
                if (!number)
                    break;
                rename_number(s, side, sort, *number,
                              other && other_sort == sort ? *other : *number);
            }
}
