/*
 * The adversary learns whether each of its own accesses hits. Each page belongs to one set of the
 * cache, by any map at all, and a set holds one page at most.
 */
#include "props/observer.h"

/* Both sides run on the same hardware, so the left's map is the map. */
static Bool share_a_set(const Pair *pair, Page a, Page b) {
    const Machine *m = pair->side[LEFT].now;
    return eq(get(m->cache_set, a), get(m->cache_set, b));
}

/* The parent's own pages, and their copies. Cloning a snapshot copies nothing. */
static Pages pages_copied(const Move *move) {
    const Machine *m = move->before;
    const Id parent = move->call.parent;
    const Pages from = set_of(PAGE, pa, all_of(no(get(m->snapshot, parent)), owns(m, parent, pa)));
    Relocation copy;
    relocate(&copy, from, move->call.pages);
    return set_of(PAGE, pa, any_of(has(from, pa), has(copy.filled, pa)));
}

/* What a step reads or writes if it succeeds. The monitor's hashing, copying and scrubbing count.
 */
static Pages pages_used(const Move *move) {
    const Id e = move->call.enclave;
    switch (move->call.op) {
    case TAPC_LAUNCH:
        return set_of(PAGE, pa,
                      all_of(has(move->call.pages, pa), no(has(get(move->now->free_set, e), pa))));
    case TAPC_CLONE:
        return pages_copied(move);
    case TAPC_RELEASE:
        return move->call.pages;
    default:
        return set_of(PAGE, pa,
                      any_of(eq(pa, page_accessed(move, move->before)),
                             eq(pa, page_accessed(move, move->now))));
    }
}

/* Pages of one set that a single step uses evict each other, so their order does not matter. */
static Bool is_evicted(const Pair *pair, const Pages *used, Page pa) {
    return exists_in(by, *used, all_of(ne(by, pa), share_a_set(pair, by, pa)));
}

static void follow_cache(const Pair *pair, const Move *move) {
    Machine *m = move->now;
    when (any_of(all_of(accessed(move), no(bypassed_cache(pair, move))),
                 succeeded(move, TAPC_LAUNCH), succeeded(move, TAPC_CLONE),
                 succeeded(move, TAPC_RELEASE))) {
        const Pages used = pages_used(move);
        define(m->cached, pa,
               all_of(any_of(has(used, pa), get(m->cached, pa)), no(is_evicted(pair, &used, pa))));
    }
    when (all_of(known(pair->observer == CACHE_FLUSH), no(runs(m, get(move->before->running)))))
        define(m->cached, pa, NO);
}

static Bool owner_has_whole_set(const Pair *pair, Page pa) {
    const Machine *m = pair->side[LEFT].now;
    return forall(PAGE, other,
                  implies(share_a_set(pair, pa, other), owns(m, get(m->owner, pa), other)));
}

static Bool shares_only_with_protected(const Machine *m, Id e) {
    return implies(all_of(get(m->has_secrets, e), has_root(m, e)),
                   get(m->has_secrets, get(m->root, e)));
}

Status cache_premises(Pair *pair) {
    const Move *left = &pair->side[LEFT];
    when (known(is_coloured(pair->observer)))
        require(forall(PAGE, pa,
                       any_of(owns(left->now, get(left->before->owner, pa), pa),
                              owner_has_whole_set(pair, pa))),
                REFUSED, "pages of different owners never share a cache set");
    when (all_of(known(pair->observer == CACHE_COLOUR_FAMILY), is_op(left, OP_PROTECT)))
        require(shares_only_with_protected(left->now, left->call.enclave), REFUSED,
                "a protected enclave shares pages only with protected ones");
    each_side (side, ON_BOTH)
        follow_cache(pair, &pair->side[side]);
    return OK;
}

static Bool hits_are_equal(const Pair *pair, Id e) {
    const Move *left = &pair->side[LEFT], *right = &pair->side[RIGHT];
    return implies(all_of(accessed(left), no(protected_runs(left->before))),
                   all_of(iff(was_cached(left, left->before), was_cached(right, right->before)),
                          iff(was_cached(left, left->now), was_cached(right, right->now))));
}

/* Colours alone let a protected clone leave its mark on a snapshot that others share. */
static Bool is_out_of_sight(const Pair *pair, Page pa) {
    const Machine *m = pair->side[LEFT].now;
    const Id owner = get(m->owner, pa);
    if (pair->observer == CACHE_FLUSH)
        return protected_runs(m);
    return any_of(eq(owner, BLOCKED), get(m->has_secrets, owner),
                  all_of(known(pair->observer == CACHE_COLOUR), get(m->snapshot, owner)));
}

static Bool cache_is_public(const Pair *pair, Id e) {
    const Machine *m = pair->side[LEFT].now, *n = pair->side[RIGHT].now;
    return forall(PAGE, pa,
                  any_of(iff(get(m->cached, pa), get(n->cached, pa)), is_out_of_sight(pair, pa)));
}

static Bool sets_are_coloured(const Pair *pair, Id e) {
    return forall(PAGE, pa, owner_has_whole_set(pair, pa));
}

static Bool family_is_protected(const Pair *pair, Id e) {
    return shares_only_with_protected(pair->side[LEFT].now, e);
}

const Check cache_checks[] = {
    {"public-hits", "The adversary's accesses hit or miss alike whatever the secrets are.", 0,
     ON_RESULT, false, .obligation = hits_are_equal},
    {"public-cache", "The cache holds no secret outside what the defence sets apart.", 0, ON_STATE,
     false, .obligation = cache_is_public},
    {"sets-coloured", "All pages of a cache set have one owner.", 0, ON_STATE, false,
     .obligation = sets_are_coloured},
    {"family-protected", "A protected enclave's root is protected.", 0, ON_STATE, true,
     .obligation = family_is_protected},
    {0},
};
