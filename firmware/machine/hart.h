/* The program that runs on a board, be it the OS or an enclave, as the agent lets tapc steer it. */
#pragma once

#include "firmware/elf/image.h"
#include "firmware/machine/board.h"

#define ROUTINE_TAG(name) ROUTINE_##name,
typedef enum { ROUTINES(ROUTINE_TAG) } Routine;

typedef struct {
    Board board;
    const FirmwareImage *image;
    uint8_t agent[FRAME_BYTES];
    unsigned guard; /* GUARD_ bits, for whoever runs. */
    /* The program's. They reach the hart with its next call, and come back when it arrives. */
    uint64_t registers[HART_REGISTERS];
    /* After any outcome but ANSWERED, the functions below do nothing until the next boot. */
    CallOutcome outcome;
    uint64_t runs; /* How often it has been woken. */
    /* With two harts: this one's run has stopped for the other. False leaves it standing there. */
    bool (*on_wait)(void *context);
    void *context;
} Hart;

typedef struct {
    const uint64_t *words; /* Those that the routine reported, and then those of its trap. */
    size_t word_count;
    uint64_t value; /* Its a0. */
    bool trapped;
    uint64_t cause; /* For a program in user mode, its a0 after the trap. */
} Attempt;

/* Puts the agent into `agent`. False, with an error, if tapc was built without it. */
bool hart_prepare(Hart *hart, unsigned handler_register);

/* What the firmware's RAM holds at power-on. Real RAM is never all zero. */
typedef enum { ZEROED_RAM, GARBAGE_RAM, UNTOUCHED_RAM } PowerOn;

/* Holds the hart at reset, where the agent takes commands in machine mode. */
void hart_power_on(Hart *hart, PowerOn ram);

/* Two instructions, which use t0. */
void hart_put_jump(Hart *hart, uint64_t from, uint64_t to);

/* Loads the image into a board that stands at reset, and runs it as far as the OS. */
void hart_boot(Hart *hart);

/*
 * Each runs until some program arrives: this one, or the one that the firmware switched to. `place`
 * picks one of the agent's places for that way out.
 */
void hart_call(Hart *hart, unsigned place);
void hart_crash(Hart *hart, unsigned place); /* By a load from a0. */
void hart_interrupt(Hart *hart, unsigned place);
/* Each is false if the hart stopped for another reason than `wanted`. */
bool hart_take_way_out(Hart *hart, Routine way, unsigned place, enum stop wanted);
bool hart_go_on_until(Hart *hart, enum stop wanted);
/* Likewise for any routine that does not return. */
void hart_leave_by(Hart *hart, Routine routine);

/*
 * Has the program wait in a loop, calls `start` for the id of a debugger, and goes on when that has
 * cleared t0. False, with an error, if `start` gives none or the program cannot get so far.
 */
bool hart_await_debugger(Hart *hart, pid_t (*start)(void *context), void *context);

/* Stores to the machine's reset device. False if the hart did not come to stand at reset. */
bool hart_reset(Hart *hart);
/* Likewise, while a program runs that cannot reach the device. */
bool hart_reset_by_watchdog(Hart *hart);

uint64_t hart_routine(const Hart *hart, Routine routine);

/* Queues a routine of the agent, to be run with its traps caught. Gives its place in the queue. */
unsigned hart_queue(Hart *hart, Routine routine, uint64_t a0, uint64_t a1);
unsigned hart_queue_at(Hart *hart, uint64_t offset, uint64_t a0, uint64_t a1);
/* Runs the queue. False if the program did not get through it. */
bool hart_run(Hart *hart);
/* Likewise, but keeps the effects of the run before. */
bool hart_run_on(Hart *hart);
Attempt hart_attempt(const Hart *hart, unsigned place);
Attempt hart_answers(const Hart *hart, AnswerSpan span);

/* One routine alone. If the program does not get through it, that counts as a trap. */
Attempt hart_try(Hart *hart, Routine routine, uint64_t a0, uint64_t a1);

/* For one that should throw the program out. False if it got through it. */
bool hart_try_or_leave(Hart *hart, Routine routine, uint64_t a0);

/* Sorts the words that the agent reports for x1 to x31. */
void sort_integers(const uint64_t *reported, uint64_t *registers);

/* Ends the trace, with the message that has been set. */
void hart_give_up(Hart *hart, CallOutcome outcome);
/* Likewise as a crash, after a run in which the firmware trapped into itself. */
void hart_blame_trap(Hart *hart);

/* Likewise as a hang, where it stands at a `wfi` that nothing will end. */
void hart_blame_stop(Hart *hart);

/* Whether it gave up only because the program that the firmware returned to does not run. */
bool hart_is_stuck(const Hart *hart);

static inline const Effects *hart_effects(const Hart *hart) {
    return &hart->board.link->effects;
}

static inline bool hart_runs_os(const Hart *hart) {
    return hart_effects(hart)->agent == OS_AGENT;
}
