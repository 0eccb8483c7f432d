/*
 * The four things that cannot be said pointwise. Proofs know them only by the contracts assumed
 * here, which makes this file the trusted base. A finite context assumes the exact definition as
 * well: its models then run concretely, and each shows that the contracts are consistent.
 */
#include "logic/z3/context.h"

static unsigned next_use(unsigned *uses) {
    if (*uses == LOGIC_MAX_USES || logic.bound_count)
        logic_misuse("a primitive is used too often, or under a quantifier");
    return (*uses)++;
}

static Term exact_lowest(Term set) {
    Term member = literal(set.member, 0);
    for (unsigned n = logic_sorts[set.member].size; n-- > 0;)
        member = choose(has(set, literal(set.member, n)), literal(set.member, n), member);
    return member;
}

/* If the set has a member, the result is one. Equal sets give equal results. */
Term logic_lowest(Term set) {
    logic_expect_set(set);
    const Term member = logic_named(logic_name_from("lowest", &set, 1), set.member);
    logic_assume(forall_in(x, set, has(set, member)));
    const unsigned use = next_use(&logic.lowest_count);
    for (unsigned i = 0; i < use; i++)
        if (logic.lowests[i].set.member == set.member)
            logic_assume(
                implies(same(set, logic.lowests[i].set), eq(member, logic.lowests[i].member)));
    logic.lowests[use].set = set;
    logic.lowests[use].member = member;
    if (logic.finite)
        logic_assume(eq(member, exact_lowest(set)));
    return member;
}

static Term members_below(Term set, unsigned end) {
    Term total = literal(INTEGER, 0);
    for (unsigned n = 0; n < end; n++)
        total = choose(has(set, literal(set.member, n)), plus(total, 1), total);
    return total;
}

/* The k-th lowest of `from` pairs with the k-th lowest of `into`. Unpaired entries are 0. */
static void assume_exact_relocation(const Relocation *r, Term from, Term into) {
    const int sort = from.member;
    const unsigned size = logic_sorts[sort].size;
    Term fits = YES;
    for (unsigned a = 0; a < size; a++) {
        const Term x = literal(sort, a);
        Term target = literal(sort, 0), source = target, placed = NO, filled = NO;
        for (unsigned b = 0; b < size; b++) {
            const Term y = literal(sort, b);
            const Term to_y = all_of(has(from, x), has(into, y),
                                     eq(members_below(from, a), members_below(into, b)));
            const Term from_y = all_of(has(from, y), has(into, x),
                                       eq(members_below(from, b), members_below(into, a)));
            target = choose(to_y, y, target);
            source = choose(from_y, y, source);
            placed = any_of(placed, to_y);
            filled = any_of(filled, from_y);
        }
        logic_assume(all_of(eq(get(r->target, x), target), eq(get(r->source, x), source),
                            iff(has(r->filled, x), filled)));
        fits = all_of(fits, implies(has(from, x), placed));
    }
    logic_assume(iff(r->fits, fits));
}

static Term same_relocation(const Relocation *a, const Relocation *b) {
    const Term targets = forall(a->filled.member, x, eq(get(a->target, x), get(b->target, x)));
    const Term sources = forall(a->filled.member, x, eq(get(a->source, x), get(b->source, x)));
    return all_of(iff(a->fits, b->fits), same(a->filled, b->filled), targets, sources);
}

/*
 * `source` maps `filled`, a part of `into`, one to one into `from`, and `target` is its inverse.
 * If `fits`, that covers all of `from`. An empty set fits. Equal sets give equal results.
 */
