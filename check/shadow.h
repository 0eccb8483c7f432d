/*
 * Beside an outside monitor the model is a shadow. It follows what the monitor did, and serves only
 * to know the premises and what a conforming monitor would answer.
 */
#pragma once

#include "check/model_run.h"
#include "monitor/traits.h"

typedef struct {
    struct tapc_traits traits;
    const struct tapc_abi *abi; /* Null unless it is firmware. */
    bool is_plain;              /* No trait looks at the state, so no step need ask. */
    uint64_t entered[2];        /* The slots whose enclave, or its parent, has run. */
    Result predicted[2];
} Shadow;

void shadow_take_traits(Shadow *shadow, const struct tapc_traits *traits);
void shadow_start(Shadow *shadow);

/* Completes the model's step with what the traits add to it, and notes what it predicts. */
void shadow_predict(Shadow *shadow, ModelRun *model);

/* Null, or why the traits keep the step from the monitor. */
const char *trait_forbids(const Shadow *shadow, const ModelRun *model, unsigned side,
                          const Action *action);

/* Whether a trait lets the monitor turn the step down. */
bool trait_excuses(const Shadow *shadow, const ModelRun *model, unsigned side);

/* Whether the specification or a trait lets the monitor give this status in place of the model's.
 */
bool is_decline(const Shadow *shadow, const ModelRun *model, unsigned side, uint32_t status);

/*
 * Does the step again as the monitors did it: past the model's guards, or not at all. `declined` is
 * a mask of sides. False if that breaks a premise.
 */
bool shadow_follow(Shadow *shadow, ModelRun *model, const Result results[2], unsigned declined);

/* Puts the monitor's answer in place of the model's. */
void shadow_adopt(Shadow *shadow, unsigned side, Move *move, const Result *result);
