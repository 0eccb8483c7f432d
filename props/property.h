/* The properties, each with its premises and its checks. */
#pragma once

#include "invariants/check.h"

enum { LEFT, RIGHT };
enum { ON_LEFT = 1 << LEFT, ON_RIGHT = 1 << RIGHT, ON_BOTH = ON_LEFT | ON_RIGHT };

#define each_side(side, sides) \
    for (unsigned side = LEFT; (side) <= RIGHT; (side)++) \
        if ((sides) >> (side)&1)

/* A side channel that confidentiality may be asked to cover too, with its defence. */
typedef enum {
    NO_OBSERVER,
    CACHE_NONE,
    CACHE_COLOUR,
    CACHE_COLOUR_FAMILY,
    CACHE_FLUSH,
    PAGING_NONE,
    PAGING_HIDE,
    OBSERVER_COUNT
} ObserverId;

/* One step of two machines. A scenario is a pair whose right side never acts. */
struct Pair {
    unsigned op;
    Move side[2];
    ObserverId observer;
};

typedef enum {
    INVARIANTS,
    INTEGRITY,
    CONFIDENTIALITY,
    MEASUREMENT,
    CONFORMANCE, /* Judged in check/, as is the next: neither is a claim about the model. */
    EXPECTATIONS,
    PROPERTY_COUNT
} PropertyId;

/*
 * A function of premises runs after each step. It refuses a step that the property does not speak
 * of, and otherwise updates the WATCH_FIELDS of both machines.
 */
typedef Status Premises(Pair *pair);

Premises integrity_premises TWICE(integrity_premises);
Premises confidentiality_premises TWICE(confidentiality_premises);
Premises measurement_premises TWICE(measurement_premises);

extern const Check integrity_checks[] TWICE(integrity_checks);
extern const Check confidentiality_checks[] TWICE(confidentiality_checks);
extern const Check measurement_checks[] TWICE(measurement_checks);

/* Whether a step of whoever runs on `m` is a protected enclave's own business. */
Bool is_secret_step(const Machine *m, unsigned op, Address va) TWICE(is_secret_step);

/* Whether havoc must leave the page alone under this property. */
Bool integrity_spares(const Machine *m, Page pa) TWICE(integrity_spares);
Bool confidentiality_spares(const Machine *m, Page pa) TWICE(confidentiality_spares);

/* Whether the step was a launch that left a fresh enclave on each side. */
Bool measurement_compares(const Pair *pair) TWICE(measurement_compares);

typedef struct {
    const char *name;
    Premises *premises; /* Null if the property is not about pairs. */
    const Check *tables[2];
    uint64_t watches; /* The tags of the fields that its premises write. */
} Property;

extern const Property properties[PROPERTY_COUNT] TWICE(properties);

/* The checks of all properties, numbered from 0. Null past the last. */
enum { MAX_CHECKS = 64 };
const Check *check_at(unsigned index) TWICE(check_at);

/* The numbers of a property's checks, as a mask. */
uint64_t checks_of(PropertyId property) TWICE(checks_of);

/* A check on one machine looks at `side`. One that is not about each enclave ignores `e`. */
static inline Bool check_holds_for(const Check *check, const Pair *pair, unsigned side, Id e) {
    if (check->obligation)
        return check->obligation(pair, e);
    return check->contract ? check->contract(&pair->side[side], e)
                           : check->invariant(pair->side[side].now, e);
}

static inline Bool check_holds(const Check *check, const Pair *pair, unsigned side) {
    if (check->each_enclave)
        return forall(ID, e, check_holds_for(check, pair, side, e));
    return check_holds_for(check, pair, side, NOBODY);
}

static inline Bool protected_runs(const Machine *m) {
    return get(m->has_secrets, get(m->running));
}

static inline Bool on_both_sides(const Pair *pair) {
    return known(pair->side[LEFT].acted && pair->side[RIGHT].acted);
}

/* Whether both sides took the step, with equal arguments of those in the mask `which`. */
static inline Bool alike(const Pair *pair, unsigned which) {
    return all_of(on_both_sides(pair),
                  same_arguments(&pair->side[LEFT].call, &pair->side[RIGHT].call, which));
}
