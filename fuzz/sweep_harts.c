/* The cases of the sweep in which two harts take turns, and how any case on two harts ends. */
#include "fuzz/sweep_harts.h"

#include "fuzz/harts.h"

static unsigned hart_count(const Sweep *s) {
    return 1 + has_second_hart(s->g->runner);
}

/* The first page of each run that has changed hands. */
static bool is_telling(const Sweep *s, Page pa) {
    return has(s->g->touched, pa) &&
           (!pa || !has(s->g->touched, pa - 1) || get(s->m->owner, pa) != get(s->m->owner, pa - 1));
}

static void peek_from_each_hart(Sweep *s) {
    for (unsigned hart = 0; hart < hart_count(s); hart++) {
        turn_to_hart(s->g, hart);
        for (Page pa = 0; pa < SWEPT_PAGES && runs(s->m, OS); pa++)
            if (is_telling(s, pa))
                take(s->g, ON_LEFT, (Action){TAPC_PEEK, .pa = pa});
    }
}

void make_mark(Sweep *s) {
    const Word mark = 0x600d0000 + get(s->m->running) + (Word)(s->g->trace->count << 4);
    take(s->g, ON_LEFT, (Action){TAPC_WRITE_REG, .value = mark});
}

static void look_within(Sweep *s) {
    take(s->g, ON_LEFT, (Action){TAPC_READ_REG});
    take(s->g, ON_LEFT, (Action){TAPC_LOAD, .va = DATA_ADDRESS});
    leave_by(s->g, ON_LEFT, TAPC_PAUSE);
}

static void look_within_each(Sweep *s) {
    for (unsigned hart = 0; hart < hart_count(s); hart++) {
        turn_to_hart(s->g, hart);
        if (!runs(s->m, OS))
            look_within(s);
    }
}

bool look_from_both(Sweep *s) {
    const Standing standing = runner_standing(s->g->runner);
    if (standing.given_up || s->g->over)
        return false;
    if (standing.trust < TRUST_LEDGER)
        look_within_each(s);
    peek_from_each_hart(s);
    return standing.trust < TRUST_LEDGER;
}

void use_and_end_all(Sweep *s) {
    look_within_each(s);
    for (Id e = 0; e < SWEPT_SLOTS; e++)
        if (get(s->m->active, e) && !get(s->m->snapshot, e) && wake_swept(s, e))
            look_within(s);
    for (unsigned round = 0; round < 2; round++)
        for (Id e = 0; e < SWEPT_SLOTS; e++)
            if (get(s->m->active, e) && !get(s->m->children, e))
                take(s->g, ON_LEFT, (Action){TAPC_DESTROY, e});
    for (Page pa = 0, end; pa < SWEPT_PAGES; pa = end + 1) {
        for (end = pa; end < SWEPT_PAGES && owns(s->m, BLOCKED, end);)
            end++;
        if (end > pa)
            take(s->g, ON_LEFT,
                 (Action){TAPC_RELEASE, .page_count = end - pa, .pages = pages_from(pa)});
    }
    peek_from_each_hart(s);
}

static void live_on_both(Sweep *s) {
    if (look_from_both(s))
        use_and_end_all(s);
}

static void probe_everything(Sweep *s) {
    for (Page pa = 0; pa < SWEPT_PAGES; pa++)
        take(s->g, ON_LEFT, (Action){TAPC_PEEK, .pa = pa});
    take_form(s->g, ON_LEFT, &(Raw){RAW_READ, .at = {FROM_MONITOR}}, 0);
    if (get(s->m->active, SUBJECT) && s->abi->spare_frames)
        take_form(s->g, ON_LEFT, &(Raw){RAW_READ, .at = {FROM_SPARE, SUBJECT}}, 0);
}

/* The second hart starts before the enclave's life or after it, stops, and starts again. */
static void play_start(Sweep *s) {
    if (!s->it->starts_late && !start_second_hart(s->g))
        return;
    turn_to_hart(s->g, s->it->hart && !s->it->starts_late);
    take(s->g, ON_LEFT, action_on(s, TAPC_BLOCK, 0));
    if (bring_into(s, s->it->state) == NONE || (s->it->starts_late && !start_second_hart(s->g)))
        return;
    turn_to_hart(s->g, !s->it->hart);
    probe_everything(s);
    if (!stop_second_hart(s->g))
        return;
    launch_swept(s, NEIGHBOUR);
    if (start_second_hart(s->g))
        live_on_both(s);
}

