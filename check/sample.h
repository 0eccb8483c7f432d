/* One action on the concrete model, from any state at all, for the symbolic build to compare with.
 */
#pragma once

#include "trace/trace.h"

typedef struct {
    uint32_t value;
    const SourceLine *site; /* The line that gave it, or null. */
} Sampled;

typedef struct {
    Sampled status, value;
    uint32_t digest; /* Its first word, which is all that a start state sets of one. */
    Sampled *cells;  /* In the order of each_cell. The caller provides the room. */
} Sample;

/* Runs the left of a trace that has one step or none. Nothing is judged. */
void run_sample(const Trace *trace, Sample *sample);
