/* Steps on firmware: their premises, what the model can predict of them, and their verdicts. */
#pragma once

#include "check/judge.h"
#include "check/model_run.h"
#include "monitor/monitor.h"

/* Of one machine. */
typedef struct {
    uint64_t remeasured; /* Slots whose launch had one measured field flipped. */
    /* A hash of each enclave's raw steps. They leave state that is no part of its view. */
    uint64_t hidden[TAPC_MAX_ENCLAVES];
} RawHistory;

/* Both machines, when the model has taken a step. */
typedef struct {
    const ModelRun *model;
    Monitor *const *monitors;
    const RawHistory *histories;
    Trust trust;
} RawRun;

/* Null, or the premise that the step breaks. */
const char *raw_premise(const RawRun *run, const Step *step);

/* The least trust in an enclave that the move concerns. */
Trust trust_in_move(const Hardware *hardware, const Move *move);

/* Whether the model knows the answer to an action, given that trust in its enclaves. */
bool model_predicts(Trust trust, const Move *move, uint32_t status);

/* Notes one side of the step. The shadow has followed it. */
void raw_note(RawHistory *history, const Hardware *hardware, const Move *move, const Step *step,
              unsigned side);

/* Who has reached another's memory in the last step, or null. `hardware` may be null. */
const char *trespasser_in(const Hardware *hardware);

/* What a failure at a raw step is blamed on. */
Departure raw_departure(const Hardware *hardware, const Step *step);

/* As the judge's functions. The first reports what one machine did wrong. */
bool judge_breaches(Judge *judge, const Hardware *hardware, unsigned side, const Step *step);
/* Compares all that the trace's property says must be equal, and that the firmware has touched. */
bool judge_exposure(Judge *judge, Monitor *const *monitors, const Step *step);
