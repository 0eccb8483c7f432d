#include "base/random.h"
#include "check/sample.h"
#include "prove/back_ends.h"
#include "prove/encode.h"
#include "prove/solver.h"

enum { MOST_CELLS = 1024, WORDS = 16 };

/* The second is tried only if a path does not fit into the first. */
static const struct tapc_size sizes[] = {{2, 2, 3, 2}, {4, 3, 6, 2}};

typedef struct {
    unsigned op;
    Encoding encoding;
    Branch branches[LOGIC_MAX_BRANCHES];
    unsigned branch_count;
    Term inputs[2 * MOST_CELLS];
    unsigned input_count;
    Random dice;
    Trace trace;
    Text *flaw;
} Sampler;

static void add_inputs(Sampler *sampler, const Map *map) {
    for (unsigned row = 0; row < logic_sorts[map->row].size; row++)
        for (unsigned column = 0; column < logic_sorts[map->column].size; column++)
            sampler->inputs[sampler->input_count++] = entry_term(map, row, column);
}

static void list_inputs(Sampler *sampler) {
    const ModelCall *call = &sampler->encoding.pair.side[LEFT].call;
    const unsigned takes = action_kinds[call->op].takes;
    for (unsigned tag = 0; tag < PLATFORM_FIELD_COUNT; tag++)
        add_inputs(sampler, map_of(&sampler->encoding.before[LEFT], tag));
    each_bit (i, takes & (TAKES_PAGES - 1U))
        sampler->inputs[sampler->input_count++] = number_argument(call, (unsigned)i);
    for (unsigned pa = 0; takes & (TAKES_PAGES | TAKES_MEMORY) && pa < logic_sorts[PAGE].size; pa++)
        sampler->inputs[sampler->input_count++] = has(call->pages, literal(PAGE, pa));
    if (takes & TAKES_MAP) {
        add_inputs(sampler, &call->map_page);
        add_inputs(sampler, &call->map_perm);
    }
    if (takes & (TAKES_ARGS | TAKES_MEMORY))
        add_inputs(sampler, takes & TAKES_ARGS ? &call->args : &call->memory);
}

static Z3_ast wish_for(Sampler *sampler, Term input) {
    const int sort = logic_sort_of(input);
    const uint32_t size = logic_sorts[sort].size;
    const Term value = literal(sort, random_below(&sampler->dice, size ? size : WORDS));
    return (sort != BOOL ? eq(input, value) : logic_is(value, true) ? input : no(input)).ast;
}

static bool agrees(Sampler *sampler, const char *what, uint32_t symbolic, Sampled concrete,
                   const SourceLine *otherwise) {
    if (symbolic == concrete.value)
        return true;
    const SourceLine *site = concrete.site ? concrete.site : otherwise;
    if (site)
        text_printf(sampler->flaw, "%s:%d: ", site->file, site->line);
    text_printf(sampler->flaw, "the two back ends differ on %s in %s: Z3 has %u, and C has %u",
                what, sampler->op == AT_BOOT ? "boot" : action_kinds[sampler->op].label, symbolic,
                concrete.value);
    return false;
}

/* Z3 knows nothing of a new digest's value. It is the one whose other words are not all zero. */
static bool cells_agree(Sampler *sampler, Z3_model model, const Sampled *concrete) {
    const Machine *now = &sampler->encoding.now[LEFT];
    each_cell (cell) {
        const Sampled *its = concrete++;
        if (fields[cell.field].sort == DIGEST && (cell.column || its[1].value || its[2].value))
            continue;
        if (!agrees(sampler, fields[cell.field].name, logic_evaluate(model, cell_term(now, cell)),
                    *its, map_of(now, cell.field)->written))
            return false;
    }
    return true;
}

static bool sample_agrees(Sampler *sampler, Z3_model model) {
    const Encoding *encoding = &sampler->encoding;
    const Reply *reply = &encoding->pair.side[LEFT].reply;
    Sampled cells[MOST_CELLS];
    Sample sample = {.cells = cells};
    decode_trace(model, encoding, &(Task){INVARIANTS, sampler->op, ON_LEFT}, &sampler->trace);
    run_sample(&sampler->trace, &sample);
    return (sampler->op == AT_BOOT ||
            (agrees(sampler, "the status", logic_evaluate(model, reply->status), sample.status,
                    failed_guard(model, encoding)) &&
             agrees(sampler, "the answer", logic_evaluate(model, reply->value), sample.value,
                    NULL) &&
             agrees(sampler, "the digest", logic_evaluate(model, reply->digest),
                    (Sampled){sample.digest, sample.value.site}, NULL))) &&
           cells_agree(sampler, model, cells);
}

static void rule_out_path(const Sampler *sampler, Z3_model model) {
    Bool other = NO;
    for (unsigned i = 0; i < sampler->branch_count; i++) {
        const Bool taken = sampler->branches[i].taken;
        other = any_of(other, logic_evaluate(model, taken) ? no(taken) : taken);
    }
    logic_assume(other);
}

static Likeness sample_each_path(Sampler *sampler, Solver *solver, unsigned *paths) {
    for (*paths = 0;; ++*paths) {
        Z3_ast wishes[LENGTH(sampler->inputs)];
        for (unsigned i = 0; i < sampler->input_count; i++)
            wishes[i] = wish_for(sampler, sampler->inputs[i]);
        Z3_model model;
        const Z3_lbool answer = solve_with_wishes(solver, wishes, sampler->input_count, &model);
        if (answer == Z3_L_UNDEF)
            text_add(sampler->flaw, "Z3 left a path undecided, so the two back ends were not "
                                    "compared on it; a larger --timeout may help");
        if (answer != Z3_L_TRUE)
            return answer == Z3_L_FALSE ? ALIKE : NOT_COMPARED;
        const bool alike = sample_agrees(sampler, model);
        rule_out_path(sampler, model);
        Z3_model_dec_ref(logic.z3, model);
        if (!alike)
            return DIFFERENT;
    }
}

static Likeness compare_at(unsigned op, const struct tapc_size *size, double seconds,
                           unsigned *paths, Text *flaw) {
    Sampler sampler = {op, .dice = random_from(op), .flaw = flaw};
    set_machine_size(size);
    logic_open(true);
    if (op == AT_BOOT) {
        encode_boot(&sampler.encoding, NO_OBSERVER);
    } else {
        encode_start(&sampler.encoding, NO_OBSERVER);
        encode_step(&sampler.encoding, SCENARIO, op, ON_LEFT);
        memcpy(sampler.branches, logic.branches, sizeof logic.branches);
        sampler.branch_count = logic.branch_count;
        list_inputs(&sampler);
    }
    Solver solver = solver_open(seconds, true);
    const Likeness likeness = sample_each_path(&sampler, &solver, paths);
    solver_close(&solver);
    logic_close();
    trace_free(&sampler.trace);
    return likeness;
}

Likeness compare_samples(unsigned op, double seconds, unsigned *paths, Text *flaw) {
    const unsigned most = *paths;
    Likeness likeness = ALIKE;
    *paths = 0;
    for (size_t i = 0; likeness == ALIKE && i < LENGTH(sizes) && *paths < most; i++)
        likeness = compare_at(op, &sizes[i], seconds, paths, flaw);
    return likeness;
}
