/*
 * The model on two harts. It has one, so the other's registers are kept aside, and the model turns
 * to the hart of each step. An enclave runs on one hart at a time.
 */
#pragma once

#include "check/model_run.h"
#include "check/outcome.h"
#include "check/settings.h"
#include "monitor/harts.h"

#define MEMBER_OF_HART(shape, name, ...) __typeof__(((Machine *)0)->name) name;

typedef struct {
    CPU_FIELDS(MEMBER_OF_HART)
    CHECKPOINT_FIELDS(MEMBER_OF_HART)
} HartPart;

typedef struct {
    bool in_use;     /* By this trace. Until then the rest means nothing. */
    bool is_started; /* The second. */
    unsigned current;
    HartPart aside;

    unsigned gathered; /* Of the three steps of a race. */
    Step steps[3];
    Race race; /* The last. */
} ModelHarts;

/* harts.c */
Outcome take_on_harts(Runner *runner, const Step *step);
void model_turn_to(Runner *runner, unsigned hart);
/* After the model's step. True if it has made that a refusal, as the enclave runs elsewhere. */
bool refuse_if_elsewhere(Runner *runner, const Step *step);
/* Null, or why the step cannot be taken. The model has turned to its hart. */
const char *why_not_on_hart(const Runner *runner, const Step *step);
/* Has the firmware turn to the hart, and the model follow the interrupts so far. */
void bring_harts_up_to_date(Runner *runner, unsigned hart);
void follow_life_of_hart(Runner *runner, const Step *step);
Outcome break_premise(Runner *runner, const char *premise);

/* race.c: for the third step. */
Outcome take_race(Runner *runner);
