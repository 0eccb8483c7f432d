/* The simulated hart with the monitor behind its traps. The host acts as whichever program runs. */
#pragma once

#include "../firmware/calls.h"
#include "../firmware/monitor.h"
#include "hart.h"

/* Where RAM starts on most RISC-V boards, 0x80000000. */
#define BOARD_FIRST_PAGE UINT64_C(0x80000)

enum { CALL_ARGUMENT_COUNT = 6 };

/* What the monitor has copied from RAM to RAM since boot. */
extern uint64_t board_bytes_copied;

/* Clears RAM, boots the monitor and leaves the OS running, without translation. */
bool board_boot(const struct platform *platform);

/* What the hart and rv64/start.S do together: enter machine mode, run the handler, `mret`. */
enum trap_outcome board_trap(uint64_t cause, uint64_t address);

/* An `ecall`. After one that switches, the status is what the other party finds in a0. */
enum status board_ecall(uint64_t number, const uint64_t arguments[CALL_ARGUMENT_COUNT]);
#define board_call(number, ...) board_ecall(number, (uint64_t[CALL_ARGUMENT_COUNT]){__VA_ARGS__})

/* An access to eight bytes, repeated for as long as the monitor asks. The pc stays. */
enum status board_access(enum access access, uint64_t address, uint64_t *value);
