/*
 * A race: the calls that succeeded must be able to, in one of the two orders. The model takes them
 * in that order, and the steps that follow show whether the firmware's state is the model's. A call
 * may always be refused, since one that fails late may stand in the way of another.
 */
#include "check/runner_parts.h"

/* What the model says of one order. */
typedef struct {
    bool accepts[2];
    const char *premise; /* One that it would break. */
} Order;

static bool is_own_access(const Step *step) {
    return op_of(step) == TAPC_LOAD || op_of(step) == TAPC_STORE;
}

static bool can_race(const Runner *runner, const Step *step) {
    const Machine *m = machine_of(runner, LEFT);
    const RawKind kind = raw_kind_of(step);
    if (is_access_step(step))
        return runs(m, OS);
    if (is_own_access(step))
        return !runs(m, OS) && is_private(m, get(m->running), step->action[LEFT].va);
    if (!step->raw)
        return function_for(hardware_of(runner)->abi, op_of(step));
    return (kind == RAW_CALL && !changes_call(step->raw)) || kind == RAW_START_HART ||
           kind == RAW_STOP_HART;
}

/* The id that stands for a vacant slot may be the very one that the new enclave gets. */
static bool may_name_new_enclave(const Runner *runner, const Step *step, const Step *other) {
    const Action *action = &step->action[LEFT];
    const Id e = action->op == TAPC_CLONE ? action->parent : action->enclave;
    return traits_of(runner)->chooses_ids && creates_enclave(op_of(other)) &&
           action_kinds[action->op].takes & TAKES_ENCLAVE && action->op != TAPC_LAUNCH &&
           e != other->action[LEFT].enclave &&
           (!in_range(ID, e) || !get(machine_of(runner, LEFT)->active, e));
}

/* Such firmware is never told the slot, and so cannot refuse one of the two. */
static bool share_new_slot(const Runner *runner, const Step steps[2]) {
    return traits_of(runner)->chooses_ids && creates_enclave(op_of(&steps[FIRST])) &&
           creates_enclave(op_of(&steps[SECOND])) &&
           steps[FIRST].action[LEFT].enclave == steps[SECOND].action[LEFT].enclave;
}

const char *why_no_race(Runner *runner, const Step steps[2]) {
    if (steps[FIRST].hart == steps[SECOND].hart)
        return "the two steps of a race are on two harts";
    if (share_new_slot(runner, steps))
        return "where the firmware chooses ids, two new enclaves are for two slots";
    for (unsigned part = FIRST; part <= SECOND; part++) {
        const Step *step = &steps[part], *other = &steps[!part];
        model_turn_to(runner, step->hart);
        const char *why = why_not_on_hart(runner, step);
        if (why)
            return why;
        if (!can_race(runner, step) || (is_access_step(step) && is_access_step(other)))
            return "an honest call races with another, with a read or a write of the OS's, with an "
                   "enclave's own load or store, or with a hart that starts or stops";
        if (may_name_new_enclave(runner, step, other))
            return "a call that races with a launch or a clone names no other vacant slot";
    }
    return NULL;
}

static Order rehearse(Runner *runner, const Race *race, unsigned leader) {
    ModelRun *model = &runner->model;
    Order order = {0};
    for (unsigned part = leader, left = 2; left--; part = !part) {
        const Step *step = race->steps[part];
        model_turn_to(runner, step->hart);
        model_step(model, step);
        const bool elsewhere = refuse_if_elsewhere(runner, step);
        shadow_predict(&runner->outside.shadow, model);
        order.accepts[part] = model->pair.side[LEFT].reply.status == OK;
        if (!elsewhere && !outside_allows(&runner->outside, model, step))
            order.premise = model->premise;
    }
    model_turn_to(runner, 0);
    keep_writes();
    return order;
}

static bool same_state(const Machine *one, const Machine *other) {
    each_cell (cell)
        if (cell_get(one, cell) != cell_get(other, cell))
            return false;
    return true;
}

/* Leaves the model as it was. True if the two orders end in different states. */
static bool rehearse_both(Runner *runner, const Race *race, Order orders[2]) {
    static Machine start, end;
    Twin *twin = &runner->model.twins[LEFT];
    bool differ = false;
    model_turn_to(runner, 0);
    keep_writes();
    const HartPart aside = runner->harts.aside;
    end = start = twin->now;
    for (unsigned leader = FIRST; leader <= SECOND; leader++) {
        orders[leader] = rehearse(runner, race, leader);
        if (leader == FIRST)
            machine_copy(&end, &twin->now);
        else
            differ = !same_state(&end, &twin->now);
        machine_copy(&twin->now, &start);
        machine_copy(&twin->before, &start);
        runner->harts.aside = aside;
    }
    return differ;
}

static bool accepts_both(const Order *order) {
    return order->accepts[FIRST] && order->accepts[SECOND];
}

static bool has_succeeded(const Race *race, unsigned part) {
    return race->results[part].status == OK;
}

/* EITHER if none fits. */
static unsigned fitting_order(const Race *race, const Order orders[2]) {
    const bool both = has_succeeded(race, FIRST) && has_succeeded(race, SECOND);
    for (unsigned leader = FIRST; leader <= SECOND; leader++)
        if (both                          ? accepts_both(&orders[leader])
            : has_succeeded(race, leader) ? orders[leader].accepts[leader]
                                          : !has_succeeded(race, !leader))
            return leader;
    return EITHER;
}

