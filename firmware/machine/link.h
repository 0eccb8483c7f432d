/* The memory that tapc shares with the probe. Only one of them runs at a time. */
#pragma once

#include "firmware/machine/agent.h"
#include "firmware/machine/effects.h"
#include "firmware/machine/trail.h"
#include "firmware/machine/turns.h"

/* The descriptors that QEMU starts with. */
enum {
    FD_WAKE = 0,
    FD_RING = 3,
    FD_RAM,
    FD_LINK,
    FD_REACH,
    FD_PROBE,
    FD_STUB,
    FD_CONSOLE,
    FD_QTEST,
    FD_DEBUGGER
};

/*
 * A look is what the agent does after the firmware has run: it reports every register. Unless the
 * hart has changed hands, it leaves out the parts that no instruction of the firmware can have
 * written.
 */
enum { LOOK_INTEGERS, LOOK_FLOATS, LOOK_CSRS, LOOK_STATUS, LOOK_VECTORS, LOOK_COMMANDS };

enum { MAX_COMMANDS = 256 };
/* Each command may trap, and the agent then reports all its integer registers. */
enum { MAX_ANSWERS = (MAX_COMMANDS + LOOK_COMMANDS) * 2 * HART_REGISTERS + 2 * MAX_STATE_WORDS };

/* Why the hart stands still. */
enum stop {
    STOP_ASKS,     /* The agent has done its commands. */
    STOP_HOLDS,    /* It waits for an interrupt to be raised. */
    STOP_AT_RESET, /* It stands in machine mode, and nothing else has run since a reset. */
    STOP_HALTS,    /* The firmware has come to a `wfi` or a jump to itself. */
    STOP_SPINS,    /* The firmware keeps returning to a program that does not run. */
    STOP_RUNS_ON,  /* It has written MOST_VAIN_FRAMES for a call that overshoots RAM. */
    /* With two harts. The run is not over, but the other hart may have a turn. */
    STOP_WAITS,  /* The firmware is in a loop that only another hart can end. */
    STOP_SLEEPS, /* It has come to a `wfi`. */
    STOP_PAUSED, /* It has come to where tapc wanted it paused. */
};

/* Firmware that writes so much before it checks a length will go on until it traps, for seconds. */
enum { MOST_VAIN_FRAMES = 256 };

/* The offset of a routine, and then registers. An offset of 0 is no command. */
typedef uint64_t AgentCommand[HART_REGISTERS];

typedef struct {
    uint32_t first, end; /* Places in `answers`. */
} AnswerSpan;

/* Each hart has one. What concerns the whole board is in the first. */
struct link {
    /* From tapc. */
    MemoryLayout layout;
    unsigned hart_count;
    uint32_t command_count;
    AgentCommand commands[MAX_COMMANDS];
    AgentCommand looks[2][LOOK_COMMANDS]; /* For an enclave, and for the OS. */
    bool looks_at_all;
    uint32_t looks_wanted; /* A bit for each part that the commands themselves may write. */
    uint8_t agent[FRAME_BYTES];
    struct {
        uint64_t start, bytes;
    } watched;              /* Stores to the firmware's own memory are noted only here. */
    bool overshoots_ram;    /* The call names memory that starts in RAM and ends beyond it. */
    bool precise;           /* Follow the firmware by instruction, not by block. */
    bool newest_interface;  /* Of QEMU's plug-ins. */
    volatile bool draining; /* A reset is coming, so stop nowhere else. */

    /* From the probe. tapc clears these before it wakes the hart. */
    struct events {
        enum stop stop;
        uint32_t commands_taken, looks_considered, answer_count;
        uint32_t looks_taken; /* A bit for each. */
        bool arrived, look_was_cut, is_watched;
        AnswerSpan of_look[LOOK_COMMANDS];
    } events;
    AnswerSpan of_command[MAX_COMMANDS];
    uint64_t answers[MAX_ANSWERS];

    /* From the probe, at any time. */
    volatile uint64_t pc, progress;
    volatile bool in_firmware, loaded;
    bool is_from_qemu_9;
    uint64_t instructions; /* That the firmware has run, but for those of tight loops. */
    int32_t process;
    uint64_t translated;                         /* Instructions, since QEMU started. */
    bool used[MOST_MONITOR_BYTES / FRAME_BYTES]; /* Below the OS, by its loads and stores. */
    Frames dirty;
    Frames code;       /* QEMU has translated code there, which makes each store slow. */
    Frames stray_code; /* Likewise, and it is not the image's or tapc's. */
    Effects effects;
    Turns turns;
    Trail trail;
    Moment moments[]; /* The trail's. Only a precise board has room for any. */
};

static inline size_t link_bytes(bool precise) {
    return frame_start(sizeof(struct link) + (precise ? TRAIL_BYTES : 0) + FRAME_BYTES - 1);
}

/* For each even address of the firmware, half the length of the longest block that ran from it. */
struct reach {
    uint16_t halfwords[MOST_MONITOR_BYTES / 2];
};
