/*
 * The progress check. A monitor may decline a launch or a clone for reasons of its own, such as how
 * the pages are aligned or what else is alive. So a decline is a leak only if the very same request
 * was granted before, after the very same actions since the machine was last empty.
 */
#pragma once

#include "trace/trace.h"

enum { KEPT_GRANTS = 128 };

/* Of one machine. */
typedef struct {
    uint64_t
        since_empty;   /* A hash of those actions. 0 while the OS has all pages and no enclave. */
    size_t granted_at; /* After was_granted: at which step. */
    size_t length;
    struct {
        uint64_t request;
        size_t step;
    } kept[KEPT_GRANTS];
} Grants;

/* For each action that succeeded. `m` is the machine after it. */
void grants_note(Grants *grants, const Machine *m, const Action *action, size_t step);

bool was_granted(Grants *grants, const Action *action);
