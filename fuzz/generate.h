/* Makes traces from boot by running them: each step is chosen to suit the state that it meets. */
#pragma once

#include "check/runner.h"

/*
 * Generates and judges one trace, which depends only on the seed, the size, the runner's properties
 * and the results. It stops early once the runner's coverage has counted `last_action` actions.
 */
Outcome generate(Runner *runner, const struct tapc_size *size, uint64_t seed,
                 const volatile uint64_t *last_action, Trace *trace);

/* Seeds fit in a JSON number. Different indexes give different seeds, and index 0 gives `base`. */
#define SEED_MASK ((1ULL << 53) - 1)
uint64_t seed_at(uint64_t base, uint64_t index);

/* A seed with all these bits gives a trace that begins with hundreds of life cycles. */
#define LONG_SEED_BITS (0x3fffULL << 38)
/* With this one too, it begins with dozens. */
#define BRIEF_SEED_BIT (1ULL << 52)

static inline bool is_long_seed(uint64_t seed) {
    return (seed & LONG_SEED_BITS) == LONG_SEED_BITS;
}

/* Makes the generator favour the words of this shrunk trace. */
void take_hints(Runner *runner, const Trace *trace);

/* Generates until a trace fails with the wanted cause, or `actions` have run. It is then shrunk. */
bool search_from_boot(Runner *runner, Failure *wanted, uint64_t actions, Trace *trace);
