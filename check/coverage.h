/* Counts of what a run really exercised. They are what tells "holds" from "tested nothing". */
#pragma once

#include "check/slots.h"
#include "props/property.h"

/* clang-format off */
#define SITUATIONS(X) \
    X(PROTECTED_LAUNCHED,          "protected_launched") \
    X(PROTECTED_CLONE_OF_SNAPSHOT, "protected_clone_of_snapshot") \
    X(PROTECTED_CLONE_OF_CLONE,    "protected_clone_of_clone") \
    X(ADVERSARY_RUNS_ENCLAVE,      "adversary_runs_enclave") \
    X(ADVERSARY_CLONES_PROTECTED,  "adversary_clones_protected") \
    X(ADVERSARY_DESTROYS,          "adversary_destroys_protected") \
    X(ADVERSARY_REUSES_SLOT,       "adversary_reuses_slot") \
    X(COPY_ON_WRITE,               "copy_on_write") \
    X(PROTECTED_COPY_ON_WRITE,     "protected_copy_on_write")
/* clang-format on */

#define SITUATION_TAG(tag, name) tag,
enum { SITUATIONS(SITUATION_TAG) SITUATION_COUNT };
extern const char *const situation_names[SITUATION_COUNT];

/* Holds nothing but counters. */
typedef struct {
    uint64_t actions, traces;
    uint64_t checked[PROPERTY_COUNT];   /* Actions that ran under the property. */
    uint64_t exercised[PROPERTY_COUNT]; /* Steps at which it had something to judge. */
    uint64_t statuses[OP_COUNT][STATUS_COUNT];
    uint64_t situations[SITUATION_COUNT];
} Coverage;

void coverage_add(Coverage *total, const Coverage *part);

/* What must be remembered during one trace to recognise the situations. Masks are of slots. */
typedef struct {
    uint64_t clones, clones_of_clones, vacated;
    bool protecting, secrets_differ;
} History;

static inline Bool is_protected(const Machine *m, Id e) {
    return any_of(get(m->has_secrets, e), all_of(eq(e, get(m->subject)), ne(e, NOBODY)));
}

/* Counts a step that kept the premises. `active` is the mask of the properties that judged it. */
void coverage_note(Coverage *coverage, History *history, const Pair *pair, unsigned active);
