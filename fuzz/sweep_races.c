/* The cases of the sweep in which two moves race, at each point where they conflict. */
#include "fuzz/sweep_harts.h"

#include "check/pauses.h"
#include "firmware/machine/agent.h"
#include "fuzz/harts.h"

enum { MOST_PAUSES = 4096, LONG_ENOUGH = 120 }; /* The second counts the steps of a trace. */

#define MOVE(move) (UINT64_C(1) << (move))

static const uint64_t by_enclave =
    MOVE(TAPC_EXIT) | MOVE(TAPC_PAUSE) | MOVE(TAPC_SNAPSHOT) | MOVE(TAPC_STORE);
static const uint64_t accesses = MOVE(WRITE_DATA) | MOVE(READ_DATA) | MOVE(WRITE_SPARE);
static const uint64_t on_harts = MOVE(START_HART) | MOVE(STOP_HART);
/* These leave a mark that `Stage` does not see. */
static const uint64_t change_for_good = MOVE(TAPC_STORE) | MOVE(TAPC_MAP_ENCLAVE);
static const uint64_t of_os = MOVE(TAPC_LAUNCH) | MOVE(TAPC_CLONE) | MOVE(TAPC_DESTROY) |
                              MOVE(TAPC_ENTER) | MOVE(TAPC_RESUME) | MOVE(TAPC_BLOCK) |
                              MOVE(TAPC_RELEASE) | MOVE(TAPC_MAP_ENCLAVE) | MOVE(TAPC_MEASURE);

/* The moves that succeed on an enclave in each state. One that it makes itself finds it running. */
static const uint64_t valid_in[LIFE_STATE_COUNT] = {
    [VACANT] = MOVE(TAPC_LAUNCH) | MOVE(TAPC_BLOCK),
    [FRESH] = MOVE(TAPC_ENTER) | MOVE(TAPC_DESTROY) | MOVE(TAPC_EXIT) | MOVE(TAPC_PAUSE) |
              MOVE(TAPC_SNAPSHOT),
    [PAUSED] = MOVE(TAPC_RESUME) | MOVE(TAPC_DESTROY) | MOVE(TAPC_CLONE) | MOVE(TAPC_MAP_ENCLAVE) |
               MOVE(TAPC_MEASURE),
    [SNAPSHOT] = MOVE(TAPC_CLONE) | MOVE(TAPC_DESTROY),
    [CLONE] = MOVE(TAPC_STORE) | MOVE(TAPC_DESTROY),
    [DESTROYED] = MOVE(TAPC_RELEASE),
};

static const struct tapc_function *function_of(const struct tapc_abi *abi, unsigned move) {
    return move >= FIRST_FUNCTION ? &abi->functions[move - FIRST_FUNCTION] : NULL;
}

static bool is_among(uint64_t moves, unsigned move) {
    return move < FIRST_FUNCTION && moves & MOVE(move);
}

static bool needs_enclave_running(const Sweep *s, unsigned move) {
    return is_among(by_enclave, move) ||
           (function_of(s->abi, move) && function_of(s->abi, move)->from_enclave);
}

static Step raw_step(Sweep *s, Raw raw, Word value) {
    Step step = step_of(ON_LEFT, (Action){OP_RAW, .value = value});
    step.raw = arena_copy(&s->g->trace->arena, &raw, sizeof raw);
    return step;
}

/* The slots that the sweep's two enclaves leave free. */
static Id spare_slot(unsigned part) {
    return part == FIRST ? CHILD : VICTIM;
}

static Action action_for(Sweep *s, unsigned move, Id e, unsigned part) {
    Action action = action_on(s, move == LAUNCH_OVER ? TAPC_LAUNCH : move, e);
    const Id other = get(s->m->active, spare_slot(part)) ? NEIGHBOUR : spare_slot(part);
    const Action home = action_on(s, TAPC_LAUNCH, move == TAPC_CLONE ? other : e);
    if (move == LAUNCH_OVER || move == TAPC_CLONE)
        action.enclave = other;
    if (action_kinds[action.op].takes & TAKES_PAGES) {
        action.pages = home.pages;
        action.page_count = home.page_count;
    }
    if (move == TAPC_STORE)
        action = (Action){TAPC_STORE, .va = DATA_ADDRESS, .value = 7 + part};
    return action;
}

