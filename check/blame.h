/*
 * Which earlier step a failure is blamed on. In a trace as it was met, that is a suspicion. The
 * shrinker then takes away whatever the failure does not need, and what remains is to blame.
 */
#pragma once

#include "check/failure.h"
#include "monitor/hardware.h"

/* Up to this length a trace is taken to be shrunk, so that it has no step that it does not need. */
enum { SHRUNK_LENGTH = 16 };

typedef struct {
    const Hardware *hardware; /* Null unless the monitor is firmware. */
    const Step *step;         /* The one that is being taken. Null before the first. */
    BadArgument last_changed; /* Of the earlier steps. */
    bool cloned, destroyed, rebooted;
    bool has_given_memory;
    const char *harts; /* For a failure, once the second hart has been started. */
} Suspects;

/* After a step of this number, from 1, on which the trace goes on. */
void suspects_note(Suspects *suspects, const Pair *pair, size_t number);

/* Completes a failure at the present step. */
void suspects_blame(const Suspects *suspects, Failure *failure);

/* Such a fault shows at nearly every call of its kind, whatever else the trace does. */
bool is_common(const Failure *failure);

/* Whether shrinking may yet lift the blame from an earlier step, and so leave another cause. */
bool is_provisional(const Failure *failure);

/* The failure as it would be if the changed calls that are likely to be harmless were honest. */
Failure as_honest(const Failure *failure);
