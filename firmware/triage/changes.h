/* What differs between a good build and a bad one, and which of that a failure turns on. */
#pragma once

#include "firmware/triage/ballot.h"

typedef struct {
    Location at;     /* In the bad build. */
    bool is_removal; /* The good build has code here that the bad one lacks. */
    double score;
} CodeChange;

typedef struct {
    CodeChange *at;
    size_t count;
    bool has_lines; /* Both builds have debug information. */
} CodeChanges;

/*
 * Lists the changes that the trace ran on either build, the likeliest first. `ballot` is ranked,
 * and is of the bad one. Source files are compared where both builds' are at hand, and else code.
 */
CodeChanges find_changes(const Ballot *ballot, const Course *good);
