#include "prove/solver.h"

#include "base/text.h"

/* In Z3's units of work. */
#define WORK_A_SECOND 2e6

static Z3_symbol symbol(const char *name) {
    return Z3_mk_string_symbol(logic.z3, name);
}

Solver solver_open(double seconds, bool hasty) {
    const Solver solver = {Z3_mk_simple_solver(logic.z3)};
    Z3_solver_inc_ref(logic.z3, solver.z3);
    Z3_params params = Z3_mk_params(logic.z3);
    Z3_params_inc_ref(logic.z3, params);
    Z3_params_set_uint(logic.z3, params, symbol(hasty ? "rlimit" : "timeout"),
                       (unsigned)LESSER(seconds * (hasty ? WORK_A_SECOND : 1000) + 1, 4e9));
    Z3_params_set_bool(logic.z3, params, symbol("ctrl_c"), false);
    /* Matching finds every instance that the proof needs, and relevancy serves only matching. */
    Z3_params_set_bool(logic.z3, params, symbol("mbqi"), !hasty);
    if (hasty && logic.finite)
        Z3_params_set_uint(logic.z3, params, symbol("relevancy"), 0);
    Z3_solver_set_params(logic.z3, solver.z3, params);
    Z3_params_dec_ref(logic.z3, params);
    return solver;
}

void solver_close(Solver *solver) {
    Z3_solver_dec_ref(logic.z3, solver->z3);
}

void solver_catch_up(Solver *solver) {
    for (; solver->asserted < Z3_ast_vector_size(logic.z3, logic.axioms); solver->asserted++)
        Z3_solver_assert(logic.z3, solver->z3,
                         Z3_ast_vector_get(logic.z3, logic.axioms, solver->asserted));
}

static Z3_model model_of(const Solver *solver) {
    Z3_model model = Z3_solver_get_model(logic.z3, solver->z3);
    Z3_model_inc_ref(logic.z3, model);
    return model;
}

Z3_lbool solve(Solver *solver, Term claim, Z3_model *model) {
    if (logic_is(claim, false))
        return Z3_L_FALSE;
    solver_catch_up(solver);
    Z3_solver_push(logic.z3, solver->z3);
    Z3_solver_assert(logic.z3, solver->z3, claim.ast);
    const Z3_lbool answer = Z3_solver_check(logic.z3, solver->z3);
    if (model && answer == Z3_L_TRUE)
        *model = model_of(solver);
    Z3_solver_pop(logic.z3, solver->z3, 1);
    return answer;
}

/* Drops the wishes that Z3 has just found to conflict. Returns how many are left. */
static unsigned drop_conflict(const Solver *solver, Z3_ast *wishes, unsigned total) {
    Z3_ast_vector core = Z3_solver_get_unsat_core(logic.z3, solver->z3);
    Z3_ast_vector_inc_ref(logic.z3, core);
    for (unsigned i = 0; i < Z3_ast_vector_size(logic.z3, core); i++)
        for (unsigned place = total; place-- > 0;)
            if (wishes[place] == Z3_ast_vector_get(logic.z3, core, i))
                wishes[place] = wishes[--total];
    Z3_ast_vector_dec_ref(logic.z3, core);
    return total;
}

Z3_lbool solve_with_wishes(Solver *solver, Z3_ast *wishes, unsigned total, Z3_model *model) {
    solver_catch_up(solver);
    for (;;) {
        const Z3_lbool answer = Z3_solver_check_assumptions(logic.z3, solver->z3, total, wishes);
        if (answer == Z3_L_TRUE)
            *model = model_of(solver);
        const unsigned left = answer == Z3_L_FALSE ? drop_conflict(solver, wishes, total) : total;
        if (left == total)
            return answer;
        total = left;
    }
}
