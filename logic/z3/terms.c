/*
 * Truth, values and quantifiers. Constants are folded and bound variables are named by depth, so
 * that a condition on state that was not written comes out as the very same term.
 */
#include "logic/z3/context.h"

Term known(bool truth) {
    return logic.truths[truth];
}

Term logic_no(Term a) {
    logic_expect(a, BOOL);
    return logic_is_constant(a) ? known(logic_is(a, false)) : term(Z3_mk_not(logic.z3, a.ast));
}

Term logic_join(bool conjunction, const Term *terms, size_t count) {
    Z3_ast open[count + 1];
    unsigned kept = 0;
    for (size_t i = 0; i < count; i++)
        logic_expect(terms[i], BOOL);
    for (size_t i = 0; i < count; i++) {
        if (logic_is(terms[i], !conjunction))
            return terms[i];
        if (!logic_is(terms[i], conjunction))
            open[kept++] = terms[i].ast;
    }
    if (kept <= 1)
        return kept ? term(open[0]) : known(conjunction);
    return term((conjunction ? Z3_mk_and : Z3_mk_or)(logic.z3, kept, open));
}

/* Two of these are equal only if they are the same term. */
static bool is_value(Term x) {
    if (Z3_is_numeral_ast(logic.z3, x.ast))
        return true;
    return logic.finite && Z3_is_app(logic.z3, x.ast) &&
           Z3_get_decl_kind(logic.z3, Z3_get_app_decl(logic.z3, Z3_to_app(logic.z3, x.ast))) ==
               Z3_OP_DT_CONSTRUCTOR;
}

Term logic_eq(Term a, Term b) {
    logic_expect_alike(a, b);
    if (a.member)
        logic_misuse("`eq` compares sets, which only `same` does");
    if (is_value(a) && is_value(b))
        return known(a.ast == b.ast);
    return a.ast == b.ast ? YES : term(Z3_mk_eq(logic.z3, a.ast, b.ast));
}

Term logic_iff(Term a, Term b) {
    logic_expect(a, BOOL);
    return logic_eq(a, b);
}

Term logic_choose(Term condition, Term a, Term b) {
    logic_expect(condition, BOOL);
    logic_expect_alike(a, b);
    if (logic_is(condition, true) || a.ast == b.ast)
        return a;
    if (logic_is(condition, false))
        return b;
    return (Term){Z3_mk_ite(logic.z3, condition.ast, a.ast, b.ast), a.member};
}

/* The concrete build counts through such a sort, and compares with its size. */
static void expect_size(int sort) {
    if (sort == NO_SORT)
        logic_misuse("a value stands where a set or a map must");
    if (!logic_sorts[sort].size)
        logic_misuse("the values of sort %s cannot be listed", logic_sorts[sort].name);
}

static Term apply(const char *name, int sort, Term x) {
    Z3_sort domain = Z3_get_sort(logic.z3, x.ast);
    Z3_func_decl function = Z3_mk_func_decl(logic.z3, Z3_mk_string_symbol(logic.z3, name), 1,
                                            &domain, logic.sorts[sort]);
    return term(Z3_mk_app(logic.z3, function, 1, &x.ast));
}

Term logic_in_range(int sort, Term x) {
    expect_size(sort);
    logic_expect(x, sort);
    const Sort *about = &logic_sorts[sort];
    if (!about->extras)
        return YES;
    for (unsigned i = 0; i < logic.bound_count; i++)
        if (logic.bound[i].variable.ast == x.ast)
            return YES;
    if (!logic.finite)
        return apply("in_range", BOOL, x);
    Term found = NO;
    for (unsigned n = 0; n < about->size; n++)
        found = any_of(found, eq(x, literal(sort, n)));
    return found;
}

Term logic_convert(int sort, Term x) {
    const int from = logic_sort_of(x);
    expect_size(from);
    if (!logic_sorts[sort].any_number || logic_sorts[from].extras || x.member)
        logic_misuse("sort %s cannot be converted to %s", logic_sorts[from].name,
                     logic_sorts[sort].name);
    if (!logic.finite)
        return apply("convert", sort, x);
    Term result = literal(sort, 0);
    for (unsigned n = 1; n < logic_sorts[from].size; n++)
        result = choose(eq(x, literal(from, n)), literal(sort, n), result);
    return result;
}

Term logic_has_bits(Term x, Term bits) {
    logic_expect_alike(x, bits);
    if (!logic_sorts[logic_sort_of(x)].bits)
        logic_misuse("a value of sort %s has no bits", logic_sorts[logic_sort_of(x)].name);
    return eq(term(Z3_mk_bvand(logic.z3, x.ast, bits.ast)), bits);
}

Term logic_plus(Term x, int n) {
    logic_expect(x, INTEGER);
    const Z3_ast addends[] = {x.ast, literal(INTEGER, (uint32_t)n).ast};
    return term(Z3_mk_add(logic.z3, 2, addends));
}

Term logic_positive(Term x) {
    logic_expect(x, INTEGER);
    return term(Z3_mk_gt(logic.z3, x.ast, literal(INTEGER, 0).ast));
}

Term logic_bind(int sort) {
    if (logic.bound_count == LOGIC_MAX_DEPTH)
        logic_misuse("quantifiers nest too deeply");
    expect_size(sort);
    const Term x = logic_named((Name){{'x', '?', (char)('0' + logic.bound_count)}}, sort);
    logic.bound[logic.bound_count].variable = x;
    logic.bound[logic.bound_count++].quantifiers = logic.quantifiers;
    return x;
}

bool logic_unbind(void) {
    return logic.bound[--logic.bound_count].quantifiers != logic.quantifiers;
}

Term logic_forall(Term x, Term condition) {
    logic_unbind();
    logic_expect(condition, BOOL);
    const int sort = logic_sort_of(x);
    if (logic_is(condition, true))
        return condition;
    if (logic.finite) {
        Term cases[logic_sorts[sort].size];
        for (unsigned n = 0; n < logic_sorts[sort].size; n++)
            cases[n] = logic_replace(condition, x, literal(sort, n));
        return logic_join(true, cases, logic_sorts[sort].size);
    }
    logic.quantifiers++;
    Z3_app variable = Z3_to_app(logic.z3, x.ast);
    const Term body = implies(in_range(sort, x), condition);
    return term(Z3_mk_forall_const(logic.z3, 1, 1, &variable, 0, NULL, body.ast));
}
