/* Z3's solver, which assumes the axioms of the open context. For the symbolic build only. */
#pragma once

#include "logic/z3/context.h"

typedef struct {
    Z3_solver z3;
    unsigned asserted; /* How many of the axioms it has been given. */
} Solver;

/*
 * Each query may take that long. A `hasty` solver leaves out Z3's slower methods, and counts work
 * in place of time: Z3's clock is a thread that each query waits for, which is slow on busy cores.
 */
Solver solver_open(double seconds, bool hasty);
void solver_close(Solver *solver);

/* Gives it the axioms that are new. Every query does that too. */
void solver_catch_up(Solver *solver);

/* Tries to satisfy the axioms and `claim`. The caller releases a model with Z3_model_dec_ref. */
Z3_lbool solve(Solver *solver, Term claim, Z3_model *model);

/* Likewise for the axioms and as many of the wishes as readily go with them. */
Z3_lbool solve_with_wishes(Solver *solver, Z3_ast *wishes, unsigned total, Z3_model *model);
