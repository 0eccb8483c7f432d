/* What a run of the hart did, as plain values. The checks read nothing else of the machine. */
#pragma once

#include "monitor/ram.h"

#include <stddef.h>

/* The bytes of one frame from the lowest that was accessed to the highest. */
typedef struct {
    uint64_t start, end;
    uint64_t pc; /* Of the first access. */
} Touch;

/* Each frame comes once, so there is always room. */
typedef struct {
    uint32_t count;
    Touch at[MOST_RAM_FRAMES];
} Touches;

#define each_touch(touch, touches) \
    for (const Touch *touch = (touches)->at; (touch) < (touches)->at + (touches)->count; (touch)++)

typedef enum { STAYED, ENTERED, RETURNED } Arrival;

/* Each address is 0 if there was no such thing. */
typedef struct Effects {
    Arrival arrival;   /* Whether a program has started from its entry, or gone on after a call. */
    uint64_t agent;    /* The frame in which the program stands. */
    uint64_t reached;  /* The physical address of its last access, or SOME_DEVICE. */
    uint64_t entry_pc; /* Where the firmware was first entered. */
    uint64_t trap_pc;  /* Where it first trapped into itself. */
    uint64_t unfenced; /* A write to the PMP with no whole sfence.vma before the return. */
    uint64_t guests_unfenced; /* Likewise for hfence.gvma. */
    uint32_t entries;         /* How often the firmware was entered. */
    bool wrote_device;
    Touches stores, loads; /* The firmware's, outside its own memory. */
} Effects;

enum { HART_REGISTERS = 32, MAX_CSRS = 144, MAX_VECTOR_WORDS = 512, VECTOR_CSRS = 4 };
enum { MAX_STATE_WORDS = 2 * HART_REGISTERS + 1 + MAX_CSRS + VECTOR_CSRS + MAX_VECTOR_WORDS };

/* Stands for a register that the program cannot read. */
#define UNREADABLE UINT64_C(0x7ead0ff7ead0ff01)

/* Every register that a program can read. x0 to x31 come first; a StateLayout names the rest. */
typedef struct HartState {
    uint64_t words[MAX_STATE_WORDS];
} HartState;

typedef struct {
    size_t count;
    struct StateWord {
        char name[16];
        const char *class;
        uint16_t csr;         /* Its number, if it is one. */
        uint64_t judged;      /* The bits that the hart lets firmware set and clear. */
        uint64_t drifting;    /* Of those, the ones that time or a switch may rightly change. */
        uint64_t dirty_marks; /* The low bit of each pair that stays set once both are. */
    } at[MAX_STATE_WORDS];
} StateLayout;
