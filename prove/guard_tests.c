/*
 * Conformance tests by bounded model checking: Z3 chooses the actions from boot, and their
 * arguments, that lead to a step which fails one given guard, or which succeeds.
 */
#include "prove/encode.h"
#include "prove/proof.h"
#include "prove/solver.h"

/* Running out of pages for copy-on-write takes this many steps, if every clone needs a page. */
enum { MAX_DEPTH = 7 };

static const struct tapc_size search_size = {2, 2, 3, 1};

typedef struct {
    ModelCall call;
    Bool chosen[TAPC_OP_COUNT];
} Choice;

typedef struct {
    const struct tapc_traits *traits;
    const struct tapc_size *size;
    Solver solver;
    Machine machine;
    Choice prefix[MAX_DEPTH];
    unsigned depth;
    Trace trace;
    /* For each op: its guards, and then its success. */
    bool found[TAPC_OP_COUNT][LOGIC_MAX_GUARDS + 1];
    GuardTestUser *use;
    void *context;
} Search;

static void respect_traits(const Search *search, const ModelCall *call) {
    if (!search->traits->contiguous)
        return;
    logic_assume(exists_in(pa, call->pages, YES));
    for (unsigned a = 0; a + 2 < logic_sorts[PAGE].size; a++)
        logic_assume(implies(
            all_of(has(call->pages, literal(PAGE, a)), has(call->pages, literal(PAGE, a + 2))),
            has(call->pages, literal(PAGE, a + 1))));
}

/* Fresh names for the state keep the terms of each step as small as those of the first. */
static void name_state(Machine *m) {
    Machine named = unknown_machine();
    each_cell (cell)
        if (cell.field < PLATFORM_FIELD_COUNT)
            logic_assume(eq(cell_term(&named, cell), cell_term(m, cell)));
    *m = named;
}

static bool may_lead_up(const Search *search, unsigned op) {
    return !lacks(search->traits, op) && !action_kinds[op].answers &&
           !(op == TAPC_DESTROY && search->traits->destroy_releases);
}

/* One more step, of any action that changes the state, and it succeeds. */
static void extend_prefix(Search *search) {
    Choice *choice = &search->prefix[search->depth++];
    const Machine before = search->machine;
    Bool taken = NO;
    choice->call = unknown_call(0);
    respect_traits(search, &choice->call);
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++) {
        choice->chosen[op] = NO;
        if (!may_lead_up(search, op))
            continue;
        Machine after = before;
        Reply reply;
        choice->call.op = op;
        tapc_act(&after, &choice->call, &reply);
        choice->chosen[op] = all_of(no(taken), logic_unknown("chosen", BOOL));
        taken = any_of(taken, choice->chosen[op]);
        logic_assume(implies(choice->chosen[op], answered(&reply, OK)));
        for (unsigned tag = 0; tag < FIELD_COUNT; tag++) {
            Map *map = map_of(&search->machine, tag);
            if (map_of(&after, tag)->body != map_of(&before, tag)->body)
                map->body =
                    choose(choice->chosen[op], term(map_of(&after, tag)->body), term(map->body))
                        .ast;
        }
    }
    logic_assume(taken);
    for (const Choice *earlier = search->prefix; search->traits->single_enter && earlier < choice;
         earlier++)
        logic_assume(no(all_of(earlier->chosen[TAPC_ENTER], choice->chosen[TAPC_ENTER])));
    name_state(&search->machine);
}

static void decode_scenario(Search *search, Z3_model model, const ModelCall *last) {
    Trace *trace = &search->trace;
    trace_begin(trace, search->size, SCENARIO);
    for (unsigned i = 0; i <= search->depth; i++) {
        ModelCall call = i < search->depth ? search->prefix[i].call : *last;
        for (unsigned op = 0; i < search->depth && op < TAPC_OP_COUNT; op++)
            if (logic_evaluate(model, search->prefix[i].chosen[op]))
                call.op = op;
        const Step step = step_of(ON_LEFT, decode_action(model, &call, trace));
        trace_append(trace, &step);
    }
}

static bool satisfy(Search *search, Term claim, const ModelCall *last) {
    const Term wanted = logic_unknown("wanted", BOOL);
    logic_assume(implies(wanted, claim));
    solver_catch_up(&search->solver);
    if (Z3_solver_check_assumptions(logic.z3, search->solver.z3, 1, &wanted.ast) != Z3_L_TRUE)
        return false;
    Z3_model model = Z3_solver_get_model(logic.z3, search->solver.z3);
    Z3_model_inc_ref(logic.z3, model);
    decode_scenario(search, model, last);
    Z3_model_dec_ref(logic.z3, model);
    return true;
}

static bool all_found(const Search *search, unsigned op, unsigned guards) {
    for (unsigned i = 0; i <= guards; i++)
        if (!search->found[op][i])
            return false;
    return true;
}

/* With `alone`, every other guard passes; without, only those before it. */
static void try_last_step(Search *search, unsigned op, ModelCall *call, bool alone) {
    Machine after = search->machine;
    Reply reply;
    call->op = op;
    tapc_act(&after, call, &reply);
    Guard guards[LOGIC_MAX_GUARDS + 1] = {0};
    const unsigned total = logic.guard_count;
    memcpy(guards, logic.guards, total * sizeof *guards);
    for (unsigned failing = 0; failing <= total && !all_found(search, op, total); failing++) {
        Term claim = YES;
        for (unsigned i = 0; i < total && (alone || i <= failing); i++)
            claim = all_of(claim, i == failing ? no(guards[i].passes) : guards[i].passes);
        if (search->found[op][failing])
            continue;
        search->found[op][failing] = satisfy(search, claim, call);
        if (search->found[op][failing] || (!alone && search->depth == MAX_DEPTH - 1))
            search->use(search->context,
                        &(GuardTest){op, guards[failing].site,
                                     search->found[op][failing] ? &search->trace : NULL});
    }
}

static void search_all_depths(Search *search, double timeout, bool alone) {
    logic_open(true);
    search->solver = solver_open(timeout, false);
    search->machine = booted_machine();
    for (search->depth = 0;; extend_prefix(search)) {
        ModelCall call = unknown_call(0);
        respect_traits(search, &call);
        for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
            if (!lacks(search->traits, op))
                try_last_step(search, op, &call, alone);
        if (search->depth == MAX_DEPTH - 1)
            break;
    }
    solver_close(&search->solver);
    logic_close();
}

void each_guard_test(const struct tapc_traits *traits, const struct tapc_size *size, double timeout,
                     GuardTestUser *use, void *context) {
    Search search = {.traits = traits, .size = size, .use = use, .context = context};
    struct tapc_size small = search_size;
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        *dimension_of(&small, i) = LESSER(*dimension_of(&small, i), *dimension_of(size, i));
    set_machine_size(&small);
    search_all_depths(&search, timeout, true);
    search_all_depths(&search, timeout, false);
    trace_free(&search.trace);
}
