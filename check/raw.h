/*
 * The premises of steps that only firmware takes, and how far the shadow can be trusted after them.
 * Once firmware accepts a call that the model has no words for, the run goes on without the checks
 * that rest on the model's answers.
 */
#pragma once

#include "check/judge.h"
#include "check/model_run.h"
#include "monitor/monitor.h"

typedef struct {
    bool astray;  /* The shadow's statuses and values may be wrong. */
    bool blurred; /* So may the words of its pages, and with them its digests. */
    bool lost;    /* The trace has ended, since tapc cannot tell what the firmware did. */
    /* Slots whose enclave was made by a changed call; and of those, by one flip of a measured
     * field. */
    uint64_t odd[2], remeasured[2];
    /* A hash of each enclave's raw steps. They leave state that is no part of its view. */
    uint64_t hidden[2][TAPC_MAX_ENCLAVES];
} RawHistory;

void raw_start(RawHistory *history);

/* Null, or the premise that the step breaks. The model has taken it. */
const char *raw_premise(const RawHistory *history, const ModelRun *model, const Step *step);

/* Notes what the firmware did with one side of the step. The shadow has followed it. */
void raw_note(RawHistory *history, const Hardware *hardware, unsigned side, const Move *move,
              const Step *step, bool surprised);

/* What a failure at a raw step is blamed on. */
Departure raw_departure(const Hardware *hardware, const Step *step);

/* Reports what the hardware, which may be null, saw go wrong. As the judge's functions. */
bool judge_breach(Judge *judge, const Hardware *hardware, unsigned side, const Step *step);

/* Whether only the firmware can say what the status of the step is. */
static inline bool is_unpredictable(const RawHistory *history, const Step *step) {
    return history->astray || step->raw;
}