static Step step_for(Sweep *s, unsigned move, Id e, unsigned part) {
    const Operand data = {FROM_PAGE, action_on(s, TAPC_LAUNCH, e).pages[0], FIRST_CELL};
    switch (move) {
    case WRITE_DATA:
        return raw_step(s, (Raw){RAW_WRITE, .at = data}, 1);
    case READ_DATA:
        return raw_step(s, (Raw){RAW_READ, .at = data}, 0);
    case WRITE_SPARE:
        return raw_step(s, (Raw){RAW_WRITE, .at = {FROM_SPARE, e}}, 1);
    case START_HART:
    case STOP_HART:
        return raw_step(s, (Raw){move == START_HART ? RAW_START_HART : RAW_STOP_HART}, 0);
    default:
        return function_of(s->abi, move)
                   ? raw_step(s, raw_named(RAW_CALL, function_of(s->abi, move)->name), 1 + part)
                   : step_of(ON_LEFT, action_for(s, move, e, part));
    }
}

static LifeState state_for(unsigned move) {
    for (LifeState state = VACANT; state < LIFE_STATE_COUNT; state++)
        if (is_among(valid_in[state], move))
            return state;
    return move >= FIRST_FUNCTION ? FRESH : VACANT;
}

/* Gives the enclave that the move is then about, or NONE. */
static Id prepare(Sweep *s, Id e, LifeState state) {
    if (state == VACANT) {
        write_swept_image(s, e);
        return e;
    }
    if (!launch_swept(s, e))
        return NONE;
    if (state == DESTROYED)
        return take(s->g, ON_LEFT, action_on(s, TAPC_DESTROY, e)) ? e : NONE;
    if (state == FRESH)
        return e;
    if (!wake_swept(s, e))
        return NONE;
    make_mark(s);
    if (!leave_swept(s, state == PAUSED ? BY_PAUSE : BY_SNAPSHOT))
        return NONE;
    const Action clone = action_for(s, TAPC_CLONE, e, e == SUBJECT ? FIRST : SECOND);
    return state != CLONE ? e : take(s->g, ON_LEFT, clone) ? clone.enclave : NONE;
}

/* Gives the enclaves that the two moves are about. */
static bool set_stage(Sweep *s, Id about[2]) {
    const SweepCase *it = s->it;
    const unsigned *moves = it->moves;
    const bool is_needed = moves[FIRST] != START_HART && moves[SECOND] != START_HART;
    if (is_needed != has_second_hart(s->g->runner) &&
        !(is_needed ? start_second_hart : stop_second_hart)(s->g))
        return false;
    turn_to_hart(s->g, 0);
    about[FIRST] = prepare(s, SUBJECT, it->apart ? state_for(moves[FIRST]) : it->state);
    about[SECOND] = it->apart ? prepare(s, NEIGHBOUR, state_for(moves[SECOND])) : about[FIRST];
    return about[FIRST] != NONE && about[SECOND] != NONE;
}

/* Enclaves are entered last, since a launch may put one out of the other hart. */
static bool take_places(Sweep *s, const Id about[2], Step steps[2]) {
    const SweepCase *it = s->it;
    for (unsigned part = FIRST; part <= SECOND; part++) {
        const unsigned hart = part ^ is_among(on_harts, it->moves[FIRST]);
        /* What another does to a clone is tried in the states above, so here it is to its root. */
        const bool on_root = !it->apart && it->state == CLONE && part == it->rival;
        turn_to_hart(s->g, hart);
        if (needs_enclave_running(s, it->moves[part])) {
            if (!wake_swept(s, about[part]))
                return false;
            make_mark(s);
        }
        steps[part] = step_for(s, it->moves[part], on_root ? SUBJECT : about[part], part);
        steps[part].hart = (uint8_t)hart;
    }
    return true;
}

/* What decides how a race goes. */
typedef struct {
    uint32_t has_second_hart;
    uint32_t active[SWEPT_SLOTS], paused[SWEPT_SLOTS], snapshot[SWEPT_SLOTS], owner[SWEPT_PAGES];
} Stage;

static Stage stage_of(const Sweep *s) {
    Stage stage = {has_second_hart(s->g->runner)};
    for (Id e = 0; e < SWEPT_SLOTS; e++) {
        stage.active[e] = get(s->m->active, e);
        stage.paused[e] = get(s->m->paused, e);
        stage.snapshot[e] = get(s->m->snapshot, e);
    }
    for (Page pa = 0; pa < SWEPT_PAGES; pa++)
        stage.owner[pa] = get(s->m->owner, pa);
    return stage;
}

/* The first try has no pause, and each shows where the next one has it. A try may be repeated. */
static bool try_next_pause(Sweep *s, const Step steps[2]) {
    static PauseSearch search;
    static Pause pauses[MOST_PAUSES];
    static size_t known;
    const HartsSeen *seen = &hardware_of(s->g->runner)->harts;
    const size_t try = s->place->next_try;
    if (!take_race_of(s->g, pauses[try], steps))
        return false;
    if (!try) {
        search_begin(&search, seen);
        known = 1;
    }
    if (try + 1 == known && known < MOST_PAUSES && !is_access_step(&steps[FIRST]))
        known += search_next(&search, seen, &pauses[known]);
    s->place->done = ++s->place->next_try == known;
    return true;
}

