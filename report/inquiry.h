/*
 * For the files of explain_failure. They find what a failure rests on by experiment: a cell or a
 * write matters if the check passes once it is changed. So no check needs words of its own.
 */
#pragma once

#include "check/experiment.h"
#include "check/footprints.h"
#include "report/words.h"

enum { MOST_CLUES = 8 };

/* A cell of one machine, or of each when they are compared. */
typedef struct {
    unsigned sides;
    Cell cells[2];
    Text words;
} Clue;

typedef struct {
    const Replay *replay;
    Runner *runner;
    const Failure *failure;
    Experiment *experiment; /* Only for a check of the model. */
    unsigned side;          /* Of a failure on one machine. */
    Json *record;
    Clue clues[MOST_CLUES];
    size_t clue_count; /* With those that there was no room for. */
    bool compared;     /* The clues set left against right. */
    bool earlier;      /* They are of the state before the step. */
} Inquiry;

/* By the check that the experiment is on. */
static inline bool is_read(const Inquiry *inquiry, unsigned field) {
    each_bit (index, readers_of[field].anywhere | readers_of[field].own_row)
        if (check_at((unsigned)index) == inquiry->experiment->failure.check)
            return true;
    return false;
}

/* explain_state.c: finds the clues for a check of the model. */
void find_clues(Inquiry *inquiry);

/* explain_lines.c. These add to "lines". `site` and `detail` may be null. */
void blame(Inquiry *inquiry, const SourceLine *site, const char *role, const char *detail);
/* Does nothing if a line is blamed already. */
void blame_writes(Inquiry *inquiry);
/* Adds where each clue's cell got its value, by running the trace again. */
void date_clues(Inquiry *inquiry);
