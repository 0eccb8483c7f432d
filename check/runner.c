#include "check/runner_parts.h"

#include "firmware/judge/exposure.h"
#include "firmware/machine/trail.h"

#include <stdlib.h>

static bool open_against(Runner *runner, MonitorSpec spec) {
    spec.firmware = spec.against;
    spec.against = NULL;
    spec.is_reference = true;
    spec.boots_once = false; /* A process saves only one image's boot. */
    return (runner->against = runner_open(&spec, 0)) || failed_in("--against");
}

Runner *runner_open(const MonitorSpec *spec, unsigned wanted) {
    Runner *runner = allocate(sizeof *runner);
    runner->settings.properties = wanted;
    runner->settings.coverage = &runner->own_coverage;
    judge_open(&runner->judge, &runner->model.pair,
               is_outside(spec) ? &runner->outside.exported.pair : &runner->model.pair);
    if (!is_outside(spec) ||
        (outside_open(&runner->outside, spec) && (!spec->against || open_against(runner, *spec))))
        return runner;
    runner_close(runner);
    return NULL;
}

void runner_close(Runner *runner) {
    if (!runner)
        return;
    runner_close(runner->against);
    outside_close(&runner->outside);
    free(runner);
}

RunnerSettings *runner_settings(Runner *runner) {
    return &runner->settings;
}

void keep_trails(Runner *runner, bool keeps) {
    each_side (side, hardware_of(runner) ? ON_BOTH : 0)
        for (unsigned hart = 0; hart < hardware_of(runner)->harts.count; hart++)
            runner->outside.monitors[side]->hardware->harts.trails[hart]->is_kept = keeps;
}

void boot_once(Runner *runner, bool once) {
    each_side (side, hardware_of(runner) ? ON_BOTH : 0)
        runner->outside.monitors[side]->boots_once = once;
}

bool runner_restart(Runner *runner) {
    Outside *outside = &runner->outside;
    outside_close(outside);
    return outside_open(outside, &outside->spec);
}

struct Bookmark {
    Runner runner;
};

Bookmark *runner_bookmark(const Runner *runner) {
    Bookmark *bookmark = allocate(sizeof *bookmark);
    bookmark->runner = *runner;
    return bookmark;
}

void runner_go_back(Runner *runner, Bookmark *bookmark) {
    *runner = bookmark->runner;
    logic_journal.write_count = 0;
    free(bookmark);
}

static void choose_checks(Runner *runner, PropertyId property) {
    const unsigned possible = (sees_state(runner) ? 1U << INVARIANTS : 0) |
                              (monitor_of(runner) ? 1U << CONFORMANCE : 0) |
                              (1U << property & PAIR_PROPERTIES);
    judge_begin(&runner->judge, property,
                runner->settings.rehearsing ? 0 : runner->settings.properties, possible);
}

/* What holds of every state is a premise about a start that the trace chose. */
static Outcome judge_chosen_start(Runner *runner, const Trace *trace) {
    Judge *judge = &runner->judge;
    const uint64_t own = trace->property == SCENARIO ? 0
                                                     : judge->checks_of[trace->property] |
                                                           checks_of_observer(observer_of(trace));
    if (judge_start(judge, sides_of(trace), judge->checks_of[INVARIANTS] | own))
        return TAKEN;
    runner->model.premise = judge->failure.check->sentence;
    return ENDED;
}

static Outcome judge_boot(Judge *judge, const Trace *trace) {
    const uint64_t unseen = (judge->on_machine | judge->on_pair) & ~judge->passed_at_boot;
    if (unseen && !judge_start(judge, sides_of(trace), unseen))
        return FAILED;
    judge->passed_at_boot |= unseen;
    return TAKEN;
}

