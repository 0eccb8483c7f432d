/*
 * What a link has for a board with two harts. Each hart has a link and a thread of QEMU's, and the
 * probe holds all but one. So tapc decides when they take turns, and a schedule always repeats.
 */
#pragma once

#include "monitor/ram.h"

#include <semaphore.h>

enum { MOST_HARTS = 2, MOST_FOOTSTEPS = 1 << 20 };

/* Of the virt machine: a word for each hart, which interrupts it while it is set. */
#define MSIP_ADDRESS UINT64_C(0x2000000)
enum { MSIP_BYTES = 4 };

/* An access of the firmware that is not relative to its stack pointer. */
typedef struct {
    uint32_t offset : 31; /* Of the instruction, in RAM. */
    uint32_t stores : 1;
    uint32_t address;
} Footstep;

typedef struct Footsteps {
    uint32_t count;
    Footstep at[MOST_FOOTSTEPS];
} Footsteps;

/* After so many such accesses by the instruction at `pc`, or by any if that is 0. */
typedef struct {
    uint64_t pc;
    uint32_t after; /* 0 for never. */
} PausePoint;

/* Each byte of a word gets its new value once the firmware has read it `after` times. */
typedef struct {
    uint32_t after; /* 0 for never. */
    uint32_t bytes;
    uint64_t address, value;
    uint32_t reads[sizeof(uint64_t)];
    uint64_t reread_pc; /* The first instruction to read a new byte, or 0. */
} Rewrite;

typedef struct {
    sem_t wake; /* Of the second hart. */

    /* From tapc. */
    bool rival_can_move; /* So a wait of this hart's is worth noticing. */
    uint32_t patience;   /* How often an access must find the same value to count as a wait. */
    PausePoint pause;    /* It counts down. */
    bool pauses_program; /* At its next load or store, where it takes no interrupt. */
    uint64_t contested;  /* A word that the other hart's program goes for, or 0. */
    Rewrite rewrite;
    bool keeps_footsteps;

    /* From the probe. */
    bool signalled; /* The other hart has written this one's MSIP. */
    bool has_news;  /* The firmware has done more than wait. */
    uint64_t paused_pc;
    struct Touched {
        uint32_t count;  /* Of the contested word, by this hart's firmware. */
        uint32_t before; /* Those that came before the other hart's program got there. */
        uint64_t pc_before, last_pc;
    } contest;
    Footsteps footsteps;
} Turns;
