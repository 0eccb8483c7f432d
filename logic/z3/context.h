/* The Z3 context behind the symbolic vocabulary, for the back end itself and for the prover. */
#pragma once

#include "logic/logic.h"

enum {
    LOGIC_MAX_SORTS = 16,
    LOGIC_MAX_DEPTH = 8,
    LOGIC_MAX_GUARDS = 32,
    LOGIC_MAX_USES = 32,
    LOGIC_MAX_BRANCHES = 64,
    LOGIC_MAX_CONSTANTS = 64,
    LOGIC_MAX_WORDS = 64,
};

typedef struct {
    const SourceLine *site;
    Term passes;
} Guard;

/* A guard, which has a reason, or a `when`. */
typedef struct {
    const SourceLine *site;
    Term condition;
    Term taken; /* That it is reached and the condition holds. */
} Branch;

/* One path through a function. Each mask has a bit for each branch that is reached, in order. */
typedef struct {
    uint64_t fails; /* Its condition is taken to be false, unless it is a constant. */
    uint64_t jumps; /* If it is false, the code behind it does not run at all, as in C. */
} Walk;

/* A copy of this, with the number of axioms, is a point that building can go back to. */
typedef struct {
    Z3_context z3;
    Term truths[2];
    bool finite;          /* Sorts have exactly their `size`; otherwise any size at all. */
    Z3_ast_vector axioms; /* Definitions and contracts; every query must assume them. */
    Z3_sort sorts[LOGIC_MAX_SORTS];
    Term blanks[LOGIC_MAX_SORTS], holes[2][LOGIC_MAX_SORTS];
    unsigned names, quantifiers;

    struct {
        Term value;
        uint32_t number;
    } constants[LOGIC_MAX_CONSTANTS]; /* Of sorts with `any_number`. */
    unsigned constant_count;

    const SourceLine *words[LOGIC_MAX_WORDS]; /* Those that are open, from the outside in. */
    unsigned word_count;

    struct {
        Term variable;
        unsigned quantifiers;
    } bound[LOGIC_MAX_DEPTH];
    unsigned bound_count;

    /* The path through the function that is running under status_of. */
    bool running;
    Term alive, status, blocks[LOGIC_MAX_DEPTH];
    const SourceLine *block_sites[LOGIC_MAX_DEPTH];
    unsigned block_count;
    Guard guards[LOGIC_MAX_GUARDS];
    unsigned guard_count;
    Branch branches[LOGIC_MAX_BRANCHES];
    unsigned branch_count;
    const Walk *walk; /* Null for all paths at once. */

    /* The tags of the maps that were read: in the row `focus`, and anywhere else. */
    Term focus;
    uint64_t read_in_focus, read_elsewhere;
    struct {
        uint64_t reads, writes; /* Tags of the maps that the running code must leave alone. */
        const char *reason;
    } ban;

    /* Earlier uses of the primitives, which their contracts relate to each new use. */
    struct {
        Term set, member;
    } lowests[LOGIC_MAX_USES];
    struct {
        Term from, into;
        Relocation result;
    } relocations[LOGIC_MAX_USES];
    struct {
        Hash input;
        Term digest;
    } hashes[LOGIC_MAX_USES];
    unsigned lowest_count, relocation_count, hash_count;
} Context;

extern Context logic;

/* context.c. Z3 takes milliseconds to start, so contexts share it, and their terms stay. */
void logic_open(bool finite);
void logic_close(void);
void logic_assume(Term fact);
int logic_sort_of(Term x);
Term logic_replace(Term in, Term old, Term replacement);

/* misuse.c. These end the program with the file and line of the word. No input can cause that. */
_Noreturn void logic_misuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
void logic_expect(Term x, int sort);
void logic_expect_set(Term x);
void logic_expect_alike(Term a, Term b);
/* The innermost word must be no operand of another. Returns where it stands. */
const SourceLine *logic_expect_statement(void);

/* constants.c. A name is either new, or a function of the terms that its bearer depends on. */
typedef struct {
    char text[96];
} Name;

Name logic_new_name(const char *what);
Name logic_name_from(const char *what, const Term *inputs, size_t count);
Term logic_named(Name name, int sort);

static inline Term logic_unknown(const char *what, int sort) {
    return logic_named(logic_new_name(what), sort);
}

/* The number that a model of a finite context gives a term. */
uint32_t logic_evaluate(Z3_model model, Term x);

/* path.c. That no guard has failed, and that the conditions of all open blocks hold. */
Term logic_reached(void);

/* terms.c. Ends the innermost binding. True if a quantifier was built during it. */
bool logic_unbind(void);

/* maps.c. A map of unknown or of blank entries. `row` and `column` may be NO_SORT. */
Map logic_unknown_map(Name name, int tag, int sort, int row, int column);
Map logic_blank_map(int tag, int sort, int row, int column);
Term logic_unknown_set(Name name, int member);

/* Where a set, a row of a table or a tally takes its argument. */
Term logic_hole(int sort);

static inline Term term(Z3_ast ast) {
    return (Term){.ast = ast};
}

static inline bool logic_is(Term condition, bool truth) {
    return condition.ast == logic.truths[truth].ast;
}

static inline bool logic_is_constant(Term condition) {
    return logic_is(condition, true) || logic_is(condition, false);
}
