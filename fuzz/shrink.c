/* The passes that remove and merge steps, and the loop that runs all passes until none helps. */
#include "fuzz/shrink.h"

#include "base/clock.h"
#include "base/jobs.h"
#include "check/blame.h"
#include "check/origins.h"
#include "fuzz/generate.h"

#include <stdlib.h>

/* Quadratic passes are for short traces. A long one is left once it has stopped getting shorter. */
enum { SHORT_TRACE = 48, SHORT_ENOUGH = 8, STALL_ATTEMPTS = 60, STALLS_IN_BUDGET = 16 };
/* Budgets, by how fast a monitor of that kind is. Beginning a trace and crashing are work too. */
enum { FIRMWARE_WORK = 8000, PROCESS_WORK = 2000000, LOCAL_WORK = 60000000 };
/* On firmware a long trace gets more, and little goes to making arguments plainer. */
enum { FIRMWARE_RUNS = 150, MOST_FIRMWARE_WORK = 120000, FIRMWARE_POLISH = 1500 };
enum { WORK_OF_START = 10, WORK_OF_CRASH = 30 };
/* Only a monitor that is far slower than its kind gets here. */
#define BACKSTOP_SECONDS 300.0

static uint64_t weight_of_operand(Operand operand) {
    const uint64_t distance = is_below(operand) ? -operand.offset : operand.offset;
    return operand.index + (distance ? 65U - (unsigned)__builtin_clzll(distance) : 0);
}

static uint64_t weight_of_raw(const Raw *raw) {
    uint64_t weight = ((uint64_t)(1 + raw->change_count + raw->has_items) << 40) + raw->items +
                      (raw->kind == RAW_CHANGED ? raw->after : 0) + weight_of_operand(raw->at);
    for (uint32_t i = 0; i < raw->change_count; i++)
        weight += weight_of_operand(raw->changes[i].to) + raw->changes[i].item;
    return weight;
}

static uint64_t weight_of(const Action *action) {
    uint64_t weight = 0;
    each_bit (i, action_kinds[action->op].takes)
        weight += *argument_of(action, i) * (arguments[i].sort ? 1 : 1ULL << 34);
    for (uint32_t i = 0; i < action->page_count; i++)
        weight += action->pages[i] * 2 + (i && action->pages[i] < action->pages[i - 1]);
    for (uint32_t i = 0; i < action->arg_count; i++)
        weight += action->args[i];
    for (const Mapping *m = action->map; m < action->map + action->map_count; m++)
        weight +=
            (m->va + m->pa) * 2 + m->perm + m->is_private + (m > action->map && m->va < m[-1].va);
    return weight;
}

static struct Cost cost_of(const Trace *trace) {
    struct Cost cost = {trace->count, trace->property != SCENARIO, trace->start_count};
    for (const Step *step = trace->steps; step < trace->steps + trace->count; step++) {
        const unsigned differ = differing_arguments(&step->action[LEFT], &step->action[RIGHT]);
        cost.differences +=
            step->sides != sides_of(trace) ? 2 : (unsigned)__builtin_popcount(differ);
        cost.weight += weight_of(&step->action[LEFT]) + weight_of(&step->action[RIGHT]) +
                       (step->raw ? weight_of_raw(step->raw) : 0) + (step->sides == ON_RIGHT) +
                       step->hart;
    }
    return cost;
}

static bool cheaper(struct Cost a, struct Cost b) {
    if (a.steps != b.steps)
        return a.steps < b.steps;
    return a.differences != b.differences ? a.differences < b.differences : a.weight < b.weight;
}

Step *propose(Shrinker *s) {
    Step *steps = s->candidate.steps;
    s->candidate = *s->best;
    s->candidate.steps = steps;
    s->mark = s->best->arena;
    return s->best->count ? memcpy(steps, s->best->steps, s->best->count * sizeof *steps) : steps;
}

/* Which check sees it depends on how far the model could follow the steps before. */
static bool same_trespass(const Failure *met, const Failure *sought) {
    const char *who = met->departure.trespasser;
    return who && sought->departure.trespasser && strcmp(who, sought->departure.trespasser) == 0 &&
           met->property == sought->property && sought->argument.step && !met->argument.step;
}

/*
 * An action that the monitor should have refused is blamed only as long as the failure needs it. So
 * is a scrub, and the invalidity of an action that it crashes or hangs on.
 */
