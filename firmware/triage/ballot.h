/* Ranks the places of a firmware. Each lead gives weight to some, and the weights add up. */
#pragma once

#include "firmware/triage/course.h"

typedef struct {
    Location at;
    char role[160]; /* Why it is named: "compares tables.first". */
    uint32_t moment;
    double score;

    double best, sum, in_lead;
    unsigned lead; /* The last that named it. */
} Nominee;

typedef struct {
    const Course *course;
    Nominee *at;
    size_t count;

    /* The lead under way. */
    unsigned lead;
    double weight;
    uint32_t *seen; /* For each instruction, the lead and the call in which it was last named. */
} Ballot;

void ballot_open(Ballot *ballot, const Course *course);
void ballot_close(Ballot *ballot);

/* The weight fades with each further function that the lead names. */
void begin_lead(Ballot *ballot, double weight);

/* Names the instruction's first frame that is not general, and with less weight its callers. */
void nominate(Ballot *ballot, uint32_t moment, double share, const char *format, ...)
    PRINTF_LIKE(4);

/* Sorts them, the likeliest first. A function's second line gives way to another's first. */
void ballot_rank(Ballot *ballot);

bool same_function(const Location *a, const Location *b);
bool same_line(const Location *a, const Location *b);
