/* The cases of the sweep about enclaves that are alike: near twins, and clones of clones. */
#include "fuzz/sweep_cases.h"

enum { SIZE_GROWS = 1, CHILD_RUNS = 2, GRANDCHILD_PAGE = 11 };

typedef enum {
    SAME_IMAGE,
    NO_READING,
    NO_WRITING,
    NO_RUNNING,
    OTHER_ENTRY,
    OTHER_ADDRESS,
    OTHER_CODE,
    OTHER_DATA,
    /* These two have one more page. */
    ZERO_AT_END,
    WORD_AT_END,
    DIFFERENCE_COUNT
} Difference;

static bool launch_twin(Sweep *s, Difference difference) {
    static const uint32_t dropped[DIFFERENCE_COUNT] = {
        [NO_READING] = TAPC_R, [NO_WRITING] = TAPC_W, [NO_RUNNING] = TAPC_X};
    Action launch = action_on(s, TAPC_LAUNCH, SUBJECT);
    Mapping *map = arena_take(&s->g->trace->arena, (launch.map_count + 1) * sizeof *map);
    Mapping *data = &map[1];
    launch.map = memcpy(map, launch.map, launch.map_count * sizeof *map);
    data->perm &= ~dropped[difference];
    if (difference == OTHER_ENTRY)
        launch.entry = data->va;
    if (difference == OTHER_ADDRESS)
        data->va = LAST_ADDRESS;
    if (difference >= ZERO_AT_END)
        map[launch.map_count++] = (Mapping){LAST_ADDRESS, data->pa + 1, TAPC_R, true};
    /* Zeros are written too, or a wrong digest might be blamed on the last twin's scrub. */
    for (uint32_t i = 0; i < launch.page_count; i++) {
        const Word word = difference == (i ? WORD_AT_END : OTHER_CODE);
        take(s->g, s->sides, (Action){TAPC_POKE, .pa = launch.pages[i], .value = word});
    }
    if (difference != OTHER_DATA)
        write_swept_image(s, SUBJECT);
    return take(s->g, s->sides, launch);
}

static void play_near_twins(Sweep *s) {
    if (!launch_swept(s, VICTIM))
        return;
    take_digest(s->g, s->sides, VICTIM, VICTIM);
    for (size_t i; next_try(s, DIFFERENCE_COUNT, &i);) {
        if (!launch_twin(s, (Difference)i))
            continue;
        take_digest(s->g, s->sides, SUBJECT, SUBJECT);
        take(s->g, s->sides, action_on(s, TAPC_DESTROY, SUBJECT));
        release_home(s, SUBJECT);
    }
}

static void play_generations(Sweep *s) {
    if (bring_into(s, s->it->state) == NONE)
        return;
    Action clone = action_on(s, TAPC_CLONE, SUBJECT);
    clone.page_count += s->it->item & SIZE_GROWS;
    if (!take(s->g, s->sides, clone))
        return;
    if (s->it->item & CHILD_RUNS && wake_swept(s, CHILD))
        leave_swept(s, BY_PAUSE);
    clone.parent = CHILD;
    clone.enclave = NEIGHBOUR;
    clone.pages = pages_from(GRANDCHILD_PAGE);
    if (take(s->g, s->sides, clone))
        live_on(s, NEIGHBOUR);
}

void list_kin_cases(const Hardware *hardware, CaseFinder *finder) {
    const struct tapc_traits *traits = hardware->abi->traits;
    offer_case(finder, (SweepCase){play_near_twins, MEASUREMENT});
    for (uint32_t item = 0; !lacks(traits, TAPC_CLONE) && item <= (SIZE_GROWS | CHILD_RUNS);
         item++) {
        offer_case(finder, (SweepCase){play_generations, SCENARIO, .item = item, .state = PAUSED});
        if (!lacks(traits, TAPC_SNAPSHOT))
            offer_case(finder,
                       (SweepCase){play_generations, SCENARIO, .item = item, .state = SNAPSHOT});
    }
}
