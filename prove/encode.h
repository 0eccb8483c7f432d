/* States and steps as Z3 terms, and Z3's answers as traces. For the symbolic build only. */
#pragma once

#include "logic/z3/context.h"
#include "prove/task.h"
#include "trace/trace.h"

/* It points into itself, so it must not be copied. */
typedef struct {
    Machine before[2], now[2];
    Pair pair;
    Bool premises;
    Guard guards[LOGIC_MAX_GUARDS]; /* Of the premises, or else of the last action. */
    unsigned guard_count;
} Encoding;

static inline Map *map_of(const Machine *m, unsigned tag) {
    return (Map *)m + tag;
}

Machine unknown_machine(void);
Machine booted_machine(void);
ModelCall unknown_call(unsigned op);

/* Two machines in any state, or at boot. Until a step is encoded, checks see that state. */
void encode_start(Encoding *encoding, ObserverId observer);
void encode_boot(Encoding *encoding, ObserverId observer);

/* The action with any arguments, and then the premises. It replaces any earlier step. */
void encode_step(Encoding *encoding, PropertyId property, unsigned op, unsigned sides);

/* The parts of that. */
void encode_calls(Encoding *encoding, unsigned op, unsigned sides);
void encode_action(Encoding *encoding, unsigned side);
void encode_premises(Encoding *encoding, PropertyId property);

/* Assumes of the start the invariants and a pair's relation. `assumed` gets each, for the left. */
void assume_induction_hypothesis(Encoding *encoding, PropertyId property, Term *assumed);

/* In the order of the TAKES_ bits. */
Term number_argument(const ModelCall *call, unsigned index);

/* The rest needs a finite context. */
Term entry_term(const Map *map, unsigned row, unsigned column);
Term cell_term(const Machine *m, Cell cell);
const SourceLine *failed_guard(Z3_model model, const Encoding *encoding);
Action decode_action(Z3_model model, const ModelCall *call, Trace *trace);
/* The task's step with its start state. */
void decode_trace(Z3_model model, const Encoding *encoding, const Task *task, Trace *trace);
