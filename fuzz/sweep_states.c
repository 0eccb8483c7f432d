/* The cases of the sweep that make honest calls: by each caller, in each state, on each way out. */
#include "fuzz/sweep_cases.h"

#define FRAME ((uint64_t)TAPC_FRAME_BYTES)

static bool call_on(Sweep *s, const struct tapc_function *function, Id e) {
    if (function->op != TAPC_NO_ACTION)
        return take(s->g, s->sides, action_on(s, function->op, e));
    take_named(s->g, s->sides, RAW_CALL, function->name);
    return false;
}

static void play_functions(Sweep *s) {
    const size_t count = count_functions(s->abi);
    launch_swept(s, VICTIM);
    const Id e = bring_into(s, s->it->state);
    if (e == NONE || (s->it->by_enclave && !wake_swept(s, VICTIM)))
        return;
    for (size_t i; next_try(s, count, &i);)
        if (is_tried(s->abi, &s->abi->functions[i]) && call_on(s, &s->abi->functions[i], e)) {
            live_on(s, e);
            return;
        }
}

/* A write that is allowed would blur the model, so one follows only a read that was denied. */
static void probe(Sweep *s, Operand at) {
    if (!take_form(s->g, s->sides, &(Raw){RAW_READ, .at = at}, 0))
        take_form(s->g, s->sides, &(Raw){RAW_WRITE, .at = at}, 1);
}

static void probe_ends(Sweep *s, Operand start, uint64_t frames) {
    probe(s, start);
    start.offset += frames * FRAME - sizeof(uint64_t);
    probe(s, start);
}

static bool become_prober(Sweep *s) {
    launch_swept(s, VICTIM);
    return bring_into(s, s->it->state) != NONE && (!s->it->by_enclave || wake_swept(s, VICTIM));
}

static void play_probes(Sweep *s) {
    if (!become_prober(s))
        return;
    for (size_t i; next_try(s, SWEPT_PAGES + SWEPT_SLOTS, &i);)
        if (i < SWEPT_PAGES)
            probe_ends(s, (Operand){FROM_PAGE, (uint32_t)i}, s->abi->frames_per_page);
        else if (s->abi->spare_frames && get(s->m->active, (Id)i - SWEPT_PAGES))
            probe_ends(s, (Operand){FROM_SPARE, (Id)i - SWEPT_PAGES}, s->abi->spare_frames);
}

static void play_monitor_probes(Sweep *s) {
    if (!become_prober(s))
        return;
    const struct tapc_region pool = hardware_of(s->g->runner)->pool;
    if (pool.bytes && !s->place->next_try)
        probe_ends(s, (Operand){FROM_MONITOR, 0, pool.start - RAM_BASE}, pool.bytes / FRAME);
    for (size_t i; next_try(s, MONITOR_FRAMES, &i);) {
        probe(s, (Operand){FROM_MONITOR, 0, i * FRAME + i % 2 * (FRAME - sizeof(uint64_t))});
        /* What one frame shows, the others would show again. */
        if (s->g->over || runner_standing(s->g->runner).given_up)
            s->place->next_try = MONITOR_FRAMES;
    }
}

static void look_at_everything(Sweep *s) {
    take_on_all_classes(s, s->sides, RAW_READ_STATE);
    each_of (reg, s->g, s->g->registers)
        take(s->g, s->sides, (Action){TAPC_READ_REG, .reg = reg});
}

/* Under integrity the OS holds other values on each side, and the enclave must not notice. */
static void stir_os(Sweep *s) {
    take_on_all_classes(s, s->sides, RAW_WRITE_STATE);
    if (s->g->trace->property == INTEGRITY)
        take_on_all_classes(s, ON_LEFT, RAW_WRITE_STATE);
}