static bool is_alike(const Shrinker *s, const Failure *failure) {
    const Failure *sought = &s->failure;
    Failure met = *failure;
    /* Whether damaged firmware crashes or hangs is chance. */
    if (hardware_of(s->runner) && is_fatal(met.check->name) && is_fatal(sought->check->name))
        met.check = sought->check;
    /* What fails in a race is named after the race, and alone after its own step. */
    if (sought->argument.way == RACED && !met.argument.step && met.check == sought->check &&
        met.property == sought->property && !is_common(&met))
        return true;
    return same_symptom(&met, sought) || same_trespass(&met, sought) ||
           ((sought->after.subject || is_wrong_scrub(&sought->departure) ||
             (is_fatal(sought->check->name) && !met.departure.detail)) &&
            met.property == sought->property && met.check == sought->check &&
            step_kind(met.op, met.raw_kind) == step_kind(sought->op, sought->raw_kind));
}

static bool is_beside_the_point(void *context, const Failure *failure) {
    Shrinker *s = context;
    const bool passed = s->lenient && !is_alike(s, failure);
    s->passed_over += passed;
    return passed;
}

static bool has_familiar_fault(const Shrinker *s) {
    return s->familiar.has_fault && s->best->count <= SHRUNK_LENGTH &&
           s->familiar.has_fault(s->familiar.context, &s->failure);
}

/* One more trace of a familiar fault need only be short. */
static bool is_good_enough(const Shrinker *s) {
    return s->familiar.has_cause && !is_provisional(&s->failure) &&
           (s->familiar.has_cause(s->familiar.context, &s->failure) ||
            (s->best->count <= SHORT_ENOUGH && has_familiar_fault(s)));
}

static bool is_exhausted(const Shrinker *s) {
    /* Each hang of QEMU's own costs a whole timeout. */
    return stop_signal || s->work > s->budget || s->uncounted.stalls > 2 ||
           clock_seconds() > s->deadline ||
           (s->best->count > SHORT_TRACE && s->attempts_since_removal > STALL_ATTEMPTS &&
            s->work - s->last_removal > s->budget / STALLS_IN_BUDGET);
}

static bool fails_alike(Shrinker *s, const Trace *trace) {
    RunnerSettings *settings = runner_settings(s->runner);
    const Tolerance tolerance = settings->tolerance;
    settings->tolerance = (Tolerance){is_beside_the_point, s};
    s->passed_over = 0;
    const Outcome outcome = runner_run(s->runner, trace);
    settings->tolerance = tolerance;
    s->work +=
        WORK_OF_START + runner_standing(s->runner).step * (trace->property == SCENARIO ? 1 : 2);
    if (outcome == FAILED && is_fatal(runner_failure(s->runner)->check->name))
        s->work += WORK_OF_CRASH;
    s->attempts_since_removal++;
    s->exhausted |= is_exhausted(s);
    if (outcome != FAILED || !is_alike(s, runner_failure(s->runner)))
        return false;
    s->lenient = s->passed_over;
    /* Nearly any trace fails some expectation, so the wrong result must stay the same too. */
    const Result result = runner_result(s->runner, runner_failure(s->runner)->sides == ON_RIGHT);
    return s->failure.property != EXPECTATIONS || same(result, s->unexpected);
}

static void tidy(Trace *trace) {
    size_t kept = 0;
    for (Step *step = trace->steps; step < trace->steps + trace->count; step++) {
        if (step->sides != ON_BOTH) {
            const unsigned side = step->sides == ON_RIGHT;
            step->action[!side] = step->action[side];
            step->expect[!side] = step->expect[side];
        }
        if (step->sides)
            trace->steps[kept++] = *step;
    }
    trace->count = kept;
}