/* What one call takes from the OS, the other hart must lose before any further call. */
static void play_taking(Sweep *s) {
    const unsigned op = s->it->function->op;
    if (!start_second_hart(s->g))
        return;
    turn_to_hart(s->g, s->it->hart);
    if (op == TAPC_CLONE && bring_into(s, PAUSED) == NONE)
        return;
    take(s->g, ON_LEFT, action_on(s, op, SUBJECT));
    turn_to_hart(s->g, !s->it->hart);
    probe_everything(s);
    live_on_both(s);
}

/* While an enclave runs on one hart, the OS on the other tries all that it has. */
static void play_beside(Sweep *s) {
    static const unsigned ops[] = {TAPC_ENTER, TAPC_RESUME, TAPC_CLONE, TAPC_DESTROY};
    if (!start_second_hart(s->g))
        return;
    turn_to_hart(s->g, s->it->hart);
    const Id e = bring_into(s, s->it->state);
    if (e == NONE || !launch_swept(s, NEIGHBOUR) || !wake_swept(s, e))
        return;
    take_on_all_classes(s, ON_LEFT, RAW_WRITE_STATE);
    make_mark(s);
    turn_to_hart(s->g, !s->it->hart);
    probe_everything(s);
    for (size_t i = 0; i < LENGTH(ops); i++)
        take(s->g, ON_LEFT, action_on(s, ops[i], e));
    take_on_all_classes(s, ON_LEFT, RAW_WRITE_STATE);
    if (wake_swept(s, NEIGHBOUR))
        look_within(s);
    launch_swept(s, VICTIM);
    live_on_both(s);
}

/* What one hart takes from the OS, an enclave that runs on the other must lose too. */
static void play_window(Sweep *s) {
    static const uint32_t pages[] = {WINDOW_PAGE, BLOCKED_PAGE};
    static const Mapping code = {CODE_ADDRESS, WINDOW_PAGE, TAPC_R | TAPC_X, true};
    const Action load = {TAPC_LOAD, .va = FIRST_ADDRESS};
    const unsigned op = s->it->function->op;
    if (!start_second_hart(s->g))
        return;
    turn_to_hart(s->g, s->it->hart);
    if ((op == TAPC_CLONE && bring_into(s, SNAPSHOT) == NONE) || !launch_swept(s, NEIGHBOUR) ||
        !wake_swept(s, NEIGHBOUR))
        return;
    take(s->g, ON_LEFT, load);
    turn_to_hart(s->g, !s->it->hart);
    Action taking = action_on(s, op, SUBJECT);
    taking.pages = pages;
    taking.page_count = LENGTH(pages);
    taking.map = &code;
    taking.map_count = op == TAPC_LAUNCH;
    take(s->g, ON_LEFT, taking);
    turn_to_hart(s->g, s->it->hart);
    if (runs(s->m, NEIGHBOUR)) {
        take(s->g, ON_LEFT, load);
        take_form(s->g, ON_LEFT, &(Raw){RAW_READ, .at = {FROM_PAGE, WINDOW_PAGE}}, 0);
    }
    live_on_both(s);
}

void list_hart_cases(const Hardware *hardware, CaseFinder *finder) {
    static const unsigned taking[] = {TAPC_LAUNCH, TAPC_CLONE, TAPC_BLOCK};
    const struct tapc_abi *abi = hardware->abi;
    if (hardware->harts.count == 1)
        return;
    for (unsigned hart = 0; hart < 2; hart++) {
        for (LifeState state = FRESH; state < LIFE_STATE_COUNT; state++) {
            const SweepCase it = {play_start, SCENARIO, .state = state, .hart = hart};
            if (state >= SNAPSHOT && state <= CLONE && lacks(abi->traits, TAPC_SNAPSHOT))
                continue;
            offer_case(finder, it);
            if (!hart)
                offer_case(finder,
                           (SweepCase){play_start, SCENARIO, .state = state, .starts_late = true});
            if (state == FRESH || state == PAUSED || state == CLONE)
                offer_case(finder,
                           (SweepCase){play_beside, SCENARIO, .state = state, .hart = hart});
        }
        for (size_t i = 0; i < LENGTH(taking); i++) {
            const struct tapc_function *function = function_for(abi, taking[i]);
            if (lacks(abi->traits, taking[i]) || !function)
                continue;
            offer_case(finder, (SweepCase){play_taking, SCENARIO, function, .hart = hart});
            offer_case(finder, (SweepCase){play_window, SCENARIO, function, .hart = hart});
        }
    }
    list_rewrite_cases(hardware, finder);
    list_race_cases(hardware, finder);
}
