/*
 * One handler for each call of calls.h, and one for each kind of fault. A call's handler runs only
 * for the right kind of caller, with the pc already past the `ecall`. It validates, then mutates.
 * All run under the lock.
 */
#pragma once

#include "state.h"

typedef enum status call_handler(struct frame *frame);

call_handler handle_launch, handle_clone, handle_destroy, handle_enter, handle_resume, handle_block,
    handle_release, handle_map, handle_measure, handle_exit, handle_pause, handle_snapshot,
    handle_timer, handle_start_hart, handle_stop_hart;

enum trap_outcome handle_os_fault(uint64_t cause, uint64_t address);
enum trap_outcome handle_enclave_fault(struct frame *frame, uint64_t cause, uint64_t address);
void handle_deadline(struct frame *frame);

static inline const uint64_t *call_arguments(const struct frame *frame) {
    return &frame->registers[REGISTER_A0];
}