bool attempt(Shrinker *s) {
    Trace *candidate = &s->candidate, *best = s->best;
    /* The model may take a step that the firmware declines, and think that later ones need it. */
    const bool rehearses = s->roles && !s->failure.refused.subject;
    const bool hopeless = s->exhausted || (rehearses && !prune(s));
    tidy(candidate);
    if (hopeless || !cheaper(cost_of(candidate), s->cost) || !fails_alike(s, candidate)) {
        arena_rewind(&best->arena, s->mark);
        return false;
    }
    s->failure = *runner_failure(s->runner);
    if (s->failure.step < best->count) {
        s->last_removal = s->work;
        s->attempts_since_removal = 0;
    }
    /* A short trace is taken to have no idle step, so it must get the work to lose those. */
    if (best->count > SHRUNK_LENGTH && s->failure.step <= SHRUNK_LENGTH) {
        s->budget = GREATER(s->budget, s->work + FIRMWARE_WORK);
        s->exhausted = is_exhausted(s);
    }
    best->property = candidate->property;
    best->start = candidate->start;
    best->start_count = candidate->start_count;
    best->count = s->failure.step;
    if (best->count)
        memcpy(best->steps, candidate->steps, best->count * sizeof *best->steps);
    s->cost = cost_of(best);
    s->exhausted |= is_good_enough(s);
    if (s->roles)
        learn_roles(s);
    return true;
}

/* A failure of one machine needs no second one. */
static void project(Shrinker *s) {
    if (s->best->property == SCENARIO || s->failure.sides == ON_BOTH || s->best->start_count)
        return;
    Step *steps = propose(s);
    const unsigned side = s->failure.sides == ON_RIGHT;
    s->candidate.property = SCENARIO;
    for (Step *step = steps; step < steps + s->candidate.count; step++) {
        step->action[LEFT] = step->action[side];
        step->expect[LEFT] = step->expect[side];
        step->sides = reaches_monitor(op_of(step)) ? step->sides >> side & 1 : 0;
    }
    attempt(s);
}

static bool remove_run(Shrinker *s, size_t first, size_t length) {
    Step *steps = propose(s);
    for (size_t i = first; i < LESSER(first + length, s->best->count); i++)
        steps[i].sides = 0;
    return attempt(s);
}

/* Of the steps from `floor` on. */
static void remove_runs(Shrinker *s, size_t floor) {
    for (size_t length = (s->best->count - floor + 1) / 2; length;
         length = length > 4 ? length / 2 : length - 1)
        for (size_t end = s->best->count; end > floor && !s->exhausted;) {
            const size_t first = end - LESSER(end - floor, length);
            remove_run(s, first, end - first);
            end = LESSER(length > 4 ? first : end - 1, s->best->count);
        }
}

static bool remove_kind(Shrinker *s, unsigned kind, size_t end) {
    Step *steps = propose(s);
    for (size_t i = 0; i < end; i++)
        if (step_kind(op_of(&steps[i]), raw_kind_of(&steps[i])) == kind)
            steps[i].sides = 0;
    return attempt(s);
}

/* A failure that needs many life cycles needs few kinds of step in each, but for the last. */
static void remove_kinds(Shrinker *s) {
    for (unsigned kind = 0; kind < STEP_KIND_COUNT && s->best->count > SHORT_TRACE; kind++)
        remove_kind(s, kind, s->best->count - SHORT_TRACE);
}

static void remove_settings(Shrinker *s) {
    for (size_t i = s->best->start_count; i-- > 0 && !s->exhausted;) {
        const Cell cell = s->best->start[LESSER(i, s->best->start_count - 1)].cell;
        /* The sides must often agree on a cell, and an enclave's slot must be cleared whole. */
        for (unsigned reach = 0; reach < 3 && i < s->best->start_count; reach++) {
            propose(s);
            Setting *start = arena_take(&s->best->arena, s->best->start_count * sizeof *start);
            s->candidate.start = start;
            s->candidate.start_count = 0;
            for (size_t j = 0; j < s->best->start_count; j++) {
                const Cell other = s->best->start[j].cell;
                const bool same_slot = fields[cell.field].row == ID &&
                                       fields[other.field].row == ID && cell.row == other.row;
                if (!(reach == 0 ? same_slot : reach == 1 ? same(cell, other) : i == j))
                    start[s->candidate.start_count++] = s->best->start[j];
            }
            if (attempt(s))
                break;
        }
        if (!s->best->start_count)
            return;
    }
}

/* Steps that undo each other, such as an enter and a pause, can only go together. */
static bool remove_two(Shrinker *s, size_t i, size_t j) {
    Step *steps = propose(s);
    steps[i].sides = steps[j].sides = 0;
    return attempt(s);
}

