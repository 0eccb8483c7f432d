#include "base/jobs.h"
#include "cli/run.h"
#include "fuzz/generate.h"
#include "fuzz/shrink.h"
#include "prove/proof.h"

/* A leak through a side channel takes more enclaves, and so more tries. */
enum { ACTIONS_FROM_BOOT = 400000, OBSERVED_ACTIONS_FROM_BOOT = 4000000 };

typedef struct {
    Run *run;
    Task tasks[MAX_TASKS];
    size_t total;
    struct Progress {
        size_t next;
        unsigned settled;
        TaskResult results[MAX_TASKS];
    } * shared;
} Prover;

/* A state that the solver chose may be unreachable, so a trace from boot says more. */
static bool post_refutation(void *context, Trace *trace, const Failure *failure) {
    const Prover *prover = context;
    Runner *runner = prover->run->runner;
    Failure found = *failure;
    Trace from_boot = {0};
    shrink(runner, trace, &found);
    take_hints(runner, trace);
    if (search_from_boot(runner, &found,
                         found.observer ? OBSERVED_ACTIONS_FROM_BOOT : ACTIONS_FROM_BOOT,
                         &from_boot))
        trace = &from_boot;
    trace->origin.engine = "prove";
    if (trace->start_count)
        trace->description =
            "Z3 refuted this step. It starts from a state that may be unreachable.";
    Json *finding = describe_finding(trace, &found);
    json_set_string(finding, "engine", "prove");
    job_post(finding);
    trace_free(&from_boot);
    return true;
}

static bool solve_tasks(void *context, unsigned job) {
    Prover *prover = context;
    const Options *options = prover->run->options;
    const ProofOptions how = {options->timeout, options->smt, post_refutation, prover,
                              &prover->shared->settled};
    for (size_t i;
         (i = __atomic_fetch_add(&prover->shared->next, 1, __ATOMIC_RELAXED)) < prover->total;)
        if (!prove_task(&prover->tasks[i], &how, &prover->shared->results[i]))
            return false;
    return true;
}

static bool receive(void *context, Json *finding) {
    return run_add_finding(((Prover *)context)->run, finding);
}

static bool show_progress(void *context) {
    const Prover *prover = context;
    size_t finished = 0;
    for (size_t i = 0; i < prover->total; i++)
        finished += prover->shared->results[i].finished;
    progress_show("proving: %zu of %zu steps", finished, prover->total);
    return run_checkpoint(prover->run);
}

static void count_obligations(Json *counts, const TaskResult *result) {
    json_add_count(counts, "obligations", (unsigned)__builtin_popcountll(result->obligations));
    json_add_count(counts, "proved", (unsigned)__builtin_popcountll(result->proved));
    json_add_count(counts, "refuted", (unsigned)__builtin_popcountll(result->refuted));
    json_add_count(counts, "queries", (unsigned)__builtin_popcountll(result->solved));
}

static void list_open(Json *record, const Task *task, const TaskResult *result) {
    each_bit (index, result->obligations & ~result->proved) {
        Text name = {0};
        text_add_task(&name, task);
        text_printf(&name, ".%s", check_at((unsigned)index)->name);
        json_include(json_array_in(record, result->refuted >> index & 1 ? "refuted" : "undecided"),
                     name.data);
        text_free(&name);
    }
}

/* Such a task shows less than it claims, even with every obligation proved. */
static void report_flaws(const Prover *prover, PropertyId property, Json *counts) {
    enum { MOST_NAMED = 3 };
    Json *record = prover->run->record, *named = json_object_new_array();
    for (size_t i = 0; i < prover->total; i++) {
        const TaskResult *result = &prover->shared->results[i];
        if (!result->flaw[0] || !(with_lemmas(1U << property) >> prover->tasks[i].property & 1))
            continue;
        if (result->unsound)
            json_set_count(counts, "unsound", 1);
        if (json_length(named) == MOST_NAMED)
            continue;
        json_include(named, result->flaw);
        record_doubt(record, result->unsound ? PROPERTY_COUNT : property, "%s%s",
                     result->unsound ? "the proof is unsound: " : "", result->flaw);
    }
    json_object_put(named);
}

/* The counts of shards add up, so only the first says how many steps there are. */
static void count_steps(const Prover *prover, PropertyId property, Json *counts) {
    const Options *options = prover->run->options;
    Task all[MAX_TASKS];
    json_add_count(counts, "steps",
                   options->shard.index > 1 ? 0 : list_tasks(1U << property, NO_OBSERVER, all));
    for (size_t i = 0; i < prover->total; i++) {
        const TaskResult *result = &prover->shared->results[i];
        if (with_lemmas(1U << property) >> prover->tasks[i].property & 1)
            json_add_count(counts, "steps_proved",
                           result->finished && result->proved == result->obligations);
        if (property == INVARIANTS)
            json_add_count(counts, "paths", result->paths);
    }
}

