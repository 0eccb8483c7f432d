/* The program that runs on a board, be it the OS or an enclave, as the agent lets tapc steer it. */
#pragma once

#include "firmware/board.h"

#define ROUTINE_TAG(name) ROUTINE_##name,
typedef enum { ROUTINES(ROUTINE_TAG) } Routine;

typedef struct {
    Board board;
    uint8_t agent[FRAME_BYTES];
    unsigned guard; /* GUARD_ bits, for whoever runs. */
    /* The program's. They reach the hart with its next call, and come back when it arrives. */
    uint64_t registers[HART_REGISTERS];
    /* After any outcome but ANSWERED, the functions below do nothing until the next boot. */
    CallOutcome outcome;
    /* The trace has done what may well keep a program from running, so that is no finding. */
    bool tampered;
} Hart;

typedef struct {
    const uint64_t *words; /* Those that the routine told. */
    size_t word_count;
    uint64_t value; /* Its a0. */
    bool trapped;
    uint64_t cause; /* For a program in user mode, its a0 after the trap. */
} Attempt;

/* Puts the agent into `agent`. False, with an error, if tapc was built without it. */
bool hart_prepare(Hart *hart, unsigned handler_register);

/* Holds the hart at reset, with RAM as after power-on. */
void hart_power_on(Hart *hart);

/* Loads the image and the agent into a board that stands at reset, and runs it as far as the OS. */
void hart_boot(Hart *hart);

/* Each runs until some program arrives: this one, or the one that the firmware switched to. */
void hart_call(Hart *hart);
void hart_crash(Hart *hart); /* By a load from a0. */
void hart_interrupt(Hart *hart);

/* Stores to the machine's reset device. False if the hart did not come to stand at reset. */
bool hart_reset(Hart *hart);

/* Queues a routine of the agent, to be run with its traps caught. Gives its place in the queue. */
unsigned hart_queue(Hart *hart, Routine routine, uint64_t a0, uint64_t a1);
unsigned hart_queue_at(Hart *hart, uint64_t offset, uint64_t a0, uint64_t a1);
/* Runs the queue. False if the program did not get through it. */
bool hart_run(Hart *hart);
Attempt hart_attempt(const Hart *hart, unsigned place);

/* One routine alone. If the program does not get through it, that counts as a trap. */
Attempt hart_try(Hart *hart, Routine routine, uint64_t a0, uint64_t a1);

/* Ends the trace, with the message that has been set. */
void hart_give_up(Hart *hart, CallOutcome outcome);
/* Likewise as a crash, after a run in which the firmware trapped into itself. */
void hart_blame_trap(Hart *hart);

void hart_add_place(Text *text, const Hart *hart, uint64_t pc);

static inline const struct events *hart_events(const Hart *hart) {
    return &hart->board.link->events;
}

static inline bool hart_runs_os(const Hart *hart) {
    return hart_events(hart)->agent == OS_AGENT;
}