static const char *label_of(const Runner *runner, const Step *step) {
    const struct tapc_function *function =
        is_raw(step->raw, RAW_CALL) ? function_named(hardware_of(runner)->abi, step->raw->name)
                                    : NULL;
    return function ? function->name : step->raw ? name_of(step) : action_kinds[op_of(step)].label;
}

static void blame_order(Runner *runner, const Race *race) {
    Verdicts *verdicts = &runner->outside.monitors[LEFT]->hardware->verdicts;
    const unsigned alone = has_succeeded(race, FIRST) ? FIRST : SECOND;
    if (has_succeeded(race, !alone))
        add_breach(verdicts, BREACH_ORDER, NULL,
                   "Both %s and %s succeed. One after the other, in either order, one would fail.",
                   label_of(runner, race->steps[FIRST]), label_of(runner, race->steps[SECOND]));
    else
        add_breach(verdicts, BREACH_ORDER, NULL,
                   "The %s fails, and so should have no effect. Yet the %s succeeds, which alone "
                   "it would not.",
                   label_of(runner, race->steps[!alone]), label_of(runner, race->steps[alone]));
}

/* The fault lies most often in the call that was paused. */
static void suspect_race(Runner *runner, const Race *race) {
    const unsigned part = is_access_step(race->steps[FIRST]) ? SECOND : FIRST;
    const Step *step = race->steps[part];
    const struct tapc_function *function = function_for(hardware_of(runner)->abi, op_of(step));
    runner->judge.suspects.last_changed =
        (BadArgument){{raw_forms[RAW_RACE].name, .detail = label_of(runner, step)},
                      function ? function->name : NULL,
                      runner->judge.step - 2,
                      .way = RACED,
                      .rival = label_of(runner, race->steps[!part])};
}

static Outcome follow(Runner *runner, const Race *race, unsigned leader) {
    const Avoidance avoidance = runner->settings.avoidance;
    Outcome outcome = TAKEN;
    runner->settings.avoidance.avoids = NULL;
    for (unsigned part = leader, left = 2; outcome == TAKEN && left--; part = !part) {
        const Step *step = race->steps[part];
        if (!has_succeeded(race, part) && (!is_own_access(step) || race->is_moot[part]))
            continue;
        model_turn_to(runner, step->hart);
        runner->outside.given = &race->results[part];
        outcome = runner_take(runner, step);
        runner->outside.given = NULL;
        if (outcome == TAKEN)
            follow_life_of_hart(runner, step);
    }
    runner->settings.avoidance = avoidance;
    /* The firmware has taken both, so the trace cannot go on without one. */
    if (outcome == ENDED)
        runner->outside.trust = TRUST_NONE;
    return outcome;
}

static Outcome judge_race(Runner *runner, Race *race, const Order orders[2]) {
    Outside *outside = &runner->outside;
    Monitor *monitor = outside->monitors[LEFT];
    const Step *marker = runner->harts.steps;
    Requests *count = &runner->settings.coverage->raw_steps[RAW_RACE];
    judge_begin_step(&runner->judge, marker);
    model_step(&runner->model, marker);
    suspect_race(runner, race);
    outside->verdict.ruling = HELD;
    outside->declined = 0;
    monitor->timeout = outside->spec.timeout;
    const CallOutcome call = monitor->race(monitor, race);
    runner->judge.departure = (Departure){raw_forms[RAW_RACE].name};
    count->asked++;
    count->declined += !monitor->hardware->harts.was_paused || call == LOST;
    if (call != ANSWERED)
        return outside_unanswered(outside, &runner->model, &runner->judge, call);
    const unsigned leader = fitting_order(race, orders);
    if (leader == EITHER && outside->trust < TRUST_LEDGER)
        blame_order(runner, race);
    if (!judge_breaches(&runner->judge, monitor->hardware, LEFT, marker))
        return FAILED;
    monitor->hardware->verdicts.count = 0;
    if (leader != EITHER)
        return follow(runner, race, leader);
    outside->trust = TRUST_NONE;
    return break_premise(runner, "the model can follow the race in neither order");
}

Outcome take_race(Runner *runner) {
    const Step *steps = runner->harts.steps;
    Race *race = &runner->harts.race;
    Order orders[2];
    *race = (Race){{&steps[1], &steps[2]}, steps->raw->pc, steps->raw->after};
    bring_harts_up_to_date(runner, race->steps[FIRST]->hart);
    const char *why = why_no_race(runner, &steps[1]);
    if (why)
        return break_premise(runner, why);
    const bool orders_differ = rehearse_both(runner, race, orders);
    if (orders[FIRST].premise || orders[SECOND].premise)
        return break_premise(runner, orders[!orders[FIRST].premise].premise);
    const bool fits[2] = {accepts_both(&orders[FIRST]), accepts_both(&orders[SECOND])};
    race->leader = fits[FIRST] == fits[SECOND] ? EITHER : fits[FIRST] ? FIRST : SECOND;
    const Outcome outcome = judge_race(runner, race, orders);
    /* Nothing says which of the two states the firmware is in. */
    if (orders_differ && fits[FIRST] && fits[SECOND] && has_succeeded(race, FIRST) &&
        has_succeeded(race, SECOND))
        lower_trust(&runner->outside.trust, TRUST_LEDGER);
    runner->outside.results[LEFT] = runner->outside.shadow.predicted[LEFT] = race->results[SECOND];
    return outcome;
}
