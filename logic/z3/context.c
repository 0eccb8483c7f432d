#include "logic/z3/context.h"

#include <stdio.h>

enum { MEMO_SIZE = 1 << 14 };

Context logic;

static Z3_context z3;
static Z3_sort enumerations[LOGIC_MAX_SORTS][LOGIC_MAX_SORT_SIZE + 1];

static void on_error(Z3_context context, Z3_error_code code) {
    logic_misuse("%s", Z3_get_error_msg(context, code));
}

static void start_z3(void) {
    Z3_global_param_set("model.compact", "false");
    Z3_config config = Z3_mk_config();
    z3 = Z3_mk_context(config);
    Z3_del_config(config);
    Z3_set_error_handler(z3, on_error);
}

static Z3_sort enumeration(const Sort *sort) {
    const unsigned total = sort->size + sort->extras;
    Z3_symbol names[total];
    Z3_func_decl members[total], testers[total];
    char name[64];
    for (unsigned i = 0; i < total; i++) {
        snprintf(name, sizeof name, "%s%u.%u", sort->name, sort->size, i);
        names[i] = Z3_mk_string_symbol(z3, name);
    }
    snprintf(name, sizeof name, "%s%u", sort->name, sort->size);
    return Z3_mk_enumeration_sort(z3, Z3_mk_string_symbol(z3, name), total, names, members,
                                  testers);
}

static Z3_sort declare(int id) {
    const Sort *sort = &logic_sorts[id];
    if (id == BOOL)
        return Z3_mk_bool_sort(z3);
    if (id == INTEGER || (id == DIGEST && logic.finite))
        return Z3_mk_int_sort(z3);
    if (sort->bits)
        return Z3_mk_bv_sort(z3, sort->bits);
    if (!logic.finite || sort->any_number)
        return Z3_mk_uninterpreted_sort(z3, Z3_mk_string_symbol(z3, sort->name));
    if (!enumerations[id][sort->size])
        enumerations[id][sort->size] = enumeration(sort);
    return enumerations[id][sort->size];
}

static void separate_extras(int id) {
    const Sort *sort = &logic_sorts[id];
    for (unsigned a = sort->first_extra; a < sort->first_extra + sort->extras; a++) {
        logic_assume(no(in_range(id, literal(id, a))));
        for (unsigned b = sort->first_extra; b < a; b++)
            logic_assume(ne(literal(id, a), literal(id, b)));
    }
}

void logic_open(bool finite) {
    if (!z3)
        start_z3();
    logic = (Context){z3, {term(Z3_mk_false(z3)), term(Z3_mk_true(z3))}, finite};
    logic.axioms = Z3_mk_ast_vector(z3);
    Z3_ast_vector_inc_ref(z3, logic.axioms);
    logic.alive = YES;
    for (int id = BOOL; logic_sorts[id].name; id++) {
        logic.sorts[id] = declare(id);
        logic.blanks[id] = literal(id, logic_sorts[id].blank);
        logic.holes[0][id] = logic_named((Name){"row?"}, id);
        logic.holes[1][id] = logic_named((Name){"column?"}, id);
        separate_extras(id);
    }
}

void logic_close(void) {
    Z3_ast_vector_dec_ref(z3, logic.axioms);
}

void logic_assume(Term fact) {
    if (!logic_is(fact, true))
        Z3_ast_vector_push(z3, logic.axioms, fact.ast);
}

int logic_sort_of(Term x) {
    if (!x.ast)
        logic_misuse("a variable is used before it has a value, or an index is missing");
    Z3_sort sort = Z3_get_sort(z3, x.ast);
    int id = BOOL;
    while (logic.sorts[id] != sort)
        id++;
    return id;
}

/* Every read of a map is a substitution, and most have been made before. */
Term logic_replace(Term in, Term old, Term replacement) {
    static struct { Z3_ast key[3], result; } memo[MEMO_SIZE];
    const Z3_ast key[] = {in.ast, old.ast, replacement.ast};
    uint64_t hash = 0;
    for (unsigned i = 0; i < 3; i++)
        hash = (hash ^ (uintptr_t)key[i]) * 0x9e3779b97f4a7c15;
    __typeof__(*memo) *known = &memo[(hash >> 32) % MEMO_SIZE];
    if (memcmp(known->key, key, sizeof key) != 0) {
        known->result = Z3_substitute(z3, in.ast, 1, &old.ast, &replacement.ast);
        memcpy(known->key, key, sizeof key);
    }
    return term(known->result);
}
