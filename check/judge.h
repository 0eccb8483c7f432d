/* Which checks a trace is held to, running those of the model, and the failure that ends it. */
#pragma once

#include "check/blame.h"
#include "check/settings.h"

typedef struct {
    Tolerance tolerance; /* Optional. */

    /* The properties that were asked for, and those of them that this trace can check. */
    unsigned wanted, active;
    unsigned given_up; /* Those that a failure has taken out of both since it began. */
    /* Of this step, as Failure has them; set by whoever compares. Then those of earlier steps. */
    Departure departure, refused, suspect;
    Departure first_acceptance, last_refused;
    RawKind raw_kind; /* Of this step. */
    size_t refusals;
    Suspects suspects;
    size_t step; /* From 1; 0 is the start. */
    Failure failure;
    Verdict breach;              /* What the checks on firmware saw, if the failure is theirs. */
    char last_words[ERROR_SIZE]; /* What went wrong, for a check that has no more to show. */

    const Pair *model;
    const Pair *visible; /* What checks on one machine look at: the model, or a monitor's export. */
    PropertyId property;

    /* Masks of check numbers. */
    const Check *checks[MAX_CHECKS];
    uint64_t checks_of[PROPERTY_COUNT], on_state, on_result, on_machine, on_pair, passed_at_boot;
} Judge;

void judge_open(Judge *judge, const Pair *model, const Pair *visible);

/* Begins a trace of this property, in which the properties `possible` can be judged. */
void judge_begin(Judge *judge, PropertyId property, unsigned wanted, unsigned possible);
void judge_begin_step(Judge *judge, const Step *step);

/* Each of these is true if the trace may go on, and else leaves a failure. */

/* The checks of that mask, on the state at the start. */
bool judge_start(Judge *judge, unsigned sides, uint64_t checks);
bool judge_step(Judge *judge);
/* Reports that one of `result_checks` failed at this step, by `departure`. */
bool judge_fail(Judge *judge, PropertyId property, unsigned check, unsigned side);
/* Reports that the sides differ in what the last words say, which counts among the step's results.
 */
bool judge_fail_pair(Judge *judge);
/* As judge_fail, with the error message as last words. */
bool judge_fail_with_error(Judge *judge, PropertyId property, unsigned check, unsigned side);
