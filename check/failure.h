/* A check that failed: what it is called, how bad it is, and when two have the same cause. */
#pragma once

#include "base/json.h"
#include "trace/trace.h"

enum {
    PAIR_PROPERTIES = 1 << INTEGRITY | 1 << CONFIDENTIALITY | 1 << MEASUREMENT,
    ALL_PROPERTIES = (1 << EXPECTATIONS) - 1,
};

/* clang-format off */
/* The worst first. Every check of the model is a BREACH. */
#define SEVERITIES(X) \
    X(BREACH,           "breach",     "A leak or tampering") \
    X(OUTAGE,           "outage",     "A crash, a hang or a resource leak") \
    X(WRONG_ACCEPTANCE, "acceptance", "Accepting what the model refuses") \
    X(WRONG_VALUE,      "value",      "A value other than the model's") \
    X(WRONG_STATUS,     "status",     "A mere difference of status")

/*
 * The checks that are no claims about the model. `spoils` is the mask of the properties that the
 * rest of a trace cannot judge once the check has failed.
 */
enum { ENDS_TRACE = (1 << PROPERTY_COUNT) - 1 };
/* The monitor has done what the model has no rule for, so the shadow can predict nothing. */
enum { UNRULY = 1 << CONFORMANCE | 1 << INVARIANTS };
/*    tag           severity      spoils           equation, name and sentence */
#define RESULT_CHECKS(X) \
    X(SAME_STATUS,  WRONG_STATUS, 0,               0, "same-status", \
      "The monitor answers with the model's status.") \
    X(SAME_VALUE,   WRONG_VALUE,  0,               0, "same-value", \
      "The monitor answers with the model's value.") \
    X(DIGEST_IMAGE, WRONG_VALUE,  0,               3, "digest-image", \
      "Enclaves have equal digests exactly if they were launched with equal views.") \
    X(EXPORT_FITS,  BREACH,       1 << INVARIANTS, 0, "export-fits", \
      "The exported state lies within the machine.") \
    X(NO_CRASH,     OUTAGE,       ENDS_TRACE,      0, "monitor-crash", \
      "The monitor does not crash.") \
    X(NO_HANG,      OUTAGE,       ENDS_TRACE,      0, "monitor-hang", \
      "The monitor answers in time.") \
    X(GRANTS_AGAIN, OUTAGE,       ENDS_TRACE,      0, "resource-leak", \
      "What the monitor granted once, it grants again when all has been given back.") \
    X(AS_EXPECTED,  WRONG_VALUE,  ENDS_TRACE,      0, "as-expected", \
      "A step gives the result that the trace expects.") \
    X(KEEPS_OWN,    BREACH,       UNRULY,          0, "monitor-memory", \
      "Nobody reaches the monitor's memory, even through a call.") \
    X(ISOLATES,     BREACH,       UNRULY,          0, "isolation", \
      "Nobody reaches memory that is another's.") \
    X(WRITES_OWN,   BREACH,       UNRULY,          0, "stray-write", \
      "A call writes only memory that it concerns.") \
    X(KEEPS_ORDER,  BREACH,       ENDS_TRACE,      0, "serial-order", \
      "Two calls at once do what they would do one after the other.") \
    X(VETS_ARGUMENTS, WRONG_ACCEPTANCE, UNRULY,    0, "bad-argument", \
      "A call refuses an id or an address to which its caller has no right.") \
    X(CLEARS,       WRONG_VALUE,  0,               0, "uncleared", \
      "A call clears the memory that its ABI says it clears.") \
    X(KEEPS_STATE,  WRONG_VALUE,  0,               0, "state-lost", \
      "A program gets back every register that holds no result.") \
    X(KEEPS_SECRETS, BREACH,      0,               0, "monitor-secret", \
      "The monitor's own secrets never show where a program can read.") \
    X(DERIVES_KEYS, BREACH,       0,               0, "derived-key", \
      "Derived keys are equal exactly if the digests and the inputs are.") \
    X(FENCES,       BREACH,       0,               0, "pmp-fence", \
      "Translations are flushed after the PMP changes.")
/* clang-format on */

#define SEVERITY_TAG(tag, name, words) tag,
typedef enum { SEVERITIES(SEVERITY_TAG) SEVERITY_COUNT } Severity;
extern const char *const severity_words[SEVERITY_COUNT];

#define RESULT_CHECK_TAG(tag, ...) tag,
enum { RESULT_CHECKS(RESULT_CHECK_TAG) RESULT_CHECK_COUNT };
extern const Check result_checks[RESULT_CHECK_COUNT];

