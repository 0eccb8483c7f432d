/* What pairs for confidentiality need besides when an observer watches them. */
#include "fuzz/generator.h"
#include "props/observer.h"

/* With colours each owner needs sets of its own, so there must be enough. */
void draw_observer(Trace *trace, ObserverId observer, uint64_t seed) {
    if (!observer || trace->property != CONFIDENTIALITY)
        return;
    Random dice = random_from(~seed);
    const uint32_t pages = trace->size.physical_pages;
    trace->observer = observer;
    trace->cache_sets = is_coloured(observer) ? pages - random_below(&dice, (2 * pages + 2) / 3)
                                              : 1 + random_below(&dice, pages);
}

/* The rest of a set has the owner of the page that is listed, so the action is no less suited. */
Step with_whole_sets(Generator *g, const Step *step) {
    Action action = step->action[LEFT];
    if (!(action_kinds[action.op].takes & TAKES_PAGES) || chance(g, 5))
        return *step;
    const Machine *m = seen_by(g, ON_BOTH);
    Pages sets = {0};
    for (uint32_t i = 0; i < action.page_count; i++)
        set_member(sets, get(m->cache_set, action.pages[i]), true);
    uint32_t *pages = arena_take(&g->trace->arena, logic_sorts[PAGE].size * sizeof *pages);
    action.pages = pages;
    action.page_count = 0;
    for (Page pa = 0; in_range(PAGE, pa); pa++)
        if (has(sets, get(m->cache_set, pa)))
            pages[action.page_count++] = pa;
    return step_of(step->sides, action);
}
