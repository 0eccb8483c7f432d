/* What the files behind board.h share. */
#pragma once

#include "firmware/machine/board.h"

#define START_SECONDS 10.0

static inline int *descriptor(Board *board, int number) {
    return &board->descriptors[number - FD_RAM];
}

/* run.c */
void wake(Board *board);
CallOutcome await_stop(Board *board, double timeout);

/* devices.c */
bool ask_for_reset(Board *board);
