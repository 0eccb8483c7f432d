/* The ways in which a monitor may declare that it departs from the model. */
#pragma once

#include "base/json.h"
#include "trace/trace.h"

/* One machine's step, as far as a trait has a say in it. */
typedef struct {
    const struct tapc_traits *traits;
    const Move *move;
    uint64_t entered; /* The slots whose enclave, or its parent, has run. */
} TraitStep;

/* A flag or a number of struct tapc_traits. The functions are optional, and called if it is set. */
typedef struct {
    const char *key; /* In the protocol and in results. */
    size_t offset;
    bool is_number;
    const char *untested; /* What a run then leaves out, with a # for the number. */
    /* Null, or why the monitor must never be given the action. */
    const char *(*why_unsuited)(const Action *action);
    /* Likewise, for a step that it must not be given in this state. */
    const char *(*why_untimely)(const TraitStep *step);
    /* Whether the monitor may turn the step down, whatever the model says. */
    bool (*may_decline)(const TraitStep *step);
    /* Does to the model what the monitor does besides the step. */
    void (*extend)(const TraitStep *step);
} Trait;

enum { MAX_TRAITS = 32 };

extern const Trait trait_table[];

#define each_trait(trait) for (const Trait *trait = trait_table; (trait)->key; (trait)++)

uint32_t trait_value(const struct tapc_traits *traits, const Trait *trait);
void set_trait(struct tapc_traits *traits, const Trait *trait, uint32_t value);

/* Each asks all the traits that are set. */
const char *why_unsuited(const struct tapc_traits *traits, const Action *action);
const char *why_untimely(const TraitStep *step);
bool may_decline(const TraitStep *step);
void extend_step(const TraitStep *step);

bool names_one_run(const Action *action);
bool check_traits(const struct tapc_traits *traits);
Json *traits_record(const struct tapc_traits *traits);

static inline bool creates_enclave(unsigned op) {
    return op == TAPC_LAUNCH || op == TAPC_CLONE;
}

static inline bool lacks(const struct tapc_traits *traits, unsigned op) {
    return traits->lacks >> op & 1;
}
