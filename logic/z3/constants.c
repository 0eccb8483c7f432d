/* Literals and unknowns, and the numbers that Z3's answers give them. */
#include "logic/z3/context.h"

#include <stdio.h>
#include <stdlib.h>

static Name numbered(const char *what, char separator, unsigned number) {
    Name name;
    snprintf(name.text, sizeof name.text, "%s%c%u", what, separator, number);
    return name;
}

Name logic_new_name(const char *what) {
    return numbered(what, '!', logic.names++);
}

/* Z3 keeps one copy of each term, so the number of a term that holds all inputs stands for them. */
Name logic_name_from(const char *what, const Term *inputs, size_t count) {
    Z3_ast parts[count + 1];
    for (size_t i = 0; i < count; i++)
        parts[i] = Z3_mk_eq(logic.z3, inputs[i].ast, inputs[i].ast);
    parts[count] = YES.ast;
    return numbered(what, '@',
                    Z3_get_ast_id(logic.z3, Z3_mk_and(logic.z3, (unsigned)count + 1, parts)));
}

Term logic_named(Name name, int sort) {
    return term(Z3_mk_const(logic.z3, Z3_mk_string_symbol(logic.z3, name.text), logic.sorts[sort]));
}

/* All that is known of such constants is that they differ. */
static Term any_number(int sort, uint32_t n) {
    const Term value = logic_named(numbered(logic_sorts[sort].name, '.', n), sort);
    for (unsigned i = 0; i < logic.constant_count; i++)
        if (logic.constants[i].value.ast == value.ast)
            return value;
    if (logic.constant_count == LOGIC_MAX_CONSTANTS)
        logic_misuse("there are more than %d constants", LOGIC_MAX_CONSTANTS);
    for (unsigned i = 0; i < logic.constant_count; i++)
        if (logic_sort_of(logic.constants[i].value) == sort)
            logic_assume(ne(value, logic.constants[i].value));
    logic.constants[logic.constant_count].value = value;
    logic.constants[logic.constant_count++].number = n;
    return value;
}

/* Of a sort whose size is open, only the first member is sure to exist. */
static Term member(int sort, uint32_t n) {
    const Sort *about = &logic_sorts[sort];
    const bool extra = n - about->first_extra < about->extras;
    if (!extra && n && (!logic.finite || n >= about->size))
        logic_misuse("not every machine has a value %u of sort %s", n, about->name);
    if (!logic.finite)
        return logic_named(numbered(about->name, '.', n), sort);
    const unsigned place = extra ? n - about->first_extra + about->size : n;
    return term(Z3_mk_app(
        logic.z3, Z3_get_datatype_sort_constructor(logic.z3, logic.sorts[sort], place), 0, NULL));
}

Term logic_literal(int sort, uint32_t n) {
    if (sort <= NO_SORT || sort >= LOGIC_MAX_SORTS || !logic.sorts[sort])
        logic_misuse("%d is no sort", sort);
    const Sort *about = &logic_sorts[sort];
    if ((sort == BOOL || about->bits) && n >= about->size)
        logic_misuse("there is no value %u of sort %s", n, about->name);
    if (sort == BOOL)
        return known(n);
    if (about->any_number)
        return any_number(sort, n);
    if (about->bits || logic.sorts[sort] == logic.sorts[INTEGER])
        return term(Z3_mk_int(logic.z3, (int32_t)n, logic.sorts[sort]));
    return member(sort, n);
}

Term logic_blank(int sort) {
    return sort > NO_SORT && sort < LOGIC_MAX_SORTS && logic.blanks[sort].ast
               ? logic.blanks[sort]
               : logic_literal(sort, 0);
}

static Term value_in(Z3_model model, Term x) {
    Term value = {0};
    if (!Z3_model_eval(logic.z3, model, x.ast, true, &value.ast))
        logic_misuse("a term has no value");
    return value;
}

static bool is_constant(uint32_t number) {
    for (unsigned i = 0; i < logic.constant_count; i++)
        if (logic.constants[i].number == number)
            return true;
    return false;
}

/* Z3 calls its k-th value "Sort!val!k". Unless that is a constant, it gets the k-th free number. */
static uint32_t number_for(Z3_model model, Term value) {
    for (unsigned i = 0; i < logic.constant_count; i++)
        if (value_in(model, logic.constants[i].value).ast == value.ast)
            return logic.constants[i].number;
    Z3_func_decl declaration = Z3_get_app_decl(logic.z3, Z3_to_app(logic.z3, value.ast));
    const char *name = Z3_get_symbol_string(logic.z3, Z3_get_decl_name(logic.z3, declaration));
    const char *mark = strrchr(name, '!');
    unsigned long rank = mark ? strtoul(mark + 1, NULL, 10) : 0;
    uint32_t number = 0;
    while (is_constant(number) || rank-- > 0)
        number++;
    return number;
}

uint32_t logic_evaluate(Z3_model model, Term x) {
    const Term value = value_in(model, x);
    const int id = logic_sort_of(x);
    const Sort *sort = &logic_sorts[id];
    int64_t number;
    if (id == BOOL)
        return logic_is(value, true);
    if (sort->any_number)
        return number_for(model, value);
    if (Z3_is_numeral_ast(logic.z3, value.ast))
        return Z3_get_numeral_int64(logic.z3, value.ast, &number) ? (uint32_t)number : 0;
    for (unsigned i = 0; i < sort->size + sort->extras; i++) {
        const uint32_t n = i < sort->size ? i : sort->first_extra + i - sort->size;
        if (member(id, n).ast == value.ast)
            return n;
    }
    logic_misuse("a value lies outside its sort");
}
