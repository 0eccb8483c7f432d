/* What a runner is made of. Only check/ includes this. */
#pragma once

#include "check/outside.h"
#include "check/runner.h"

struct Runner {
    RunnerSettings settings;
    History history;
    Coverage own_coverage;
    Judge judge;
    ModelRun model;
    Outside outside;
    Runner *against;
};
