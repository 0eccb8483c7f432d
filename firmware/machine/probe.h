/* What the two files of the probe share. */
#pragma once

#include "firmware/machine/link.h"
#include "firmware/machine/qemu_plugin.h"

/* QEMU runs each hart in a thread. There is room for only a few hundred bytes of these. */
#define OF_HART __thread __attribute__((tls_model("initial-exec")))

/* probe.c */
extern struct link *links[MOST_HARTS];
extern OF_HART struct link *shared; /* The one of the hart that runs. */
extern uint8_t *ram;                /* As QEMU maps it. */

/* probe_turns.c. Holds the hart until tapc lets it go on. False if a reset is coming instead. */
bool hold(enum stop why);
/* The rest is for a board with two harts. Each is called just after, or in place of, its event. */
void note_for_turns(unsigned cpu, uint32_t about, uint64_t address, uint64_t pc);
void note_program_access(unsigned cpu);
OnRun on_sleep, on_program_access;
bool is_on_stack(uint32_t bits);