Outcome runner_start(Runner *runner, const Trace *trace) {
    Exported *exported = &runner->outside.exported;
    if (model_start(&runner->model, trace)) {
        runner->judge.passed_at_boot = 0;
        if (monitor_of(runner) && sees_state(runner))
            attach_twins(&exported->pair, exported->twins, &runner->model.boot);
    }
    runner->harts.in_use = false;
    runner->judge.tolerance = runner->settings.tolerance;
    runner->judge.suspects = (Suspects){hardware_of(runner)};
    runner->outside.hangs = runner->settings.hangs;
    choose_checks(runner, trace->property);
    runner->history = (History){.blind = monitor_of(runner), .on_firmware = hardware_of(runner)};
    runner->settings.coverage->traces++;
    if (monitor_of(runner))
        return outside_start(&runner->outside, &runner->model, &runner->judge,
                             runner->settings.rehearsing);
    return trace->start_count ? judge_chosen_start(runner, trace)
                              : judge_boot(&runner->judge, trace);
}

void runner_send_ahead(Runner *runner, const Trace *trace) {
    for (const Step *step = trace->steps; step < trace->steps + trace->count; step++)
        each_side (side, op_of(step) < TAPC_OP_COUNT ? step->sides : 0) {
            Monitor *monitor = runner->outside.monitors[side];
            monitor->send_ahead(monitor, &step->action[side]);
        }
}

static bool judge_expectations(Runner *runner, const Step *step) {
    each_side (side, step->sides) {
        const Expectation *expect = step->expect[side];
        if (!expect)
            continue;
        const Result result = runner_result(runner, side);
        runner->settings.coverage->exercised[EXPECTATIONS]++;
        if (expect->has & ~parts_of(answer_of(step), &result) ||
            (expect->has & HAS_STATUS && expect->result.status != result.status) ||
            (expect->has & HAS_VALUE && expect->result.value != result.value) ||
            (expect->has & HAS_DIGEST && !same_digest(&expect->result, &result)))
            return judge_fail(&runner->judge, EXPECTATIONS, AS_EXPECTED, side);
    }
    return true;
}

/* Against a monitor, a havoc is what the OS can really do: a poke of each page. */
static Outcome poke_each(Runner *runner, const Step *havoc) {
    const bool alike =
        havoc->sides == ON_BOTH && !differing_arguments(havoc->action, havoc->action + 1);
    Outcome outcome = TAKEN;
    undo_writes();
    each_side (side, alike ? ON_LEFT : havoc->sides) {
        const Action *action = &havoc->action[side];
        for (uint32_t i = 0; outcome == TAKEN && i < action->page_count; i++) {
            const Step poke =
                step_of(alike ? ON_BOTH : 1U << side,
                        (Action){TAPC_POKE, .pa = action->pages[i], .value = action->args[i]});
            outcome = runner_take(runner, &poke);
        }
    }
    if (outcome == TAKEN)
        runner->outside.results[LEFT] = runner->outside.results[RIGHT] = (Result){OK};
    return outcome;
}

/* A limit that the monitor has declared is listed as untested, and is no decline to count. */
static void count_requests(Runner *runner, const Step *step) {
    const Outside *outside = &runner->outside;
    each_side (side, step->sides)
        if (outside->shadow.predicted[side].status == OK && outside->predicted >> side & 1 &&
            !trait_excuses(&outside->shadow, &runner->model, side))
            coverage_note_request(runner->settings.coverage, runner->model.pair.side[side].before,
                                  &step->action[side], outside->declined >> side & 1);
}

static void count_forms(Runner *runner, const Step *step) {
    each_side (side, step->sides) {
        const Hardware *hardware = runner->outside.monitors[side]->hardware;
        for (size_t i = 0; i < hardware->form_count; i++)
            runner->settings.coverage->forms[hardware->forms[i]]++;
    }
}

static void count_step(Runner *runner, const Step *step, bool on_firmware) {
    const Outside *outside = &runner->outside;
    History *history = &runner->history;
    if (on_firmware)
        runner->settings.coverage->rewrites += hardware_of(runner)->harts.was_rewritten;
    history->raw = step->raw;
    history->verdict = &outside->verdict;
    history->compares_all = on_firmware && outside->monitors[LEFT]->hardware->exposure->look_count;
    history->digests_told = outside->monitors[LEFT] && step->sides == ON_BOTH &&
                            op_of(step) != OP_PROTECT && outside->results[LEFT].digest_size &&
                            outside->trust < TRUST_LEDGER;
    coverage_note(runner->settings.coverage, history, &runner->model.pair, runner->judge.active);
}

