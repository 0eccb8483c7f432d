/* A check that failed: what it is called, how bad it is, and when two have the same cause. */
#pragma once

#include "base/json.h"
#include "trace/trace.h"

enum {
    PAIR_PROPERTIES = 1 << INTEGRITY | 1 << CONFIDENTIALITY | 1 << MEASUREMENT,
    ALL_PROPERTIES = (1 << EXPECTATIONS) - 1,
};

/* The worst first. Every check of the model is a BREACH. */
typedef enum {
    BREACH,
    OUTAGE,
    WRONG_ACCEPTANCE,
    WRONG_VALUE,
    WRONG_STATUS,
    SEVERITY_COUNT
} Severity;

/* The checks that are no claims about the model. */
/* clang-format off */
/*    tag           severity      equation, name and sentence */
#define RESULT_CHECKS(X) \
    X(SAME_STATUS,  WRONG_STATUS, 0, "same-status", \
      "The monitor answers with the model's status.") \
    X(SAME_VALUE,   WRONG_VALUE,  0, "same-value", \
      "The monitor answers with the model's value.") \
    X(DIGEST_IMAGE, WRONG_VALUE,  3, "digest-image", \
      "Enclaves have equal digests exactly if they were launched with equal views.") \
    X(EXPORT_FITS,  BREACH,       0, "export-fits", \
      "The exported state lies within the machine.") \
    X(NO_CRASH,     OUTAGE,       0, "monitor-crash", "The monitor does not crash.") \
    X(NO_HANG,      OUTAGE,       0, "monitor-hang", "The monitor answers in time.") \
    X(AS_EXPECTED,  WRONG_VALUE,  0, "as-expected", \
      "A step gives the result that the trace expects.")
/* clang-format on */

#define RESULT_CHECK_TAG(tag, ...) tag,
enum { RESULT_CHECKS(RESULT_CHECK_TAG) RESULT_CHECK_COUNT };
extern const Check result_checks[RESULT_CHECK_COUNT];

typedef struct {
    PropertyId property;
    const Check *check;
    unsigned op, sides;
    uint32_t enclave;    /* For a check on each enclave. Not an Id, which differs by back end. */
    size_t step;         /* From 1; 0 is the start. */
    uint64_t all;        /* Every check of the model that failed at this step. */
    const Site *guard;   /* For a wrong status: the guard at which the model refused, if any. */
    ObserverId observer; /* If the check is one of its own. */
} Failure;

/* Failures with one cause are reported once. */
bool same_cause(const Failure *a, const Failure *b);

/* Such as "invariants/returned-zero/release". */
void text_add_cause(Text *text, const Failure *failure);

/* Whether the check of this name fails when a monitor crashes or hangs. */
bool is_fatal(const char *check);

/* The one property under which a failure is shrunk and reproduced. */
unsigned properties_for(PropertyId property, const char *check);

/* Fills in what a counterexample says of itself, and drops the steps after the failure. */
void record_failure(Trace *trace, const Failure *failure);

/* Sets the member "observer" of a finding or a run, unless there is none. */
void json_set_observer(Json *object, ObserverId observer);

/* A finding as results list it, with the trace's text under "content" and a name for its file. */
Json *describe_finding(const Trace *trace, const Failure *failure);
