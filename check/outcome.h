#pragma once

/* Of a step. */
typedef enum {
    TAKEN,
    ENDED,   /* The step broke a premise. */
    FAILED,  /* A violation. */
    TROUBLE, /* The monitor could not be understood; there is an error message. */
} Outcome;
