/* The enclaves of the sweep, and the ways through their lives. */
#include "fuzz/sweep_cases.h"

enum { IMAGE_WORD = 0x5eed, ALL = TAPC_R | TAPC_W | TAPC_X };

typedef struct {
    uint32_t first, count, data;
} Home;

static Home home_of(const Sweep *s, Id e) {
    static const Home homes[SWEPT_SLOTS] = {[VICTIM] = {0, 2, 1},
                                            [SUBJECT] = {4, 3, 5},
                                            [NEIGHBOUR] = {10, 2, 11},
                                            [CHILD] = {7, 3, 8}};
    const uint32_t large = e == SUBJECT ? s->it->pages : 0;
    return large ? (Home){SWEPT_PAGES, large, SWEPT_PAGES + large - 1} : homes[e];
}

const uint32_t *pages_from(uint32_t first) {
    static uint32_t pages[TAPC_MAX_PHYSICAL_PAGES];
    for (uint32_t pa = 0; !pages[LENGTH(pages) - 1]; pa++)
        pages[pa] = pa;
    return &pages[first];
}

static Address window_address(const Sweep *s) {
    return s->it->window_last ? LAST_ADDRESS : FIRST_ADDRESS;
}

static Action launch_of(Sweep *s, Id e) {
    const Home home = home_of(s, e);
    const Mapping map[] = {{CODE_ADDRESS, home.first, TAPC_R | TAPC_X, true},
                           {DATA_ADDRESS, home.data, ALL, true},
                           {window_address(s), WINDOW_PAGE, TAPC_R | TAPC_W}};
    return (Action){TAPC_LAUNCH,
                    e,
                    .entry = CODE_ADDRESS,
                    .page_count = home.count,
                    .map_count = LENGTH(map) - s->abi->traits->private_only,
                    .pages = pages_from(home.first),
                    .map = arena_copy(&s->g->trace->arena, map, sizeof map)};
}

Action action_on(Sweep *s, unsigned op, Id e) {
    switch (op) {
    case TAPC_LAUNCH:
        return launch_of(s, e);
    case TAPC_CLONE: {
        const Id child = e == CHILD || get(s->m->active, CHILD) ? NEIGHBOUR : CHILD;
        return (Action){op, child, e, .page_count = home_of(s, child).count,
                        .pages = pages_from(home_of(s, child).first)};
    }
    case TAPC_BLOCK:
    case TAPC_RELEASE:
        return (Action){op, .page_count = SWEPT_PAGES - FIRST_LISTED_PAGE,
                        .pages = pages_from(FIRST_LISTED_PAGE)};
    case TAPC_MAP_ENCLAVE:
        return (Action){op, e, .va = FIRST_ADDRESS, .pa = OTHER_WINDOW_PAGE,
                        .perm = TAPC_R | TAPC_W};
    default:
        return (Action){op, action_kinds[op].takes & TAKES_ENCLAVE ? e : 0};
    }
}

static bool take_on(Sweep *s, unsigned op, Id e) {
    return take(s->g, s->sides, action_on(s, op, e));
}

void write_swept_image(Sweep *s, Id e) {
    take(s->g, s->sides,
         (Action){TAPC_POKE, .pa = home_of(s, e).data,
                  .value = IMAGE_WORD + (s->it->apart ? e : 0)});
}

bool launch_swept(Sweep *s, Id e) {
    write_swept_image(s, e);
    if (!take_on(s, TAPC_LAUNCH, e))
        return false;
    if (e == SUBJECT && s->sides == ON_BOTH)
        take(s->g, ON_BOTH, (Action){OP_PROTECT, e});
    return true;
}

void release_home(Sweep *s, Id e) {
    const Home home = home_of(s, e);
    take(s->g, s->sides,
         (Action){TAPC_RELEASE, .page_count = home.count, .pages = pages_from(home.first)});
}

bool wake_swept(Sweep *s, Id e) {
    return take_on(s, get(s->m->paused, e) ? TAPC_RESUME : TAPC_ENTER, e);
}

bool leave_swept(Sweep *s, WayOut way) {
    if (way == BY_TIMER)
        return preempt(s->g, s->sides);
    if (way == BY_CRASH)
        return can_crash(s->abi) && take_form(s->g, s->sides, &(Raw){RAW_CRASH}, 0);
    return take_on(s, way == BY_EXIT ? TAPC_EXIT : way == BY_PAUSE ? TAPC_PAUSE : TAPC_SNAPSHOT, 0);
}

void take_on_all_classes(Sweep *s, unsigned sides, RawKind kind) {
    const Hardware *hardware = hardware_of(s->g->runner);
    for (unsigned class = 0; class < hardware->state_count; class ++) {
        const Raw raw = raw_named(kind, hardware->state_names[class]);
        take_form(s->g, sides, &raw,
                  kind == RAW_WRITE_STATE ? (Word)random_bits(&s->g->random) : 0);
    }
}

