/*
 * Maps and sets, as terms with holes over uninterpreted functions. Reading substitutes for the
 * holes, and writing wraps the term in an if-then-else. Z3's theory of arrays is much slower here.
 */
#include "logic/z3/context.h"

static Term row_hole(int sort) {
    return logic.holes[0][sort];
}

Term logic_hole(int sort) {
    return logic.holes[1][sort];
}

static Z3_ast unknown_function(Name name, int sort, int row, int column) {
    Z3_sort domain[2];
    Z3_ast holes[2];
    unsigned arity = 0;
    if (row) {
        domain[arity] = logic.sorts[row];
        holes[arity++] = row_hole(row).ast;
    }
    if (column) {
        domain[arity] = logic.sorts[column];
        holes[arity++] = logic_hole(column).ast;
    }
    Z3_func_decl function = Z3_mk_func_decl(logic.z3, Z3_mk_string_symbol(logic.z3, name.text),
                                            arity, domain, logic.sorts[sort]);
    return Z3_mk_app(logic.z3, function, arity, holes);
}

/* Only a map from a sort to itself can be counted. */
static Z3_ast unknown_tally(const Map *map) {
    if (map->row != map->sort || map->column)
        return NULL;
    return unknown_function(logic_name_from("count", &(Term){map->body}, 1), INTEGER, NO_SORT,
                            map->sort);
}

Map logic_unknown_map(Name name, int tag, int sort, int row, int column) {
    Map map = {unknown_function(name, sort, row, column), NULL, tag, sort, row, column};
    map.tally = unknown_tally(&map);
    return map;
}

Map logic_blank_map(int tag, int sort, int row, int column) {
    Map map = {blank(sort).ast, NULL, tag, sort, row, column};
    const Term tally = term(unknown_tally(&map));
    if (tally.ast)
        map.tally = choose(eq(logic_hole(sort), blank(sort)), tally, literal(INTEGER, 0)).ast;
    return map;
}

Term logic_unknown_set(Name name, int member) {
    return (Term){unknown_function(name, BOOL, NO_SORT, member), member};
}

Term logic_has(Term set, Term x) {
    logic_expect_set(set);
    logic_expect(x, set.member);
    return logic_replace(set, logic_hole(set.member), x);
}

Term logic_same(Term a, Term b) {
    logic_expect_alike(a, b);
    return a.member ? forall(a.member, x, iff(has(a, x), has(b, x))) : eq(a, b);
}

Term logic_set_of(Term x, Term condition) {
    logic_expect(condition, BOOL);
    const int sort = logic_sort_of(x);
    const Term set = {logic_replace(condition, x, logic_hole(sort)).ast, sort};
    if (!logic_unbind() || logic.bound_count)
        return set;
    /* A name keeps the quantifier from being copied into every use of the set. */
    const Term named = logic_unknown_set(logic_name_from("set", &set, 1), sort);
    logic_assume(same(named, set));
    return named;
}

static void expect_indexes(const Map *map, Term row, Term column) {
    if ((row.ast && !map->row) || (column.ast && !map->column))
        logic_misuse("the map takes fewer indexes");
    if (map->row)
        logic_expect(row, map->row);
    if (column.ast)
        logic_expect(column, map->column);
}

Term logic_get(const Map *map, Term row, Term column) {
    expect_indexes(map, row, column);
    if (logic.ban.reads >> map->tag & 1)
        logic_misuse("%s", logic.ban.reason);
    const bool focused = row.ast && row.ast == logic.focus.ast;
    *(focused ? &logic.read_in_focus : &logic.read_elsewhere) |= 1ULL << map->tag;

    Term value = term(map->body);
    if (row.ast)
        value = choose(in_range(map->row, row), logic_replace(value, row_hole(map->row), row),
                       blank(map->sort));
    if (column.ast)
        return logic_replace(value, logic_hole(map->column), column);
    return (Term){value.ast, map->column};
}

static Z3_ast moved_tally(const Map *map, Term written, Term old, Term value) {
    const Term counted = logic_hole(map->sort);
    Term tally = term(map->tally);
    tally = choose(all_of(written, eq(counted, old)), plus(tally, -1), tally);
    return choose(all_of(written, eq(counted, value)), plus(tally, 1), tally).ast;
}

/* Without a row or a column, `value` may have a hole for it. */
static void write_map(Map *map, Term row, Term column, Term value) {
    const SourceLine *site = logic_expect_statement();
    if (logic.ban.writes >> map->tag & 1)
        logic_misuse("%s", logic.ban.reason);
    Term here = logic_reached();
    if (logic_is(here, false))
        return;
    Z3_ast tally = map->tally && row.ast ? moved_tally(map, all_of(here, in_range(map->row, row)),
                                                       logic_get(map, row, LOGIC_ANY), value)
                                         : NULL;
    if (row.ast)
        here = all_of(here, eq(row_hole(map->row), row));
    if (column.ast)
        here = all_of(here, eq(logic_hole(map->column), column));
    map->body = choose(here, term(value.ast), term(map->body)).ast;
    map->tally = tally ? tally : unknown_tally(map);
    map->written = site;
}

void logic_put(Map *map, Term row, Term column, Term value) {
    expect_indexes(map, row, column);
    logic_expect_alike(value, (Term){map->body, column.ast ? NO_SORT : map->column});
    write_map(map, row, column, value);
}

void logic_define(Map *map, Term row, Term x, Term value) {
    logic_unbind();
    expect_indexes(map, row.ast ? row : x, row.ast ? x : LOGIC_ANY);
    logic_expect(value, map->sort);
    const Term place = row.ast ? logic_hole(map->column) : row_hole(map->row);
    write_map(map, row, LOGIC_ANY, logic_replace(value, x, place));
}
