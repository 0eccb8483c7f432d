/*
 * The hypotheses of a task, in a context and a solver. Tasks of one property share them, and Z3
 * takes longer to digest them than to prove most obligations, so a stage serves task after task.
 */
#pragma once

#include "prove/encode.h"
#include "prove/proof.h"
#include "prove/solver.h"

typedef struct {
    Encoding encoding;
    Solver solver;
    Term assumed[MAX_CHECKS]; /* Each check on states, as it stood before the step. */

    /* Where each task starts from. */
    Context context;
    unsigned axiom_count;
    Task task;
    const struct tapc_size *size;
    double seconds;
    bool kept;
} Stage;

/*
 * Assumes the induction hypothesis and encodes the step; the premises are left to the caller.
 * A null `size` stands for any. A `hasty` stage is kept for later tasks.
 */
Stage *stage_enter(const Task *task, const struct tapc_size *size, double seconds, bool hasty);

/* With `spoilt`, Z3 gave up on a query, and its solver is not used again. */
void stage_leave(Stage *stage, bool spoilt);
