#include "check/experiment.h"

#include "check/runner_parts.h"

#include <stdlib.h>

Experiment *experiment_on(const Runner *runner) {
    const Failure *failure = runner_failure(runner);
    Experiment *experiment = allocate(sizeof *experiment);
    experiment->failure = *failure;
    experiment->pair = failure->check->obligation ? *runner->judge.model : *runner->judge.visible;
    experiment->original = &runner->model;
    each_side (side, ON_BOTH) {
        Move *move = &experiment->pair.side[side];
        Twin *twin = &experiment->twins[side];
        twin->now = *move->now;
        twin->before = *move->before;
        move->now = &twin->now;
        move->before = &twin->before;
    }
    return experiment;
}

bool failure_stands(const Experiment *experiment) {
    const Failure *failure = &experiment->failure;
    return !check_holds_for(failure->check, &experiment->pair, failure->sides == ON_RIGHT,
                            failure->enclave);
}

bool failure_stands_without(Experiment *experiment, const SourceLine *line) {
    Twin *twins = experiment->twins;
    Twin *saved = memcpy(allocate(2 * sizeof *saved), twins, 2 * sizeof *saved);
    each_write ()
        if (write->site == line) {
            const ptrdiff_t offset =
                (const char *)write->cells - (const char *)experiment->original->twins;
            memcpy((char *)twins + offset, cells_before(write), write->count * sizeof(Value));
        }
    const bool stands = failure_stands(experiment);
    memcpy(twins, saved, 2 * sizeof *saved);
    free(saved);
    return stands;
}

bool experiment_aim(Experiment *experiment, const Check *check) {
    experiment->failure.check = check;
    each_side (side, experiment->original->used_sides)
        for (Id e = 0; in_range(ID, e); e++) {
            experiment->failure.sides = 1U << side;
            experiment->failure.enclave = e;
            if (failure_stands(experiment))
                return true;
        }
    return false;
}