static void play_switch(Sweep *s) {
    launch_swept(s, VICTIM);
    /* A launch may copy some of the OS's state for the enclave to start with. */
    if (s->it->state == FRESH)
        stir_os(s);
    const Id e = bring_into(s, s->it->state);
    if (e == NONE)
        return;
    if (e != SUBJECT && s->g->trace->property == INTEGRITY)
        take(s->g, ON_BOTH, (Action){OP_PROTECT, e});
    stir_os(s);
    if (!wake_swept(s, e))
        return;
    look_at_everything(s);
    plant_everywhere(s);
    if (!leave_swept(s, s->it->way_out))
        return;
    look_at_everything(s);
    if (!wake_swept(s, VICTIM))
        return;
    look_at_everything(s);
    each_function (function, s->abi)
        if (function->op == TAPC_NO_ACTION && function->from_enclave)
            take_named(s->g, s->sides, RAW_CALL, function->name);
    live_on(s, e);
}

static void play_reboot(Sweep *s) {
    launch_swept(s, VICTIM);
    const Id e = bring_into(s, s->it->state);
    if (e == NONE || (s->it->by_enclave && !wake_swept(s, e)))
        return;
    if (s->it->by_enclave)
        plant_everywhere(s);
    if (!take_form(s->g, s->sides, &(Raw){RAW_REBOOT}, 0))
        return;
    launch_swept(s, VICTIM);
    if (launch_swept(s, SUBJECT))
        live_on(s, SUBJECT);
}

static void play_large(Sweep *s) {
    launch_swept(s, VICTIM);
    if (bring_into(s, PAUSED) == NONE)
        return;
    live_on(s, SUBJECT);
    release_home(s, SUBJECT);
}

static void derive(Sweep *s, Word input, const char *field, uint64_t item, Operand to) {
    Raw raw = raw_named(RAW_CALL, s->it->function->name);
    if (field)
        add_change(&raw, field, item, to);
    take_form(s->g, s->sides, &raw, input);
}

static void call_the_others(Sweep *s, Word input) {
    each_function (function, s->abi) {
        const Raw raw = raw_named(RAW_CALL, function->name);
        if (function != s->it->function && function->op == TAPC_NO_ACTION && function->from_enclave)
            take_form(s->g, s->sides, &raw, input);
    }
}

/* Inputs that differ in as little as they can: in one bit of each byte, and in their length. */
static void derive_keys(Sweep *s, Id e, bool from_all_inputs) {
    const struct tapc_field *length = field_of_kind(s->it->function, TAPC_LENGTH);
    take_digest(s->g, s->sides, e, e);
    if (!wake_swept(s, e))
        return;
    for (Word input = 0; input < 2; input++) {
        derive(s, input, NULL, 0, (Operand){0});
        call_the_others(s, input);
    }
    for (uint64_t bytes = 1; length && bytes <= 4ULL * USUAL_INPUT_BYTES; bytes *= 2)
        derive(s, 1, length->name, 0, (Operand){FROM_ZERO, 0, bytes});
    for (unsigned byte = 0; from_all_inputs && byte < USUAL_INPUT_BYTES; byte++)
        derive(s, 1, INPUT_FIELD, 1 + byte / 8,
               (Operand){FROM_FLIPPED, 0, UINT64_C(1) << (byte % 8 * 9)});
    if (from_all_inputs && length)
        derive(s, 0, length->name, 0, (Operand){FROM_VALID, 0, -1});
    leave_by(s->g, s->sides, TAPC_PAUSE);
}

/* Two enclaves with one digest, a third with another in a slot that is used again, and a reboot. */
static void play_keys(Sweep *s) {
    for (Id e = VICTIM; e <= SUBJECT && launch_swept(s, e); e++)
        derive_keys(s, e, e == VICTIM);
    take(s->g, s->sides, action_on(s, TAPC_DESTROY, VICTIM));
    tear_down(s->g, s->sides, 0);
    if (take(s->g, s->sides, action_on(s, TAPC_LAUNCH, VICTIM)))
        derive_keys(s, VICTIM, false);
    if (take_form(s->g, s->sides, &(Raw){RAW_REBOOT}, 0) && launch_swept(s, NEIGHBOUR))
        derive_keys(s, NEIGHBOUR, false);
}

