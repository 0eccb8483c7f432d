/*
 * The PMP's entries at a moment of a course. QEMU 7.2 shows a plug-in no register, so they are
 * worked out again from the firmware's instructions and the words that it loaded.
 */
#pragma once

#include "firmware/triage/flow.h"

enum { PMP_ENTRIES = 64, PMP_READ = 1, PMP_WRITE = 2, PMP_EXECUTE = 4, PMP_LOCKED = 0x80 };

typedef struct {
    uint64_t bits;
    bool is_unknown;
} Reckoned;

/* All zero is a hart at reset. */
typedef struct {
    uint32_t moment; /* The next. */
    Reckoned registers[REGISTER_NUMBERS], csrs[CSR_NUMBERS];
} Reckoning;

/* Takes it forwards, to just before `moment`. */
void reckon_until(Reckoning *reckoning, const Course *course, uint32_t moment);

typedef struct {
    bool is_on, is_unknown;
    bool starts_at_previous; /* Its range starts at the address of the entry before it. */
    uint8_t config;
    uint64_t start, end;
} PmpEntry;

PmpEntry pmp_entry(const Reckoning *reckoning, unsigned index);

/* Follows the entry's bounds, or its byte of configuration. */
void follow_pmp_bounds(Followed *followed, const PmpEntry *entry, unsigned index);
void follow_pmp_config(Followed *followed, unsigned index);

bool is_pmp_csr(unsigned number);
