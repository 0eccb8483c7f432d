/* Every instruction that the firmware runs, in order. It is kept only to explain a failure. */
#pragma once

#include "monitor/ram.h"

typedef struct {
    uint32_t offset : 31;  /* Of the instruction, in RAM. */
    uint32_t is_entry : 1; /* A program ran just before it. */
    uint32_t address;      /* Of the RAM that it accessed, or 0. */
    uint64_t value;        /* The bytes there afterwards. */
} Moment;

/* A run that never ends stops being recorded, so that it leaves the stack at its loop. */
enum { MOST_MOMENTS = 1 << 25, MOST_MOMENTS_OF_A_RUN = 1 << 24 };
#define TRAIL_BYTES (MOST_MOMENTS * sizeof(Moment))

typedef struct Trail {
    bool is_kept;
    uint32_t count;
    Moment *at; /* In tapc's address space. */
} Trail;

static inline uint64_t pc_of(const Moment *moment) {
    return RAM_BASE + moment->offset;
}
