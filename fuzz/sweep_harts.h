/* What the sweep's cases for two harts share. */
#pragma once

#include "fuzz/sweep_cases.h"

/* What a hart does in a race. The ops of the model stand for themselves. */
enum {
    LAUNCH_OVER = TAPC_OP_COUNT, /* Another enclave, on the pages of this one. */
    WRITE_DATA,                  /* These three are the OS's, in the enclave's memory. */
    READ_DATA,
    WRITE_SPARE,
    START_HART,
    STOP_HART,
    FIRST_FUNCTION /* From here on, those of the ABI that no action makes. */
};

/* sweep_harts.c. Pauses each running enclave, and probes memory. False if the trace should end. */
bool look_from_both(Sweep *s);
void use_and_end_all(Sweep *s);
/* Gives a running enclave state that only it has. */
void make_mark(Sweep *s);

/* sweep_races.c and sweep_rewrites.c */
void list_race_cases(const Hardware *hardware, CaseFinder *finder);
void list_rewrite_cases(const Hardware *hardware, CaseFinder *finder);
