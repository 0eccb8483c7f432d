/* Each action and each function once, honestly: the life of a few enclaves. */
#pragma once

#include "monitor/monitor.h"

typedef struct {
    const char *name; /* Of the action, or the function. */
    const Action *action;
    const Raw *raw;
    bool is_essential; /* Firmware that fails here speaks another ABI. */
    bool may_refuse;   /* Its usual values may mean nothing to the firmware. */
    CallOutcome outcome;
    Result result;
} LifeStep;

static inline bool has_failed(const LifeStep *step) {
    return step->outcome != ANSWERED || (step->result.status != TAPC_OK && !step->may_refuse);
}

/* Resets firmware, with zeros in its RAM. */
CallOutcome boot_with_zeros(Monitor *monitor);

/* For a monitor that has just been reset. It ends at the first step that fails, and gives that. */
LifeStep live_honestly(Monitor *monitor, void (*note)(void *context, const LifeStep *step),
                       void *context);