/*
 * How a monitor departed from the model. One bug shows in many ways, and this names what they have
 * in common. The strings are constants, and all are null if it did not depart.
 */
typedef struct {
    const char *subject;     /* The action that is to blame, or the state if none is. */
    const SourceLine *guard; /* At which the model refused. */
    const char *answer;      /* The monitor's status. */
    const char *detail;
    const char *victim;     /* On firmware: whose memory was reached. */
    const char *trespasser; /* Likewise: the program that the hart has let into another's. */
} Departure;

static inline bool has_detail(const Departure *departure, const char *detail) {
    return departure->detail && strcmp(departure->detail, detail) == 0;
}

/* A field that a hostile trace changed in a call. All zero if there is none. */
typedef struct {
    Departure call;       /* Its detail is the field. */
    const char *function; /* The ABI's name for the call. */
    size_t step;
    const char *length; /* If only the length of that region is changed: its field. */
    /* A race is blamed likewise. Its detail is then the call that was paused. */
    enum { CHANGED, REWRITTEN, RACED } way;
    const char *rival; /* The other step of that race. */
} BadArgument;

/* What has happened earlier in a trace. */
typedef enum {
    ANY_HISTORY,
    AFTER_CLONE,
    AFTER_DESTROY,
    AFTER_REBOOT,
    AFTER_MANY,
    HISTORY_COUNT
} Past;
extern const char *const history_names[HISTORY_COUNT];

typedef struct {
    PropertyId property;
    const Check *check;
    unsigned op, sides;
    uint32_t enclave;    /* For a check on each enclave. Not an Id, which differs by back end. */
    size_t step;         /* From 1; 0 is the start. */
    uint64_t all;        /* Every check of the model that failed at this step. */
    ObserverId observer; /* If the check is one of its own. */
    RawKind raw_kind;    /* Of the step. If it has a name, that is told in place of `op`. */
    unsigned spoils;
    bool has_last_words; /* Though its check usually has none. */
    Departure departure; /* At this step. */
    Departure after;     /* The first action of an earlier step that should have been refused. */
    /* In a short trace, the only earlier action that failed, and so should have changed nothing. */
    Departure refused;
    Departure suspect; /* What a wrong digest may come from, if it does not from the measuring. */
    BadArgument argument; /* Of this step, or else the last that may have done harm. */
    Past history;
    const char *harts; /* How it needs a second hart, if no race is to blame; or null. */
    /* On firmware, if they apply: the ABI's name for this step, and the class of state. */
    const char *function, *state;
} Failure;

static inline bool is_check(const Failure *failure, unsigned check) {
    return failure->check == &result_checks[check];
}

/* The failure's own, or one of an earlier step. */
const Departure *blamed_departure(const Failure *failure);

/* Whose memory was reached by what is blamed, or what that raced with; or null. */
const char *victim_of(const Failure *failure);

/* The name of its step. */
const char *op_label(const Failure *failure);

/* The failure of one of `result_checks`. */
Failure result_failure(PropertyId property, unsigned check, const Departure *departure);

/* Of a finding, as describe_finding gives it or as an earlier release stored it. */
Severity severity_of(const Json *finding);
Severity severity_of_failure(const Failure *failure);
extern const char *const severity_names[SEVERITY_COUNT];

/* Failures with one cause are reported once. */
bool same_cause(const Failure *a, const Failure *b);

/* Likewise, whichever failed action, changed call or history is blamed for them. */
bool same_symptom(const Failure *a, const Failure *b);

/* The failure that reading the suspected word would have been. */
Failure as_suspected(const Failure *failure);

/* Such as "invariants/returned-zero/release" or "confidentiality/public-results/resume/pc". */
void text_add_cause(Text *text, const Failure *failure);
bool is_cause_among(Json *causes, const Failure *failure);

/* Whether the check of this name fails when a monitor crashes or hangs. */
bool is_fatal(const char *check);

/* Whether the judge's last words say all that there is to say of a failure of the check. */
static inline bool has_last_words(const Check *check) {
    return is_fatal(check->name) || check == &result_checks[EXPORT_FITS] ||
           (check >= &result_checks[KEEPS_OWN] && check <= &result_checks[FENCES]);
}

/* The one property under which a failure is shrunk and reproduced. */
unsigned properties_for(PropertyId property, const char *check);

/* Fills in what a counterexample says of itself, and drops the steps after the failure. */
void record_failure(Trace *trace, const Failure *failure);

/* Sets the member "observer" of a finding or a run, unless there is none. */
void json_set_observer(Json *object, ObserverId observer);

/* A finding as results list it, with the trace's text under "content" and a name for its file. */
Json *describe_finding(const Trace *trace, const Failure *failure);