static void list_exceptions(const Run *run, PropertyId property, Json *counts) {
    const char *reason;
    unsigned total = 0;
    while ((reason = scope_exception(property, run->options->observer, total))) {
        json_include(json_array_in(run->record, "exceptions"), reason);
        total++;
    }
    json_add_count(counts, "exceptions", run->options->shard.index > 1 ? 0 : total);
}

static void judge_property(const Prover *prover, PropertyId property) {
    Json *record = prover->run->record;
    Json *counts = json_object_in(record_property(record, property), "proof");
    size_t hollow = 0, undecided = 0;
    Text first_hollow = {0};
    count_obligations(counts, &(TaskResult){0});
    for (size_t i = 0; i < prover->total; i++) {
        const Task *task = &prover->tasks[i];
        const TaskResult *result = &prover->shared->results[i];
        if (!(with_lemmas(1U << property) >> task->property & 1))
            continue;
        if (task->property == property || task->property != INVARIANTS)
            count_obligations(counts, result);
        if (result->refuted && task->property != property)
            record_doubt(record, property, "its proof rests on that of %s, which is refuted",
                         properties[task->property].name);
        undecided += !result->finished || (is_open(result) && !result->refuted);
        if (result->finished && !result->witnessed && !hollow++)
            text_add_task(&first_hollow, task);
    }
    report_flaws(prover, property, counts);
    count_steps(prover, property, counts);
    list_exceptions(prover->run, property, counts);
    if (undecided)
        record_doubt(record, property, "Z3 left %zu step%s undecided; a larger --timeout may help",
                     undecided, undecided == 1 ? "" : "s");
    if (hollow)
        record_doubt(record, property,
                     "%zu step%s never seen to meet the premises and succeed, such as %s", hollow,
                     hollow == 1 ? " was" : "s were", first_hollow.data);
    text_free(&first_hollow);
}

bool run_proof(Run *run) {
    const Options *options = run->options;
    Prover prover = {.run = run, .shared = shared_allocate(sizeof *prover.shared)};
    const size_t total = list_tasks(run->properties, options->observer, prover.tasks);
    for (size_t i = 0; i < total; i++)
        if (!options->shard.count || i % options->shard.count + 1 == options->shard.index)
            prover.tasks[prover.total++] = prover.tasks[i];
    if (!prover.total && options->command == COMMAND_PROVE)
        record_doubt(run->record, PROPERTY_COUNT, "this shard has nothing to prove");
    const bool ok = (!options->smt || make_directories(options->smt)) &&
                    jobs_run(&(Jobs){(unsigned)options->jobs, solve_tasks, receive, show_progress,
                                     NULL, &prover});
    for (size_t i = 0; i < prover.total; i++)
        list_open(run->record, &prover.tasks[i], &prover.shared->results[i]);
    each_bit (property, run->properties)
        judge_property(&prover, (PropertyId)property);
    shared_free(prover.shared, sizeof *prover.shared);
    return ok;
}

void judge_searches(Run *run, const Campaign *campaign) {
    const bool is_all = campaign->only_proves;
    const uint64_t cases = campaign->proof_cases;
    const size_t finished = json_length(json_at(run->record, "searches"));
    if (finished < cases)
        record_doubt(run->record, PROPERTY_COUNT, "Z3 was stopped after %zu of its %zu calls",
                     finished, (size_t)cases);
    if (!cases && is_all)
        record_doubt(run->record, PROPERTY_COUNT, "this run has no call for Z3 to search");
    else if (!cases)
        record_untested(run->record, UNTESTED_OTHER, "all values of a call's arguments, with Z3");
    else if (run->options->function)
        record_untested(run->record, UNTESTED_OTHER, "functions other than %s, with Z3",
                        run->options->function);
    if (is_all)
        doubt_unknown_claims(run->record);
}

/* The claims are part of conformance. Other properties only judge the inputs that Z3 gives. */
static bool search_firmware(Run *run) {
    if (!(run->properties >> CONFORMANCE & 1))
        return failed("on firmware, prove is about conformance, which --property leaves out");
    json_object_object_del(run->record, "properties");
    record_property(run->record, CONFORMANCE);
    record_untested(run->record, UNTESTED_OTHER, "the sweep and random traces, which check runs");
    Campaign campaign = plan_campaign(run);
    campaign.only_proves = campaign.keep_going = true;
    return stop_signal || run_campaign(run, &campaign);
}

static int prove(const Options *options) {
    Run run;
    return run_end(&run, run_begin(&run, options) &&
                             (options->monitor.firmware ? search_firmware : run_proof)(&run));
}

const Command prove_command = {
    "prove",
    "",
    "Prove with Z3 that every step of the model keeps every property. The proof is for any size of "
    "machine and any length of trace. With --firmware, search single calls of the image for all "
    "values of their arguments.",
    "tapc prove --property integrity --smt2 queries",
    0,
    0,
    prove};