void logic_relocate(Relocation *relocation, Term from, Term into) {
    logic_expect_set(from);
    logic_expect_alike(from, into);
    const Term inputs[] = {from, into};
    const int sort = from.member;
    const Relocation r = {
        logic_named(logic_name_from("fits", inputs, 2), BOOL),
        logic_unknown_set(logic_name_from("filled", inputs, 2), sort),
        logic_unknown_map(logic_name_from("target", inputs, 2), LOGIC_NO_TAG, sort, sort, NO_SORT),
        logic_unknown_map(logic_name_from("source", inputs, 2), LOGIC_NO_TAG, sort, sort, NO_SORT)};
    logic_assume(forall_in(
        y, r.filled,
        all_of(has(into, y), has(from, get(r.source, y)), eq(get(r.target, get(r.source, y)), y))));
    logic_assume(implies(r.fits, forall_in(x, from,
                                           all_of(has(r.filled, get(r.target, x)),
                                                  eq(get(r.source, get(r.target, x)), x)))));
    logic_assume(any_of(r.fits, exists_in(x, from, YES)));

    const unsigned use = next_use(&logic.relocation_count);
    for (unsigned i = 0; i < use; i++)
        if (logic.relocations[i].from.member == sort)
            logic_assume(implies(all_of(same(from, logic.relocations[i].from),
                                        same(into, logic.relocations[i].into)),
                                 same_relocation(&r, &logic.relocations[i].result)));
    logic.relocations[use].from = from;
    logic.relocations[use].into = into;
    logic.relocations[use].result = *relocation = r;
    if (logic.finite)
        assume_exact_relocation(&r, from, into);
}

static Term tally(const Map *map, Term value) {
    return logic_replace(term(map->tally), logic_hole(map->sort), value);
}

static Term exact_count(const Map *map, Term value) {
    return members_below(set_of(map->row, x, eq(get(*map, x), value)), logic_sorts[map->row].size);
}

/*
 * Positive if some entry holds the value, and 0 if the map is blank and the value is not. Changing
 * one entry moves it by that entry alone; logic_put sees to that.
 */
Term logic_count(const Map *map, Term value) {
    if (!map->tally)
        logic_misuse("`count` needs a map from a sort to itself");
    logic_expect(value, map->sort);
    logic_assume(forall(map->row, x, positive(tally(map, get(*map, x)))));
    if (logic.finite)
        logic_assume(forall(map->sort, x, eq(tally(map, x), exact_count(map, x))));
    return tally(map, value);
}

static void add_input(Hash *hash, Term set, Term value) {
    if (hash->length == sizeof hash->input / sizeof *hash->input)
        logic_misuse("too many inputs to one hash");
    hash->input[hash->length].set = set;
    hash->input[hash->length++].value = value;
}

void logic_hash_value(Hash *hash, Term value) {
    logic_expect(value, logic_sort_of(value));
    add_input(hash, LOGIC_ANY, value);
}

void logic_hash_each(Hash *hash, Term x, Term set, Term value) {
    logic_unbind();
    add_input(hash, set, (Term){logic_replace(value, x, logic_hole(set.member)).ast, set.member});
}

static Term same_input(const Hash *a, const Hash *b) {
    if (a->length != b->length)
        logic_misuse("two hashes have inputs of different shapes");
    Term equal = YES;
    for (size_t i = 0; i < a->length; i++) {
        const Term set = a->input[i].set, left = a->input[i].value, right = b->input[i].value;
        equal = !set.ast ? all_of(equal, eq(left, right))
                         : all_of(equal, same(set, b->input[i].set),
                                  forall_in(x, set, eq(has(left, x), has(right, x))));
    }
    return equal;
}

static Name name_digest(const Hash *hash) {
    Term inputs[2 * hash->length + 1];
    for (size_t i = 0; i < hash->length; i++) {
        inputs[2 * i] = hash->input[i].set.ast ? hash->input[i].set : YES;
        inputs[2 * i + 1] = hash->input[i].value;
    }
    return logic_name_from("hash", inputs, 2 * hash->length);
}

/* Two digests are equal if and only if their inputs are. */
Term logic_hash_end(const Hash *hash) {
    const Term digest = logic_named(name_digest(hash), DIGEST);
    const unsigned use = next_use(&logic.hash_count);
    for (unsigned i = 0; i < use; i++)
        logic_assume(
            iff(eq(digest, logic.hashes[i].digest), same_input(hash, &logic.hashes[i].input)));
    logic.hashes[use].input = *hash;
    logic.hashes[use].digest = digest;
    return digest;
}