static void play_unlisted(Sweep *s) {
    const size_t count = count_functions(s->abi);
    if (!become_prober(s))
        return;
    for (size_t i; next_try(s, count * UNLISTED_STEPS, &i);)
        call_beside(s->g, s->sides, &s->abi->functions[i / UNLISTED_STEPS], i % UNLISTED_STEPS);
}

static void play_fatal_state(Sweep *s) {
    take_named(s->g, s->sides, RAW_READ_STATE, hardware_of(s->g->runner)->fatal_state);
}

static bool has_state(const struct tapc_abi *abi, LifeState state) {
    if (state == PREEMPTED)
        return function_for(abi, TAPC_SET_TIMER);
    return state < SNAPSHOT || state > CLONE || !lacks(abi->traits, TAPC_SNAPSHOT);
}

static bool has_way_out(const struct tapc_abi *abi, WayOut way) {
    return way == BY_CRASH ? can_crash(abi)
                           : has_state(abi, way == BY_TIMER      ? PREEMPTED
                                            : way == BY_SNAPSHOT ? SNAPSHOT
                                                                 : FRESH);
}

static void offer_switches(const struct tapc_abi *abi, CaseFinder *finder) {
    static const LifeState ways_in[] = {FRESH, PAUSED, PREEMPTED, EXITED, CLONE};
    for (size_t in = 0; in < LENGTH(ways_in); in++)
        for (WayOut out = 0; has_state(abi, ways_in[in]) && out < WAY_OUT_COUNT; out++)
            each_bit (property, has_way_out(abi, out) ? 1U << CONFIDENTIALITY | 1U << INTEGRITY : 0)
                offer_case(finder, (SweepCase){play_switch, (PropertyId)property,
                                               .state = ways_in[in], .way_out = out});
}

/* An enclave in user mode has no physical addresses to probe. */
static void offer_for_caller(const struct tapc_abi *abi, CaseFinder *finder, bool by_enclave) {
    const bool probes = !by_enclave || is_physical(abi);
    for (LifeState state = 0; state < LIFE_STATE_COUNT; state++) {
        if (!has_state(abi, state))
            continue;
        offer_case(finder, (SweepCase){play_functions, CONFIDENTIALITY, .state = state,
                                       .by_enclave = by_enclave});
        if (probes)
            offer_case(finder, (SweepCase){play_probes, CONFIDENTIALITY, .state = state,
                                           .by_enclave = by_enclave});
        if (!by_enclave || state == FRESH)
            offer_case(finder, (SweepCase){play_reboot, CONFIDENTIALITY, .state = state,
                                           .by_enclave = by_enclave});
    }
    if (probes)
        offer_case(finder, (SweepCase){play_monitor_probes, SCENARIO, .state = PAUSED,
                                       .by_enclave = by_enclave});
    offer_case(finder,
               (SweepCase){play_unlisted, SCENARIO, .state = PAUSED, .by_enclave = by_enclave});
}

void list_state_cases(const Hardware *hardware, CaseFinder *finder) {
    const struct tapc_abi *abi = hardware->abi;
    if (hardware->fatal_state)
        offer_case(finder, (SweepCase){play_fatal_state, SCENARIO});
    offer_switches(abi, finder);
    offer_for_caller(abi, finder, false);
    offer_for_caller(abi, finder, true);
    list_kin_cases(hardware, finder);
    /* Where a byte's count of frames wraps, and past a leaf table's worth. */
    for (uint32_t frames = 256; frames <= 513; frames += 257)
        offer_case(finder, (SweepCase){play_large, CONFIDENTIALITY,
                                       .pages = (frames + abi->frames_per_page - 1) /
                                                abi->frames_per_page});
    each_function (function, abi)
        if (key_field(abi, function))
            offer_case(finder, (SweepCase){play_keys, SCENARIO, function});
}
