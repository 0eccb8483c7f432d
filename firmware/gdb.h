/* gdb on a board. It reaches QEMU through a Unix socket that has no name in any folder. */
#pragma once

#include "firmware/machine/hart.h"

typedef struct {
    const char *program;
    char *const *options; /* The user's own, for gdb. */
    size_t option_count;
    uint64_t stop_at;   /* Where the firmware is entered, or 0 to stay in the program. */
    bool only_at_ecall; /* The step may enter it for a fault first. */
    uint64_t blamed;    /* An instruction that gets a breakpoint, or 0. */

    Hart *hart;
    int socket, listener;
    unsigned thread; /* With two harts, gdb's number for the paused one. */
} Gdb;

/* Takes effect when the hart is next powered on. */
bool gdb_prepare(Gdb *gdb, Hart *hart);

/* Starts gdb, and returns when that lets the hart go on or has ended. */
bool gdb_attach(Gdb *gdb);

/* With two harts, at a pause: gives both to gdb where they stand, and waits until it has ended. */
bool gdb_take_over(Gdb *gdb);

/* Ends QEMU, and waits until the user leaves gdb. False, with an error, if gdb failed. */
bool gdb_finish(Gdb *gdb);
