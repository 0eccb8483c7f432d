#include "prove/proof.h"

#include "base/file.h"
#include "prove/back_ends.h"
#include "prove/scope.h"
#include "prove/stage.h"

/* Counterexamples and witnesses are sought at these sizes, in turn. */
static const struct tapc_size small_sizes[] = {{2, 2, 3, 1}, {3, 2, 4, 2}, {4, 3, 6, 2}};

/* Z3 proves a true obligation within this time, and seldom gives up on a false one. */
#define BRIEF_SECONDS 0.5

typedef enum {
    HASTY, /* On a stage that tasks share, with one query for all obligations. */
    BRIEF,
    PATIENT,
} Effort;

typedef struct {
    const Task *task;
    const ProofOptions *options;
    TaskResult *result;
    Effort effort;
    Stage *stage;
    bool given_up;
    uint64_t unprovable; /* Obligations to which Z3 has a small counterexample. */
} Attempt;

static void begin(Attempt *attempt, const struct tapc_size *size, Effort effort) {
    const double timeout = attempt->options->timeout;
    attempt->effort = effort;
    attempt->given_up = false;
    attempt->stage =
        stage_enter(attempt->task, size,
                    effort == PATIENT ? timeout : LESSER(timeout, BRIEF_SECONDS), effort == HASTY);
}

static Z3_lbool ask(Attempt *attempt, Term claim, Z3_model *model) {
    const Z3_lbool answer = solve(&attempt->stage->solver, claim, model);
    attempt->given_up |= answer == Z3_L_UNDEF;
    return answer;
}

static bool write_query(const Task *task, const Check *check, Term goal, const char *folder) {
    Solver solver = solver_open(1, false);
    solver_catch_up(&solver);
    Z3_solver_assert(logic.z3, solver.z3, no(goal).ast);
    Text path = {0}, query = {0};
    text_printf(&path, "%s/", folder);
    text_add_task(&path, task);
    text_printf(&path, ".%s.smt2", check->name);
    text_printf(&query,
                "; %s\n; The obligation holds if this is unsat.\n(set-logic ALL)\n%s(check-sat)\n",
                check->sentence, Z3_solver_to_string(logic.z3, solver.z3));
    solver_close(&solver);
    const bool ok = file_write(path.data, &query);
    text_free(&path);
    text_free(&query);
    return ok;
}

static uint64_t open_obligations(const TaskResult *result) {
    return result->obligations & ~(result->proved | result->refuted);
}

static bool scope_is_open(const TaskResult *result) {
    return !result->in_scope && !result->flaw[0];
}

/* Gives each goal a term, and proves those that are the very term that was assumed. */
static void state_goals(Attempt *attempt, Term *goals) {
    const Encoding *encoding = &attempt->stage->encoding;
    TaskResult *result = attempt->result;
    /* The premises rule out some steps by their form, such as a launch on one side as a secret. */
    result->obligations = logic_is(encoding->premises, false) ? 0 : checks_in(attempt->task);
    each_bit (index, result->obligations) {
        const Term goal = check_holds(check_at((unsigned)index), &encoding->pair, LEFT);
        const bool evident = logic_is(goal, true) || goal.ast == attempt->stage->assumed[index].ast;
        *(evident ? &result->proved : &result->solved) |= 1ULL << index;
        goals[index] = goal;
    }
}

static bool prove_obligations(Attempt *attempt) {
    const bool first = attempt->effort == HASTY;
    const char *folder = attempt->options->smt_folder;
    TaskResult *result = attempt->result;
    Term goals[MAX_CHECKS] = {0}, all = YES;
    /* Building one goal can state a contract that another needs, so all come first. */
    state_goals(attempt, goals);
    each_bit (index, open_obligations(result)) {
        all = all_of(all, goals[index]);
        if (first && folder &&
            !write_query(attempt->task, check_at((unsigned)index), goals[index], folder))
            return false;
    }
    if (first && ask(attempt, no(all), NULL) == Z3_L_FALSE)
        result->proved = result->obligations;
    each_bit (index, first ? 0 : open_obligations(result) & ~attempt->unprovable)
        if (ask(attempt, no(goals[index]), NULL) == Z3_L_FALSE)
            result->proved |= 1ULL << index;
    return true;
}

/* For machines of any size. */
static bool prove_in_general(Attempt *attempt, Effort effort) {
    begin(attempt, NULL, effort);
    const Encoding *encoding = &attempt->stage->encoding;
    if (scope_is_open(attempt->result))
        attempt->result->in_scope =
            ask(attempt, no(is_in_scope(encoding, attempt->task->property)), NULL) == Z3_L_FALSE;
    logic_assume(encoding->premises);
    const bool ok = prove_obligations(attempt);
    stage_leave(attempt->stage, attempt->given_up);
    return ok;
}

/* Finds a state and a step that satisfy the claim. */
static bool find_trace(Attempt *attempt, Term claim, Trace *trace) {
    Z3_model model;
    if (ask(attempt, claim, &model) != Z3_L_TRUE)
        return false;
    decode_trace(model, &attempt->stage->encoding, attempt->task, trace);
    Z3_model_dec_ref(logic.z3, model);
    return true;
}

static Runner *concrete_model(unsigned wanted) {
    static Runner *runner;
    runner = runner ? runner : runner_open(&(MonitorSpec){0}, 0);
    runner_settings(runner)->properties = wanted;
    return runner;
}

