/* Running a step on outside monitors, and comparing their answers with the model's. */
#pragma once

#include "check/digests.h"
#include "check/import.h"
#include "check/outcome.h"
#include "check/shadow.h"
#include "monitor/monitor.h"

typedef struct {
    Monitor *monitors[2]; /* Null when the built-in model is checked. */
    Result results[2];
    Shadow shadow;
    DigestLog digests;
    Exported exported;
} Outside;

/* False, with an error, if a monitor cannot start. */
bool outside_open(Outside *outside, const MonitorSpec *spec);
void outside_close(Outside *outside);

/* With `rehearsing`, these leave the monitors out, and answer as a conforming one would. */
Outcome outside_start(Outside *outside, const ModelRun *model, Judge *judge, bool rehearsing);
/* The model has taken the step, and the shadow has predicted it. */
Outcome outside_step(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                     bool rehearsing);
