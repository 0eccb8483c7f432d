/* One step of a pair in plain numbers, which both back ends can read. */
#pragma once

#include "trace/trace.h"

enum { MAX_CELLS = 512, SAMPLE_WORDS = 4 };

/*
 * States are in the order of each_cell. Z3's digests are opaque, so here a digest is a number that
 * stands for it, in the first of its cells.
 */
typedef struct {
    Step step;
    uint32_t before[2][MAX_CELLS];
    /* What the concrete back end made of that. */
    uint32_t after[2][MAX_CELLS];
    uint32_t status[2], value[2], digest[2];
    bool keeps_premises;
    uint64_t holds[2]; /* A mask of checks. */
} Sample;

/* Encodes an action from any state, at the current size, as the prover does. */
void symbolic_open(PropertyId property, ObserverId observer, unsigned op, unsigned sides);
void symbolic_close(void);

/* Whether the encoding allows the sample's outcome and no other. If not, there is an error. */
bool symbolic_agrees(const Sample *sample);
