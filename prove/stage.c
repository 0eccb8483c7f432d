#include "prove/stage.h"

#include <stdlib.h>

/* The last hasty stage for machines of any size, and of one size. */
static Stage *kept[2];

static Stage *build(const Task *task, const struct tapc_size *size, double seconds, bool hasty) {
    Stage *stage = allocate(sizeof *stage);
    logic_open(size != NULL);
    if (task->op == AT_BOOT) {
        encode_boot(&stage->encoding, task->observer);
    } else {
        encode_start(&stage->encoding, task->observer);
        assume_induction_hypothesis(&stage->encoding, task->property, stage->assumed);
    }
    stage->solver = solver_open(seconds, hasty);
    solver_catch_up(&stage->solver);
    stage->context = logic;
    stage->axiom_count = stage->solver.asserted;
    stage->task = *task;
    stage->size = size;
    stage->seconds = seconds;
    stage->kept = hasty && task->op != AT_BOOT;
    return stage;
}

static void discard(Stage *stage) {
    if (stage->kept)
        kept[stage->size != NULL] = NULL;
    logic = stage->context;
    solver_close(&stage->solver);
    logic_close();
    free(stage);
}

static Stage *find_or_build(const Task *task, const struct tapc_size *size, double seconds) {
    Stage **place = &kept[size != NULL];
    if (*place &&
        ((*place)->task.property != task->property || (*place)->task.observer != task->observer ||
         (*place)->size != size || (*place)->seconds != seconds))
        discard(*place);
    if (!*place)
        *place = build(task, size, seconds, true);
    return *place;
}

Stage *stage_enter(const Task *task, const struct tapc_size *size, double seconds, bool hasty) {
    set_machine_size(size ? size : &DEFAULT_SIZE);
    Stage *stage = hasty && task->op != AT_BOOT ? find_or_build(task, size, seconds)
                                                : build(task, size, seconds, hasty);
    logic = stage->context;
    Z3_solver_push(logic.z3, stage->solver.z3);
    if (task->op != AT_BOOT)
        encode_step(&stage->encoding, task->property, task->op, task->sides);
    return stage;
}

void stage_leave(Stage *stage, bool spoilt) {
    if (spoilt || !stage->kept) {
        discard(stage);
        return;
    }
    Z3_solver_pop(logic.z3, stage->solver.z3, 1);
    Z3_ast_vector_resize(logic.z3, logic.axioms, stage->axiom_count);
    stage->solver.asserted = stage->axiom_count;
}
