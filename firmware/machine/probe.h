/* What the files of the probe share. */
#pragma once

#include "firmware/machine/link.h"
#include "firmware/machine/qemu_plugin.h"

/* QEMU runs each hart in a thread. There is room for only a few hundred bytes of these. */
#define OF_HART __thread __attribute__((tls_model("initial-exec")))

/* probe.c */
extern struct link *links[MOST_HARTS];
extern OF_HART struct link *shared; /* The one of the hart that runs. */
extern uint8_t *ram;                /* As QEMU maps it. */

/* probe_agent.c */
void watch_agent(Instruction *at, uint32_t bits, uint64_t address);
void forget_answer(void);

/* probe_firmware.c. Each mark of the agent's sets the first two anew. */
extern OF_HART bool program_ran;      /* Since the firmware last did. */
extern OF_HART uint64_t idle_returns; /* To a program that has not run. */
extern OF_HART uint32_t written;      /* Since the last look, as `parts_written` has it. */
void watch_firmware(Instruction *at, uint32_t bits, uint64_t pc);
void watch_block(Block *block, uint64_t start, uint32_t parts, bool is_tight_loop);
/* Ends the run. After the second, the hart goes on from a reset. */
void stop(enum stop why);
void halt(enum stop why);
uint64_t physical(uint32_t about, uint64_t address);

static inline void *as_data(uint64_t number) {
    return (void *)number; /* NOLINT(performance-no-int-to-ptr) */
}

/* probe_turns.c. Holds the hart until tapc lets it go on. False if a reset is coming instead. */
bool hold(enum stop why);
/* The rest is for a board with two harts. Each is called just after, or in place of, its event. */
void note_for_turns(unsigned cpu, uint32_t about, uint64_t address, uint64_t pc);
void note_program_access(unsigned cpu);
OnRun on_sleep, on_program_access;