/* The property cannot be shown to hold any more, so what is open is not worth the full time. */
static void settle(const Attempt *attempt) {
    __atomic_fetch_or(attempt->options->settled, 1U << attempt->task->property, __ATOMIC_RELAXED);
}

static bool is_settled(const Attempt *attempt) {
    return *attempt->options->settled & with_lemmas(1U << attempt->task->property);
}

/* Guards against a hollow proof: hypotheses that contradict each other would prove anything. */
static bool find_witness(Attempt *attempt, Trace *trace) {
    const Task *task = attempt->task;
    const Encoding *encoding = &attempt->stage->encoding;
    const Machine *m = &encoding->now[LEFT];
    Term claim = task->property == INTEGRITY         ? ne(get(m->subject), NOBODY)
                 : task->property == CONFIDENTIALITY ? exists(ID, e, get(m->has_secrets, e))
                                                     : YES;
    each_side (side, task->sides)
        claim = all_of(claim, answered(&encoding->pair.side[side].reply, OK));
    if (!find_trace(attempt, claim, trace))
        return false;
    static const Expectation success = {HAS_STATUS, {OK}};
    trace->steps[0].expect[LEFT] = trace->steps[0].expect[RIGHT] = &success;
    return runner_run(concrete_model(0), trace) == TAKEN;
}

static void keep_flaw(TaskResult *result, Text *flaw) {
    snprintf(result->flaw, sizeof result->flaw, "%s", text_string(flaw));
    text_free(flaw);
}

static void find_narrowing(Attempt *attempt) {
    const Encoding *encoding = &attempt->stage->encoding;
    Z3_model model;
    Text flaw = {0};
    if (ask(attempt, no(is_in_scope(encoding, attempt->task->property)), &model) != Z3_L_TRUE)
        return;
    text_add_narrowing(&flaw, model, encoding, attempt->task->property);
    Z3_model_dec_ref(logic.z3, model);
    keep_flaw(attempt->result, &flaw);
}

static bool refute(Attempt *attempt, unsigned index, Trace *trace) {
    const ProofOptions *options = attempt->options;
    const Term goal = check_holds(check_at(index), &attempt->stage->encoding.pair, LEFT);
    if (!find_trace(attempt, no(goal), trace))
        return true;
    attempt->unprovable |= 1ULL << index;
    settle(attempt);
    Runner *runner = concrete_model(1U << attempt->task->property);
    if (runner_run(runner, trace) != FAILED)
        return true;
    const Failure failure = *runner_failure(runner);
    attempt->result->refuted |= failure.all & open_obligations(attempt->result);
    const bool ok = options->refuted(options->context, trace, &failure);
    set_machine_size(attempt->stage->size);
    return ok;
}

static bool search_at(Attempt *attempt, const struct tapc_size *size, Effort effort) {
    static Trace trace;
    TaskResult *result = attempt->result;
    bool ok = true;
    begin(attempt, size, effort);
    if (effort == PATIENT && scope_is_open(result))
        find_narrowing(attempt);
    logic_assume(attempt->stage->encoding.premises);
    result->witnessed = result->witnessed || find_witness(attempt, &trace);
    each_bit (index, effort == PATIENT ? open_obligations(result) : 0)
        ok = ok && (result->refuted >> index & 1 || refute(attempt, (unsigned)index, &trace));
    stage_leave(attempt->stage, attempt->given_up);
    return ok;
}

static void compare_back_ends(const Task *task, double seconds, TaskResult *result) {
    Text flaw = {0};
    unsigned paths = 1;
    Likeness likeness = task->op == AT_BOOT ? ALIKE : compare_walks(task, &paths, &flaw);
    if (likeness == ALIKE && task->property == INVARIANTS) {
        likeness = compare_samples(task->op, seconds, &paths, &flaw);
        result->paths = task->op == AT_BOOT ? 0 : paths;
    }
    result->unsound = likeness == DIFFERENT;
    keep_flaw(result, &flaw);
}

bool is_open(const TaskResult *result) {
    return open_obligations(result) || scope_is_open(result);
}

bool prove_task(const Task *task, const ProofOptions *options, TaskResult *result) {
    Attempt attempt = {task, options, result};
    compare_back_ends(task, options->timeout, result);
    result->in_scope = task->property == INVARIANTS || task->op == AT_BOOT;
    bool ok = prove_in_general(&attempt, HASTY);
    result->witnessed = task->op == AT_BOOT || (!result->obligations && task->sides != ON_BOTH);
    if (ok && !result->witnessed)
        ok = search_at(&attempt, small_sizes, HASTY);
    for (size_t i = 0; ok && i < LENGTH(small_sizes); i++) {
        if (!result->witnessed || (is_open(result) && !result->refuted))
            ok = search_at(&attempt, &small_sizes[i], PATIENT);
        if (ok && i == 0 && is_open(result))
            ok = prove_in_general(&attempt, BRIEF);
    }
    if (ok && is_open(result) && !result->flaw[0] && !is_settled(&attempt) &&
        options->timeout > BRIEF_SECONDS)
        ok = prove_in_general(&attempt, PATIENT);
    if (is_open(result) || result->flaw[0])
        settle(&attempt);
    result->finished = true;
    return ok;
}
