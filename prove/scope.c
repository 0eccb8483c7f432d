/*
 * A premise that rules a step out makes every claim about that step true. So the premises must
 * admit each action, by anyone, in any state and with any arguments, but for the exceptions here.
 * These use none of the helpers of props/, so narrowing a property takes an edit in both places.
 */
#include "prove/scope.h"

#include "model/view.h"
#include "prove/proof.h"

#define ON_A_SIDE(pair, function) \
    any_of(all_of(known((pair)->side[LEFT].acted), function(&(pair)->side[LEFT])), \
           all_of(known((pair)->side[RIGHT].acted), function(&(pair)->side[RIGHT])))

static Bool same_lists(const ModelCall *a, const ModelCall *b, unsigned takes) {
    return all_of(implies(known(takes & (TAKES_PAGES | TAKES_MEMORY)), same(a->pages, b->pages)),
                  implies(known(takes & TAKES_MEMORY), SAME_ROWS(a, b, memory, PAGE)),
                  implies(known(takes & TAKES_ARGS), SAME_ROWS(a, b, args, REGISTER)),
                  implies(known(takes & TAKES_MAP), all_of(same(a->map_private, b->map_private),
                                                           SAME_ROWS(a, b, map_page, ADDRESS),
                                                           SAME_ROWS(a, b, map_perm, ADDRESS))));
}

/* Whether both sides took the step with equal arguments, of those in the mask `which`. */
static Bool same_step(const Pair *pair, unsigned which) {
    const Move *left = &pair->side[LEFT], *right = &pair->side[RIGHT];
    const unsigned takes = action_kinds[pair->op].takes & which;
    Bool equal = known(left->acted && right->acted);
    each_bit (i, takes & (TAKES_PAGES - 1U))
        equal = all_of(equal, eq(number_argument(&left->call, (unsigned)i),
                                 number_argument(&right->call, (unsigned)i)));
    return all_of(equal, same_lists(&left->call, &right->call, takes));
}

/* Each property leaves the other's field blank. */
static Bool is_watched(const Machine *m, Id e) {
    return any_of(get(m->has_secrets, e), all_of(in_range(ID, e), eq(get(m->subject), e)));
}

static Bool by_watched(const Move *move) {
    return is_watched(move->before, get(move->before->running));
}

static Bool hits_watched(const Move *move) {
    const Machine *m = move->before;
    return any_of(by_watched(move),
                  exists_in(pa, move->call.pages,
                            exists(ID, e, all_of(is_watched(m, e), owns_or_shares(m, e, pa)))));
}

static Bool havoc_hits_watched(const Pair *pair) {
    return pair->op == OP_HAVOC ? ON_A_SIDE(pair, hits_watched) : NO;
}

static Bool subjects_differ(const Pair *pair) {
    const Machine *m = pair->side[LEFT].before, *n = pair->side[RIGHT].before;
    const Id e = pair->side[LEFT].call.enclave, f = pair->side[RIGHT].call.enclave;
    return pair->op != OP_PROTECT
               ? NO
               : no(all_of(same_step(pair, 0), get(m->active, e), get(n->active, f),
                           same_view(m, e, n, f), iff(runs(m, e), runs(n, f))));
}

static Bool subjects_act_apart(const Pair *pair) {
    return all_of(known(pair->op != OP_PROTECT), ON_A_SIDE(pair, by_watched),
                  no(same_step(pair, ~0U)));
}

static Bool names_watched(const Move *move) {
    return is_watched(move->before, move->call.enclave);
}

static Bool os_names_watched(const Move *move) {
    return all_of(runs(move->before, OS), names_watched(move));
}

static Bool wakes_watched(const Move *move) {
    return all_of(any_of(succeeded(move, TAPC_ENTER), succeeded(move, TAPC_RESUME)),
                  names_watched(move));
}

static Bool subjects_wake_apart(const Pair *pair) {
    return all_of(ON_A_SIDE(pair, wakes_watched),
                  no(all_of(same_step(pair, TAKES_ARGS), os_names_watched(&pair->side[LEFT]),
                            os_names_watched(&pair->side[RIGHT]))));
}

