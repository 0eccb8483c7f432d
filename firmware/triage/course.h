/* The course that the firmware took: a trail, with the call stack at each moment. */
#pragma once

#include "firmware/machine/trail.h"
#include "firmware/triage/listing.h"

/* One node of the tree of calls. Node 0 is the firmware's entry. */
typedef struct {
    uint32_t parent, first_child, next_sibling;
    uint64_t pc, target; /* Of the call in the parent, and where it led. */
    enum { BY_CALL, BY_TAIL_CALL, BY_TRAP } way;
} CallNode;

typedef struct {
    Listing listing;
    const Moment *moments;
    uint32_t count;
    uint32_t *node_of; /* Each moment. */
    CallNode *nodes;
    uint32_t node_count;
} Course;

/* Moments, from `first` up to but without `end`. */
typedef struct {
    uint32_t first, end;
} Span;

/* It reads the trail in place, and so lasts until the firmware runs again. */
void course_open(Course *course, const FirmwareImage *image, const Trail *trail);
void course_close(Course *course);

static inline const Code *code_of(const Course *course, uint32_t moment) {
    return code_at(&course->listing, pc_of(&course->moments[moment]));
}

/* Whether the instruction trapped, and so did nothing. */
bool has_trapped(const Course *course, uint32_t moment);

enum { MOST_FRAMES = 48 };

/* The innermost frame comes first. Inlined functions and tail calls have frames too. */
typedef struct {
    Location at[MOST_FRAMES];
    size_t count;
    size_t lead;       /* The first that is neither a general routine nor called by one. */
    size_t dispatcher; /* The first after that to call through a pointer, or `count`. */
} CallStack;

void stack_at(const Course *course, uint32_t moment, CallStack *stack);
