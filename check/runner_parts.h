/* What a runner is made of. Only check/ includes this. */
#pragma once

#include "check/harts.h"
#include "check/outside.h"
#include "check/runner.h"

struct Runner {
    RunnerSettings settings;
    History history;
    Coverage own_coverage;
    Judge judge;
    ModelRun model;
    Outside outside;
    ModelHarts harts;
    Runner *against;
};

/* A step on the hart to which the model and the firmware have turned. */
Outcome runner_take(Runner *runner, const Step *step);