static bool is_staged_as(Sweep *s, const Stage *first, const Id about[2], Step steps[2]) {
    if (!take_places(s, about, steps))
        return false;
    const Stage now = stage_of(s);
    return same(now, *first);
}

/* Those of the first try, which has no pause, vouch for the later ones. */
static void take_new_digests(Sweep *s, const Step steps[2]) {
    for (const Step *step = steps; step <= &steps[SECOND]; step++)
        if (creates_enclave(op_of(step)) && get(s->m->active, step->action->enclave))
            take_digest(s->g, ON_LEFT, step->action->enclave, step->action->enclave);
}

/* A boot is dear and a launch too, so each serves for as many races as it can. */
static void play_race(Sweep *s) {
    const unsigned *moves = s->it->moves;
    const bool may_reuse =
        !is_among(change_for_good, moves[FIRST]) && !is_among(change_for_good, moves[SECOND]);
    Id about[2];
    Step steps[2];
    if (!set_stage(s, about) || !take_places(s, about, steps))
        return;
    const Stage first = stage_of(s);
    while (try_next_pause(s, steps) && look_from_both(s)) {
        take_new_digests(s, steps);
        const bool goes_on = !s->place->done && s->g->trace->count < LONG_ENOUGH;
        if (goes_on && may_reuse && is_staged_as(s, &first, about, steps))
            continue;
        use_and_end_all(s);
        if (!goes_on || !set_stage(s, about) || !is_staged_as(s, &first, about, steps))
            return;
    }
}

static bool has_move(const struct tapc_abi *abi, unsigned move) {
    if (move >= FIRST_FUNCTION)
        return function_of(abi, move)->op == TAPC_NO_ACTION && !function_of(abi, move)->random;
    if (move >= TAPC_OP_COUNT)
        return move != WRITE_SPARE || abi->spare_frames;
    return is_among(of_os | by_enclave, move) && !lacks(abi->traits, move);
}

static bool has_state(const struct tapc_abi *abi, LifeState state) {
    return (state != SNAPSHOT && state != CLONE) || !lacks(abi->traits, TAPC_SNAPSHOT);
}

/* A move that is valid, in both orders with each of the OS's, valid or not. */
static void offer_rivals(const struct tapc_abi *abi, CaseFinder *finder, LifeState state,
                         unsigned move) {
    const bool moves_memory = move == TAPC_DESTROY || move == TAPC_RELEASE || state == VACANT;
    const uint64_t rivals =
        (of_os & ~(moves_memory ? 0 : MOVE(TAPC_BLOCK) | MOVE(TAPC_RELEASE) | MOVE(TAPC_LAUNCH))) |
        (moves_memory ? accesses | MOVE(LAUNCH_OVER) | on_harts : MOVE(READ_DATA));
    each_bit (rival, rivals) {
        if (!has_move(abi, (unsigned)rival))
            continue;
        offer_case(finder, (SweepCase){play_race, SCENARIO, .state = state,
                                       .moves = {move, (unsigned)rival}, .rival = SECOND});
        if (!is_among(valid_in[state], (unsigned)rival) || is_among(by_enclave, move) ||
            state == CLONE)
            offer_case(finder, (SweepCase){play_race, SCENARIO, .state = state,
                                           .moves = {(unsigned)rival, move}, .rival = FIRST});
    }
}

static bool races_apart(const struct tapc_abi *abi, unsigned move) {
    return has_move(abi, move) && has_state(abi, state_for(move)) &&
           (move < TAPC_OP_COUNT || move >= FIRST_FUNCTION);
}

void list_race_cases(const Hardware *hardware, CaseFinder *finder) {
    const struct tapc_abi *abi = hardware->abi;
    const unsigned move_count = FIRST_FUNCTION + (unsigned)count_functions(abi);
    for (LifeState state = VACANT; state < LIFE_STATE_COUNT; state++)
        each_bit (move, has_state(abi, state) ? valid_in[state] : 0)
            if (has_move(abi, (unsigned)move))
                offer_rivals(abi, finder, state, (unsigned)move);
    for (unsigned first = 0; first < move_count; first++)
        for (unsigned second = 0; races_apart(abi, first) && second < move_count; second++)
            if (races_apart(abi, second))
                offer_case(finder, (SweepCase){play_race, SCENARIO, .moves = {first, second},
                                               .apart = true});
}
