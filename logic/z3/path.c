/*
 * Guards and conditional blocks. The symbolic build runs every statement; a write takes effect
 * only if no guard before it has failed, which is what an early return does in the concrete build.
 * A walk follows one path instead, and may jump as C does, so that the two can be compared.
 */
#include "logic/z3/context.h"

/* A name keeps a quantified condition from being copied into every later write. */
static Term named(Term condition) {
    if (logic.finite || logic_is_constant(condition))
        return condition;
    const Term name = logic_unknown("guard", BOOL);
    logic_assume(eq(name, condition));
    return name;
}

static Term inside_blocks(void) {
    return logic_join(true, logic.blocks, logic.block_count);
}

Term logic_reached(void) {
    return all_of(logic.alive, inside_blocks());
}

Term logic_assign(Term old, Term value) {
    logic_expect_statement();
    return choose(logic_reached(), value, old);
}

void logic_begin(void) {
    if (logic.running)
        logic_misuse("an action runs inside another function with guards");
    logic.running = true;
    logic.status = literal(STATUS, OK);
    logic.guard_count = logic.branch_count = 0;
}

Term logic_end(Status returned) {
    if (logic.block_count) {
        logic_open_word(logic.block_sites[logic.block_count - 1]);
        logic_misuse("`return`, `break` or `goto` leaves this `when`");
    }
    const Term status = choose(logic.alive, literal(STATUS, returned), logic.status);
    logic.alive = YES;
    logic.running = false;
    return status;
}

/* What stands for the condition from here on. No term, if the walk jumps here. */
static Term branch(Term condition) {
    const SourceLine *site = logic_expect_statement();
    logic_expect(condition, BOOL);
    if (!logic.running)
        logic_misuse("only actions and premises have guards and `when`; elsewhere use `choose`");
    if (logic.walk && logic_is(logic_reached(), false))
        return NO;
    if (logic.branch_count == LOGIC_MAX_BRANCHES)
        logic_misuse("too many branches in one function");
    const unsigned place = logic.branch_count++;
    const Term value = !logic.walk || logic_is_constant(condition)
                           ? named(condition)
                           : known(!(logic.walk->fails >> place & 1));
    logic.branches[place] = (Branch){site, condition, all_of(logic_reached(), value)};
    return logic.walk && logic.walk->jumps >> place & 1 && logic_is(value, false) ? LOGIC_ANY
                                                                                  : value;
}

Term logic_require(Term condition, Status status) {
    if (logic.guard_count == LOGIC_MAX_GUARDS)
        logic_misuse("too many guards in one function");
    const Term value = branch(condition);
    if (!value.ast) {
        logic.block_count = 0;
        return value;
    }
    const Term passes = implies(inside_blocks(), value);
    logic.guards[logic.guard_count++] = (Guard){logic.words[0], passes};
    logic.status = choose(logic.alive, literal(STATUS, status), logic.status);
    logic.alive = all_of(logic.alive, passes);
    return passes;
}

Term logic_enter(Term condition) {
    if (logic.block_count == LOGIC_MAX_DEPTH)
        logic_misuse("`when` nests too deeply");
    const Term value = branch(condition);
    logic.block_sites[logic.block_count] = logic.words[0];
    logic.blocks[logic.block_count] = value;
    logic.block_count += value.ast != NULL;
    return value;
}

Term logic_leave(void) {
    /* A helper's guard has jumped out of every block, if its caller ignored the status. */
    logic.block_count -= logic.block_count > 0;
    return LOGIC_ANY;
}
