/* Running a step on outside monitors, and comparing their answers with the model's. */
#pragma once

#include "check/digests.h"
#include "check/grants.h"
#include "check/import.h"
#include "check/outcome.h"
#include "check/raw.h"
#include "check/shadow.h"
#include "monitor/monitor.h"

typedef struct {
    Monitor *monitors[2]; /* Null when the built-in model is checked. */
    MonitorSpec spec;
    Hangs hangs;

    const Result *given; /* If not null, the monitor has taken the step already, in a race. */
    Result results[2];
    unsigned declined;  /* The sides on which the last step was turned down by right. */
    unsigned predicted; /* Those on which the model knew its answer. */
    Verdict verdict;    /* Whether it was judged. What it broke is the judge's to say. */
    Trust trust;        /* In the worse of the machines. */

    Origins origins[2];
    Grants grants[2];
    RawHistory raw[2];
    Shadow shadow;
    DigestLog digests;
    Exported exported;
} Outside;

/* False, with an error, if a monitor cannot start. */
bool outside_open(Outside *outside, const MonitorSpec *spec);
void outside_close(Outside *outside);

/* With `rehearsing`, these leave the monitors out, and answer as a conforming one would. */
Outcome outside_start(Outside *outside, const ModelRun *model, Judge *judge, bool rehearsing);
/* Whether the traits and the raw steps so far allow the step. If not, the model's is undone. */
bool outside_allows(const Outside *outside, ModelRun *model, const Step *step);
/* What becomes of a step on one machine, if the monitor has given no answer. */
Outcome outside_unanswered(Outside *outside, ModelRun *model, Judge *judge, CallOutcome call);
/* The model has taken the step, and the shadow has predicted it. */
Outcome outside_step(Outside *outside, ModelRun *model, Judge *judge, const Step *step,
                     bool rehearsing);
