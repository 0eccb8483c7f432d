#include "board.h"

#include <sodium.h>
#include <string.h>

#include "ram.h"

enum { FAULT_HANDLER = 0xffc };

bool board_boot(const struct platform *platform) {
    hart_reset();
    board_bytes_copied = 0;
    if (sodium_init() < 0 || !monitor_boot(platform) || !ram_reset(platform->ram))
        return false;
    hart.privilege = PRIVILEGE_SUPERVISOR;
    return true;
}

enum trap_outcome board_trap(uint64_t cause, uint64_t address) {
    struct frame frame;
    memcpy(frame.registers, hart.registers, sizeof frame.registers);
    frame.pc = hart.pc;
    frame.mstatus = hart.mstatus | (uint64_t)hart.privilege << MSTATUS_MPP_SHIFT;
    hart.privilege = PRIVILEGE_MACHINE;

    const enum trap_outcome outcome = monitor_trap(&frame, cause, address);

    memcpy(hart.registers, frame.registers, sizeof frame.registers);
    hart.pc = frame.pc;
    hart.mstatus = frame.mstatus & (MSTATUS_SUM | MSTATUS_MXR);
    hart.privilege = (enum privilege)((frame.mstatus & MSTATUS_MPP) >> MSTATUS_MPP_SHIFT);
    return outcome;
}

enum status board_ecall(uint64_t number, const uint64_t arguments[CALL_ARGUMENT_COUNT]) {
    memcpy(&hart.registers[REGISTER_A0], arguments, CALL_ARGUMENT_COUNT * sizeof *arguments);
    hart.registers[REGISTER_A7] = number;
    const bool from_user = hart.privilege == PRIVILEGE_USER;
    if (board_trap(from_user ? CAUSE_USER_CALL : CAUSE_SUPERVISOR_CALL, 0) == TRAP_FOR_OS)
        return STATUS_REFUSED;
    return (enum status)hart.registers[REGISTER_A0];
}

/*
 * An enclave's program installs its fault handler as late as it can, and only if it finds none. So
 * a tp that came from the OS stays, and a fault then takes the pc to wherever that points.
 */
static enum trap_outcome fault(uint64_t cause, uint64_t address) {
    if (hart.privilege == PRIVILEGE_USER && hart.registers[REGISTER_TP] == 0)
        hart.registers[REGISTER_TP] = FAULT_HANDLER;
    const enum trap_outcome outcome = board_trap(cause, address);
    /* All that the handler does is go back. */
    if (hart.pc == FAULT_HANDLER)
        hart.pc = hart.registers[REGISTER_A1];
    return outcome;
}

enum status board_access(enum access access, uint64_t address, uint64_t *value) {
    enum trap_outcome outcome = TRAP_RETRY;
    while (outcome == TRAP_RETRY) {
        const int cause = hart_access(access, address, sizeof *value, value);
        if (cause == NO_TRAP)
            return STATUS_OK;
        outcome = fault((uint64_t)cause, address);
    }
    return outcome == TRAP_FOR_OS ? STATUS_FAULT : (enum status)hart.registers[REGISTER_A0];
}