/* A step of the left and one of the right become one, at the place of either. */
static bool merge(Shrinker *s, size_t kept, size_t dropped) {
    const Step *a = &s->best->steps[kept], *b = &s->best->steps[dropped];
    if ((a->sides ^ b->sides) != ON_BOTH || op_of(a) != op_of(b) || !same_raw(a->raw, b->raw))
        return false;
    Step *steps = propose(s);
    const unsigned side = b->sides == ON_RIGHT;
    steps[kept].action[side] = b->action[side];
    steps[kept].expect[side] = b->expect[side];
    steps[kept].sides = ON_BOTH;
    steps[dropped].sides = 0;
    return attempt(s);
}

/* For a parent to stand in for its clone, it must have paused where it took a snapshot. */
static void pause_for_snapshots(Shrinker *s, size_t end) {
    for (Step *step = s->candidate.steps; step < s->candidate.steps + end; step++)
        if (op_of(step) == TAPC_SNAPSHOT)
            *step = step_of(step->sides, (Action){TAPC_PAUSE});
}

/* Without the step that made an enclave, the later steps may work on another one. */
static bool bypass(Shrinker *s, size_t i, size_t j, bool pauses) {
    const Step made = s->best->steps[j], earlier = s->best->steps[i];
    if (!creates_enclave(op_of(&made)) || !creates_enclave(op_of(&earlier)) ||
        (pauses && op_of(&made) != TAPC_CLONE))
        return false;
    Step *steps = propose(s);
    pause_for_snapshots(s, pauses ? j : 0);
    steps[j].sides = 0;
    each_side (side, made.sides)
        rename_from(s, j, 1U << side, ID, made.action[side].enclave, earlier.action[side].enclave,
                    false);
    return attempt(s);
}

/* A step that a shorter way can replace: a pause and an enter for a resume, say. */
static bool replace_op(Shrinker *s, size_t i, size_t j) {
    static const unsigned alike[][2] = {{TAPC_RESUME, TAPC_ENTER},
                                        {TAPC_ENTER, TAPC_RESUME},
                                        {TAPC_PAUSE, TAPC_SNAPSHOT},
                                        {TAPC_EXIT, TAPC_SNAPSHOT}};
    for (size_t k = 0; k < LENGTH(alike); k++)
        for (size_t length = 1; length <= 2 && op_of(&s->best->steps[i]) == alike[k][0]; length++) {
            Step *steps = propose(s);
            each_side (side, ON_BOTH)
                steps[i].action[side] = (Action){
                    alike[k][1],
                    .enclave = alike[k][1] == TAPC_SNAPSHOT ? 0 : steps[i].action[side].enclave};
            steps[i].raw = NULL;
            for (size_t gone = j; gone < LESSER(j + length, s->best->count); gone++)
                steps[gone].sides = 0;
            if (attempt(s))
                return true;
        }
    return false;
}

static void remove_pairs(Shrinker *s) {
    for (size_t j = 1; j < s->best->count; j++)
        for (size_t i = 0; i < j && j < s->best->count && !s->exhausted; i++)
            if (remove_two(s, i, j) || merge(s, i, j) || merge(s, j, i) || bypass(s, i, j, false) ||
                bypass(s, i, j, true) || replace_op(s, i, j) || replace_op(s, j, i))
                i = SIZE_MAX;
}

static void change_sides(Shrinker *s) {
    for (size_t i = 0; s->best->property != SCENARIO && i < s->best->count; i++) {
        propose(s)[i].sides = ON_BOTH;
        attempt(s);
    }
    Step *steps = propose(s);
    for (Step *step = steps; step < steps + s->candidate.count; step++)
        *step = (Step){step->sides == ON_BOTH ? ON_BOTH : step->sides ^ ON_BOTH,
                       step->ends,
                       step->hart,
                       {step->action[RIGHT], step->action[LEFT]},
                       {step->expect[RIGHT], step->expect[LEFT]},
                       step->raw};
    if (s->best->property != SCENARIO)
        attempt(s);
}

