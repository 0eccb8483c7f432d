/* What became of a step on an outside monitor, and how far the rest of its trace can be judged. */
#pragma once

#include "base/error.h"

#include <stdint.h>

/* Of a machine, or of one enclave. It only ever falls, but for an enclave's digest. */
typedef enum {
    TRUST_MODEL,     /* The model predicts every answer. */
    TRUST_FOLLOWED,  /* Likewise, but it had to follow a status that it did not predict. */
    TRUST_PRIVATE,   /* It predicts all but the enclave's addresses that are not private. */
    TRUST_UNVOUCHED, /* A changed launch made it. An honest twin's digest brings back the above. */
    TRUST_LEDGER,    /* Only the checks that need no model apply. */
    TRUST_NONE,      /* No step can follow. */
} Trust;

static inline void lower_trust(Trust *trust, Trust to) {
    *trust = to > *trust ? to : *trust;
}

/* What tapc sees firmware do wrong, from outside and without the model. The worst comes first. */
typedef enum {
    BREACH_MONITOR_MEMORY,
    BREACH_SECRET,
    BREACH_ORDER,
    BREACH_ISOLATION,
    BREACH_STRAY_WRITE,
    BREACH_ARGUMENT,
    BREACH_KEY,
    BREACH_UNCLEARED,
    BREACH_STATE_LOST,
    BREACH_FENCE,
    BREACH_SIDES_DIFFER, /* Of the trace's own property. The others are of conformance. */
    BREACH_COUNT
} Breach;

/* clang-format off */
/* Why a step is not judged. */
#define REASONS(X) \
    X(ANSWERED_BY_TAPC, "answered_by_tapc", "that tapc answered itself, as the OS or a runtime") \
    X(UNMODELLED,       "unmodelled",       "after an accepted call that the model cannot follow") \
    X(AFTER_FAILURE,    "after_failure",    "after a known failure") \
    X(LOST_TRACK,       "lost_track",       "at which tapc lost track of the firmware")
/* clang-format on */

#define REASON_TAG(tag, name, words) tag,
typedef enum { REASONS(REASON_TAG) REASON_COUNT } Reason;
extern const char *const reason_names[REASON_COUNT], *const reason_words[REASON_COUNT];

typedef struct {
    enum { HELD, BREACHED, NOT_JUDGED } ruling;
    union {
        Breach breach;
        Reason reason;
    };
    /* These three are constants, or null. */
    const char *subject; /* What is to blame, if not the step. */
    const char *culprit; /* The field at fault, or the kind of fault. */
    const char *victim;  /* Whose memory was reached. */
    uint64_t pc;         /* Of the firmware's instruction that did it, or 0. */
    size_t word;         /* The register in question, as the StateLayout numbers it; or 0. */
    uint64_t address;    /* Of the memory that it concerns, or 0. */
    char account[512];
} Verdict;

/* More than one for each check and each class of state. */
enum { MAX_VERDICTS = 96 };

/* Of one step, the worst first. With none, it held. */
typedef struct {
    size_t count;
    Verdict at[MAX_VERDICTS];
} Verdicts;

#define each_verdict(verdict, verdicts) \
    for (const Verdict *verdict = (verdicts)->at; (verdict) < (verdicts)->at + (verdicts)->count; \
         (verdict)++)

/* Of two with the same check, subject and culprit, the first stands. */
void add_verdict(Verdicts *verdicts, Verdict verdict, const char *format, ...) PRINTF_LIKE(3);

#define add_breach(verdicts, breach_, culprit_, ...) \
    add_verdict(verdicts, (Verdict){BREACHED, .breach = (breach_), .culprit = (culprit_)}, \
                __VA_ARGS__)
#define add_unjudged(verdicts, reason_, ...) \
    add_verdict(verdicts, (Verdict){NOT_JUDGED, .reason = (reason_)}, __VA_ARGS__)

/* Each is null if there is no such verdict. */
const Verdict *find_breach(const Verdicts *verdicts, Breach breach);
const Verdict *find_unjudged(const Verdicts *verdicts, Reason reason);

static inline bool has_breach(const Verdicts *verdicts) {
    return verdicts->count && verdicts->at[0].ruling == BREACHED;
}
