/* The cases of the sweep that use up what enclaves share, such as PMP entries, and reuse its holes.
 */
#include "fuzz/sweep_cases.h"

/* An aligned page is one PMP entry, and three pages are a pair of them. */
enum { CROWD = 9, SMALL = 1, LARGE = 3 };

static Action on_pages(unsigned op, Id e, uint32_t count) {
    return (Action){op, op == TAPC_LAUNCH ? e : 0, .page_count = count,
                    .pages = pages_from(SWEPT_PAGES + e * CROWD_STRIDE)};
}

bool admit_to_crowd(Sweep *s, Id e, uint32_t count) {
    Action launch = on_pages(TAPC_LAUNCH, e, count);
    const Mapping code = {CODE_ADDRESS, launch.pages[0], TAPC_R | TAPC_X, true};
    launch.entry = CODE_ADDRESS;
    launch.map_count = 1;
    launch.map = arena_copy(&s->g->trace->arena, &code, sizeof code);
    return take(s->g, s->sides, launch);
}

static void evict(Sweep *s, Id e, uint32_t count) {
    if (take(s->g, s->sides, action_on(s, TAPC_DESTROY, e)))
        take(s->g, s->sides, on_pages(TAPC_RELEASE, e, count));
}

static void probe_crowd(Sweep *s) {
    for (Id e = 0; e < s->it->slots; e++)
        take(s->g, s->sides, (Action){TAPC_PEEK, .pa = SWEPT_PAGES + e * CROWD_STRIDE});
}

static uint32_t first_size(const Sweep *s, Id e) {
    return s->it->item >> e % 2 & 1 ? LARGE : SMALL;
}

/* Each enclave in turn gives way to one of the other size, and that one to the first again. */
static void play_crowd(Sweep *s) {
    for (Id e = 0; e < s->it->slots; e++)
        admit_to_crowd(s, e, first_size(s, e));
    probe_crowd(s);
    for (size_t i; next_try(s, s->it->slots, &i);) {
        const Id e = (Id)i;
        const uint32_t first = first_size(s, e), other = SMALL + LARGE - first;
        if (!get(s->m->active, e))
            continue;
        if (wake_swept(s, e))
            leave_by(s->g, s->sides, TAPC_PAUSE);
        evict(s, e, first);
        admit_to_crowd(s, e, other);
        probe_crowd(s);
        evict(s, e, other);
        admit_to_crowd(s, e, first);
    }
}

/* A bit of `item` says whether the even slots are large, and another whether the odd ones are. */
void list_crowd_cases(const Hardware *hardware, CaseFinder *finder) {
    const uint32_t fixed = hardware->abi->traits->size.enclaves;
    const uint32_t slots = fixed ? LESSER(fixed, (uint32_t)CROWD) : CROWD;
    for (uint32_t sizes = 0; sizes < 4; sizes++)
        offer_case(finder, (SweepCase){play_crowd, SCENARIO, .item = sizes,
                                       .pages = slots * CROWD_STRIDE, .slots = slots});
}
