/* Follows values through a course, backwards to where they came from or forwards to their uses. */
#pragma once

#include "firmware/machine/csrs.h"
#include "firmware/triage/course.h"

/* The bits of registers and the bytes of memory that are being followed. */
typedef struct {
    uint64_t registers[REGISTER_NUMBERS], csrs[CSR_NUMBERS];
    bool *bytes[MOST_RAM_FRAMES];
} Followed;

Followed *followed_new(void);
void follow_bytes(Followed *followed, uint64_t address, uint64_t count);

typedef void OnMoment(void *context, uint32_t moment);

/*
 * Each frees `followed`. The first visits the instructions that made or moved the values, the
 * latest first; it leaves out those that only made an address. The second visits those that use
 * them.
 */
void follow_back(const Course *course, Followed *followed, uint32_t end, OnMoment *visit,
                 void *context);
void follow_on(const Course *course, Followed *followed, Span span, OnMoment *visit, void *context);