static Bool denies_service(const Move *move) {
    return any_of(
        all_of(succeeded(move, TAPC_DESTROY), names_watched(move)),
        all_of(is_op(move, TAPC_STORE), by_watched(move), answered(&move->reply, NO_MEMORY)));
}

static Bool service_is_denied(const Pair *pair) {
    return ON_A_SIDE(pair, denies_service);
}

static Bool protects_too_late(const Pair *pair) {
    const Machine *m = pair->side[LEFT].before;
    const Id e = pair->side[LEFT].call.enclave;
    return all_of(known(pair->op == OP_PROTECT),
                  any_of(no(get(m->active, e)), positive(get(m->children, e))));
}

static Bool is_public(const Move *move) {
    static const unsigned unseen = 1U << TAPC_LOAD | 1U << TAPC_FETCH | 1U << TAPC_JUMP |
                                   1U << TAPC_READ_PC | 1U << TAPC_READ_REG | 1U << TAPC_WRITE_REG;
    const Machine *m = move->before;
    return no(all_of(
        by_watched(move),
        any_of(known(unseen >> move->call.op & 1),
               all_of(is_op(move, TAPC_STORE), is_private(m, get(m->running), move->call.va)))));
}

static Bool public_steps_differ(const Pair *pair) {
    return all_of(ON_A_SIDE(pair, is_public), no(same_step(pair, ~0U)));
}

static Bool owners_share_a_set(const Pair *pair) {
    const Machine *m = pair->side[LEFT].now;
    return exists(PAGE, a,
                  exists(PAGE, b,
                         all_of(eq(get(m->cache_set, a), get(m->cache_set, b)),
                                ne(get(m->owner, a), get(m->owner, b)))));
}

static Bool protects_one_of_a_family(const Pair *pair) {
    const Machine *m = pair->side[LEFT].before;
    const Id e = pair->side[LEFT].call.enclave;
    return all_of(known(pair->op == OP_PROTECT), has_root(m, e),
                  no(is_watched(m, get(m->root, e))));
}

static Bool loads_input(const Move *move) {
    const Machine *m = move->before;
    return all_of(succeeded(move, TAPC_LOAD), no(is_private(m, get(m->running), move->call.va)));
}

static Bool inputs_are_read_apart(const Pair *pair) {
    return all_of(ON_A_SIDE(pair, loads_input), no(same_step(pair, ~0U)));
}

enum { OF_INTEGRITY = 1 << INTEGRITY | 1 << MEASUREMENT, OF_SECRETS = 1 << CONFIDENTIALITY };

static const struct {
    unsigned long properties;
    Bool (*covers)(const Pair *pair);
    const char *reason;
    unsigned long observers; /* Not 0 if it is only for these. */
} exceptions[] = {
    {OF_INTEGRITY | OF_SECRETS, havoc_hits_watched,
     "havoc while a protected enclave runs, or on its pages: the hardware is trusted to stop that"},
    {OF_INTEGRITY, subjects_differ,
     "protect of anything but two active enclaves with one view: others need not behave alike"},
    {OF_INTEGRITY, subjects_act_apart,
     "the protected enclave acts differently on the two sides: it runs one program"},
    {OF_INTEGRITY, subjects_wake_apart,
     "the protected enclave is woken on one side, or with other args: those are its inputs"},
    {OF_INTEGRITY, service_is_denied,
     "the protected enclave is destroyed or has no free page: the OS may deny service"},
    {OF_SECRETS, protects_too_late,
     "protect of a vacant slot or of a snapshot with clones: they have read its memory"},
    {OF_SECRETS, public_steps_differ,
     "the sides differ in more than a protected enclave's private steps: the rest is no secret"},
    {OF_SECRETS, owners_share_a_set, "two owners get pages of one cache set: colours forbid that",
     1 << CACHE_COLOUR | 1 << CACHE_COLOUR_FAMILY},
    {OF_SECRETS, protects_one_of_a_family,
     "protect of a clone whose snapshot is not protected: colour-family forbids that",
     1 << CACHE_COLOUR_FAMILY},
    {OF_SECRETS, inputs_are_read_apart,
     "the sides read different inputs: the OS sees the marks of addresses that are not private",
     1 << PAGING_HIDE},
};

