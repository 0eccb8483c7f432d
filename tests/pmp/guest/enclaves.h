/* The enclaves of the hostile OS: one page of code with an entry point for each, and their layout.
 */
#pragma once

#define CODE_ADDRESS 0x1000
#define DATA_ADDRESS 0x2000
#define WINDOW_ADDRESS 0x3000
#define SECRET 0x5ec2e7

#ifndef __ASSEMBLER__
#include <stdint.h>

extern const char enclave_code[], keep_secret[], fault_at_once[], reveal[], fault_in_handler[],
    report_width[], try_time[], try_guest_load[], try_vector[], use_floats[], spin[],
    load_after_snapshot[];

/* For the OS itself. A floating-point state is 32 registers and fcsr. */
void set_floats(const uint64_t state[33]);
void get_floats(uint64_t state[33]);

/* Calls `code` and answers the cause of its trap, or -1 if it returns. */
long cause_of_trap(void (*code)(void));
void read_instret(void), read_time(void), load_from_fw_cfg(void), call_from_guest(void);
#endif