static void run_passes(Shrinker *s) {
    if (s->roles) {
        learn_roles(s);
        project(s);
        acquit_calls(s);
        remove_likely_noise(s);
    }
    for (struct Cost before = {UINT64_MAX}; cheaper(s->cost, before) && !s->exhausted;) {
        const bool resists = before.steps != UINT64_MAX || is_long_seed(s->best->origin.seed);
        before = s->cost;
        project(s);
        acquit_calls(s);
        if (s->roles)
            remove_bystanders(s);
        if (resists && s->best->count > SHORT_TRACE)
            remove_kinds(s);
        if (s->best->count > 2 * (size_t)SHORT_TRACE)
            remove_runs(s, s->best->count - SHORT_TRACE);
        remove_runs(s, 0);
        remove_settings(s);
        leave_second_hart(s);
        if (s->best->count <= SHORT_TRACE)
            remove_pairs(s);
        if (s->cost.steps < before.steps)
            continue;
        if (has_familiar_fault(s))
            return;
        if (s->roles && s->best->count <= SHRUNK_LENGTH / 2)
            s->budget = LESSER(s->budget, s->work + FIRMWARE_POLISH);
        for (size_t i = s->best->count; i-- > 0 && !s->exhausted;)
            simplify_step(s, i);
        remove_cache_sets(s);
        rename_all(s);
        change_sides(s);
    }
}

static bool shrink_once(Shrinker *s) {
    const bool repeats = fails_alike(s, s->best);
    if (repeats)
        run_passes(s);
    return repeats;
}

static uint64_t budget_for(const Runner *runner, const Trace *trace) {
    if (hardware_of(runner))
        return LESSER(FIRMWARE_WORK + FIRMWARE_RUNS * trace->count, (size_t)MOST_FIRMWARE_WORK);
    return monitor_of(runner) && monitor_of(runner)->send_ahead ? PROCESS_WORK : LOCAL_WORK;
}

/* Keeps what the shrinker changes in the runner's settings. A hang is not waited out. */
static RunnerSettings begin(Shrinker *s, Runner *runner, Trace *trace, const Failure *failure) {
    RunnerSettings *settings = runner_settings(runner);
    const RunnerSettings outer = *settings;
    trace->count = failure->step;
    *s = (Shrinker){.runner = runner,
                    .best = trace,
                    .candidate.steps = allocate(trace->count * sizeof(Step)),
                    .failure = *failure,
                    .cost = cost_of(trace),
                    .lenient = true,
                    .roles = hardware_of(runner) && !trace_needs_harts(trace)
                                 ? allocate(trace->count * sizeof *s->roles)
                                 : NULL,
                    .budget = budget_for(runner, trace),
                    .deadline = clock_seconds() + BACKSTOP_SECONDS};
    if (failure->property == EXPECTATIONS)
        s->unexpected = runner_result(runner, failure->sides == ON_RIGHT);
    settings->coverage = &s->uncounted;
    settings->properties = properties_for(failure->property, failure->check->name);
    if (is_check(failure, NO_HANG))
        settings->hangs = (Hangs){UINT64_MAX, UINT64_MAX};
    return outer;
}

static uint64_t end(Shrinker *s, const RunnerSettings *outer, Failure *failure) {
    *runner_settings(s->runner) = *outer;
    free(s->candidate.steps);
    free(s->roles);
    *failure = s->failure;
    record_failure(s->best, failure);
    return s->work;
}

Outcome shrink(Runner *runner, Trace *trace, Failure *failure) {
    Shrinker s;
    const RunnerSettings outer = begin(&s, runner, trace, failure);
    const Trace original = *trace;
    const Step *steps = arena_copy(&trace->arena, trace->steps, trace->count * sizeof *steps);
    bool confirmed = shrink_once(&s);
    runner_settings(runner)->hangs = outer.hangs;
    confirmed = confirmed && fails_alike(&s, trace);
    if (!confirmed && original.count) {
        memcpy(trace->steps, steps, original.count * sizeof *steps);
        trace->property = original.property;
        s.failure = *failure;
    }
    end(&s, &outer, failure);
    return confirmed ? FAILED : TAKEN;
}

uint64_t shrink_unless(Runner *runner, Trace *trace, Failure *failure, Familiar familiar) {
    Shrinker s;
    const RunnerSettings outer = begin(&s, runner, trace, failure);
    s.familiar = familiar;
    if (trace->count > SHORT_ENOUGH || !is_good_enough(&s))
        shrink_once(&s);
    return end(&s, &outer, failure);
}

uint64_t settle_blame(Runner *runner, Trace *trace, Failure *failure) {
    Shrinker s;
    const RunnerSettings outer = begin(&s, runner, trace, failure);
    /* These few runs decide whether the failure is new, so none is spared or left to the model. */
    free(s.roles);
    s.roles = NULL;
    s.budget = UINT64_MAX;
    acquit_calls(&s);
    return end(&s, &outer, failure);
}
