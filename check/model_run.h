/*
 * The model, taking the steps of a trace on one machine or two.
 *
 * The size of the machine and the journal are global, so only one trace runs at a time.
 */
#pragma once

#include "trace/trace.h"

/* `before` catches up with `now` when the next step begins, so a failure leaves both to look at. */
typedef struct {
    Machine now, before;
} Twin;

typedef struct {
    PropertyId property;
    unsigned used_sides;
    struct tapc_size size;

    /* After a step. */
    Pair pair;
    const Raw *raw;
    const char *premise;           /* The one that was broken. */
    const SourceLine *refusal[2];  /* The guard that refused. */
    const SourceLine *assigned[2]; /* Where the answer was set. */

    Machine boot;
    Twin twins[2];
} ModelRun;

/* Puts the machines in the trace's start state. True if their size has changed. */
bool model_start(ModelRun *model, const Trace *trace);

/* The premises are yet to be asked. */
void model_step(ModelRun *model, const Step *step);

/* After a step that has reset that side's monitor, and left these words in its pages. */
void model_reboot_keeping(ModelRun *model, unsigned side, const uint32_t *words);

/* If the step broke a premise of the trace's property, it is undone. */
bool keeps_premises(ModelRun *model);

/* Of the last step. The next step keeps them too. */
void keep_writes(void);
void undo_writes(void);

/* Makes the twins the machines of the pair, and sets them to `boot`. */
void attach_twins(Pair *pair, Twin twins[2], const Machine *boot);

/* A loop that sets `write` to each write of the step. */
#define each_write() \
    for (const Write *write = logic_journal.writes; \
         write < logic_journal.writes + logic_journal.write_count; write++)

static inline Value *cells_before(const Write *write) {
    return write->cells + sizeof(Machine) / sizeof(Value);
}

/* The side of the pair that the write went to, or a number past RIGHT. */
static inline size_t side_written(const Pair *pair, const Write *write) {
    return ((uintptr_t)write->cells - (uintptr_t)pair->side[LEFT].now) / sizeof(Twin);
}