Outcome runner_take(Runner *runner, const Step *step) {
    ModelRun *model = &runner->model;
    const Avoidance *avoidance = &runner->settings.avoidance;
    const bool outside = runner->outside.monitors[LEFT];
    if (outside)
        judge_begin_step(&runner->judge, step);
    runner->outside.declined = 0;
    runner->outside.verdict.ruling = HELD;
    model_step(model, step);
    const bool elsewhere = runner->harts.in_use && refuse_if_elsewhere(runner, step);
    if (avoidance->avoids && avoidance->avoids(avoidance->context, runner, step)) {
        undo_writes();
        return ENDED;
    }
    if (outside)
        shadow_predict(&runner->outside.shadow, model);
    if (!keeps_premises(model) ||
        (outside && !elsewhere && !outside_allows(&runner->outside, model, step)))
        return ENDED;
    Outcome outcome = TAKEN;
    if (outside && op_of(step) == OP_HAVOC)
        return poke_each(runner, step);
    const bool on_firmware = outside && runner->outside.monitors[LEFT]->hardware &&
                             op_of(step) != OP_PROTECT && !runner->settings.rehearsing;
    const bool conforms = runner->judge.active >> CONFORMANCE & 1;
    if (outside && op_of(step) != OP_PROTECT)
        outcome = outside_step(&runner->outside, model, &runner->judge, step,
                               runner->settings.rehearsing);
    if (outside && creates_enclave(op_of(step)) && (outcome == TAKEN || outcome == FAILED))
        count_requests(runner, step);
    if (outcome == TAKEN && !judge_step(&runner->judge))
        outcome = FAILED;
    if (outcome == TAKEN && on_firmware &&
        !judge_exposure(&runner->judge, runner->outside.monitors, step))
        outcome = FAILED;
    if (runner->judge.suspects.hardware && outcome == TAKEN)
        suspects_note(&runner->judge.suspects, &model->pair, runner->judge.step);
    if (on_firmware && conforms && outcome != ENDED && outcome != TROUBLE)
        count_forms(runner, step);
    count_step(runner, step, on_firmware);
    return outcome;
}

Outcome runner_step(Runner *runner, const Step *step) {
    runner->judge.step++;
    const Outcome outcome =
        (runner->harts.in_use || needs_harts(step) ? take_on_harts : runner_take)(runner, step);
    runner->judge.step -= outcome == ENDED;
    if (outcome == ENDED && hardware_of(runner)) {
        uint64_t *stalls = &runner->outside.monitors[LEFT]->hardware->harts.stalls;
        runner->settings.coverage->stalls += *stalls;
        *stalls = 0;
    }
    return outcome == TAKEN && !judge_expectations(runner, step) ? FAILED : outcome;
}

Outcome runner_run(Runner *runner, const Trace *trace) {
    Outcome outcome = runner_start(runner, trace);
    for (size_t i = 0; outcome == TAKEN && i < trace->count; i++)
        outcome = runner_step(runner, &trace->steps[i]);
    return outcome;
}

const char *fit_to_monitor(const Runner *runner, Trace *trace) {
    if (monitor_of(runner) && trace->observer)
        return "it has an observer, which can watch only the built-in model";
    if (monitor_of(runner) && trace->start_count)
        return "it does not start at boot, and a monitor must";
    for (size_t i = 0; i < trace->count; i++)
        each_side (side, trace->steps[i].sides) {
            const Action *action = &trace->steps[i].action[side];
            if (trace->steps[i].raw && !(monitor_of(runner) && monitor_of(runner)->act_raw))
                return "it has steps that only firmware takes";
            if (needs_harts(&trace->steps[i]) &&
                !(hardware_of(runner) && hardware_of(runner)->harts.count > 1))
                return "it needs firmware with --harts 2";
            const char *why = why_unsuited(traits_of(runner), action);
            if (why)
                return why;
        }
    for (unsigned i = 0; i < DIMENSION_COUNT; i++) {
        const uint32_t fixed = *dimension_of(&traits_of(runner)->size, i);
        if (fixed && fixed < *dimension_of(&trace->size, i))
            return "it needs a larger machine than the monitor is";
        if (fixed)
            *dimension_of(&trace->size, i) = fixed;
    }
    return NULL;
}
