/* Counts of what a run really exercised. They are what tells "holds" from "tested nothing". */
#pragma once

#include "check/slots.h"
#include "monitor/abi.h"
#include "monitor/traits.h"
#include "monitor/verdict.h"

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

/* Kinds of valid request. What a monitor never grants is never tested. */
#define REQUESTS(X) \
    X(ANY_LAUNCH,        "launch",             "launches") \
    X(LAUNCH_OF_SEVERAL, "launch_of_several",  "launches of several private pages") \
    X(LAUNCH_WRITABLE,   "launch_writable",    "launches of a writable private page") \
    X(LAUNCH_BESIDE,     "launch_beside",      "launches beside a live enclave") \
    X(ANY_CLONE,         "clone",              "clones") \
    X(CLONE_OF_LIVE,     "clone_of_live",      "clones of an enclave that is no snapshot") \
    X(CLONE_OF_CLONE,    "clone_of_clone",     "clones of a snapshot's clone") \
    X(CLONE_OF_SNAPSHOT, "clone_of_snapshot",  "clones of a snapshot") \
    X(CLONE_WITH_ROOM,   "clone_with_room",    "clones of a snapshot with a page to copy into")
/* clang-format on */

#define SITUATION_TAG(tag, name) tag,
enum { SITUATIONS(SITUATION_TAG) SITUATION_COUNT };
extern const char *const situation_names[SITUATION_COUNT];

#define REQUEST_TAG(tag, name, words) tag,
enum { REQUESTS(REQUEST_TAG) REQUEST_COUNT };
extern const char *const request_names[REQUEST_COUNT], *const request_words[REQUEST_COUNT];

typedef struct {
    uint64_t asked, declined;
} Requests;

/* Holds nothing but counters. */
typedef struct {
    uint64_t actions, traces;
    uint64_t checked[PROPERTY_COUNT];   /* Actions that the property judged. */
    uint64_t unjudged[REASON_COUNT];    /* Actions that conformance did not. */
    uint64_t exercised[PROPERTY_COUNT]; /* Steps at which it had something to judge. */
    /* Traces that exercised it or were cut short for it by a failure, and the second kind alone. */
    uint64_t tried[PROPERTY_COUNT], cut_short[PROPERTY_COUNT];
    Requests requests[REQUEST_COUNT];
    Requests unbroken_requests[REQUEST_COUNT]; /* Those whose pages are one unbroken run. */
    uint64_t statuses[OP_COUNT][STATUS_COUNT];
    Requests raw_steps[RAW_KIND_COUNT];
    uint64_t rewrites; /* Of a request, while the firmware read it. */
    uint64_t stalls;   /* Of QEMU itself. */
    uint64_t situations[SITUATION_COUNT];
    uint64_t forms[MAX_FORMS]; /* Hostile calls that were judged, as `first_form` numbers them. */
} Coverage;

void coverage_add(Coverage *total, const Coverage *part);

/* What must be remembered during one trace to recognise the situations. Masks are of slots. */
typedef struct {
    uint64_t clones, clones_of_clones, vacated;
    bool protecting, secrets_differ;
    /* Of the present step. */
    const Raw *raw;
    const Verdict *verdict;
    bool digests_told;
    bool compares_all; /* Firmware has run, and all that it could have touched is compared. */

    bool blind; /* Only results are judged, so only a step that reads can show a difference. */
    bool on_firmware; /* Where a program stands is state of the hart too. */
} History;

static inline Bool is_protected(const Machine *m, Id e) {
    return any_of(get(m->has_secrets, e), all_of(eq(e, get(m->subject)), ne(e, NOBODY)));
}

/* Counts a step that kept the premises. `active` is the mask of the properties that judged it. */
void coverage_note(Coverage *coverage, History *history, const Pair *pair, unsigned active);

/* Counts a launch or clone that the model grants. */
void coverage_note_request(Coverage *coverage, const Machine *m, const Action *action,
                           bool declined);
