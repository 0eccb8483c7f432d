#include "firmware/triage/ballot.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_NOMINEES = 2048, MOST_CALLERS = 3, USUAL_FUNCTION_BYTES = 256 };

/* What is left of a weight. */
#define FOR_NEXT_FUNCTION 0.93
#define FOR_CALLER 0.75
#define FOR_GENERAL_ROUTINE 0.2
#define FOR_FURTHER_LEADS 0.3
#define FOR_FURTHER_LINE 0.35

void ballot_open(Ballot *ballot, const Course *course) {
    *ballot = (Ballot){course, allocate(MOST_NOMINEES * sizeof *ballot->at),
                       .seen = allocate(HALFWORDS * sizeof *ballot->seen)};
}

void ballot_close(Ballot *ballot) {
    free(ballot->at);
    free(ballot->seen);
}

void begin_lead(Ballot *ballot, double weight) {
    ballot->lead++;
    ballot->weight = weight;
}

static bool same_name(const char *a, const char *b) {
    return a == b || (a && b && strcmp(a, b) == 0);
}

/* Without symbols, only nearness tells. */
bool same_function(const Location *a, const Location *b) {
    return same_name(a->function, b->function) &&
           (a->function || llabs((int64_t)(a->pc - b->pc)) < USUAL_FUNCTION_BYTES);
}

bool same_line(const Location *a, const Location *b) {
    return a->line == b->line && same_name(a->file, b->file) &&
           (a->file || (a->pc == b->pc && same_function(a, b)));
}

static void give(Ballot *ballot, const Location *at, uint32_t moment, double weight,
                 const char *role) {
    Nominee *nominee = ballot->at;
    while (nominee < ballot->at + ballot->count && !same_line(&nominee->at, at))
        nominee++;
    if (nominee == ballot->at + MOST_NOMINEES)
        return;
    ballot->count += nominee == ballot->at + ballot->count;
    if (nominee->lead != ballot->lead)
        nominee->in_lead = 0;
    nominee->lead = ballot->lead;
    nominee->sum += GREATER(weight - nominee->in_lead, 0);
    nominee->in_lead = GREATER(nominee->in_lead, weight);
    if (weight <= nominee->best)
        return;
    nominee->best = weight;
    nominee->at = *at;
    nominee->moment = moment;
    snprintf(nominee->role, sizeof nominee->role, "%s", role);
}

static bool lead_has_named(const Ballot *ballot, const Location *at) {
    for (size_t i = 0; i < ballot->count; i++)
        if (ballot->at[i].lead == ballot->lead && same_function(&ballot->at[i].at, at))
            return true;
    return false;
}

static void give_to_stack(Ballot *ballot, uint32_t moment, double share, const char *deed) {
    CallStack stack;
    char role[sizeof ballot->at->role];
    stack_at(ballot->course, moment, &stack);
    const bool is_new = !lead_has_named(ballot, &stack.at[stack.lead]);
    double weight = ballot->weight * share;
    if (stack.lead)
        give(ballot, stack.at, moment, weight * FOR_GENERAL_ROUTINE, deed);
    for (size_t i = stack.lead; i < LESSER(stack.dispatcher, stack.lead + 1 + MOST_CALLERS); i++) {
        const char *callee = i ? stack.at[i - 1].function : NULL;
        snprintf(role, sizeof role, "calls %.48s, which %.96s", callee ? callee : "a routine",
                 deed);
        give(ballot, &stack.at[i], moment, weight, i ? role : deed);
        weight *= FOR_CALLER;
    }
    ballot->weight *= is_new ? FOR_NEXT_FUNCTION : 1;
}

void nominate(Ballot *ballot, uint32_t moment, double share, const char *format, ...) {
    const Course *course = ballot->course;
    const uint32_t occasion = ballot->lead << 16 | course->node_of[moment];
    uint32_t *seen = &ballot->seen[course->moments[moment].offset / 2];
    char deed[sizeof ballot->at->role];
    if (*seen == occasion)
        return;
    *seen = occasion;
    va_list values;
    va_start(values, format);
    vsnprintf(deed, sizeof deed, format, values);
    va_end(values);
    give_to_stack(ballot, moment, share, deed);
}

static int by_score(const void *a, const void *b) {
    const Nominee *x = a, *y = b;
    if (x->score != y->score)
        return x->score < y->score ? 1 : -1;
    return (x->moment > y->moment) - (x->moment < y->moment);
}

void ballot_rank(Ballot *ballot) {
    Nominee *const end = ballot->at + ballot->count;
    for (Nominee *one = ballot->at; one < end; one++)
        one->score = one->best + (one->sum - one->best) * FOR_FURTHER_LEADS;
    qsort(ballot->at, ballot->count, sizeof *ballot->at, by_score);
    for (Nominee *one = ballot->at; one < end; one++)
        for (const Nominee *better = ballot->at; better < one; better++)
            one->score *= same_function(&one->at, &better->at) ? FOR_FURTHER_LINE : 1;
    qsort(ballot->at, ballot->count, sizeof *ballot->at, by_score);
}