static bool applies(size_t index, PropertyId property, ObserverId observer) {
    return exceptions[index].properties >> property & 1 &&
           (!exceptions[index].observers || exceptions[index].observers >> observer & 1);
}

const char *scope_exception(PropertyId property, ObserverId observer, unsigned index) {
    for (size_t i = 0; i < LENGTH(exceptions); i++)
        if (applies(i, property, observer) && index-- == 0)
            return exceptions[i].reason;
    return NULL;
}

static Bool gains_secrets(const Move *move) {
    return any_of(
        is_op(move, OP_PROTECT),
        all_of(succeeded(move, TAPC_CLONE), get(move->before->has_secrets, move->call.parent)));
}

/*
 * To forget an enclave is another way to rule out all that it does from then on. To protect one
 * more takes it from the adversary.
 */
static Bool goes_on_watching(const Move *move, PropertyId property) {
    const Machine *m = move->before, *n = move->now;
    const Id named = move->call.enclave;
    if (property == MEASUREMENT)
        return implies(succeeded(move, TAPC_LAUNCH), eq(get(n->fresh), named));
    if (property == INTEGRITY)
        return eq(get(n->subject), choose(is_op(move, OP_PROTECT), named, get(m->subject)));
    return forall(ID, e,
                  iff(get(n->has_secrets, e),
                      any_of(all_of(eq(e, named), gains_secrets(move)),
                             all_of(get(m->has_secrets, e),
                                    no(all_of(eq(e, named), succeeded(move, TAPC_DESTROY)))))));
}

/* Results are compared unless the step passes for a secret, and digests if both are fresh. */
static Bool escapes_comparison(const Pair *pair, PropertyId property) {
    if (property == MEASUREMENT)
        return all_of(succeeded(&pair->side[LEFT], TAPC_LAUNCH),
                      succeeded(&pair->side[RIGHT], TAPC_LAUNCH), no(measurement_compares(pair)));
    return property == CONFIDENTIALITY ? all_of(ON_A_SIDE(pair, is_public), no(same_step(pair, 0)))
                                       : NO;
}

static Bool loses_track(const Pair *pair, PropertyId property) {
    return no(all_of(goes_on_watching(&pair->side[LEFT], property),
                     goes_on_watching(&pair->side[RIGHT], property)));
}

Bool is_in_scope(const Encoding *encoding, PropertyId property) {
    const Pair *pair = &encoding->pair;
    Bool excepted = NO;
    for (size_t i = 0; i < LENGTH(exceptions); i++)
        if (applies(i, property, pair->observer))
            excepted = any_of(excepted, exceptions[i].covers(pair));
    return choose(encoding->premises,
                  no(any_of(loses_track(pair, property), escapes_comparison(pair, property))),
                  excepted);
}

void text_add_narrowing(Text *text, Z3_model model, const Encoding *encoding, PropertyId property) {
    const char *action = action_kinds[encoding->pair.op].label;
    const SourceLine *site = failed_guard(model, encoding);
    if (site) {
        text_printf(
            text, "%s:%d: the premise \"%s\" rules out %s where no exception in " __FILE__ " does",
            site->file, site->line, site->reason, action);
        return;
    }
    if (logic_evaluate(model, encoding->premises) &&
        !logic_evaluate(model, loses_track(&encoding->pair, property))) {
        text_printf(text, "props/%s.c: %s is not compared where " __FILE__ " says that it must be",
                    properties[property].name, action);
        return;
    }
    each_side (side, ON_BOTH)
        each_bit (tag, properties[property].watches)
            site = site ? site : map_of(&encoding->now[side], (unsigned)tag)->written;
    if (site)
        text_printf(text, "%s:%d: ", site->file, site->line);
    text_printf(text, "the premises %s at %s",
                logic_evaluate(model, encoding->premises)
                    ? "lose track of which enclaves are protected"
                    : "refuse a step without a guard",
                action);
}
