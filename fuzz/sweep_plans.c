/* The cases of the sweep that change a plan, the page tables of a launch, or what its pages allow.
 */
#include "firmware/machine/agent.h"
#include "fuzz/sweep_cases.h"

static void read_every_frame(Sweep *s, Action launch) {
    for (uint32_t i = 0; runs(s->m, OS) && i < launch.page_count; i++)
        for (uint64_t frame = 0; frame < s->abi->frames_per_page; frame++)
            take_form(s->g, s->sides,
                      &(Raw){RAW_READ,
                             .at = {FROM_PAGE, launch.pages[i], frame * FRAME_BYTES + FIRST_CELL}},
                      0);
}

/* Whatever has become of the action, the OS then looks at the enclave and tries to use it. */
static void play_plan(Sweep *s) {
    Action call;
    if (!set_up_call(s, &call))
        return;
    for (size_t i; next_try(s, count_variations(s->g, call.op), &i);) {
        Raw raw = plain_call(s);
        add_variation(&raw, i);
        const bool took = take_with(s->g, s->sides, call, &raw);
        if (!took && runner_standing(s->g->runner).trust < TRUST_LEDGER)
            continue;
        if (!hardware_of(s->g->runner)->os_faults_are_fatal)
            read_every_frame(s, action_on(s, TAPC_LAUNCH, SUBJECT));
        live_on(s, SUBJECT);
        return;
    }
}

static void play_tables(Sweep *s) {
    static TableChanges changes;
    Action call;
    if (!set_up_call(s, &call))
        return;
    list_table_changes(s->g, s->m, &call, &changes);
    for (size_t i; next_try(s, changes.count, &i);) {
        Raw raw = plain_call(s);
        add_change(&raw, changes.at[i].field, changes.at[i].item, changes.at[i].to);
        if (!try_call(s, call, &raw))
            return;
    }
}

static Action launch_with_perm(Sweep *s, Id e, uint32_t perm) {
    Action launch = action_on(s, TAPC_LAUNCH, e);
    Mapping *map = arena_copy(&s->g->trace->arena, launch.map, launch.map_count * sizeof *map);
    map[1].perm = perm;
    launch.map = map;
    return launch;
}

/* An enclave without a handler makes its forbidden access when it crashes. */
static void play_permissions(Sweep *s) {
    static const unsigned ops[] = {TAPC_LOAD, TAPC_STORE, TAPC_FETCH};
    static const uint32_t perms[] = {TAPC_R, TAPC_R | TAPC_W, TAPC_R | TAPC_X};
    for (size_t i; next_try(s, (LENGTH(perms) + 1) * LENGTH(ops), &i);) {
        const size_t row = i / LENGTH(ops);
        const Address va = row < LENGTH(perms) ? DATA_ADDRESS : LAST_ADDRESS;
        if (!take(s->g, s->sides, launch_with_perm(s, SUBJECT, perms[row % LENGTH(perms)])) ||
            !wake_swept(s, SUBJECT))
            return;
        take(s->g, s->sides, (Action){TAPC_JUMP, .va = va});
        take(s->g, s->sides, (Action){ops[i % LENGTH(ops)], .va = va, .value = 1});
        if (!leave_swept(s, BY_CRASH))
            leave_by(s->g, s->sides, TAPC_EXIT);
        tear_down(s->g, s->sides, 0);
    }
}

void list_plan_cases(const Hardware *hardware, CaseFinder *finder) {
    const struct tapc_abi *abi = hardware->abi;
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        each_planned (call, &hardware->plans[op])
            for (uint32_t turn = 0; hardware->plans[op].calls > 1 && turn < call->turns; turn++)
                for (LifeState state = FRESH; state <= (op == TAPC_DESTROY ? PAUSED : FRESH);
                     state++)
                    offer_case(finder,
                               (SweepCase){play_plan,
                                           op == TAPC_DESTROY ? CONFIDENTIALITY : SCENARIO,
                                           call->function, .op = op, .turn = turn, .state = state});
    if (abi->tables == TAPC_BY_OS)
        offer_case(finder, (SweepCase){play_tables, SCENARIO, function_for(abi, TAPC_LAUNCH),
                                       .op = TAPC_LAUNCH});
    if (!is_physical(abi) && !abi->address_of)
        offer_case(finder, (SweepCase){play_permissions, SCENARIO});
}
