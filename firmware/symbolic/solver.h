/* Asks Z3 whether flags can all be set. No flag may be opaque. */
#pragma once

#include "firmware/symbolic/term.h"

#include <stddef.h>

typedef enum { POSSIBLE, IMPOSSIBLE, TOO_HARD } Possibility;

/* What Z3 answers, and its work, depend only on what it was asked since it was opened. */
void bit_solver_open(void);
void bit_solver_close(void);

/* For when the terms have been reset. */
void bit_solver_reset(void);

/*
 * Whether `flag` can be set along with the conditions. If so, `found` gets the values that the
 * answer needs, and keeps its others. Z3's own count of its steps is added to `steps`.
 */
Possibility bit_solver_ask(const Term *conditions, size_t count, Bits flag, Assignment *found,
                           uint64_t *steps);
