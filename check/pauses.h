/*
 * The points at which to pause the first step of a race. A point differs from the one before it
 * only if the first hart has, in between, touched something that the second touched at that one.
 */
#pragma once

#include "monitor/harts.h"

typedef struct {
    uint64_t pc;
    uint32_t after;
} Pause;

typedef struct {
    struct Stop *stops; /* The first hart's accesses. */
    size_t count, next;
    uint8_t *uses; /* For each of its instructions, how many points have been there. */
} PauseSearch;

/* After a race in which the first step was never paused. */
void search_begin(PauseSearch *search, const HartsSeen *seen);

/* After that, and after a race at each point that it gave. False if there is no more. */
bool search_next(PauseSearch *search, const HartsSeen *seen, Pause *pause);

void search_end(PauseSearch *search);
