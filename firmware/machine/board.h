/* One QEMU process, its RAM and its probe. It knows nothing of any ABI. */
#pragma once

#include "firmware/machine/link.h"
#include "monitor/child.h"

/* For `tapc export`: hears of each write from outside and each command, before it takes effect. */
typedef struct {
    void *context;
    /* `way_out` is the place at which the program leaves, or WAYS_OUT if it only tries a routine.
     */
    void (*on_command)(void *context, const uint64_t *command, unsigned way_out);
    void (*on_write)(void *context, uint64_t address, const void *data, size_t bytes);
} Listener;

typedef struct {
    const char *program, *cpu; /* Null for the defaults. */
    bool precise;              /* Slower, but a trap is placed at its instruction. */
    bool is_reference;         /* It runs another image, which `board_reach` leaves out. */
    bool logs_traps;
    unsigned hart_count;
    double timeout;
    bool impatient; /* A program that does not run would be no finding. */

    Listener listener;
    uint8_t *ram;
    struct link *links[MOST_HARTS];
    struct link *link; /* Of the hart whose turn it is, which is the one that the rest is about. */
    Child qemu;
    off_t console_read;
    int trap_log;
    off_t traps_read;
    pid_t opener;
    bool has_stalled; /* QEMU itself has hung, since this was last cleared. */
    bool still_runs;  /* tapc has given up waiting for the hart to stop. */
    int descriptors[FD_DEBUGGER - FD_RING], qtest;
    pid_t debugger; /* While this child lives no timeout fires, and once it has ended none waits. */
} Board;

/* The members at the top are the caller's to set. Close it whether this succeeds or not. */
bool board_open(Board *board);
void board_close(Board *board);

/*
 * Holds the hart at reset, and clears all RAM but the firmware's. The OS's agent must be there. It
 * may start QEMU.
 */
CallOutcome board_power_on(Board *board);

/* Likewise, but RAM stays as it is, and QEMU must be running. It needs no help from the hart. */
bool board_reset(Board *board);

/* With two harts: the probe holds neither from now on. */
void board_let_go(Board *board);

/* Ends QEMU, whose translations may be of code that was overwritten. */
void board_power_off(Board *board);

/* Lets the hart run until it stops. Then `link` says why, and what it did on the way. */
CallOutcome board_run(Board *board);

/* Likewise, within a run that has stopped for the other hart. */
CallOutcome board_run_on(Board *board);

static inline unsigned board_hart(const Board *board) {
    return board->link != board->links[0];
}

/* Whether another hart has raised an interrupt for this one. */
bool board_has_interrupt(Board *board);

/* From the next power-on, QEMU serves a debugger on this listening socket. The board takes it. */
void board_serve_debugger(Board *board, int listener);

/* As board_run, in two halves. The first returns once the agent has taken a command. */
bool board_start_run(Board *board);
CallOutcome board_finish_run(Board *board);

/* The same device tree on every board and at every boot. QEMU puts new random bytes in each. */
void board_put_device_tree(Board *board);

/* The machine timer's deadline. */
bool board_read_deadline(Board *board, uint64_t *ticks);
bool board_set_deadline(Board *board, uint64_t ticks);

/* Drops QEMU's translations of a frame. While it has any, each store to the frame is slow. */
void board_forget_code(Board *board, uint64_t frame);

/* The bytes must lie in RAM. */
void board_write(Board *board, uint64_t address, const void *data, size_t bytes);

static inline uint8_t *board_memory(const Board *board, uint64_t address) {
    return board->ram + (address - RAM_BASE);
}

/* Gives up to that many bytes of the console that it has not given before. */
size_t board_read_console(Board *board, uint8_t *bytes, size_t most);

/* With `logs_traps`: a trap of the hart, as QEMU has logged it. */
typedef struct {
    uint64_t cause, pc, address;
    char name[32];
} Trap;

/* The first that is no call and no interrupt, of those since it was last asked. False if none. */
bool board_take_trap(Board *board, Trap *trap);

/* Appends the console's last lines to the error message. */
void board_quote_console(const Board *board);

/* What has run on any board of this process and its jobs. Null before the first was opened. */
const struct reach *board_reach(void);
