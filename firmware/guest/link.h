/* The memory that tapc shares with the probe. Only one of them runs at a time. */
#pragma once

#include "firmware/guest/agent.h"

#include <stdbool.h>
#include <stdint.h>

/* QEMU's virt machine. */
#define RAM_BASE UINT64_C(0x80000000)
#define RAM_BYTES (UINT64_C(128) << 20)
#define FRAME_BYTES UINT64_C(4096)
#define FRAME_COUNT (RAM_BYTES / FRAME_BYTES)
/* The firmware has the start of RAM, and starts the OS just after it. */
#define MONITOR_BYTES (UINT64_C(2) << 20)
#define OS_AGENT (RAM_BASE + MONITOR_BYTES)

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
    FD_QTEST
};

enum { MAX_COMMANDS = 168, MAX_TOLD = 1024, MAX_STORES = 1024, HART_REGISTERS = 32 };

/* Why the hart stands still. */
enum stop {
    STOP_ASKS,     /* The agent has done its commands. */
    STOP_HOLDS,    /* It waits for an interrupt to be raised. */
    STOP_AT_RESET, /* Nothing has run since a reset. */
    STOP_HALTS,    /* The firmware has come to a `wfi` or a jump to itself. */
    STOP_SPINS,    /* The firmware keeps returning to a program that does not run. */
};

struct access {
    uint64_t address, pc;
};

struct link {
    /* From tapc. The first word of a command is a routine's offset, and the others are registers.
     */
    uint32_t command_count;
    uint64_t commands[MAX_COMMANDS][HART_REGISTERS];
    uint8_t agent[FRAME_BYTES];
    struct {
        uint64_t start, bytes;
    } watched;                /* Stores to the firmware's own memory are noted only here. */
    uint64_t forbidden_frame; /* The address of one from which the firmware must not load, or 0. */
    bool precise;             /* Follow the firmware by instruction, not by block. */
    volatile bool draining;   /* A reset is coming, so stop nowhere else. */

    /* From the probe. tapc clears these before it wakes the hart. */
    struct events {
        enum stop stop;
        uint32_t commands_taken, told_count, store_count;
        uint32_t arrival;  /* MARK_ENTERED or MARK_RETURNED, if the agent has passed one. */
        uint64_t agent;    /* The physical page in which it stands. */
        uint64_t reached;  /* The physical address of its last access. */
        uint64_t trap_pc;  /* Where the firmware first trapped into itself. */
        uint64_t unfenced; /* A write to the PMP that no fence followed before `mret`. */
        struct access forbidden_load;
    } events;
    uint32_t told_before[MAX_COMMANDS];
    uint64_t told[MAX_TOLD];
    struct access stores[MAX_STORES]; /* The firmware's first store of each run within a page. */

    /* From the probe, at any time. */
    volatile uint64_t pc, progress;
    volatile bool in_firmware, waiting;
    uint64_t dirty[FRAME_COUNT / 64];
    /* Frames from which QEMU has translated code that is neither the image's nor the agent's. */
    uint64_t strange[FRAME_COUNT / 64];
    int32_t process;
};

/* For each even address of the firmware, half the length of the longest block that ran from it. */
struct reach {
    uint16_t halfwords[MONITOR_BYTES / 2];
};

static inline bool in_ram(uint64_t address) {
    return address - RAM_BASE < RAM_BYTES;
}

static inline uint64_t frame_of(uint64_t address) {
    return (address - RAM_BASE) / FRAME_BYTES;
}

static inline void mark_frame(uint64_t *frames, uint64_t address) {
    frames[frame_of(address) / 64] |= UINT64_C(1) << frame_of(address) % 64;
}
