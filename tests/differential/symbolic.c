#include "prove/encode.h"
#include "prove/solver.h"
#include "tests/differential/sample.h"

static Encoding encoding;
static Solver solver;
static uint64_t checks;
static Term holds[2][MAX_CHECKS], before[2][MAX_CELLS], after[2][MAX_CELLS];

/* The equalities that the concrete outcome claims, each with its place for the message. */
static Term claims[4 * MAX_CELLS];
static struct {
    const char *name;
    unsigned side, row;
} places[LENGTH(claims)];
static size_t claim_count;

void symbolic_open(PropertyId property, ObserverId observer, unsigned op, unsigned sides) {
    logic_open(true);
    encode_start(&encoding, observer);
    encode_step(&encoding, property, op, sides);
    checks = checks_of(INVARIANTS) | checks_of(property) | checks_of_observer(observer);
    each_side (side, ON_BOTH) {
        size_t i = 0;
        each_bit (index, checks)
            holds[side][index] = check_holds(check_at((unsigned)index), &encoding.pair, side);
        each_cell (cell) {
            before[side][i] = cell_term(&encoding.before[side], cell);
            after[side][i++] = cell_term(&encoding.now[side], cell);
        }
    }
    for (uint32_t word = 0; word < SAMPLE_WORDS; word++)
        literal(WORD, word);
    solver = solver_open(600, false);
    solver_catch_up(&solver);
}

void symbolic_close(void) {
    solver_close(&solver);
    logic_close();
}

static Term is(Term x, uint32_t number) {
    return eq(x, literal(logic_sort_of(x), number));
}

static void give(Term x, uint32_t number) {
    Z3_solver_assert(logic.z3, solver.z3, is(x, number).ast);
}

static void claim(Term x, uint32_t number, const char *name, unsigned side, unsigned row) {
    claims[claim_count] = is(x, number);
    places[claim_count++] = (__typeof__(*places)){name, side, row};
}

static void give_pages(const ModelCall *call, const Action *action, bool with_words) {
    for (uint32_t pa = 0; pa < logic_sorts[PAGE].size; pa++) {
        uint32_t i = 0;
        while (i < action->page_count && action->pages[i] != pa)
            i++;
        give(has(call->pages, literal(PAGE, pa)), i < action->page_count);
        if (with_words && i < action->page_count)
            give(get(call->memory, literal(PAGE, pa)), action->args[i]);
    }
}

static void give_map(const ModelCall *call, const Action *action) {
    for (uint32_t va = 0; va < logic_sorts[ADDRESS].size; va++) {
        Mapping mapping = {0};
        for (uint32_t i = 0; i < action->map_count; i++)
            mapping = action->map[i].va == va ? action->map[i] : mapping;
        give(has(call->map_private, literal(ADDRESS, va)), mapping.is_private);
        give(get(call->map_page, literal(ADDRESS, va)), mapping.pa);
        give(get(call->map_perm, literal(ADDRESS, va)), mapping.perm);
    }
}

/* Arguments that the action does not take stay open, so nothing may depend on them. */
static void give_action(const ModelCall *call, const Action *action) {
    const unsigned takes = action_kinds[action->op].takes;
    each_bit (i, takes & (TAKES_PAGES - 1U)) {
        const uint32_t number = *argument_of(action, i);
        give(number_argument(call, (unsigned)i),
             arguments[i].sort == ID && number >= logic_sorts[ID].size ? ID_NO_SLOT : number);
    }
    if (takes & (TAKES_PAGES | TAKES_MEMORY))
        give_pages(call, action, takes & TAKES_MEMORY);
    if (takes & TAKES_MAP)
        give_map(call, action);
    for (uint32_t reg = 0; takes & TAKES_ARGS && reg < logic_sorts[REGISTER].size; reg++)
        give(get(call->args, literal(REGISTER, reg)),
             reg < action->arg_count ? action->args[reg] : 0);
}

static void state_side(const Sample *sample, unsigned side) {
    const Move *move = &encoding.pair.side[side];
    const Action *action = &sample->step.action[side];
    const bool hashed = move->acted && action->op == TAPC_LAUNCH && sample->status[side] == OK;
    size_t i = 0;
    if (move->acted)
        give_action(&move->call, action);
    each_cell (cell) {
        give(before[side][i], sample->before[side][i]);
        /* The encoding knows of a new digest only whether it equals the other side's. */
        if (hashed && cell.field == FIELD_measurement && cell.row == action->enclave)
            give(after[side][i], sample->after[side][i]);
        claim(after[side][i], sample->after[side][i], fields[cell.field].name, side, cell.row);
        i++;
    }
    claim(move->reply.status, sample->status[side], "the status", side, 0);
    claim(move->reply.value, sample->value[side], "the value", side, 0);
    claim(move->reply.digest, sample->digest[side], "the digest", side, 0);
    each_bit (index, checks & (sample->keeps_premises ? ~0ULL : checks_of(INVARIANTS)))
        claim(holds[side][index], sample->holds[side] >> index & 1, check_at((unsigned)index)->name,
              side, 0);
}

static bool name_the_difference(void) {
    Z3_model model = Z3_solver_get_model(logic.z3, solver.z3);
    Z3_model_inc_ref(logic.z3, model);
    size_t i = 0;
    while (i + 1 < claim_count && logic_evaluate(model, claims[i]))
        i++;
    Z3_model_dec_ref(logic.z3, model);
    return failed("%s, row %u, differs on the %s", places[i].name, places[i].row,
                  side_names[1U << places[i].side]);
}

bool symbolic_agrees(const Sample *sample) {
    Z3_solver_push(logic.z3, solver.z3);
    claim_count = 0;
    each_side (side, ON_BOTH)
        state_side(sample, side);
    claim(encoding.premises, sample->keeps_premises, "keeping the premises", LEFT, 0);
    bool ok = Z3_solver_check(logic.z3, solver.z3) == Z3_L_TRUE || failed("it allows no outcome");
    Z3_solver_assert(logic.z3, solver.z3, no(logic_join(true, claims, claim_count)).ast);
    ok = ok && (Z3_solver_check(logic.z3, solver.z3) == Z3_L_FALSE || name_the_difference());
    Z3_solver_pop(logic.z3, solver.z3, 1);
    return ok;
}