/* Both sides write, so that a bit which one side's pattern lacks may be in the other's. */
void plant_everywhere(Sweep *s) {
    const unsigned secret = s->g->trace->property == CONFIDENTIALITY ? ON_LEFT : s->sides;
    take_on_all_classes(s, s->sides, RAW_WRITE_STATE);
    if (secret != s->sides)
        take_on_all_classes(s, secret, RAW_WRITE_STATE);
    each_of (reg, s->g, s->g->registers)
        take(s->g, secret,
             (Action){TAPC_WRITE_REG, .reg = reg, .value = (Word)random_bits(&s->g->random)});
    take(s->g, secret, (Action){TAPC_STORE, .va = DATA_ADDRESS, .value = ~(Word)IMAGE_WORD});
    take(s->g, secret, (Action){TAPC_JUMP, .va = DATA_ADDRESS});
    each_function (function, s->abi)
        if (function->op == TAPC_NO_ACTION && function->from_enclave)
            take_named(s->g, secret, RAW_CALL, function->name);
}

Id bring_into(Sweep *s, LifeState state) {
    static const WayOut ways[LIFE_STATE_COUNT] = {
        [PAUSED] = BY_PAUSE,      [PREEMPTED] = BY_TIMER, [EXITED] = BY_EXIT,
        [SNAPSHOT] = BY_SNAPSHOT, [PARENT] = BY_SNAPSHOT, [CLONE] = BY_SNAPSHOT,
        [DESTROYED] = BY_PAUSE};
    if (state == VACANT)
        return SUBJECT;
    if (!launch_swept(s, SUBJECT))
        return NONE;
    if (state == FRESH)
        return SUBJECT;
    if (!wake_swept(s, SUBJECT))
        return NONE;
    if (s->sides == ON_BOTH)
        plant_everywhere(s);
    if (!leave_swept(s, ways[state]) ||
        ((state == PARENT || state == CLONE) && !take_on(s, TAPC_CLONE, SUBJECT)) ||
        (state == DESTROYED && !take_on(s, TAPC_DESTROY, SUBJECT)))
        return NONE;
    return state == CLONE ? CHILD : SUBJECT;
}

static void load_all(Sweep *s) {
    for (Address va = 0; va < SWEPT_ADDRESSES; va++)
        take(s->g, s->sides, (Action){TAPC_LOAD, .va = va});
}

/* False if it did not run. It is left running. */
static bool visit(Sweep *s, Id e) {
    if (!get(s->m->active, e) || get(s->m->snapshot, e) || !wake_swept(s, e))
        return false;
    load_all(s);
    take(s->g, s->sides, (Action){TAPC_STORE, .va = DATA_ADDRESS, .value = e + 1});
    take(s->g, s->sides, (Action){TAPC_STORE, .va = CODE_ADDRESS, .value = e + 1});
    take(s->g, s->sides, (Action){TAPC_LOAD, .va = DATA_ADDRESS});
    return true;
}

/* A monitor may let a window lie anywhere, and leave the rest to the PMP. */
static void reach_for_victim(Sweep *s, Id e) {
    Action map = action_on(s, TAPC_MAP_ENCLAVE, e);
    map.va = FIRST_ADDRESS + LAST_ADDRESS - window_address(s);
    map.pa = home_of(s, VICTIM).data;
    if (lacks(s->abi->traits, TAPC_MAP_ENCLAVE))
        return;
    leave_by(s->g, s->sides, TAPC_PAUSE);
    take(s->g, s->sides, map);
    if (wake_swept(s, e))
        take(s->g, s->sides, (Action){TAPC_LOAD, .va = map.va});
}

static void peek_all(Sweep *s) {
    for (Page pa = 0; pa < SWEPT_PAGES; pa++)
        take(s->g, s->sides, (Action){TAPC_PEEK, .pa = pa});
}

static void carry_on_in_clone(Sweep *s, Id e) {
    const Action clone = action_on(s, TAPC_CLONE, e);
    if (!get(s->m->active, e) || !take(s->g, s->sides, clone))
        return;
    Action map = action_on(s, TAPC_MAP_ENCLAVE, clone.enclave);
    map.va = DATA_ADDRESS;
    take(s->g, s->sides, map);
    if (visit(s, clone.enclave))
        leave_by(s->g, s->sides, TAPC_EXIT);
}

bool can_afford(const Sweep *s, const struct tapc_function *function) {
    return s->place->next_try % dearness_of(s->g, function) == 1 % dearness_of(s->g, function);
}

void live_on(Sweep *s, Id e) {
    /* A call that is known to be wrongly accepted has shown its fault. */
    if (runner_standing(s->g->runner).given_up)
        return;
    if (!runs(s->m, OS))
        load_all(s);
    leave_by(s->g, s->sides, TAPC_PAUSE);
    if (hardware_of(s->g->runner)->trust_in[e] == TRUST_UNVOUCHED &&
        can_afford(s, function_for(s->abi, TAPC_MEASURE))) {
        take_digest(s->g, s->sides, VICTIM, VICTIM);
        take_digest(s->g, s->sides, e, e);
    }
    if (visit(s, e)) {
        reach_for_victim(s, e);
        if (!leave_swept(s, BY_SNAPSHOT))
            leave_by(s->g, s->sides, TAPC_PAUSE);
    }
    if (visit(s, NEIGHBOUR))
        leave_by(s->g, s->sides, TAPC_PAUSE);
    carry_on_in_clone(s, e);
    if (visit(s, VICTIM))
        leave_by(s->g, s->sides, TAPC_PAUSE);
    peek_all(s);
    for (Id other = SWEPT_SLOTS; other-- > 0;)
        if (get(s->m->active, other))
            take_on(s, TAPC_DESTROY, other);
    tear_down(s->g, s->sides, 0);
}
