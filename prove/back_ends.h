/*
 * Z3 reasons about what the symbolic build makes of the source, and users run the concrete build.
 * These compare the two. Unless they are found alike, `flaw` says why.
 */
#pragma once

#include "prove/proof.h"

typedef enum { ALIKE, DIFFERENT, NOT_COMPARED } Likeness;

/*
 * walks.c. Builds the terms of each path twice: running every statement, as the proof does, and
 * jumping where C does. They must be the very same terms, so this covers all sizes and values.
 * It is about the action in a task of the invariants, and else about the premises.
 */
Likeness compare_walks(const Task *task, unsigned *paths, Text *flaw);

/*
 * samples.c. For each path that an action can take, Z3 finds a small state and arguments, as random
 * as the path allows. The concrete build must answer and write what Z3 says. `paths` comes as
 * the number that the source has, and becomes the number that some state can take.
 */
Likeness compare_samples(unsigned op, double seconds, unsigned *paths, Text *flaw);
