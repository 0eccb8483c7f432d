/* What a runner shows of itself. */
#include "check/runner_parts.h"

const ModelRun *runner_model(const Runner *runner) {
    return &runner->model;
}

const Monitor *runner_monitor(const Runner *runner, unsigned side) {
    return runner->outside.monitors[side];
}

Runner *runner_against(const Runner *runner) {
    return runner->against;
}

const struct tapc_traits *traits_of(const Runner *runner) {
    return &runner->outside.shadow.traits;
}

Result runner_result(const Runner *runner, unsigned side) {
    const Pair *pair = &runner->model.pair;
    Result result = runner->outside.results[side];
    if (pair->op == OP_COUNT)
        return (Result){OK};
    if (!monitor_of(runner) || !reaches_monitor(pair->op))
        result_from_reply(&result, pair->op, &pair->side[side].reply);
    return result;
}

const Result *runner_prediction(const Runner *runner, unsigned side) {
    return &runner->outside.shadow.predicted[side];
}

Standing runner_standing(const Runner *runner) {
    const Outside *outside = &runner->outside;
    return (Standing){.step = runner->judge.step,
                      .active = runner->judge.active,
                      .given_up = runner->judge.given_up,
                      .protecting = runner->history.protecting,
                      .secrets_differ = runner->history.secrets_differ,
                      .entered = {outside->shadow.entered[LEFT], outside->shadow.entered[RIGHT]},
                      .trust = outside->trust,
                      .accepted_wrongly = runner->judge.first_acceptance.subject,
                      .verdict = &outside->verdict};
}

const Failure *runner_failure(const Runner *runner) {
    return &runner->judge.failure;
}

Evidence runner_evidence(const Runner *runner) {
    const unsigned side = runner->judge.failure.sides == ON_RIGHT;
    return (Evidence){runner->judge.last_words, runner->outside.digests.collides,
                      runner->outside.grants[side].granted_at, &runner->judge.breach};
}
