#include "check/runner_parts.h"

#define SAVE_PART(shape, name, ...) to->name = from->name;

static void part_from(HartPart *to, const Machine *from) {
    CPU_FIELDS(SAVE_PART)
    CHECKPOINT_FIELDS(SAVE_PART)
}

static void part_into(Machine *to, const HartPart *from) {
    CPU_FIELDS(SAVE_PART)
    CHECKPOINT_FIELDS(SAVE_PART)
}

static void begin_using(Runner *runner) {
    ModelHarts *harts = &runner->harts;
    if (harts->in_use)
        return;
    harts->in_use = true;
    harts->is_started = false;
    harts->current = harts->gathered = 0;
    part_from(&harts->aside, &runner->model.boot);
}

void model_turn_to(Runner *runner, unsigned hart) {
    ModelHarts *harts = &runner->harts;
    Twin *twin = &runner->model.twins[LEFT];
    if (hart == harts->current)
        return;
    const HartPart next = harts->aside;
    keep_writes();
    part_from(&harts->aside, &twin->now);
    part_into(&twin->now, &next);
    part_into(&twin->before, &next);
    harts->current = hart;
}

static Id running_on(const Runner *runner, unsigned hart) {
    return hart == runner->harts.current ? get(machine_of(runner, LEFT)->running)
                                         : get(runner->harts.aside.running);
}

/* An interrupt from the other hart may put an enclave out, as the timer does. */
static void follow_interrupts(Runner *runner) {
    const Step pause = step_of(ON_LEFT, (Action){TAPC_PAUSE});
    for (unsigned hart = 0; hart < hardware_of(runner)->harts.count; hart++) {
        if (running_on(runner, hart) == OS || hardware_of(runner)->harts.running[hart] != ID_OS)
            continue;
        model_turn_to(runner, hart);
        model_step(&runner->model, &pause);
        origins_note(&runner->outside.origins[LEFT], &runner->model.pair.side[LEFT]);
    }
}

void runner_turn_to(Runner *runner, unsigned hart) {
    begin_using(runner);
    follow_interrupts(runner);
    model_turn_to(runner, hart);
}

bool has_second_hart(const Runner *runner) {
    return runner->harts.in_use && runner->harts.is_started;
}

void bring_harts_up_to_date(Runner *runner, unsigned hart) {
    Monitor *monitor = runner->outside.monitors[LEFT];
    monitor->turn_to(monitor, hart);
    runner_turn_to(runner, hart);
}

static bool names_enclave_elsewhere(const Runner *runner, const Step *step) {
    const Action *action = &step->action[LEFT];
    const Id elsewhere = get(runner->harts.aside.running);
    const unsigned takes = action_kinds[action->op].takes;
    return elsewhere != OS &&
           (takes & TAKES_PARENT    ? action->parent == elsewhere
            : takes & TAKES_ENCLAVE ? action->enclave == elsewhere && action->op != TAPC_LAUNCH
                                    : false);
}

bool refuse_if_elsewhere(Runner *runner, const Step *step) {
    Move *move = &runner->model.pair.side[LEFT];
    if (!names_enclave_elsewhere(runner, step) || op_of(step) == TAPC_MEASURE)
        return false;
    undo_writes();
    move->reply = (Reply){REFUSED};
    runner->model.refusal[LEFT] = LOGIC_SITE("the enclave runs on the other hart");
    return !step->raw;
}

const char *why_not_on_hart(const Runner *runner, const Step *step) {
    const bool starts = is_raw(step->raw, RAW_START_HART);
    const unsigned op = op_of(step);
    if ((starts || is_raw(step->raw, RAW_STOP_HART)) && !step->hart)
        return "only the second hart starts and stops";
    if (starts && (runner->harts.is_started || running_on(runner, 0) != OS))
        return "the OS on the first hart starts the second, while that is stopped";
    if (step->hart && !starts && !runner->harts.is_started)
        return "the second hart takes steps only while it is started";
    if (is_raw(step->raw, RAW_STOP_HART) && running_on(runner, step->hart) != OS)
        return "only the OS stops a hart";
    if (step->hart && (op == TAPC_MAP || is_raw(step->raw, RAW_REBOOT)))
        return "the OS maps its addresses, and resets the machine, on the first hart";
    return NULL;
}

Outcome break_premise(Runner *runner, const char *premise) {
    runner->model.premise = premise;
    return ENDED;
}

void follow_life_of_hart(Runner *runner, const Step *step) {
    ModelHarts *harts = &runner->harts;
    const bool starts = is_raw(step->raw, RAW_START_HART);
    if (runner->outside.results[LEFT].status != OK)
        return;
    if (starts || is_raw(step->raw, RAW_STOP_HART) || is_raw(step->raw, RAW_REBOOT))
        harts->is_started = starts;
    if (is_raw(step->raw, RAW_REBOOT))
        part_from(&harts->aside, &runner->model.boot);
    if (starts) {
        HartPart fresh;
        part_from(&fresh, &runner->model.boot);
        part_into(&runner->model.twins[LEFT].now, &fresh);
        part_into(&runner->model.twins[LEFT].before, &fresh);
    }
}

/* The first two steps of a race wait for the third. */
static Outcome gather(Runner *runner, const Step *step) {
    ModelHarts *harts = &runner->harts;
    harts->steps[harts->gathered++] = *step;
    if (harts->gathered == LENGTH(harts->steps)) {
        harts->gathered = 0;
        return take_race(runner);
    }
    model_step(&runner->model, harts->steps);
    runner->outside.results[LEFT] = runner->outside.shadow.predicted[LEFT] = (Result){OK};
    runner->outside.declined = 0;
    return TAKEN;
}

Outcome take_on_harts(Runner *runner, const Step *step) {
    begin_using(runner);
    if (runner->harts.gathered || is_raw(step->raw, RAW_RACE))
        return gather(runner, step);
    runner_turn_to(runner, step->hart);
    const char *why = why_not_on_hart(runner, step);
    if (why)
        return break_premise(runner, why);
    bring_harts_up_to_date(runner, step->hart);
    const unsigned op = op_of(step);
    /* The model cannot say what either would mean, and firmware may well allow it. */
    if ((op == TAPC_MEASURE || op == TAPC_MAP_ENCLAVE) && names_enclave_elsewhere(runner, step))
        return break_premise(runner, "an enclave that runs on the other hart is left as it is");
    const Outcome outcome = runner_take(runner, step);
    if (outcome == TAKEN)
        follow_life_of_hart(runner, step);
    return outcome;
}
