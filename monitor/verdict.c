#include "monitor/verdict.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define REASON_NAME(tag, name, words) name,
#define REASON_WORDS(tag, name, words) words,
const char *const reason_names[REASON_COUNT] = {REASONS(REASON_NAME)};
const char *const reason_words[REASON_COUNT] = {REASONS(REASON_WORDS)};

static unsigned rank_of(const Verdict *verdict) {
    return verdict->ruling == BREACHED ? verdict->breach : BREACH_COUNT + verdict->reason;
}

static bool same_name(const char *a, const char *b) {
    return a == b || (a && b && strcmp(a, b) == 0);
}

void add_verdict(Verdicts *verdicts, Verdict verdict, const char *format, ...) {
    size_t place = 0;
    each_verdict (other, verdicts) {
        if (rank_of(other) == rank_of(&verdict) && same_name(other->subject, verdict.subject) &&
            same_name(other->culprit, verdict.culprit))
            return;
        place += rank_of(other) <= rank_of(&verdict);
    }
    if (place == MAX_VERDICTS)
        return;
    verdicts->count -= verdicts->count == MAX_VERDICTS;
    memmove(&verdicts->at[place + 1], &verdicts->at[place],
            (verdicts->count++ - place) * sizeof verdict);
    va_list values;
    va_start(values, format);
    vsnprintf(verdict.account, sizeof verdict.account, format, values);
    va_end(values);
    verdicts->at[place] = verdict;
}

static const Verdict *find_rank(const Verdicts *verdicts, unsigned rank) {
    each_verdict (verdict, verdicts)
        if (rank_of(verdict) == rank)
            return verdict;
    return NULL;
}

const Verdict *find_breach(const Verdicts *verdicts, Breach breach) {
    return find_rank(verdicts, breach);
}

const Verdict *find_unjudged(const Verdicts *verdicts, Reason reason) {
    return find_rank(verdicts, BREACH_COUNT + reason);
}
