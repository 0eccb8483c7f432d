/* The agent's page, as agent.S lays it out and as the probe and tapc find it. */
#pragma once

/* A model page's word is kept in three cells, so that half a copy or scrub shows. */
#define FIRST_CELL 0x008
#define MIDDLE_CELL 0x808
#define LAST_CELL 0xff8

#define AGENT_COMMAND 0x010  /* 32 words. Zero, but for the moment in which the agent takes one. */
#define AGENT_MANIFEST 0x110 /* A word that stands for an image's entry and permissions. */
#define AGENT_BLANK 0x118    /* No instruction. Reaching it shows that a page is executable. */
#define AGENT_AT_RESET 0x11c /* The hart starts here, in the OS's copy. */
#define AGENT_ROUTINES 0x120 /* The offset of each routine, in 16 bits. */
#define AGENT_STUBS 0xab0    /* tapc adds stubs that read and write the CSRs that it finds. */
#define STUB_BYTES 6

/* Each way out has several places, since where an enclave leaves is one of its secrets. */
#define WAYS_OUT 4
#define WAY_OUT_BYTES 22

#define RESET_VECTOR 0x1000 /* Of the virt machine. */

/* A mark is `slti zero, zero, MARK`: nothing to the hart, and a signal to the probe. */
#define MARK_ENTERED 1  /* The program starts from its entry. */
#define MARK_RETURNED 2 /* It goes on after a call or an interrupt. */
#define MARK_ASK 3      /* It wants a command. */
#define MARK_TAKEN 4    /* It has the command in its registers. */
#define MARK_HOLD 5     /* It waits for an interrupt to be raised. */
#define MARK_ZERO 6     /* The next bit of a word, from the top. */
#define MARK_ONE 7
#define MARK_REST_ZERO 8
#define MARK_RESET 9
#define MARK_TRAPPED 10

/*
 * Once it has registers to spare, the agent reports a word piece by piece, by where it loads in its
 * own page. The bit above a piece marks the last.
 */
#define PIECE_BITS 10

/* What ROUTINE_TRY must do to catch a trap and leave no trace of it. */
#define GUARD_SUPERVISOR 1
#define GUARD_HYPERVISOR 2
#define GUARD_UNITS \
    4 /* Also turn the floating-point and vector units on, for this routine alone. */

/* clang-format off */
#define ROUTINES(X) \
    X(call) X(yield) X(try) X(set_handler) X(jump) X(load) X(store) X(reset) X(read_word) \
    X(write_word) X(copy_page) X(swap_satp) X(enable_units) X(read_floats) X(write_floats) \
    X(read_vectors) X(write_vectors) X(crash) X(breakpoint) X(illegal) X(load_as_guest) \
    X(move) X(look_at_integers) X(look_at_floats) X(look_at_csrs) X(look_at_vectors) X(boot) \
    X(take_over) X(leave_machine_mode) X(await_debugger) X(handler)
/* clang-format on */
